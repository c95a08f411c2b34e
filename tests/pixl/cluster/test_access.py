"""Getting into NATS, and reading what is there."""

import pytest

from pixl.cluster.entries import Entry, EntryHeader, Position, payload_of
from pixl.config.loader import load_config
from pixl.errors import PixlError
from tests.venue import logged, write_config

SERVERS = 'servers = [":4222"]\n'


def cluster_of(folder, lines):
    path = write_config(folder)
    path.write_text(f"{path.read_text()}[cluster]\n{lines}\n")
    return load_config(path).cluster


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("", "in [cluster], servers is missing"),
        ("servers = []", "servers is wrong: it must list the NATS servers"),
        ('servers = ["nats-1"]', "'nats-1' is not an address"),
        ('servers = ["nats://me:hunter2@a:4222"]', "an address cannot hold a login"),
        (SERVERS + 'name = "a.b"', "name must be 1 to 32 letters"),
        (SERVERS + 'node = "a/b"', "node must be 1 to 64 letters"),
        (SERVERS + "replicas = 2", "replicas must be one of"),
        (SERVERS + 'user = "pixl"', "password_file is missing: user needs it"),
        (SERVERS + 'user = "u"\npassword_file = "none"', "none: cannot be read"),
        (SERVERS + 'user = "u"\npassword_file = "series.csv"', "must hold the password alone"),
        (SERVERS + 'tls_key = "key"', "tls_certificate is missing: tls_key needs it"),
        (SERVERS + 'tls_authority = "series.csv"', "holds no certificate in PEM form"),
        (SERVERS + 'tls_certificate = "none"\ntls_key = "none"', "none cannot be read"),
    ],
)
def test_a_mistake_in_the_section(tmp_path, lines, message):
    with pytest.raises(PixlError) as caught:
        cluster_of(tmp_path, lines)
    assert message in str(caught.value)
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_it_is_read_as_people_write_it(tmp_path, encoding):
    (tmp_path / "secret").write_bytes("Se cret\r\n".encode(encoding))
    access = cluster_of(
        tmp_path,
        'Servers = ["TLS://a:4222", "nats://b:4222 ", "b:4222"]\nname = "Tech"\n'
        'user = "pixl"\npassword_file = "secret"',
    )
    assert list(map(str, access.servers)) == ["a:4222", "b:4222"]
    assert (access.stream, access.password, bool(access.tls)) == ("pixl_tech", "Se cret", True)


def test_without_the_extra_it_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setattr("pixl.config.cluster.find_spec", lambda name: None)
    with pytest.raises(PixlError, match=r"\[cluster\] needs the cluster extra"):
        cluster_of(tmp_path, SERVERS)


@pytest.mark.parametrize(
    ("setting", "message"),
    [("password_file", "wrong user or password"), ("tls_authority", "certificate is not trusted")],
)
async def test_a_node_that_is_turned_away_at_its_start_stops(
    cluster, trusting, tmp_path, setting, message
):
    (tmp_path / "wrong").write_text("wrong")
    file = tmp_path / ("wrong" if setting == "password_file" else "authority.pem")
    node = await cluster.node("a", **{setting: str(file)})
    await node.start()
    assert message in await node.fails()


async def test_a_node_waits_for_nats_and_passes_over_a_server_that_is_down(cluster, log):
    node, spare = await cluster.node("a"), (await cluster.node("b")).cable
    node.configure(servers=[node.cable.address, spare.address])
    node.cable.unplug(), spare.unplug()
    await node.start()
    [line] = await logged(log, "standby_held_up")
    assert (line["trouble"], spare.address in line["cause"]) == ("unreachable", True)
    spare.flow()
    await node.becomes("primary")


async def test_a_port_that_is_taken_shows_at_the_start_and_not_at_a_takeover(cluster):
    node = await cluster.node("a")
    taken = node.config.read_text().replace('fix = "127.0.0.1:0"', f'fix = "{node.cable.address}"')
    node.config.write_text(taken)
    with pytest.raises(PixlError, match="fix cannot listen on"):
        await node.start()


STORED = (
    b"pixl entry format 1\n\xffREC\x00\x00\x00h\x0b9U\x1f"
    b'{"epoch":3,"writer":"a/1","before":["2026-06-16",22,5],"afte'
    b'r":["2026-06-16",36,6],"piece":0}'
    b"\nx\x01\x8b\x8e\x05\x00\x01\x15\x00\xb9"
)


def test_an_entry_in_format_1_is_read():
    version, head, data = Entry.decode(STORED, "it")
    before, after = Position("2026-06-16", 22, 5), Position("2026-06-16", 36, 6)
    assert (head, payload_of(version, [data])) == (EntryHeader(3, "a/1", before, after), b"[]")


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (b"hello", "it is not pixl's"),
        (STORED.replace(b"format 1", b"format 9"), "it has format 9"),
        (STORED.replace(b'"epoch":3', b'"epoch":4'), "it is damaged"),
        (STORED[:-1], "it is damaged"),
    ],
    ids=["foreign", "later", "changed", "short"],
)
def test_any_other_is_named(message, cause):
    with pytest.raises(PixlError, match=cause):
        Entry.decode(message, "it")
