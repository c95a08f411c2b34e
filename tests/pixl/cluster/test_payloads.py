"""A NATS server's limit on a message's size, `max_payload`."""

from random import Random

import pytest

from pixl.cluster.entries import PIECE_BYTES, Entry, EntryHeader, Position, pieces_of
from pixl.cluster.journal_server import JournalClient
from tests.pixl.cluster.servers import LoneServer
from tests.venue import logged

pytestmark = pytest.mark.slow

FOR_THE_ACCOUNT = """
accounts { A { jetstream: enabled, users: [{user: a}], limits { max_payload: 256KB } } }
no_auth_user: a
"""


@pytest.mark.parametrize(
    "settings", ["max_payload: 256KB", FOR_THE_ACCOUNT], ids=["server's", "account's"]
)
async def test_a_limit_that_is_too_low_stops_a_node_at_its_start(lone_cluster, settings):
    node = await (await lone_cluster(settings=settings)).node("a")
    await node.start()
    cause = f"{node.cable.address}: its max_payload is 262,144 bytes, and must be at least 524,288"
    assert cause in await node.fails()
    assert node.journals() == {}


@pytest.mark.parametrize("order", [list, reversed], ids=["first", "last"])
async def test_one_such_server_among_others_is_named_and_passed_over(
    lone_cluster, stack, tmp_path, log, order
):
    small = stack.enter_context(LoneServer(tmp_path / "small", "max_payload: 256KB"))
    node = await (await lone_cluster()).node("a")
    node.configure(servers=list(order([small.address, node.cable.address])))
    await node.start()
    await node.becomes("primary")
    [line] = await logged(log, "nats_server_unusable")
    assert (line["server"], "max_payload is 262,144" in line["cause"]) == (small.address, True)
    assert list((tmp_path / "small").glob("jetstream/*/streams/*")) == []


async def test_the_largest_messages_fit_the_lowest_limit_that_is_accepted(lone_cluster):
    cluster = await lone_cluster(settings="max_payload: 512KB")
    primary = await cluster.started("a", "primary")
    stream, noise = cluster.stream(), Random(1).randbytes(3 * PIECE_BYTES)

    (primary.data / "2026-01-01.journal").write_bytes(noise)
    source = JournalClient(stream._connection, primary.service._config.cluster)
    standby = await cluster.started("b", "standby")  # by now the primary serves its journals
    assert (await source.read("2026-01-01", 0)).data == noise[:PIECE_BYTES]

    await standby.stop()
    await primary.stop()
    far, most = Position("2026-06-16", 2**63, 2**32), 2**63
    head = EntryHeader(most, "n" * 64 + "/12345678", far, far, most)
    entry, last = Entry(2, head, max(pieces_of(2, noise), key=len)), (await stream.span()).last
    assert await stream.append(entry, last)
    assert await stream.read(last + 1) == (last + 1, entry)
