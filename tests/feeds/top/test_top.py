import pytest

from pixl import (
    Away,
    BestQuote,
    BrokenTrade,
    Bust,
    Cancel,
    Close,
    DirectoryEntry,
    Halt,
    OpenState,
    Order,
    Quote,
    Replace,
    Response,
    SystemEvent,
    Trade,
    TradingAction,
)
from pixl_engine.messages.events import Top
from pixl_engine.messages.symbols import parse_osi
from pixl_engine.messages.vocabulary import SECOND
from pixl_feeds.top import encoding
from pixl_feeds.top.decoding import TopDecoder
from tests.streams import written
from tests.venue import BUY_WRITE, OTHER_SYMBOL, STRADDLE, SYMBOL, order, pixl, take

ID, OIH = 85393, "OIH1110122C00029100"
TIME = 34200 * SECOND


def head(ns):
    return TIME + ns, ID, OIH


def best(ns, *sides):
    return BestQuote(*head(ns), *sides)


def quoted(ns, bid=None, bid_qty=None, ask=None, ask_qty=None):
    data = written(
        encoding.write_best_quote, ns, ID, Top(0, OIH, bid, bid_qty or 0, ask, ask_qty or 0)
    )
    return (
        data,
        {b"q": 18, b"Q": 26, b"b": 14, b"a": 14}.get(data[:1], 18),
        best(ns, bid, bid_qty, ask, ask_qty),
    )


PRINT = 12345678, 25500, 10
MESSAGES = {
    "timestamp": (encoding.timestamp(34200), 5, None),
    "system_event": (encoding.system_event(123456789, b"Q"), 8, SystemEvent(TIME + 123456789, "Q")),
    "options_directory": (
        encoding.directory_entry(234567891, ID, parse_osi(OIH), "OIH", "standard"),
        40,
        DirectoryEntry(*head(234567891), "OIH", "standard"),
    ),
    "open_closed": (
        encoding.open_state(345678912, ID, True),
        10,
        OpenState(*head(345678912), True),
    ),
    "bid_and_ask_short": quoted(456789123, 25000, 200, 26000, 300),
    "bid_and_ask_long": quoted(456789124, 25000, 200, 26000, 70000),
    "bid_short": quoted(567891234, 25500, 300),
    "ask_long": quoted(567891235, ask=26000, ask_qty=69000),
    "trade": (encoding.trade(678912345, ID, *PRINT), 22, Trade(*head(678912345), *PRINT)),
    "broken_trade": (
        encoding.broken_trade(789123456, ID, *PRINT),
        21,
        BrokenTrade(*head(789123456), *PRINT),
    ),
    "trading_action": (
        encoding.trading_action(891234567, ID, True),
        10,
        TradingAction(*head(891234567), True),
    ),
    "ask_short": quoted(1, ask=26100, ask_qty=5),
    "bid_long": quoted(2, 4_000_000, 5),
}


def new_decoder():
    decoder = TopDecoder()
    for name in "timestamp", "options_directory":
        decoder.decode(MESSAGES[name][0])
    return decoder


@pytest.mark.parametrize("name", MESSAGES)
def test_each_message_has_its_length_and_reads_back(name):
    data, length, message = MESSAGES[name]
    assert (len(data), new_decoder().decode(data)) == (length, message)
    for wrong_length in data[:-1], data + b" ":
        with pytest.raises(ValueError, match="not a TOPO message"):
            new_decoder().decode(wrong_length)


@pytest.mark.parametrize(
    ("sides", "kind"),
    [
        ((3_276_700, 65_535), b"b"),
        ((3_276_800, 1), b"B"),
        ((100, 65_536), b"B"),
        ((0, 0), b"b"),
        ((None, None, 3_276_700, 65_535), b"a"),
        ((None, None, 3_276_800, 1), b"A"),
        ((100, 65_535, 3_276_700, 65_535), b"q"),
        ((100, 1, 3_276_800, 1), b"Q"),
        ((3_276_800, 1, 0, 0), b"Q"),
        ((100, 65_536, 200, 1), b"Q"),
    ],
)
def test_the_short_form_is_used_only_where_it_holds_the_quote(sides, kind):
    data, _, message = quoted(0, *sides)
    assert (data[:1], new_decoder().decode(data)) == (kind, message)


def test_a_size_too_large_for_the_long_form_shows_as_the_largest():
    assert new_decoder().decode(quoted(0, 100, 2**32 + 5)[0]).bid_qty == 2**32 - 1


CALL, PUT = (TIME, 1, SYMBOL), (TIME, 2, OTHER_SYMBOL)


async def test_the_day_from_its_first_message_to_the_close(venue):
    messages = (await venue.feed(feed="top", sequence=1)).messages()
    await (await venue.client("BRKA")).send(order("B"))
    for command in Halt(OTHER_SYMBOL), Close():
        await (await venue.client("OPS")).send(command)
    assert await take(messages, 13) == [
        SystemEvent(TIME, "O"),
        SystemEvent(TIME, "S"),
        DirectoryEntry(*CALL, "XYZ", "all_penny"),
        DirectoryEntry(*PUT, "XYZ", "all_penny"),
        SystemEvent(TIME, "Q"),
        OpenState(*CALL, True),
        OpenState(*PUT, True),
        BestQuote(*CALL, 10000, 10),
        TradingAction(*PUT, True),
        SystemEvent(TIME, "N"),
        OpenState(*CALL, False),
        OpenState(*PUT, False),
        BestQuote(*CALL, 0, 0),
    ]


