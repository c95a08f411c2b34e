"""Operators are told when the venue's clock drifts, and when away prices lose their source."""

import json

import pytest

from pixl import Away
from pixl_engine.messages.vocabulary import SECOND
from tests.venue import MIDNIGHT, SYMBOL, lines, order


async def status(venue):
    rows = (await venue.ctl("status")).stdout.splitlines()
    return json.loads((await venue.ctl("status", "--json")).stdout), "\n".join(rows)


@pytest.mark.parametrize(
    ("seconds", "shown", "remedy"),
    [(3600, "3,600 s ahead of", "stop pixl for longer"), (-90, "90 s behind", "restart pixl")],
)
async def test_drift_is_shown_everywhere_with_its_remedy(venue, log, seconds, shown, remedy):
    assert "agrees with the system's" in (await status(venue))[1]
    venue.clock.ahead_by = seconds * SECOND
    for _ in range(3):
        venue.clock.advance(SECOND)
    [warning] = lines(log, "clock_drift")
    assert (warning["seconds"], remedy in warning["remedy"]) == (seconds, True)
    as_json, as_text = await status(venue)
    assert (as_json["clock_drift_seconds"], shown in as_text) == (seconds, True)
    assert (await venue.metrics())["pixl_clock_drift_seconds"] == seconds
    assert (await venue.http("GET", "/healthz"))[1]["clock_drift_seconds"] == seconds
    venue.clock.ahead_by = SECOND // 2
    venue.clock.advance(SECOND)
    assert lines(log, "clock_agrees") == [{}]
    assert "clock_drift_seconds" not in (await venue.http("GET", "/healthz"))[1]


async def send_away_prices(venue):
    source = await venue.client("SIP")
    await source.send(Away(SYMBOL, 9800, 10000))
    await source.close()


async def bid_is_cancelled(venue, id):
    """The bid locks the away offer, if there still is one."""
    broker = await venue.client("BRKA")
    await broker.send(order(id))
    await broker.flush()
    await broker.close()
    return [report async for report in broker.reports()][1:] != []


async def test_the_age_of_away_prices_outlasts_a_crash_and_the_day(venue):
    assert (await status(venue))[0]["away_age_seconds"] is None
    await send_away_prices(venue)
    venue.clock.advance(90 * SECOND)
    await venue.crash()
    await venue.start()
    as_json, as_text = await status(venue)
    assert (as_json["away_symbols"], as_json["away_age_seconds"]) == (1, 90)
    assert "in 1 symbol, and their source was last heard 90 s ago" in as_text
    venue.clock.skip_to(MIDNIGHT)
    await venue.restart()
    assert (await venue.metrics())["pixl_away_age_seconds"] == 14.5 * 3600
    assert await bid_is_cancelled(venue, "B")


async def test_with_the_setting_they_are_dropped_through_the_journal(venue, log):
    await venue.restart(settings="away_stale_seconds = 30")
    await send_away_prices(venue)
    venue.clock.advance(29 * SECOND)
    assert await bid_is_cancelled(venue, "B1")
    venue.clock.advance(SECOND)
    dropped = {"source": "SIP", "symbols": 1, "silent_seconds": 30}
    assert lines(log, "away_prices_dropped") == [dropped]
    metrics = await venue.metrics()
    assert (metrics["pixl_away_drops_total"], metrics["pixl_away_symbols"]) == (1, 0)
    await venue.crash()
    venue.clock.skip_to(MIDNIGHT)
    await venue.start()
    assert not await bid_is_cancelled(venue, "B2")
    assert (await venue.metrics())["pixl_away_age_seconds"] == 14.5 * 3600
