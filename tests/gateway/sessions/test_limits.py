import asyncio
import threading

import msgspec
import pytest

from pixl import Ping
from pixl_engine.messages.vocabulary import MILLISECOND, SECOND
from pixl_gateway.net.member_socket import SLICE_BYTES, THROTTLE_NS, TURN_BYTES
from pixl_gateway.sessions.admission import FEWEST_REFUSALS_PER_SECOND
from pixl_gateway.sessions.reading_pace import STUCK_NS
from pixl_gateway.soup.session import ServerSession
from pixl_gateway.wire.packets import CLIENT_HEARTBEAT, UNSEQUENCED, packet
from tests.venue import PASSWORD, lines, logged, order, soon

PING = packet(UNSEQUENCED, msgspec.json.encode(Ping("P")))
WRONG = PASSWORD[::-1]


@pytest.mark.parametrize("unit", [PING, packet(CLIENT_HEARTBEAT)])
@pytest.mark.parametrize(("slice_ms", "share"), [(0, TURN_BYTES), (1, 3 * SLICE_BYTES)])
async def test_a_flood_gets_a_bounded_share_of_each_turn(venue, monkeypatch, unit, slice_ms, share):
    flooder, turns, receive = await venue.log_in("BRKA"), [0], ServerSession.receive

    def counted(session, data, now):
        turns[-1] += len(data)
        venue.clock.skip_to(venue.clock.now() + slice_ms * MILLISECOND)
        return receive(session, data, now)

    monkeypatch.setattr(ServerSession, "receive", counted)
    flooder.writer.write(flood := unit * (300_000 // len(unit)))
    async with asyncio.timeout(20):
        while sum(turns) < len(flood):
            turns.append(0)
            await asyncio.sleep(0)
    assert share <= max(turns) <= 2 * share  # our count may straddle two of the loop's turns


async def test_another_users_order_overtakes_a_flood(venue):
    flooder, other = await venue.log_in("BRKA"), await venue.client("MM1A")
    flooder.writer.write(PING * 40_000)
    await other.send(order("MINE"))
    for _ in range(40_000):
        await flooder.message()
    journal = venue.journal_json()
    assert journal.index(b'"MINE"') < len(journal) // 2


async def test_a_flood_over_the_rate_is_made_to_wait_and_loses_nothing(venue):
    await venue.restart(limits="messages_per_second = 5")
    flooder, other = await venue.log_in("BRKA"), await venue.client("MM1A")
    flooder.writer.write(PING * 5000)
    await flooder.report()
    for _ in range(3):
        await other.flush()
    assert venue.journal_json().count(b'"refuse"') <= TURN_BYTES // len(PING)
    for number in range(5000 - 1):
        if not number % 100:
            venue.clock.advance(THROTTLE_NS)
        await flooder.message()


async def test_a_reader_too_far_behind_is_dropped_and_its_replay_is_not(venue, log):
    await venue.restart(limits="messages_per_second = 0\nunsent_kib = 64")
    stalled, other, count = await venue.log_in("BRKA"), await venue.client("BRKB"), 50_000
    stalled.writer.transport.pause_reading()
    for number in range(count):  # more rejects than the sockets hold
        stalled.send(type="cancel", id=f"{number:0100}")
    stalled.send(type="ping", id="LAST")
    while b'"LAST"' not in venue.journal_json()[-2000:]:
        await asyncio.sleep(0.05)
    assert (await venue.metrics())["pixl_slow_consumers gateway"] == 1
    venue.clock.advance(SECOND)
    assert not lines(log, "connection_dropped")
    for _ in range(2):  # its kernel may still have taken a little in the first
        venue.clock.advance(STUCK_NS)
    assert (await venue.metrics())["pixl_slow_consumers_dropped_total gateway"] == 1
    [dropped] = lines(log, "connection_dropped")
    assert dropped["cause"].startswith("over 65,536 bytes are unread, and none has been read")

    again = await venue.log_in("BRKA")
    again.writer.transport.pause_reading()
    for _ in range(50):
        await other.flush()
    venue.clock.advance(SECOND)
    again.writer.transport.resume_reading()
    assert [int((await again.report())["id"]) for _ in range(count)] == list(range(count))


async def test_idle_connections_cannot_shut_the_door(venue, log):
    await venue.restart(limits="waiting_logins = 3")
    seated = await venue.client("MM1A")
    elsewhere = await venue.connect(local_addr=("127.0.0.2", 0))
    idle = [await venue.connect() for _ in range(3)]
    await venue.log_in("MM2A")  # by now the others have been accepted
    venue.clock.advance(5 * SECOND)
    assert await idle[0].read_to_end() == [
        (b"+", b"over 3 connections are waiting to log in: try again")
    ]
    await venue.log_in("BRKA")
    elsewhere.write_login("BRKB")
    assert (await elsewhere.read())[0] == b"A"
    await seated.flush()
    venue.clock.advance(SECOND)
    assert lines(log, "logins_crowded_out") == [{"listener": "gateway", "count": 1}]


@pytest.mark.parametrize("name", ["BRKA", PASSWORD[:6]], ids=["a user", "no user"])
async def test_failed_logins_are_slowed_and_nobody_else_is(venue, log, name):
    for _ in range(8):
        (await venue.connect()).write_login(name, WRONG)
    await logged(log, "login_refused", 5)
    elsewhere = await venue.connect(local_addr=("127.0.0.2", 0))
    elsewhere.write_login("BRKA")
    assert (await elsewhere.read())[0] == b"A"
    for count in 5, 6, 7:
        await logged(log, "login_refused", count)
        await venue.log_in("OPS")
        assert len(lines(log, "login_refused")) == count
        venue.clock.advance(SECOND)
    assert not any(secret in str(log) for secret in (PASSWORD[:6], WRONG))


async def test_a_password_check_does_not_hold_the_loop(venue, monkeypatch):
    trader, may_finish = await venue.client("MM1A"), threading.Event()
    monkeypatch.setattr(
        "pixl_gateway.sessions.logins.verify_password", lambda *_: may_finish.wait(20)
    )
    login = asyncio.create_task(venue.log_in("BRKA"))
    for number in range(20):
        await trader.send(order(f"B{number}"))
    assert not login.done()
    may_finish.set()
    await soon(login)


async def test_a_user_has_only_so_many_connections(venue):
    await venue.restart(limits="connections_per_user = 2")
    await venue.feed(), await venue.feed()
    with pytest.raises(ConnectionError, match="already logged in"):
        await venue.feed()


async def test_a_lasting_flood_fills_the_journal_no_faster_than_the_rate_allows(venue, monkeypatch):
    monkeypatch.setattr("pixl_gateway.sessions.admission.REFUSAL_BURST_NS", 0)
    await venue.restart(limits="messages_per_second = 5")
    flooder, other = await venue.log_in("FEED"), await venue.client("MM1A")
    flooder.writer.write(PING * 50_000)
    for _ in range(100):
        venue.clock.advance(50 * MILLISECOND)
        await other.flush()
    refusals = venue.journal_json().count(b'"refuse"')
    assert 4000 < refusals <= 5 * FEWEST_REFUSALS_PER_SECOND + TURN_BYTES // len(PING)
