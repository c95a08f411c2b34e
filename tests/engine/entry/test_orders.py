import pytest

from pixl_engine.exchange import Exchange
from pixl_engine.messages import events
from pixl_engine.messages.commands import Order
from pixl_engine.messages.directives import ListSeries
from pixl_engine.messages.symbols import Listing
from pixl_engine.messages.vocabulary import VENUE, Sender
from tests.engine.desk import SYMBOL, rejected


def test_b1_trades_at_each_resting_price_best_first_and_rests(desk):
    desk.order("B", "sell", 10, 102)
    desk.order("A", "sell", 10, 101)
    desk.order("C", "sell", 10, 104)
    assert desk.order("T", "buy", 25, 103) == [
        ("trade", 101, 10, "T", "A"),
        ("trade", 102, 10, "T", "B"),
    ]
    assert desk.order("S", "sell", 9, 90, tif="ioc", id="S") == [
        ("trade", 103, 5, "T", "S"),
        ("cancelled", "S", 4, "ioc"),
    ]


@pytest.mark.parametrize("terms", [{"price": None}, {"price": 101, "tif": "ioc"}])
def test_b1_market_and_ioc_orders_never_rest(desk, terms):
    desk.order("A", "sell", 4, 101)
    assert desk.order("T", "buy", 10, id="B", **terms) == [
        ("trade", 101, 4, "T", "A"),
        ("cancelled", "B", 6, "ioc"),
    ]
    assert desk.order("T", "buy", 10, id="C", **terms) == [("cancelled", "C", 10, "ioc")]
    assert desk.order("A", "sell", 1, 90) == []


def test_the_whole_story_of_an_order(plain_desk):
    desk = plain_desk
    desk.order("A", "sell", 10, 100, id="S")
    desk.order("B", "buy", 4, 100, id="B")
    desk.replace("A", "S", "S2", 101, 12)
    desk.cancel("A", "S2")
    assert desk.events == [
        events.Accepted(0, "A", "S", "", None, SYMBOL, "sell", 10, "customer", 10000),
        events.Displayed(0, 1, SYMBOL, "sell", 10000, 10, 10, "customer", "open"),
        events.Accepted(0, "B", "B", "", None, SYMBOL, "buy", 4, "customer", 10000),
        events.Trade(0, 1, SYMBOL, 10000, 4, "B", "B", 0, "A", "S", 6, taker="buy"),
        events.Displayed(0, 1, SYMBOL, "sell", 10000, 10, 6, "customer", "open"),
        events.Replaced(0, "A", "S", "S2", 10100, 12, 8, SYMBOL, "sell"),
        events.Displayed(0, 1, SYMBOL, "sell", 10100, 12, 8, "customer", "open"),
        events.Cancelled(0, "A", "S2", 8, "requested", SYMBOL, "sell"),
        events.Displayed(0, 1, SYMBOL, "sell", 10100, 12, 0, "customer", "cancelled"),
    ]


@pytest.mark.parametrize(
    ("changes", "first"),
    [([(100, 10)], "A"), ([(100, 9)], "A"), ([(100, 11)], "B"), ([(101, 10), (100, 10)], "B")],
)
def test_b2_a_replace_keeps_its_place_only_if_it_asks_no_more(desk, changes, first):
    desk.order("A", "sell", 10, 100, id="S0")
    desk.order("B", "sell", 10, 100)
    for step, (price, qty) in enumerate(changes):
        assert desk.replace("A", f"S{step}", f"S{step + 1}", price, qty) == []
    assert desk.order("T", "buy", 1, 100) == [("trade", 100, 1, "T", first)]


def test_b2_a_partial_fill_keeps_its_place_and_counts_in_the_new_size(desk):
    desk.order("A", "sell", 10, 100, id="S")
    desk.order("B", "sell", 10, 100)
    desk.order("T", "buy", 6, 100)
    assert desk.replace("A", "S", "S2", 100, 6) == rejected("bad_qty")
    assert "from 7 to" in desk.reject_text
    assert desk.replace("A", "S", "S2", 100, 7) == []
    assert desk.order("T", "buy", 2, 100) == [
        ("trade", 100, 1, "T", "A"),
        ("trade", 100, 1, "T", "B"),
    ]


def test_a_replace_trades_like_a_new_order_and_leaves_the_feed(desk):
    desk.order("A", "sell", 10, 101)
    desk.order("T", "buy", 10, 99, id="B")
    assert desk.replace("T", "B", "B2", 102, 10) == [("trade", 101, 10, "T", "A")]
    assert [(e.order, e.status) for e in desk.seen(events.Displayed)[-2:]] == [
        (1, "filled"),
        (2, "filled"),
    ]
    assert desk.cancel("T", "B") == desk.cancel("T", "B2") == rejected("unknown_order")


