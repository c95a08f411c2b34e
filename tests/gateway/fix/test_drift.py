"""Sessions on a venue whose own time is an hour from the system's clock, which members follow."""

import pytest

from pixl_engine.messages.vocabulary import MILLISECOND, SECOND
from tests.fix import FixPeer, brief, new_order, utc
from tests.venue import MIDNIGHT, START, VirtualClock, lines, logged

HOUR = 3600 * SECOND


@pytest.fixture(params=[HOUR, -HOUR], ids=["ahead", "behind"])
def drift(request, venue):
    venue.clock.ahead_by = request.param
    return request.param


async def test_a_whole_session_is_on_the_systems_clock(venue, drift):
    broker = await FixPeer.log_on(venue, "BRKA")
    ack = await broker.one("D", new_order("B"))
    assert (broker.logon[52], ack[52], ack[60]) == (*[utc(START - drift)] * 2, utc(START))
    venue.clock.advance(30 * SECOND)
    later = utc(START + 30 * SECOND - drift)
    assert (await broker.read()).only(35, 52) == f"0 {later}"
    resent = await broker.ask("2", "7=1|16=2")
    assert brief(resent, 35, 52, 122) == [f"{kind} {later} {ack[52]}" for kind in "48"]
    broker.next_out = 1
    assert (await broker.one("A", "98=0|108=30|141=Y"))[52] == later
    assert brief(await broker.log_out(), 35, 52) == [f"5 {later}"]


async def test_the_logouts_that_bypass_the_journal(venue, drift):
    stranger = await FixPeer.connect(venue, "NOBODY")
    stranger.send("A", "98=0|108=30|554=guess")
    assert brief(await stranger.read_to_end(), 35, 52) == [f"5 {utc(START - drift)}"]
    venue.clock.advance(MIDNIGHT - SECOND - START)
    broker = await FixPeer.log_on(venue, "BRKA")
    venue.clock.advance(SECOND)
    assert brief(await broker.read_to_end(), 35, 52) == [f"5 {utc(MIDNIGHT - drift)}"]


async def test_the_venues_own_time_is_not_the_true_time(venue, drift, log):
    peer = await FixPeer.connect(venue, "BRKA")
    peer.clock = VirtualClock(venue.clock.now())
    peer.send("A", "98=0|108=30")
    assert await peer.read_to_end() == []
    await logged(log, "connection_dropped")
    assert lines(log, "connection_dropped")[0]["cause"].endswith(f"which is {utc(START - drift)}")


@pytest.mark.parametrize("step", [HOUR, -HOUR, 100 * SECOND + 400 * MILLISECOND])
async def test_a_step_of_the_clock_in_mid_session(venue, broker, step):
    await broker.one("D", new_order("B"))
    venue.clock.ahead_by = step
    assert (await broker.one("D", new_order("B2")))[150] == "0"
    resent = await broker.ask("2", "7=1|16=0")
    assert {message.only(52, 122) for message in resent} == {
        " ".join([utc(START - step // SECOND * SECOND)] * 2)
    }


@pytest.mark.parametrize(("age", "status"), [(28, "0"), (32, "8")])
async def test_a_resent_order_is_judged_by_when_the_day_truly_began(venue, drift, age, status):
    venue.clock.advance(MIDNIGHT - START)
    await (await FixPeer.log_on(venue, "BRKB")).log_out()
    venue.clock.advance(30 * SECOND)
    broker = await FixPeer.log_on(venue, "BRKA")
    first_sent = utc(venue.clock.now() - drift - age * SECOND)
    assert (await broker.one("D", f"43=Y|122={first_sent}|{new_order('B')}"))[150] == status
