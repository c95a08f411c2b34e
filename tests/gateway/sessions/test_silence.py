"""A jump of the virtual clock is a stall: timers fire before anything that is waiting is read."""

import asyncio
import ssl

import pytest

from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.sessions.connection import Connection
from pixl_gateway.wire.packets import Login
from tests.fix import FixPeer, new_order
from tests.gateway.net.test_tls import SETTINGS
from tests.venue import PASSWORD, lines, soon, until


def connections(venue, name="gateway"):
    return next(one._connections for one in venue.service._listeners if one.name == name)


@pytest.mark.parametrize("listener", ["gateway", "orders_feed"])
async def test_heartbeats_sent_during_a_stall_count(venue, log, listener):
    alive, dead = [await venue.log_in(one, listener, sequence=99) for one in ("BRKA", "BRKB")]
    alive.write(b"R")
    venue.clock.advance(16 * SECOND)
    assert await alive.read() == (b"H", b"")
    assert await dead.read() == (b"+", b"silent for 15 s: send a heartbeat every second")
    assert [line["user"] for line in lines(log, "connection_dropped")] == ["BRKB"]


async def test_by_fix_too(venue):
    peer = await FixPeer.log_on(venue, "BRKF")
    peer.send("0")
    venue.clock.advance(100 * SECOND)
    assert [message[35] for message in await peer.ask("D", new_order("B"))] == ["0", "8"]


async def test_a_late_test_request_leaves_the_whole_time_to_answer(venue, log):
    peer = await FixPeer.log_on(venue, "BRKF")
    venue.clock.advance(100 * SECOND)
    venue.clock.skip_to(venue.clock.now() + 20 * SECOND)  # and the journal is slow to take it
    assert (await peer.read())[35] == "1"
    venue.clock.advance(35 * SECOND)
    assert not lines(log, "connection_dropped")
    venue.clock.advance(SECOND)
    assert "even after a TestRequest" in lines(log, "connection_dropped")[0]["cause"]


async def test_a_resend_that_waits_for_us_is_not_overdue(venue):
    peer = await FixPeer.log_on(venue, "BRKF")
    peer.send("0", number=3)
    assert (await peer.read())[35] == "2"
    peer.send("0")
    peer.next_out = 4
    venue.clock.advance(61 * SECOND)
    assert [message[35] for message in await peer.news()] == ["0"]


async def test_logins_sent_during_a_stall_count(venue):
    native, by_fix = await venue.connect(), await FixPeer.connect(venue, "BRKF")
    await until(lambda: connections(venue) and connections(venue, "fix"))
    native.write_login("BRKA")
    by_fix.send("A", f"98=0|108=30|554={PASSWORD}")
    venue.clock.advance(16 * SECOND)
    assert ((await native.read())[0], (await by_fix.read())[35]) == (b"A", "A")


@pytest.mark.parametrize("is_read_first", [False, True])
async def test_a_handshake_that_we_answer_late_may_finish(venue, trusting, is_read_first):
    await venue.restart(settings=SETTINGS)
    peer, incoming, outgoing = await venue.connect(), ssl.MemoryBIO(), ssl.MemoryBIO()
    tls = trusting.wrap_bio(incoming, outgoing, server_hostname="127.0.0.1")
    await until(lambda: connections(venue))

    async def finish(step):
        while True:
            try:
                return step()
            except ssl.SSLWantReadError:
                peer.writer.write(outgoing.read())
                data = await soon(peer.reader.read(1 << 16))
                assert data
                incoming.write(data)

    with pytest.raises(ssl.SSLWantReadError):
        tls.do_handshake()
    peer.writer.write(outgoing.read())
    venue.clock.skip_to(venue.clock.now() + 16 * SECOND)
    if is_read_first:
        incoming.write(await soon(peer.reader.read(1 << 16)))
    venue.clock.advance(0)
    await finish(tls.do_handshake)
    venue.clock.advance(SECOND)
    tls.write(Login("BRKA", PASSWORD, "", 1).encode())
    assert (await finish(tls.read))[2:3] == b"A"


async def test_a_throttled_member_is_not_silent(venue, log, monkeypatch):
    peer, until_then = await venue.log_in("BRKA"), venue.clock.now() + 60 * SECOND
    with monkeypatch.context() as patch:
        patch.setattr(Connection, "throttled_until", lambda _: until_then)
        peer.send(type="ping", id="first")
        await peer.report()
    peer.send(type="ping", id="second")
    for _ in range(60):
        venue.clock.advance(SECOND)
        await asyncio.sleep(0)
    assert (await peer.report())["id"] == "second"
    assert not lines(log, "connection_dropped")


async def test_a_pause_of_the_venue_is_not_silence(venue, log):
    peer, gate = await venue.log_in("BRKA"), venue.service._input_gate
    gate.pause()
    venue.clock.advance(20 * SECOND)
    gate.resume()
    venue.clock.advance(14 * SECOND)
    assert await peer.read() == (b"H", b"")
    venue.clock.advance(SECOND)
    assert "silent" in lines(log, "connection_dropped")[0]["cause"]


async def test_a_stranger_gains_no_time_by_keeping_us_busy(venue, log):
    peer = await venue.connect()
    peer.writer.write(b"\x00\x01R" * 50_000)
    await until(lambda: sum(one.received_bytes for one in connections(venue)) == 150_000)
    peer.write(b"R")
    venue.clock.advance(10 * SECOND)
    assert lines(log, "connection_dropped")[0]["cause"] == "no login within 10 s"
