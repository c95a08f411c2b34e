import asyncio
import gc
import json
import sys
from datetime import datetime, time

import pytest

from pixl import (
    Away,
    Broken,
    Bust,
    Close,
    Halt,
    KillSwitch,
    Order,
    Protect,
    ProtectionTripped,
    Quote,
    RejectedError,
    StockResult,
    SystemEvent,
)
from pixl.config.calendar import parse_time
from pixl.trading.day_names import day_to_start
from pixl_engine.messages.vocabulary import SECOND
from pixl_feeds.times import EASTERN
from tests.venue import (
    BUY_WRITE,
    DAY,
    MIDNIGHT,
    OTHER_SYMBOL,
    SYMBOL,
    lines,
    order,
    pixl,
    reason_for,
    soon,
    take,
)


@pytest.fixture(autouse=True)
async def near_midnight(venue):
    venue.clock.skip_to(MIDNIGHT - 5 * SECOND)


def roll(venue):
    venue.clock.advance(MIDNIGHT - venue.clock.now())


@pytest.mark.parametrize(
    ("now", "ends", "after", "name", "hours"),
    [
        ("2026-06-16 00:00", "24:00", "", "2026-06-16", 24),
        ("2026-06-16 17:00", "17:30", "", "2026-06-16", 0.5),
        ("2026-06-16 17:30", "17:30", "2026-06-16", "2026-06-17", 24),
        ("2026-06-16 17:30", "0:00", "2026-06-16", "2026-06-17", 30.5),
        ("2026-03-08 00:00", "00:00", "", "2026-03-08", 23),
        ("2026-11-01 00:00", "00:00:00", "", "2026-11-01", 25),
    ],
)
async def test_when_a_day_ends_and_what_it_is_called(now, ends, after, name, hours):
    at = int(datetime.fromisoformat(now).replace(tzinfo=EASTERN).timestamp()) * SECOND
    day, start = day_to_start(at, parse_time(ends), after)
    assert (day, start.session[:6]) == (name, name[2:].replace("-", ""))
    assert start.ends_at == at + int(hours * 3600) * SECOND
    assert day_to_start(at, time(0))[1].seed != start.seed


async def test_the_session_ends_and_the_numbers_start_again(venue):
    peer, feed = await venue.log_in("BRKA"), await venue.log_in("FEED", "orders_feed", sequence=99)
    await (await venue.client("MM1A")).send(pixl())
    peer.send(
        type="order", id="B", symbol=SYMBOL, side="buy", qty=1, capacity="customer", price=100
    )
    await peer.report()
    roll(venue)
    (_, cancel), end = await peer.read_to_end()
    assert (json.loads(cancel)["reason"], end) == ("market_closed", (b"Z", b""))
    *_, (_, day_over), (_, last), end = await feed.read_to_end()
    assert (day_over[9:10], last[9:10], end) == (b"E", b"C", (b"Z", b""))

    again = await venue.log_in("BRKA", sequence=99)
    assert (peer.session[:6], again.session[:6], again.sequence) == ("260616", "260617", 1)
    ticket = await (await venue.client("MM1A")).enter(pixl())
    venue.clock.advance(SECOND)
    assert [(fill.auction, fill.trade) for fill in await soon(ticket.fills())] == [(1, 2)]


async def test_no_auction_starts_that_the_days_end_would_cut_short(venue):
    venue.clock.advance(3 * SECOND)
    assert await reason_for(await venue.client("BRKA"), pixl()) == "too_close_to_close"


@pytest.mark.parametrize("end", ["stop", "crash"])
async def test_a_day_that_ended_while_the_service_was_down_can_still_be_read(venue, end):
    broker = await venue.client("BRKA")
    await broker.send(pixl())
    await getattr(venue, end)()
    venue.clock.advance(3 * 24 * 3600 * SECOND)
    await venue.start()
    await venue.restart()
    assert sorted(path.name for path in venue.data.glob("*.journal")) == [
        f"{DAY}.journal",
        "2026-06-19.journal",
    ]
    peer = await venue.log_in("BRKA", session=broker.session, sequence=4)
    peer.send(type="ping", id="ignored")
    *fills, _, end = await peer.read_to_end()  # the auction's result follows its fills
    assert [json.loads(fill)["id"] for _, fill in fills] + [end] == ["A", "I", (b"Z", b"")]
    assert (await venue.whole_stream("BRKA"))[1] == []
    late = await venue.client("BRKA", session=broker.session, sequence=4, retry_seconds=1)
    assert [report.id for report in await take(late.reports(), 2)] == ["A", "I"]
    assert late.session.startswith("260619")


