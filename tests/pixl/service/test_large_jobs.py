"""Large cancels and announcements as members meet them. Here anything over two is large."""

import asyncio

import pytest

from pixl import Cancelled, Close, Halt, MassCancel, Ping, Quote, Quotes, Resume
from pixl.journal.disk import Disk
from pixl.journal.verify import verify_day
from pixl_engine.messages import events
from pixl_engine.messages.directives import Refuse, Slice
from pixl_engine.messages.vocabulary import SECOND
from pixl_feeds.messages import OpenState, TradingAction
from tests.venue import DAY, MIDNIGHT, START, SYMBOL, logged, order, reason_for, soon, take, until

ORDERS = 30
IDS = [f"B{number}" for number in range(ORDERS)]


@pytest.fixture(autouse=True)
def small_slices(monkeypatch):
    monkeypatch.setattr("pixl.trading.reference_data.MOST_AT_ONCE", 2)


@pytest.fixture
def pause(monkeypatch):
    """It sets the pause between slices, in seconds."""
    return lambda seconds: monkeypatch.setattr(
        "pixl.trading.sequencer.SLICE_PAUSE_SECONDS", seconds
    )


@pytest.fixture
async def broker(venue):
    """It has orders resting, a second before the day's end."""
    venue.clock.advance(MIDNIGHT - START - SECOND)
    broker = await venue.client("BRKA")
    await asyncio.gather(*(broker.send(order(id_)) for id_ in IDS))
    return broker


async def cancels(client):
    seen = []
    async for report in client.reports():
        if isinstance(report, Cancelled):
            seen.append((report.id, report.reason))
        if len(seen) == ORDERS:
            break
    return seen


async def test_another_firm_is_answered_between_the_slices_of_a_mass_cancel(venue, broker):
    maker = await venue.client("MM1A")
    await broker.send(MassCancel(id="all"))
    while venue.service._trading.day.exchange.has_backlog:
        await maker.send(Ping("ping"))
    assert await soon(cancels(broker)) == [(id_, "mass_cancel") for id_ in IDS]
    kinds = [type(step.command) for step in venue.steps()]
    assert Ping in kinds[kinds.index(Slice) : len(kinds) - kinds[::-1].index(Slice)]


async def test_a_flush_waits_for_the_last_cancel_and_later_commands_are_still_answered(broker):
    sent = broker.send(MassCancel(id="all")), broker.flush(), broker.send(order("later"))
    await soon(asyncio.gather(*sent))
    await broker.close()
    reports = [report async for report in broker.reports()]
    assert [report.id for report in reports[ORDERS:]] == ["all", *IDS, "later"]


@pytest.mark.parametrize("end", ["stop", "crash"])
async def test_every_cancel_comes_once_though_the_venue_ends_in_the_middle(
    venue, broker, pause, end
):
    pause(3600)
    await broker.send(MassCancel(id="all"))
    assert events.Cancelled not in [type(e) for step in venue.steps() for e in step.events]
    await getattr(venue, end)()
    pause(0)
    await venue.start()
    seen = await soon(cancels(await venue.client("BRKA", sequence=1)))
    assert seen == [(id_, "mass_cancel") for id_ in IDS]
    await venue.stop()
    assert sum(type(e) is events.Cancelled for s in venue.steps() for e in s.events) == ORDERS
    verify_day(Disk(venue.data), DAY, replay=True, on_progress=lambda done: None)


async def test_the_day_ends_only_after_its_cancels_and_members_are_answered_meanwhile(
    venue, broker, log, pause
):
    pause(0.02)
    venue.clock.advance(SECOND)
    assert await reason_for(broker, order("late")) == "market_closed"
    assert await soon(cancels(broker)) == [(id_, "market_closed") for id_ in IDS]
    await logged(log, "day_started", 2)
    sizes = [sum(type(e) is events.Cancelled for e in step.events) for step in venue.steps()]
    assert (sum(sizes), max(sizes)) == (ORDERS, 2)


async def test_an_operator_is_told_that_the_cancels_are_on_their_way(venue, broker):
    assert "reports are on their way" in (await venue.ctl("kill-switch", "BRK")).stdout
    assert await soon(cancels(broker)) == [(id_, "kill_switch") for id_ in IDS]


@pytest.mark.parametrize("name", ["orders", "top"])
async def test_each_feed_gives_every_series_state_once(venue, name):
    symbols = [f"XYZ271217C{strike:05}000" for strike in range(101, 121)]
    await venue.stop()
    (venue.folder / "series.csv").write_text("\n".join(["symbol", *symbols]))
    await venue.start()
    operator, exchange = await venue.client("OPS"), venue.service._trading.day.exchange
    messages = (await venue.feed(feed=name)).messages()
    listed = list(exchange.directory.series)
    for command, kind, field, value in [
        (Halt("XYZ", "1"), TradingAction, "halted", True),
        (Resume("XYZ", "2"), TradingAction, "halted", False),
        (Close("3"), OpenState, "is_open", False),
    ]:
        await operator.send(command)
        await until(lambda: not exchange.has_backlog)
        seen = await take(messages, len(listed) + (kind is OpenState))
        states = [(one.symbol, getattr(one, field)) for one in seen if isinstance(one, kind)]
        assert states == [(symbol, value) for symbol in listed]


async def test_a_rejected_bulk_is_journaled_as_its_reject(venue):
    maker, before = await venue.client("MM1A"), len(venue.journal_json())
    quotes = [Quote(SYMBOL, 100, 1, 200, 1)] * 199 + [Quote(SYMBOL, 200, 1, 100, 1)]
    assert await reason_for(maker, Quotes("Q", quotes)) == "bad_price"
    assert isinstance(venue.steps()[-1].command, Refuse)
    assert len(venue.journal_json()) - before < 1000
    await venue.stop()
    verify_day(Disk(venue.data), DAY, replay=True, on_progress=lambda done: None)
