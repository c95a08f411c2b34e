import asyncio
import ssl

import pytest
from cryptography.hazmat.primitives import serialization

from pixl import BookOrder
from pixl.config.loader import load_config
from pixl.errors import PixlError
from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.net.tls import Tls, server_context
from pixl_gateway.wire.errors import PeerError
from tests.venue import MIDNIGHT, lines, logged, order, soon, take, write_config

SETTINGS = '[tls]\ncertificate = "venue.pem"\nkey = "venue.key"\n'


async def test_every_listener_trades_replays_and_rolls_over_tls(venue, trusting):
    venue.clock.skip_to(MIDNIGHT - SECOND)
    await venue.restart(settings=SETTINGS)
    broker = await venue.client("BRKA", tls=trusting, retry_seconds=30)
    await soon(asyncio.gather(*(broker.send(order(f"B{n}")) for n in range(3000))))
    ticket = await broker.enter(order("LAST"))
    messages = await take((await venue.feed(tls=trusting, sequence=1)).messages(), 3007)
    assert [m.order for m in messages if isinstance(m, BookOrder)] == list(range(1, 3001))
    venue.clock.advance(SECOND)
    assert await soon(ticket.fills()) == []


async def test_each_mismatch_is_named(venue, trusting, log):
    await venue.restart(settings=SETTINGS + 'listeners = ["gateway"]')
    await venue.feed()
    with pytest.raises(ConnectionError, match="this listener needs TLS"):
        await venue.client("BRKA")
    with pytest.raises(ConnectionError, match="certificate is not trusted"):
        await venue.client("BRKA", tls=ssl.create_default_context())
    with pytest.raises(ConnectionError, match="TLS failed"):
        await venue.feed(tls=trusting)
    assert (await logged(log, "connection_dropped"))[0]["cause"] == "this listener needs TLS"


async def test_a_handshake_that_stalls_has_the_logins_time(venue, trusting, log):
    await venue.restart(settings=SETTINGS)
    stalled = await venue.connect()
    stalled.writer.write(b"\x16\x03")
    await venue.client("BRKA", tls=trusting)
    venue.clock.advance(10 * SECOND)
    await soon(stalled.reader.read())
    assert lines(log, "connection_dropped")[0]["cause"] == "no login within 10 s"


def test_it_takes_its_input_a_byte_at_a_time_and_refuses_a_changed_one(tmp_path, trusting):
    server = Tls(server_context(tmp_path / "venue.pem", tmp_path / "venue.key"))
    down, up = ssl.MemoryBIO(), ssl.MemoryBIO()
    client = trusting.wrap_bio(down, up, server_hostname="127.0.0.1")

    def pass_on():
        plain = b"".join(server.decrypt(bytes([byte])) for byte in up.read())
        down.write(server.encrypt(b""))
        return plain

    with pytest.raises(ssl.SSLWantReadError):
        client.do_handshake()
    pass_on()
    client.write(b"hello")
    assert pass_on() == b"hello"
    client.write(b"hello")
    with pytest.raises(PeerError, match="TLS failed"):
        server.decrypt(up.read()[:-2] + b"??")


def lock_the_key(folder):
    key = serialization.load_pem_private_key((folder / "venue.key").read_bytes(), None)
    form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    locked = key.private_bytes(*form, serialization.BestAvailableEncryption(folder.name.encode()))
    (folder / "venue.key").write_bytes(locked)


@pytest.mark.parametrize(
    ("harm", "more", "message"),
    [
        (lambda folder: (folder / "venue.key").unlink(), "", "venue.key cannot be read"),
        (lambda folder: (folder / "venue.pem").write_text("?"), "", "must be a PEM certificate"),
        (lock_the_key, "", "venue.key is encrypted"),
        (str, 'listeners = ["website"]', r"listeners must be named in \[listen\]"),
        (str, 'keys = "x"', "did you mean key"),
    ],
)
def test_a_mistake_in_the_settings(tmp_path, trusting, harm, more, message):
    harm(tmp_path)
    with pytest.raises(PixlError, match=message):
        load_config(write_config(tmp_path, SETTINGS + more))
