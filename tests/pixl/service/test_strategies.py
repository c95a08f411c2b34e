"""Complex and stock-tied orders through the real service, its client and its feed."""

import asyncio

import pytest

from pixl import (
    Away,
    Broken,
    Cancel,
    Close,
    ComplexBookOrder,
    ComplexOpenState,
    ComplexPan,
    ComplexTradingAction,
    Halt,
    Improve,
    Leg,
    LoginError,
    Order,
    Pixl,
    Quote,
    RejectedError,
    Response,
    Resume,
    ShortSaleRestriction,
    StockResult,
    StockTrade,
    StrategyEntry,
)
from pixl.demo.stock_broker import answer_trades
from pixl_engine.messages.vocabulary import OPPOSITE, SECOND, Units
from tests.venue import BUY_WRITE, OTHER_SYMBOL, START, STRADDLE, SYMBOL, lines, soon, take

TIME = (9 * 3600 + 30 * 60) * SECOND
COMBO = f"+1 {SYMBOL} -1 {OTHER_SYMBOL}"
BACKWARDS = f"+1 {OTHER_SYMBOL} -1 {SYMBOL}"


@pytest.fixture
async def members(venue):
    """A broker and a maker. Both series are 1.00 to 1.10, and the stock 50.00 to 50.05."""
    broker, maker = await venue.client("BRKA"), await venue.client("MM1A")
    await (await venue.client("SIP")).send(Away("XYZ", 500000, 500500))
    for symbol in SYMBOL, OTHER_SYMBOL:
        await maker.send(Quote(symbol, 10000, 50, 11000, 50))
    return broker, maker


async def next_of(kind, stream):
    while not isinstance(message := await soon(anext(stream)), kind):
        pass
    return message


async def test_a_complex_auction_from_end_to_end(venue, members, log):
    broker, maker = members
    pans = (await venue.feed()).pans()
    customer = await broker.enter(
        Pixl("A", "I", BACKWARDS, "sell", 10, "customer", "broker_dealer", stop=200)
    )
    assert await take(pans, 1) == [ComplexPan(TIME, 1, COMBO, 1, "buy", 10, -200)]
    response = await maker.enter(Response("R", 1, "sell", -400, 10, "market_maker"))
    venue.clock.advance(SECOND)

    [bought], [sold] = await soon(customer.fills()), await soon(response.fills())
    assert (bought.symbol, bought.side, bought.price, bought.qty) == (COMBO, "buy", -400, 10)
    assert bought.legs == [Leg(SYMBOL, "buy", 10300, 10), Leg(OTHER_SYMBOL, "sell", 10700, 10)]
    assert sold.legs == [Leg(SYMBOL, "sell", 10300, 10), Leg(OTHER_SYMBOL, "buy", 10700, 10)]
    [started] = lines(log, "auction_started")
    assert (started["strategy"], started["cpbbo"]) == (COMBO, "-0.10 bid, 0.10 offered")


async def test_a_ticket_waits_for_every_leg(members):
    broker, maker = members
    ticket = await broker.enter(Order("O", COMBO, "buy", 5, "customer"))
    units = Units(COMBO, "buy", 1000, 5)
    assert [(f.symbol, f.side, f.leaves, f.part_of) for f in await soon(ticket.fills())] == [
        (SYMBOL, "buy", 5, units),
        (OTHER_SYMBOL, "sell", 0, units),
    ]
    await maker.flush()
    assert [fill.part_of for fill in (await take(maker.reports(), 4))[2:]] == [None, None]


async def test_a_strategys_day_on_the_feed(venue, members):
    broker, maker = members
    messages, operator = (await venue.feed()).messages(), await venue.client("OPS")
    await broker.send(Order("O", BACKWARDS, "buy", 5, "professional", 0))
    await maker.send(Order("P", COMBO, "buy", 2, "market_maker", 0))
    await broker.send(Cancel("O"))
    for command in Halt(SYMBOL), Resume(SYMBOL), Close():
        await operator.send(command)
    head = (TIME, 1, COMBO)
    assert [m for m in await take(messages, 13) if hasattr(m, "strategy_id")] == [
        StrategyEntry(*head, "XYZ"),
        ComplexOpenState(*head, True),
        ComplexBookOrder(*head, 1, "sell", 0, 5, 5, "professional", "open"),
        ComplexBookOrder(*head, 1, "sell", 0, 5, 3, "professional", "open"),
        ComplexBookOrder(*head, 1, "sell", 0, 5, 0, "professional", "cancelled"),
        ComplexTradingAction(*head, True),
        ComplexTradingAction(*head, False),
        ComplexOpenState(*head, False),
    ]


async def test_a_reader_who_comes_late_is_told_a_pans_legs(venue):
    await venue.restart(settings="hide_stop = true")
    broker = await venue.client("BRKA")
    await broker.send(Pixl("A", "I", STRADDLE, "buy", 10, "customer", "broker_dealer", stop=20000))
    pans = (await venue.feed()).pans()
    await broker.send(Improve("I", stop=19900))
    assert await take(pans, 1) == [ComplexPan(TIME, 1, STRADDLE, 1, "buy", 10, None)]


