import asyncio
import socket

import pytest

from pixl import MassCancel
from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.sessions.reading_pace import ReadingPace
from tests.fix import FixPeer, new_order
from tests.gateway.sessions.test_silence import connections
from tests.venue import lines, order, soon, until

LIMIT = 8 << 20
RATE = 12_500_000  # 100 Mbit/s
REPORT = 250


def dropped_after(made_in, read_in, is_blocked=True):
    """The second at which the reader is dropped, and why. Each function gives a second's bytes."""
    pace, behind, taken = None, 0, 0
    for second in range(3600):
        behind += made_in(second)
        read = min(behind, read_in(second))
        behind, taken = behind - read, taken + read
        if behind <= LIMIT:
            pace = None
        elif pace is None:
            pace = ReadingPace(second * SECOND, behind, taken)
        elif fault := pace.fault(second * SECOND, behind, taken, is_blocked):
            return second, fault
    return None


@pytest.mark.parametrize("reports", [200_000, 2_000_000, 20_000_000])
@pytest.mark.parametrize("seconds", [1, 3, 30, 60])
def test_one_burst_drops_nobody_who_reads(reports, seconds):
    def made_in(second):
        return RATE // 10 + (reports * REPORT // seconds if second < seconds else 0)

    assert dropped_after(made_in, lambda _: RATE) is None


def test_a_reader_that_stops_is_dropped():
    outcome = dropped_after(lambda second: 0 if second else 100 * RATE, lambda at: RATE * (at <= 9))
    assert outcome == (14, "none has been read for 5 s")


@pytest.mark.parametrize(
    ("made_in", "read_in", "when"),
    [
        (lambda _: 2 * RATE, lambda _: RATE, 120),
        (lambda _: RATE, lambda _: 1, 120),
        (lambda at: 0 if at % 10 else 11 * RATE, lambda _: RATE, 120),
        (lambda at: 0 if at % 100 else 200 * RATE, lambda _: RATE, 400),
    ],
    ids=["steadily", "a trickle", "in bursts", "with long gains between"],
)
def test_a_reader_that_keeps_losing_ground_is_dropped(made_in, read_in, when):
    second, fault = dropped_after(made_in, read_in)
    assert (second <= when, fault) == (True, "the backlog keeps growing")


def test_a_reader_that_waits_for_us_is_not_at_fault():
    assert dropped_after(lambda _: RATE, lambda _: 0, is_blocked=False) is None


@pytest.mark.parametrize("at_once", [100, 100_000], ids=["in slices", "in one piece"])
@pytest.mark.parametrize("listener", ["gateway", "fix"])
async def test_a_member_outlives_its_mass_cancel(venue, log, monkeypatch, listener, at_once):
    monkeypatch.setattr("pixl.trading.reference_data.MOST_AT_ONCE", at_once)
    await venue.restart(limits="messages_per_second = 0\nunsent_kib = 16\nsilence_seconds = 3600")
    count = 5000
    if listener == "fix":
        peer = await FixPeer.log_on(venue, "BRKF")
        for number in range(count):
            peer.send("D", new_order(f"{number}"))
        await peer.take(count)
        mark = b"\x01150=4\x01"
    else:
        broker = await venue.client("BRKF")
        await asyncio.gather(*(broker.send(order(f"{number}")) for number in range(count)))
        await broker.close()
        await until(lambda: not connections(venue))
        peer, mark = await venue.log_in("BRKF", sequence=10**9), b'"cancelled"'
    *_, ours = connections(venue, listener)
    ours._transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
    peer.writer.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65536)
    peer.writer.transport.pause_reading()
    await (await venue.client("BRKB")).send(MassCancel())
    await until(lambda: ours.logged_in_user().unread_bytes > 16 * 1024)
    venue.clock.advance(SECOND)
    peer.writer.transport.resume_reading()
    data = b""
    while data.count(mark) < count:
        more = await soon(peer.reader.read(1 << 16))
        assert more
        data += more
        venue.clock.advance(SECOND // 4)
    assert not lines(log, "connection_dropped")
