import pytest

from pixl_engine.messages.events import Displayed
from pixl_engine.messages.symbols import parse_osi
from pixl_feeds.messages import (
    BookOrder,
    ComplexBookOrder,
    ComplexOpenState,
    ComplexPan,
    ComplexTradingAction,
    DirectoryEntry,
    OpenState,
    Pan,
    StrategyEntry,
    SystemEvent,
    TradingAction,
)
from pixl_feeds.orders import encoding
from pixl_feeds.orders.decoding import OrdersDecoder
from tests.streams import written

SYMBOL, HIGHER = "SPY130921C00165000", "SPY130921C00170000"
STAMP = (34260, 123456789)
TIME = 34260_123456789
SERIES = encoding.series_block(1001, parse_osi(SYMBOL))
ORDER = (9001, SYMBOL, "sell", 21500, 40, 25, "customer", "open")
HEAD = (TIME, 1001, SYMBOL)

BLOCKS = {SYMBOL: SERIES, HIGHER: encoding.series_block(1002, parse_osi(HIGHER))}
RATIO, BUY_WRITE = f"+1 {SYMBOL} -2 {HIGHER}", f"+100 SPY -1 {HIGHER}"
STRATEGY = encoding.strategy_block(501, RATIO, "SPY", BLOCKS)
COMPLEX_HEAD = (TIME, 501, RATIO)


def complex_order(price, strategy=STRATEGY):
    order = Displayed(0, 9002, "", "buy", price, 10, 7, "customer", "open")
    return encoding.complex_order(STAMP, strategy, order)


MESSAGES = {
    "system_event": (encoding.system_event(STAMP, b"Q"), 11, SystemEvent(TIME, "Q")),
    "options_directory": (
        encoding.directory_entry(STAMP, SERIES, "SPY"),
        41,
        DirectoryEntry(*HEAD, "SPY"),
    ),
    "security_trading_action": (
        encoding.trading_action(STAMP, SERIES, True),
        26,
        TradingAction(*HEAD, True),
    ),
    "security_open_closed": (encoding.open_state(STAMP, SERIES, True), 26, OpenState(*HEAD, True)),
    "simple_order": (
        written(encoding.write_book_order, STAMP, SERIES, Displayed(0, *ORDER)),
        49,
        BookOrder(*HEAD, 9001, *ORDER[2:]),
    ),
    "pan_price_shown": (
        encoding.pan(STAMP, SERIES, 77, "buy", 100, 21300),
        47,
        Pan(*HEAD, 77, "buy", 100, 21300),
    ),
    "pan_price_hidden": (
        encoding.pan(STAMP, SERIES, 77, "buy", 100, None),
        47,
        Pan(*HEAD, 77, "buy", 100, None),
    ),
    "strategy": (encoding.strategy_entry(STAMP, STRATEGY), 71, StrategyEntry(*COMPLEX_HEAD, "SPY")),
    "strategy_with_stock_leg": (
        encoding.strategy_entry(STAMP, encoding.strategy_block(501, BUY_WRITE, "SPY", BLOCKS)),
        71,
        StrategyEntry(TIME, 501, BUY_WRITE, "SPY"),
    ),
    "complex_trading_action": (
        encoding.trading_action(STAMP, STRATEGY, False),
        14,
        ComplexTradingAction(*COMPLEX_HEAD, False),
    ),
    "strategy_open_closed": (
        encoding.open_state(STAMP, STRATEGY, True),
        14,
        ComplexOpenState(*COMPLEX_HEAD, True),
    ),
    "complex_order": (
        complex_order(12500),
        94,
        ComplexBookOrder(*COMPLEX_HEAD, 9002, "buy", 12500, 10, 7, "customer", "open"),
    ),
    "complex_pan_price_hidden": (
        encoding.complex_pan(STAMP, STRATEGY, 78, "buy", 50, None),
        28,
        ComplexPan(*COMPLEX_HEAD, 78, "buy", 50, None),
    ),
}


def new_decoder():
    decoder = OrdersDecoder()
    decoder.decode(MESSAGES["strategy"][0])
    return decoder


@pytest.fixture
def decode():
    return new_decoder().decode


@pytest.mark.parametrize("name", MESSAGES)
def test_each_message_has_its_length_and_reads_back(name, decode):
    data, length, message = MESSAGES[name]
    assert (len(data), decode(data)) == (length, message)
    for wrong_length in data[:-1], data + b" ":
        with pytest.raises(ValueError, match="not an Orders message"):
            decode(wrong_length)


def test_a_pan_field_by_field():
    assert MESSAGES["pan_price_shown"][0] == bytes.fromhex(
        "41 000085d4 075bcd15 000003e9 5350592020 1b35 00192d50 43"
        "0000004d 50 00005334 42 00000064 00000000 00000000"
    )


@pytest.mark.parametrize(("price", "sign"), [(12500, b"D"), (0, b" "), (-12500, b"C")])
def test_a_net_price_is_a_magnitude_and_a_sign(price, sign, decode):
    pan = encoding.complex_pan(STAMP, STRATEGY, 78, "sell", 50, price)
    assert pan[17:24] == b"P" + abs(price).to_bytes(4) + b"S" + sign
    assert decode(pan).stop == price
    assert complex_order(price)[28:33] == abs(price).to_bytes(4) + sign
    assert decode(complex_order(price)).price == price


def test_a_stock_leg_neither_opens_nor_closes():
    order = complex_order(490000, encoding.strategy_block(501, BUY_WRITE, "SPY", BLOCKS))
    assert order[49:52] == b"\x02 O"
    assert OrdersDecoder().decode(order).symbol == BUY_WRITE


def test_a_strategy_is_named_once_the_reader_has_met_it():
    decoder, halt = OrdersDecoder(), MESSAGES["complex_trading_action"][0]
    assert decoder.decode(halt) == ComplexTradingAction(TIME, 501, None, False)
    decoder.decode(complex_order(100))
    assert decoder.decode(halt).symbol == RATIO


def test_a_message_from_a_later_release_is_passed_over(decode):
    pan = MESSAGES["complex_pan_price_hidden"][0]
    assert decode(b"Z" + bytes(20)) is None
    assert decode(pan[:17] + b"C" + pan[18:]) is None  # another kind of auction