async def test_a_restart_rebuilds_the_complex_book_and_ends_a_complex_auction(venue, members):
    broker, _ = members
    await broker.send(Order("O", COMBO, "buy", 5, "customer", 500))
    await broker.send(Pixl("A", "I", STRADDLE, "buy", 10, "customer", "broker_dealer", stop=21000))
    await venue.restart()
    reports = (await venue.client("BRKA", sequence=1)).reports()
    maker = await venue.client("MM1A")
    await maker.send(Quote(OTHER_SYMBOL, 10000, 50, 11000, 50))
    await maker.send(Quote(SYMBOL, 10000, 50, 10500, 50))
    fills = [report for report in await take(reports, 8) if hasattr(report, "trade")]
    assert [(fill.id, fill.symbol, fill.price) for fill in fills] == [
        ("A", STRADDLE, 21000),
        ("I", STRADDLE, 21000),
        ("O", SYMBOL, 10500),
        ("O", OTHER_SYMBOL, 10000),
    ]


async def buy_write(members, name, qty):
    broker, maker = members
    terms = {"price": 490500, "qct": True}
    await maker.send(
        Order(name, BUY_WRITE, "sell", qty, "market_maker", short_sale="short", **terms)
    )
    await broker.send(Order(name, BUY_WRITE, "buy", qty, "customer", **terms))


async def test_a_stock_leg_that_fails_breaks_the_trade_for_both_parties(venue, members, log):
    await (await venue.client("SIP")).send(ShortSaleRestriction("XYZ", True))
    await buy_write(members, "O", 3)
    stock_broker = await venue.client("STOCK", sequence=1)
    assert await take(stock_broker.reports(), 1) == [
        StockTrade(START, 1, [Leg("XYZ", "buy", 500500, 300)], "BRK", "MM1", "short")
    ]
    await stock_broker.send(StockResult(1, executed=False, text="no shares to borrow"))
    for member, side in zip(members, ("buy", "sell"), strict=True):
        legs = [Leg("XYZ", side, 500500, 300), Leg(SYMBOL, OPPOSITE[side], 10000, 3)]
        why = "stock_not_executed", "no shares to borrow"
        assert await next_of(Broken, member.reports()) == Broken(
            START, "O", 1, BUY_WRITE, side, 490500, 3, *why, legs
        )
    assert lines(log, "short_sale_restriction") == [
        {"symbol": "XYZ", "active": True, "user": "SIP"}
    ]
    [line] = lines(log, "trade_broken")
    assert (line["trade"], line["cause"], line["user"]) == (1, "no shares to borrow", "STOCK")


async def test_the_example_stock_broker_answers_what_it_missed_once(venue, members, log):
    await buy_write(members, "answered", 1)
    await buy_write(members, "missed", 2)
    await (await venue.client("STOCK")).send(StockResult(1, True))
    await venue.restart()
    assert lines(log, "stock_trades_unanswered") == [{"count": 1, "first": 2}]

    asked = []

    async def execute(trade):
        asked.append(trade.trade)
        return "too many" if trade.legs[0].qty > 200 else None

    members = await venue.client("BRKA"), await venue.client("MM1A")
    task = asyncio.create_task(answer_trades(await venue.client("STOCK", sequence=1), execute))
    await buy_write(members, "live", 3)
    broken = await next_of(Broken, members[0].reports())
    task.cancel()
    assert (asked, broken.id, broken.text) == ([2, 3], "live", "too many")


async def test_the_example_stock_broker_waits_out_the_rate_limit(venue, members):
    for number in range(4):
        await buy_write(members, f"O{number}", 1)
    await venue.restart(limits="messages_per_second = 2")
    asked = []

    async def execute(trade):
        asked.append(trade.trade)
        if trade.trade == 4:
            task.cancel()

    task = asyncio.create_task(answer_trades(await venue.client("STOCK", sequence=1), execute))
    while not task.done():
        await asyncio.sleep(0.15)
        venue.clock.advance(SECOND // 2)
    assert task.cancelled()
    assert asked == [1, 2, 3, 4]


async def test_the_example_stock_broker_refuses_a_login_with_another_role(venue):
    with pytest.raises(RejectedError, match="needs the role stock_broker"):
        await soon(answer_trades(await venue.client("FEED", sequence=1), None))


async def test_the_stock_broker_has_one_connection(venue):
    await venue.client("STOCK")
    with pytest.raises(LoginError):
        await venue.client("STOCK")


async def test_a_stock_leg_needs_an_agreement_and_a_stock_broker(venue):
    order = Order("O", BUY_WRITE, "buy", 1, "customer", 490000, qct=True)
    with pytest.raises(RejectedError, match=r"not_permitted.*MM2 has none"):
        await (await venue.client("MM2A")).send(order)
    venue.config.write_text(venue.config.read_text().replace("stock_broker", "feed"))
    await venue.restart()
    with pytest.raises(RejectedError, match=r"not_permitted.*this venue has no stock broker"):
        await (await venue.client("BRKA")).send(order)