@pytest.mark.parametrize(
    ("increments", "good", "bad"),
    [
        ("all_penny", [1, 299, 301, 9_999_999], [0, -1, 100.5, 10_000_000]),
        ("penny", [299, 300, 305], [301, 304]),
        ("standard", [5, 295, 300, 310], [1, 299, 305]),
    ],
)
@pytest.mark.parametrize("side", ["buy", "sell"])
def test_b3_increments(plain_desk, side, increments, good, bad):
    desk = plain_desk
    desk.set_up(increments=increments)
    for price in good:
        assert desk.order("A", side, 1, price, id=f"G{price}") == []
    for price in bad:
        market = (price, 1, 0, 0) if side == "buy" else (0, 0, price, 1)
        assert desk.order("A", side, 1, price) == rejected("bad_price")
        assert desk.quote("MM", *market) == rejected("bad_price")
        assert desk.replace("A", f"G{good[0]}", "N", price, 1) == rejected("bad_price")


@pytest.mark.parametrize("price", [105, None])
def test_b4_an_order_never_trades_through_the_away_market(desk, price):
    desk.order("A", "sell", 5, 102)
    desk.order("B", "sell", 5, 103)
    desk.away(95, 102)
    assert desk.order("T", "buy", 10, price, id="B") == [
        ("trade", 102, 5, "T", "A"),
        ("cancelled", "B", 5, "trade_through"),
    ]


def test_b4_an_order_never_rests_locking_the_away_market(desk):
    desk.away(95, 102)
    assert desk.order("T", "buy", 5, 102, id="B1") == [("cancelled", "B1", 5, "trade_through")]
    assert desk.order("T", "buy", 5, 101, id="B2") == []
    assert desk.replace("T", "B2", "B3", 103, 5) == [("cancelled", "B3", 5, "trade_through")]
    assert desk.seen(events.Displayed)[-1].status == "cancelled"
    desk.away(95, None)
    assert desk.order("T", "buy", 5, 102) == []


def test_an_id_is_used_once_by_each_firm(desk):
    desk.order("A", "buy", 1, 99, id="X")
    desk.order("A", "buy", 1, 99, id="Y")
    desk.cancel("A", "X")
    assert desk.order("A", "buy", 1, 99, id="X") == rejected("duplicate_id")
    assert desk.replace("A", "Y", "X", 99, 1) == rejected("duplicate_id")
    assert desk.order("B", "buy", 0, 99, id="X") == rejected("bad_qty")
    assert desk.order("B", "buy", 1, 99, id="X") == []


def test_a_firm_cannot_touch_anothers_order(desk):
    desk.order("A", "buy", 1, 99, id="X")
    assert desk.cancel("B", "X") == rejected("unknown_order")
    assert desk.replace("B", "X", "Y", 98, 1) == rejected("unknown_order")
    assert desk.cancel("A", "X") == [("cancelled", "X", 1, "requested")]


@pytest.mark.parametrize(
    ("change", "reason", "hint"),
    [
        ({"qty": 0}, "bad_qty", "1 to 999,999"),
        ({"qty": 1_000_000}, "bad_qty", "1 to 999,999"),
        ({"price": 10**40}, "bad_price", "$0.01 to $99,999.99"),
        ({"price": 102}, "bad_price", "multiple of $0.01"),
        ({"id": ""}, "malformed", "1 to 30 printable ASCII"),
        ({"id": "x" * 31}, "malformed", "1 to 30 printable ASCII"),
        ({"id": "a\nb"}, "malformed", "1 to 30 printable ASCII"),
        ({"account": "é"}, "malformed", "account must be"),
        ({"symbol": "XYZ"}, "unknown_symbol", "such as XYZ271217C00050000"),
        ({"symbol": "XYZ271317C00050000"}, "unknown_symbol", "no date"),
    ],
)
def test_a_bad_field_is_rejected_with_what_would_be_right(plain_desk, change, reason, hint):
    fields = {"id": "A", "symbol": SYMBOL, "side": "buy", "qty": 1, "capacity": "customer"}
    assert plain_desk.send("F", Order(**fields | change)) == rejected(reason)
    assert hint in plain_desk.reject_text


def test_a_symbol_is_read_padded_or_in_lower_case(desk):
    desk.order("A", "sell", 1, 100, symbol="xyz   271217c00050000")
    desk.order("B", "buy", 1, 100)
    assert [trade.symbol for trade in desk.seen(events.Trade)] == [SYMBOL]


def test_a_series_must_be_listed():
    exchange = Exchange()
    exchange.apply(ListSeries([Listing(SYMBOL, "XYZ")]), VENUE, 0)
    [reject] = exchange.apply(Order("A", "ABC271217C00050000", "buy", 1, "customer"), Sender(), 0)
    assert reject.reason == "unknown_symbol"
