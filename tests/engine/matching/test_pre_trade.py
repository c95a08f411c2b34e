import pytest

from pixl_engine.messages.commands import Quotes
from tests.engine.desk import rejected
from tests.engine.strategy_desk import A, B, C, StrategyDesk


def every_entry(desk, qty=5, price=100, id="N"):
    """What BRK can send, each with its first answer, beside another firm's auction."""
    desk.order("BRK", "buy", 1, 90, id="O")
    return [
        desk.order("BRK", "sell", qty, price, id=id),
        desk.replace("BRK", "O", id, price, qty),
        desk.cross(qty, price, id=id),
        desk.cross(qty, price, contra_id=id),
        desk.pixl(qty, stop=price, id=id),
    ]


@pytest.mark.parametrize(
    ("control", "terms", "reason"),
    [
        ({"max_qty": 4}, {"qty": 5}, "bad_qty"),
        ({"max_price": 9900}, {"price": 100}, "bad_price"),
        ({"id_length": 3}, {"id": "LONG"}, "malformed"),
    ],
)
def test_a_limit_holds_for_every_kind_of_entry(plain_desk, control, terms, reason):
    plain_desk.control("BRK", **control)
    assert every_entry(plain_desk, **terms) == [rejected(reason)] * 5


def test_the_maximum_size_holds_for_quotes_and_responses_and_only_for_that_firm(desk):
    desk.control("MM1", max_qty=10)
    desk.pixl(stop=102)
    assert desk.respond("MM1", 11, 101) == rejected("bad_qty")
    assert "at most 10, your firm's maximum size" in desk.reject_text
    assert desk.respond("MM1", 10, 101, id="R") == desk.respond("MM2", 11, 101) == []
    assert desk.replace("MM1", "R", "R2", 101, 11) == rejected("bad_qty")
    assert desk.quote("MM1", 90, 10, 110, 11) == rejected("bad_qty")
    assert desk.send("MM1", Quotes("Q", [desk.quote_command(90, 11, 0, 0)])) == rejected("bad_qty")


def test_the_price_band(desk):
    desk.control("F", price_band=500)
    assert desk.order("F", "buy", 1, 150, tif="ioc", id="N") == [("cancelled", "N", 1, "ioc")]
    desk.order("G", "sell", 50, 100)
    desk.order("F", "buy", 1, 10, id="FAR")
    assert desk.order("F", "buy", 1, 106) == rejected("price_band")
    assert desk.replace("F", "FAR", "NEAR", 106, 1) == rejected("price_band")
    assert desk.quote("F", 106, 1, 110, 1) == rejected("price_band")
    assert desk.order("F", "buy", 1, 105) == [("trade", 100, 1, "F", "G")]
    desk.away(80, 90)
    assert desk.order("F", "buy", 1, 96) == rejected("price_band")


def test_a_market_order_stops_at_the_band(desk):
    desk.control("F", price_band=500)
    for price in 100, 105, 106:
        desk.order("G", "sell", 1, price)
    assert desk.order("F", "buy", 3, None, id="M") == [
        ("trade", 100, 1, "F", "G"),
        ("trade", 105, 1, "F", "G"),
        ("cancelled", "M", 1, "ioc"),
    ]


@pytest.mark.parametrize(
    ("way", "text"), [("buy", "buy at $1.15 or less"), ("backwards", "sell at -$1.15 or more")]
)
def test_a_strategys_band_is_round_the_cpbbo_and_speaks_as_the_order_was_written(way, text):
    desk = StrategyDesk(way)
    desk.quote_legs()
    desk.control("F", price_band=500)
    assert desk.order("F", "buy", 1, 116) == rejected("price_band")
    assert desk.reject_text.endswith(text)
    assert len(desk.order("F", "buy", 1, 115)) == 2


def test_an_order_sent_again_is_a_duplicate_whatever_else_has_changed(desk):
    desk.control("F", price_band=0, open_orders=1)
    desk.order("F", "buy", 1, 100, id="B")
    desk.away(80, 90)
    assert desk.order("F", "buy", 1, 100, id="B") == rejected("duplicate_id")


def test_open_orders_are_limited_for_each_firm(desk):
    desk.control("F", open_orders=2)
    desk.order("F", "buy", 1, 90, id="B")
    desk.order("F", "buy", 1, 91)
    assert desk.order("F", "buy", 1, 92) == rejected("limit_reached")
    assert desk.order("G", "sell", 1, 100) == desk.replace("F", "B", "C", 89, 1) == []
    assert desk.order("F", "buy", 1, 100, tif="ioc") == [("trade", 100, 1, "F", "G")]
    desk.cancel("F", "C")
    assert desk.order("F", "buy", 1, 92) == []


def test_responses_are_limited_for_each_firm(desk):
    desk.pixl(500, stop=102)
    for number in range(100):
        assert desk.respond("MM1", 1, 101, id=f"R{number}") == []
    assert desk.respond("MM1", 1, 100) == rejected("limit_reached")
    assert desk.respond("MM2", 1, 100) == desk.replace("MM1", "R0", "S", 100, 1) == []
    desk.cancel("MM1", "S")
    assert desk.respond("MM1", 1, 100) == []


def test_new_strategies_are_limited_for_each_firm():
    desk = StrategyDesk()
    desk.control("BRK", strategies=1)
    assert desk.order("BRK", "buy", 1, 50) == desk.order("BRK", "buy", 1, 50) == []
    desk.use({A: 1, B: -1, C: 1})
    assert desk.order("BRK", "buy", 1, 50) == desk.pixl(stop=60) == rejected("limit_reached")
    assert desk.order("G", "buy", 1, 50) == desk.order("BRK", "buy", 1, 50) == []


def test_the_band_never_holds_a_maker_to_the_quote_that_it_replaces(desk):
    desk.control("MM1", price_band=500)
    desk.quote("MM1", 90, 10, 92, 10)
    assert desk.quote("MM1", 110, 10, 112, 10) == []
    desk.order("G", "sell", 1, 120)
    assert desk.quote("MM1", 126, 10, 130, 10) == rejected("price_band")


def test_the_band_lets_one_side_of_a_quote_be_withdrawn(desk):
    desk.control("MM1", price_band=500)
    desk.quote("MM1", 100, 10, 110, 10)
    desk.away(80, 90)
    assert desk.quote("MM1", 100, 10, 110, 0) == []
    assert desk.quote("MM1", 99, 10, 110, 0) == rejected("price_band")
