import pytest

from pixl_engine.messages import events
from pixl_engine.messages.vocabulary import MILLISECOND
from tests.engine.desk import rejected
from tests.engine.strategy_desk import STOCK, B, StrategyDesk


def test_x1_a_cross_trades_at_once_at_or_inside_the_nbbo(desk):
    desk.quote("MM", 95, 10, 103, 10)
    desk.away(97, 105)
    assert desk.cross(10, 96) == desk.cross(10, 104) == rejected("outside_market")
    assert desk.cross(10, 103) == [("trade", 103, 10, "BRK", "BRK")]
    assert desk.cancel("BRK", "Y") == rejected("unknown_order")


def test_x1_not_where_a_customer_rests_on_either_side(desk):
    desk.order("C1", "buy", 1, 98)
    desk.order("C2", "sell", 1, 102, id="S")
    assert desk.cross(10, 98) == desk.cross(10, 102) == rejected("customer_priority")
    desk.cancel("C2", "S")
    desk.order("P", "sell", 1, 102, "professional")
    assert desk.cross(10, 102) == [("trade", 102, 10, "BRK", "BRK")]


def test_x1_in_the_classs_increment(desk):
    desk.set_up(increments="standard")
    assert desk.cross(10, 101) == rejected("bad_price")
    assert desk.cross(10, 105) == [("trade", 105, 10, "BRK", "BRK")]


def test_a_cross_needs_two_new_ids(desk):
    assert desk.cross(1, 100, "X", "X") == rejected("duplicate_id")
    desk.cross(1, 100, "X", "Y")
    assert desk.cross(1, 100, "Z", "Y") == rejected("duplicate_id")


def two_customers(desk, stop, **more):
    return desk.pixl(10, stop, contra_capacity="customer", **more)


def test_x2_a_pixl_of_two_customers_crosses_at_once(desk):
    desk.quote("MM", 97, 10, 103, 10)
    assert two_customers(desk, 97, price=97) == [("trade", 97, 10, "BRK", "BRK")]
    assert [(one.id, one.auction) for one in desk.seen(events.Accepted)] == [
        ("A", None),
        ("I", None),
    ]
    assert desk.respond("MM", 10, 97) == rejected("no_auction")
    assert two_customers(desk, 100) == rejected("duplicate_id")


@pytest.mark.parametrize(
    ("stop", "terms", "reason"),
    [
        (None, {}, "stop_out_of_range"),
        (100, {"price": 95}, "stop_out_of_range"),
        (100, {"nwt": 95}, "bad_nwt"),
        (100, {"auto_match": True}, "bad_nwt"),
        (100, {"surrender": True}, "bad_nwt"),
        (101, {}, "bad_price"),
        (100, {"price": 100.5}, "bad_price"),
        (115, {}, "outside_market"),
        (95, {}, "customer_priority"),
        (100, {"contra_account": ""}, "malformed"),
    ],
)
def test_x2_it_is_held_to_a_crosss_rules(desk, stop, terms, reason):
    desk.set_up(increments="standard")
    desk.quote("MM", 90, 10, 110, 10)
    desk.order("CU", "buy", 1, 95)
    assert two_customers(desk, stop, **terms) == rejected(reason)


def test_x2_it_is_no_auction_so_neither_the_close_nor_another_auction_stops_it(desk):
    desk.set_up(rules="2010", closes_at=1500 * MILLISECOND)
    desk.pixl(stop=100, id="B", contra_id="J")
    desk.wait(ms=900)
    assert two_customers(desk, 100) == [("trade", 100, 10, "BRK", "BRK")]


def test_x2_a_professional_is_no_customer(desk):
    assert desk.pixl(10, 100, contra_capacity="professional") == [("pan", 100)]


@pytest.fixture(params=["buy", "sell", "backwards"])
def spread(request):
    """Its cPBBO is 90 bid and 110 offered."""
    desk = StrategyDesk(request.param)
    desk.quote_legs()
    return desk


def test_x3_strictly_inside_the_cpbbo(spread):
    assert spread.cross(10, 90) == spread.cross(10, 110) == rejected("outside_market")
    assert spread.cross(10, 109) == [("trade", 109, 10, "BRK", "BRK")]
    assert two_customers(spread, 91) == [("trade", 91, 10, "BRK", "BRK")]
    assert [len(trade.legs) for trade in spread.seen(events.Trade)] == [2, 2]
    assert not spread.player.exchange._venue.complex_books


def test_x3_at_or_inside_the_complex_book_and_not_at_a_customers_price(spread):
    spread.order("CU1", "buy", 1, 95)
    spread.order("BD1", "sell", 1, 105, "broker_dealer")
    assert spread.cross(10, 94) == spread.cross(10, 106) == rejected("outside_market")
    assert spread.cross(10, 95) == two_customers(spread, 95) == rejected("customer_priority")
    assert spread.cross(10, 105) == [("trade", 105, 10, "BRK", "BRK")]


def test_x3_a_reject_speaks_of_the_strategy_as_it_was_written():
    desk = StrategyDesk("backwards")
    desk.quote_legs()
    desk.cross(10, 110)
    assert "the cPBBO (-1.10 bid, -0.90 offered)" in desk.reject_text


def test_x3_the_2010_rules_have_no_pixl_in_a_strategy():
    assert two_customers(StrategyDesk(rules="2010"), 100) == rejected("not_permitted")


def test_x3_with_stock():
    desk = StrategyDesk()
    desk.quote_legs()
    desk.use({STOCK: 100, B: -1})
    assert desk.cross(10, 4900) == rejected("qct_required")
    assert desk.cross(10, -110, qct=True) == rejected("outside_market")  # the stock would be free
    assert desk.cross(10, 4900, qct=True, short_sale="short") == rejected("malformed")
    desk.stock(5000, 5000)
    desk.restrict()
    assert desk.cross(10, 4895, qct=True, contra_short_sale="short") == [
        ("cancelled", "X", 10, "short_sale_restricted"),
        ("cancelled", "Y", 10, "short_sale_restricted"),
    ]
    desk.cross(10, 4895, "V", "W", qct=True, contra_short_sale="exempt")
    [stock] = desk.seen(events.StockTrade)
    assert (stock.short_sale, stock.legs[0].qty) == ("exempt", 1000)
