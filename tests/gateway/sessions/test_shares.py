"""However many connections ask, one turn of the loop does a bounded amount of their work.

Each piece of work is made to take a millisecond of virtual time, and is counted in its turn.
"""

import asyncio

import msgspec
import pytest

from pixl_engine.messages.vocabulary import MILLISECOND, SECOND
from pixl_gateway.net.member_socket import SLICE_BYTES
from pixl_gateway.net.tls import Tls
from pixl_gateway.sessions.connection import Connection
from pixl_gateway.soup.server import SoupConnection
from pixl_gateway.soup.session import ServerSession
from tests.gateway.net.test_tls import SETTINGS
from tests.venue import order, soon

MANY = 60


@pytest.fixture
def most_in_a_turn(venue, monkeypatch):
    async def watch(owner, method, total, start):
        """Our count may straddle two of the loop's turns."""
        turns, original = [0], getattr(owner, method)

        def counted(*arguments):
            turns[-1] += 1
            venue.clock.skip_to(venue.clock.now() + MILLISECOND)
            return original(*arguments)

        monkeypatch.setattr(owner, method, counted)
        started = start()
        async with asyncio.timeout(20):
            while sum(turns) < total:
                turns.append(0)
                await asyncio.sleep(0)
            most = max(turns)
            if started is not None:
                await started
        return most

    return watch


@pytest.mark.parametrize("listener", ["gateway", "orders_feed"])
async def test_floods_on_many_connections(venue, most_in_a_turn, listener):
    peers = [await venue.log_in("DROP", listener) for _ in range(MANY)]

    def flood():
        for peer in peers:
            peer.writer.write(b"\x00\x01R" * SLICE_BYTES)

    assert await most_in_a_turn(ServerSession, "receive", 3 * MANY, flood) <= 6


@pytest.mark.parametrize(("user", "listener"), [("FEED", "orders_feed"), ("DROP", "gateway")])
async def test_one_message_to_many_readers(venue, most_in_a_turn, user, listener):
    broker = await venue.log_in("BRKA")
    peers = [await venue.log_in(user, listener, sequence=99) for _ in range(MANY)]

    def send():
        broker.write(b"U", msgspec.json.encode(order("B")))

    assert await most_in_a_turn(SoupConnection, "_send_some", MANY + 1, send) <= 5
    assert len({await peer.message() for peer in peers}) == 1


async def test_heartbeats_to_many(venue, most_in_a_turn, monkeypatch):
    monkeypatch.setattr("pixl_gateway.sessions.listener._CHECKS_IN_A_JOB", 2)
    peers = [await venue.log_in("FEED", "orders_feed", sequence=99) for _ in range(MANY)]
    assert await most_in_a_turn(Connection, "tick", MANY, lambda: venue.clock.advance(SECOND)) <= 4
    assert {await peer.read() for peer in peers} == {(b"H", b"")}


async def test_many_that_end_at_once(venue, most_in_a_turn):
    peers = [await venue.log_in("FEED", "orders_feed") for _ in range(MANY)]

    def die():
        for peer in peers:
            peer.writer.transport.abort()

    assert await most_in_a_turn(Connection, "on_closed", MANY, die) <= 2


async def test_handshakes(venue, most_in_a_turn, trusting):
    await venue.restart(settings=SETTINGS)
    peers = [await venue.connect("orders_feed") for _ in range(MANY)]

    def shake():
        return asyncio.gather(
            *(peer.writer.start_tls(trusting, server_hostname="127.0.0.1") for peer in peers)
        )

    assert await most_in_a_turn(Tls, "decrypt", MANY, shake) <= 2


async def test_a_tls_record_is_handled_in_slices_too(venue, trusting, monkeypatch):
    await venue.restart(settings=SETTINGS)
    peer, sizes, receive = await venue.connect(ssl=trusting), [], ServerSession.receive
    peer.write_login("BRKA")
    await peer.read()

    def counted(session, data, now):
        sizes.append(len(data))
        return receive(session, data, now)

    monkeypatch.setattr(ServerSession, "receive", counted)
    peer.writer.write(b"\x00\x01R" * 30_000)
    peer.send(type="ping", id="last")
    assert (await soon(peer.report()))["id"] == "last"
    assert max(sizes) == SLICE_BYTES


async def test_a_resume_starts_with_one_part_and_not_with_its_history(venue, monkeypatch):
    broker = await venue.client("BRKA")
    await asyncio.gather(*(broker.send(order(f"{number}")) for number in range(50)))
    monkeypatch.setattr("pixl_gateway.soup.server._WRITE_BYTES", 1)
    parts, send_waiting = [], Connection.send_waiting

    def counted(connection):
        before = connection._next_sequence
        send_waiting(connection)
        parts.append(connection._next_sequence - before)

    monkeypatch.setattr(Connection, "send_waiting", counted)
    peer = await venue.log_in("DROP")
    for _ in range(50):
        await peer.message()
    assert max(parts) == 1