async def test_each_change_at_the_top_is_shown_and_no_other(venue):
    messages = (await venue.feed(feed="top")).messages()
    broker, maker = await venue.client("BRKA"), await venue.client("MM1A")
    await maker.send(Quote(SYMBOL, 9000, 5, 11000, 5))
    await maker.send(Quote(SYMBOL, 9000, 5, 11000, 5))
    await broker.send(order("below", price=8000))
    await (await venue.client("SIP")).send(Away(SYMBOL, 9000, 10900))
    await broker.send(order("B", price=9000))
    await broker.send(Replace("B", "B2", 9000, 8))
    await maker.send(Quote(SYMBOL, 9000, 4, 11000, 5))
    await maker.send(Order("S", SYMBOL, "sell", 3, "market_maker", 9000))
    await maker.send(Quote(SYMBOL, 0, 0, 0, 0))
    await broker.send(Cancel("B2"))
    assert await take(messages, 8) == [
        BestQuote(*CALL, 9000, 5, 11000, 5),
        BestQuote(*CALL, 9000, 15),
        BestQuote(*CALL, 9000, 13),
        BestQuote(*CALL, 9000, 12),
        Trade(*CALL, 1, 9000, 3),
        BestQuote(*CALL, 9000, 9),
        BestQuote(*CALL, 9000, 5, 0, 0),
        BestQuote(*CALL, 8000, 10),
    ]


async def test_an_auction_prints_when_it_ends_and_a_bust_names_the_print(venue):
    messages = (await venue.feed(feed="top")).messages()
    await (await venue.client("BRKA")).send(pixl())
    await (await venue.client("MM1A")).send(Response("R", 1, "sell", 10100, 30, "market_maker"))
    venue.clock.advance(SECOND)
    await (await venue.client("OPS")).send(Bust(1))
    later = TIME + SECOND, 1, SYMBOL
    assert await take(messages, 3) == [
        Trade(*later, 1, 10100, 30, "a"),
        Trade(*later, 2, 10200, 70, "a"),
        BrokenTrade(*later, 1, 10100, 30),
    ]


@pytest.mark.parametrize(
    ("strategy", "price", "symbols"),
    [(STRADDLE, 20000, [SYMBOL, OTHER_SYMBOL]), (BUY_WRITE, 490000, [SYMBOL])],
)
async def test_a_complex_trade_prints_each_option_leg(venue, strategy, price, symbols):
    messages = (await venue.feed(feed="top")).messages()
    for user, side in ("BRKA", "buy"), ("MM1A", "sell"):
        ticket = await (await venue.client(user)).enter(
            Order("C", strategy, side, 3, "customer", price, qct=True)
        )
    [fill] = await ticket.fills()
    await (await venue.client("OPS")).send(Bust(1))
    prints = [(leg.symbol, 1, leg.price, 3) for leg in fill.legs if leg.symbol in symbols]
    shown = await take(messages, 2 * len(symbols))
    assert [(m.symbol, m.trade, m.price, m.qty) for m in shown] == 2 * prints
    assert [type(m) for m in shown] == [Trade] * len(symbols) + [BrokenTrade] * len(symbols)


async def test_a_leg_priced_beyond_the_field_is_not_printed_and_trading_goes_on(venue):
    more = [f"XYZ271217C000{strike}000" for strike in (55, 60)]
    (venue.folder / "series.csv").write_text("\n".join(["symbol", SYMBOL, OTHER_SYMBOL, *more]))
    await venue.restart()
    broker, maker = await venue.client("BRKA"), await venue.client("MM1A")
    for symbol in more:
        await maker.send(Quote(symbol, 999_990_000, 1, 999_999_900, 1))
    messages = (await venue.feed(feed="top")).messages()
    strategy = f"+1 {SYMBOL} -3 {more[0]} -3 {more[1]}"
    await broker.send(Order("B", strategy, "buy", 1, "customer", 10000))
    [fill] = await (await maker.enter(Order("S", strategy, "sell", 1, "customer", 10000))).fills()
    assert fill.legs[0].price >= 2**32
    assert (await take(messages, 1))[0].symbol == more[0]


async def test_a_late_reader_learns_the_directory_and_the_second(venue):
    broker = await venue.client("BRKA")
    venue.clock.advance(7 * SECOND)
    for number in range(600):  # so that the last timestamp is far behind
        await broker.send(order(f"B{number}", qty=1))
    messages = (await venue.feed(feed="top")).messages()
    await broker.send(order("last", qty=1))
    assert await take(messages, 1) == [BestQuote(TIME + 7 * SECOND, 1, SYMBOL, 10000, 601)]


async def test_a_feed_that_is_turned_on_in_the_day_begins_with_every_book(venue):
    whole = venue.config.read_text()
    venue.config.write_text(whole.replace('top_feed = "127.0.0.1:0"', ""))
    await venue.restart()
    await (await venue.client("BRKA")).send(order("B"))
    assert b'"type":"top"' not in venue.journal_json()
    venue.config.write_text(whole)
    (venue.folder / "series.csv").write_text(f"symbol,increments\n{SYMBOL},\n{OTHER_SYMBOL},penny")
    await venue.restart()
    assert (await take((await venue.feed(feed="top", sequence=1)).messages(), 9))[7:] == [
        BestQuote(*CALL, 10000, 10, 0, 0),
        DirectoryEntry(*PUT, "XYZ", "penny"),
    ]


@pytest.mark.parametrize(("listener", "feed"), [("top_feed", "orders"), ("orders_feed", "top")])
async def test_the_wrong_feed_is_an_error(venue, listener, feed):
    reader = await venue.feed(venue.addresses[listener], feed=feed, sequence=1)
    with pytest.raises(ConnectionError, match=r"this may not be the (Orders|TOPO) feed"):
        await take(reader.messages(), 3)