async def test_a_day_that_has_been_moved_away_is_no_such_session(venue):
    session, _ = await venue.whole_stream("BRKA")
    roll(venue)
    await venue.stop()
    for path in venue.data.glob(f"{DAY}.*"):
        path.unlink()
    await venue.start()
    for name in session, "../../..":
        peer = await venue.connect()
        peer.write_login("BRKA", session=name)
        assert await peer.read() == (b"J", b"S")


async def test_the_clients_go_on_and_never_send_yesterdays_command_today(venue):
    relay = await venue.relay()
    broker = await venue.client("BRKA", relay.address)
    messages = (await venue.feed(retry_seconds=30)).messages()
    ticket = await broker.enter(order("B"))
    relay.losing = "commands"
    late = asyncio.create_task(broker.send(order("LATE")))
    await soon(relay.lost.wait())
    roll(venue)
    relay.cut()
    assert await soon(ticket.fills()) == []
    with pytest.raises(RejectedError, match="day_ended"):
        await soon(late)
    assert [(await soon(broker.send(order(id_)))).id for id_ in ("B", "LATE")] == ["B", "LATE"]
    events = [m.event for m in await take(messages, 9) if isinstance(m, SystemEvent)]
    assert events == list("NECOS")


async def test_what_carries_over(venue, log):
    operator = await venue.client("OPS")
    for command in Halt(OTHER_SYMBOL), KillSwitch("MM2"):
        await operator.send(command)
    await (await venue.client("SIP")).send(Away(SYMBOL, 9700, 10300))
    maker, broker = await venue.client("MM1A"), await venue.client("BRKA")
    await maker.send(Protect("XYZ", 5))
    for client, side in (maker, "sell"), (broker, "buy"):
        await client.send(Order("O", BUY_WRITE, side, 1, "customer", 490000, qct=True))
    roll(venue)

    maker, broker = await venue.client("MM1A"), await venue.client("BRKA")
    assert await reason_for(maker, Quote(OTHER_SYMBOL, 100, 1, 200, 1)) == "halted"
    assert await reason_for(await venue.client("MM2A"), order("O")) == "kill_switch"
    assert await reason_for(broker, pixl(price=9600)) == "stop_out_of_range"
    await maker.send(Quote(SYMBOL, 9900, 9, 10000, 9))
    await broker.send(order("O", qty=5))
    assert type((await take(maker.reports(), 4))[-1]) is ProtectionTripped

    assert await reason_for(await venue.client("OPS"), Bust(1)) == "unknown_trade"
    stock_broker = await venue.client("STOCK", sequence=1)
    [resent] = await take(stock_broker.reports(), 1)
    assert (resent.trade, resent.resent) == (1, True)
    await stock_broker.send(StockResult(1, executed=False))
    assert [r.trade for r in await take(broker.reports(), 4) if isinstance(r, Broken)] == [1]
    assert len(lines(log, "stock_trades_unanswered")) == 1


async def test_a_market_that_an_operator_closed_stays_closed(venue):
    await (await venue.client("OPS")).send(Close())
    for _ in range(2):
        venue.clock.advance(24 * 3600 * SECOND)
        assert await reason_for(await venue.client("BRKA"), order("B")) == "market_closed"
    assert len(list(venue.data.glob("*.journal"))) == 3


async def test_a_new_day_lists_only_what_is_configured(venue, log):
    await (await venue.client("OPS")).send(Halt(OTHER_SYMBOL))
    await venue.stop()
    (venue.folder / "series.csv").write_text(f"symbol\n{SYMBOL}\n")
    await venue.start()
    roll(venue)
    assert await reason_for(await venue.client("OPS"), Halt(OTHER_SYMBOL)) == "unknown_symbol"
    await venue.stop()
    assert [line["user"] for line in lines(log, "rejects")] == ["OPS"]


async def test_an_ended_days_memory_goes_without_the_collector(venue):
    await (await venue.client("BRKA")).close()
    exchange = venue.service._trading.day.exchange
    gc.disable()
    try:
        roll(venue)
        await (await venue.client("BRKB")).flush()
        assert sys.getrefcount(exchange) == 2  # only this test's name for it, and the argument
    finally:
        gc.enable()


async def test_two_snapshots_of_one_moment_have_drafts_of_their_own(venue):
    """One that was cancelled at the day's end may still be being written."""
    day = venue.service._trading.day
    assert day.begin_snapshot() != day.begin_snapshot()
