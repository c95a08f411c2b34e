"""C6 and C9, outside auctions. The legs make 90 bid and 110 offered, for 50 units."""

import pytest

from pixl_engine.messages import events
from pixl_engine.messages.commands import Away, Close, Halt, Open, Pixl, Resume
from pixl_engine.messages.directives import AssignMakers
from pixl_engine.messages.vocabulary import Units
from pixl_engine.state.complex_book import ComplexBook
from tests.engine.desk import rejected
from tests.engine.strategy_desk import A, B, C, D
from tests.engine.strategy_desk import desk as desk
from tests.engine.strategy_desk import plain_desk as plain_desk


def test_c9_the_complex_book_shares_each_price_by_p1(desk):
    desk.order("BD1", "sell", 10, 100, "broker_dealer")
    desk.order("MM1", "sell", 10, 100, "market_maker")
    desk.order("MM2", "sell", 30, 100, "market_maker")
    desk.order("CU1", "sell", 5, 100)
    desk.order("BD2", "sell", 5, 99, "broker_dealer")
    assert desk.order("F", "buy", 30, 105) == [
        ("trade", 99, 5, "F", "BD2"),
        ("trade", 100, 5, "F", "CU1"),
        ("trade", 100, 5, "F", "MM1"),
        ("trade", 100, 15, "F", "MM2"),
    ]


def test_c9_the_better_of_the_book_and_the_legs_and_the_legs_at_an_equal_price(desk):
    desk.leg_order("LEG", A, "sell", 3, 205)
    for price in 104, 105, 106:
        desk.order("CU1", "sell", 2, price)
    assert desk.order("F", "buy", 12, None) == [
        ("trade", 104, 2, "F", "CU1"),
        (A, 205, 3, "F", "LEG"),
        (B, 100, 3, "MMB", "F"),
        ("trade", 105, 2, "F", "CU1"),
        ("trade", 106, 2, "F", "CU1"),
        (A, 210, 3, "F", "MMA"),
        (B, 100, 3, "MMB", "F"),
    ]


def test_c6_each_leg_shares_by_p1(desk):
    desk.leg_order("BD1", A, "sell", 50, 210, "broker_dealer")
    desk.leg_order("CU1", A, "sell", 4, 210)
    assert desk.order("F", "buy", 10, 110) == [
        (A, 210, 4, "F", "CU1"),
        (A, 210, 6, "F", "MMA"),
        (B, 100, 10, "MMB", "F"),
    ]


def test_c6_only_whole_units_trade_and_the_rest_waits(desk):
    desk.use({A: 1, B: -3})
    assert desk.order("F", "buy", 20, -90, id="O") == [
        (A, 210, 16, "F", "MMA"),
        (B, 100, 48, "MMB", "F"),
    ]
    assert desk.leg_order("LEG", B, "buy", 1, 100) == [
        (A, 210, 1, "F", "MMA"),
        (B, 100, 1, "LEG", "F"),
        (B, 100, 2, "MMB", "F"),
    ]
    assert desk.cancel("F", "O") == [("cancelled", "O", 3, "requested")]


def test_c6_no_leg_trades_unless_all_can(desk):
    desk.use({A: 1, C: -1})
    assert desk.order("F", "buy", 5, None, id="O") == [("cancelled", "O", 5, "ioc")]


def test_leaves_are_in_units_and_fall_with_the_last_legs_trade(plain_desk):
    plain_desk.quote_legs()
    plain_desk.use({A: 1, B: -2})
    plain_desk.order("F", "buy", 5, 10, id="O")
    bought, sold = plain_desk.seen(events.Trade)
    units = Units(plain_desk.symbol, "buy", 1000, 5)
    assert (bought.buy_id, bought.qty, bought.buy_leaves, bought.buy_part_of) == ("O", 5, 5, units)
    assert (sold.sell_id, sold.qty, sold.sell_leaves, sold.sell_part_of) == ("O", 10, 0, units)
    assert bought.sell_part_of is sold.buy_part_of is None
    assert plain_desk.cancel("F", "O") == rejected("unknown_order")


def test_c9_resting_orders_take_the_legs_prices_when_they_come_best_first_and_by_p1(desk):
    desk.order("BD1", "buy", 10, 105, "broker_dealer")
    desk.order("CU1", "buy", 2, 105)
    desk.order("BD2", "buy", 1, 106, "broker_dealer")
    assert desk.leg_quote("MMA", A, 200, 50, 207, 50) == []
    assert desk.leg_quote("MMA", A, 200, 50, 204, 6) == [
        (A, 204, 1, "BD2", "MMA"),
        (B, 100, 1, "MMB", "BD2"),
        (A, 204, 2, "CU1", "MMA"),
        (B, 100, 2, "MMB", "CU1"),
        (A, 204, 3, "BD1", "MMA"),
        (B, 100, 3, "MMB", "BD1"),
    ]


def test_c9_a_replace_in_a_leg_reaches_a_resting_order(plain_desk):
    plain_desk.quote_legs()
    plain_desk.order("F", "buy", 1, 105)
    plain_desk.leg_order("LEG", A, "sell", 1, 208, id="L")
    assert plain_desk.replace("LEG", "L", "M", 205, 1)[0] == (A, 205, 1, "F", "LEG")


def odd_lot_in_the_way(desk):
    """The best bid in B is too small for a unit, and hides one that would do."""
    desk.use({A: 1, B: -2})
    desk.leg_order("ODD", B, "buy", 1, 101, id="odd")
    assert desk.order("F", "buy", 1, 10) == []
    return [(A, 210, 1, "F", "MMA"), (B, 100, 2, "MMB", "F")]


def test_c9_a_cancel_in_a_leg_can_clear_the_way(desk):
    legging = odd_lot_in_the_way(desk)
    assert desk.cancel("ODD", "odd")[1:] == legging


def test_c9_a_trade_in_a_leg_can_clear_the_way(desk):
    legging = odd_lot_in_the_way(desk)
    assert desk.leg_order("X", B, "sell", 1, 101)[1:] == legging


def test_c9_another_strategys_legging_can_clear_the_way(desk):
    legging = odd_lot_in_the_way(desk)
    desk.use({B: 1, C: -1})
    desk.order("X", "sell", 1, 41)
    assert desk.leg_quote("MMC", C, 50, 5, 60, 5)[2:] == legging


def test_c9_a_legs_own_auction_can_clear_the_way(plain_desk):
    plain_desk.quote_legs()
    legging = odd_lot_in_the_way(plain_desk)
    plain_desk.send("BRK", Pixl("A", "I", B, "sell", 10, "customer", "broker_dealer", stop=10100))
    assert plain_desk.wait(ms=1000)[-3:] == [("ended", "timer"), *legging]


def test_c9_a_lost_assignment_can_clear_the_way(plain_desk):
    plain_desk.quote_legs()
    plain_desk.use({A: 1, B: -2})
    plain_desk.leg_quote("ODD", B, 101, 1, 0, 0)
    plain_desk.order("F", "buy", 1, 10)
    assert plain_desk.send("", AssignMakers("XYZ", ["MMA", "MMB"]))[1] == (A, 210, 1, "F", "MMA")


def test_c9_the_older_order_goes_first_where_strategies_share_a_leg(desk):
    desk.leg_quote("MMC", C, 50, 5, 60, 5)
    desk.order("NEW", "buy", 1, 91)
    desk.use({A: 1, C: -1})
    desk.order("OLD", "buy", 1, 155)
    desk.use({A: 1, B: -1})
    desk.order("NEW", "buy", 1, 108)
    assert desk.leg_order("LEG", A, "sell", 1, 205) == [
        (A, 205, 1, "OLD", "LEG"),
        (C, 50, 1, "MMC", "OLD"),
    ]


def test_c9_complex_orders_never_meet_outside_the_cpbbo(desk):
    desk.use({A: 1, B: -2})
    desk.order("BD1", "sell", 5, 9)
    desk.leg_order("ODD", B, "buy", 1, 101)  # the cPBBO offer is now 8, for no whole unit
    assert desk.order("F", "buy", 5, 9, id="O") == [("cancelled", "O", 5, "trade_through")]
    assert desk.order("F", "buy", 5, 9, id="P", tif="ioc") == [("cancelled", "P", 5, "ioc")]
    assert desk.order("F", "buy", 5, 8) == []


def test_c9_orders_through_the_cpbbo_trade_at_its_edge_best_price_first(plain_desk):
    plain_desk.leg_quote("MMA", A, 0, 0, 5, 10)
    plain_desk.leg_quote("MMB", B, 100, 10, 110, 10)
    plain_desk.order("CU1", "sell", 1, -109)
    plain_desk.order("BD1", "sell", 1, -110, "broker_dealer")
    plain_desk.order("BD2", "sell", 1, -500, "broker_dealer")
    assert plain_desk.order("F", "buy", 3, -100) == [
        ("trade", -109, 1, "F", firm) for firm in ("BD2", "BD1", "CU1")
    ]
    assert {leg.price for leg in plain_desk.seen(events.Trade)[0].legs} == {100, 11000}


def test_c9_an_order_behind_a_leg_that_is_too_small_trades_at_the_edge(desk):
    desk.use({A: 1, B: -2})
    desk.leg_quote("ODD", B, 101, 1, 150, 1)
    desk.order("CU1", "buy", 5, 30)
    assert desk.order("CU2", "sell", 1, 9, id="S") == [("cancelled", "S", 1, "trade_through")]
    assert desk.order("CU2", "sell", 1, -15) == [("trade", 8, 1, "CU1", "CU2")]


def test_c2_nothing_legs_against_a_missing_bid(plain_desk):
    plain_desk.leg_quote("MMA", A, 50, 10, 60, 10)
    plain_desk.leg_quote("MMB", B, 0, 0, 5, 10)
    assert plain_desk.order("F", "buy", 1, None, id="M") == [("cancelled", "M", 1, "ioc")]


def test_b1_a_market_or_ioc_order_never_rests(desk):
    assert desk.order("F", "buy", 5, 100, id="O", tif="ioc") == [("cancelled", "O", 5, "ioc")]
    assert desk.order("F", "buy", 60, None, id="P")[-1] == ("cancelled", "P", 10, "ioc")


def test_b2_a_replace_keeps_its_place_only_if_it_shrinks(desk):
    desk.order("CU1", "sell", 5, 100, id="1")
    desk.order("CU2", "sell", 5, 100, id="2")
    desk.replace("CU1", "1", "1b", 100, 4)
    assert desk.order("F", "buy", 1, 100) == [("trade", 100, 1, "F", "CU1")]
    assert desk.replace("CU1", "1b", "1c", 100, 1) == rejected("bad_qty")
    desk.replace("CU1", "1b", "1c", 100, 5)
    assert desk.order("F", "buy", 1, 100) == [("trade", 100, 1, "F", "CU2")]
    assert desk.replace("CU1", "1c", "1d", 90, 5) == [
        (A, 200, 4, "MMA", "CU1"),
        (B, 110, 4, "CU1", "MMB"),
    ]


def test_b4_does_not_apply(plain_desk):
    plain_desk.quote_legs()
    plain_desk.send("SIP", Away(A, 20000, 20500))
    assert plain_desk.order("F", "buy", 1, 110)[0] == (A, 210, 1, "F", "MMA")


def test_b5_the_capacity_market_maker_needs_an_assignment(desk, monkeypatch):
    monkeypatch.setattr(desk.player, "_introduce", lambda *_: None)
    assert desk.order("F", "buy", 1, 100, "market_maker") == rejected("not_permitted")
    assert desk.order("MMA", "buy", 1, 100, "market_maker") == []


def test_b5_a_lost_assignment_takes_the_firms_orders_as_a_maker(desk):
    desk.order("MM1", "buy", 1, 95, "market_maker", id="complex")
    desk.order("MM1", "buy", 1, 95, "broker_dealer")
    desk.order("MMA", "buy", 1, 95, "market_maker")
    desk.leg_order("MM1", A, "buy", 1, 190, "market_maker", id="simple")
    assert desk.send("", AssignMakers("XYZ", ["MMA", "MMB"])) == [
        ("cancelled", "simple", 1, "not_permitted"),
        ("cancelled", "complex", 1, "not_permitted"),
    ]


def test_b6_a_halted_leg_halts_its_strategies_until_the_last_resumes(desk):
    desk.order("F", "buy", 1, 105, id="O")
    desk.order("F", "buy", 1, 100, id="P")
    desk.send("OPS", Halt(B))
    assert desk.order("F", "buy", 1, 100) == rejected("halted")
    assert B in desk.reject_text
    assert desk.replace("F", "P", "Q", 101, 1) == desk.pixl(stop=107) == rejected("halted")
    assert desk.cancel("F", "P") == [("cancelled", "P", 1, "requested")]
    assert desk.leg_order("LEG", A, "sell", 1, 205) == []
    desk.send("OPS", Halt(A))
    assert desk.send("OPS", Resume(B)) == []
    assert desk.send("OPS", Resume(A)) == [(A, 205, 1, "F", "LEG"), (B, 100, 1, "MMB", "F")]
    changes = [e.strategies for e in desk.seen(events.Halted | events.Resumed)]
    assert changes == [[desk.symbol], [], [], [desk.symbol]]


def test_b1_the_close_cancels_complex_orders(desk):
    desk.order("F", "buy", 1, 105, id="O")
    assert ("cancelled", "O", 1, "market_closed") in desk.send("OPS", Close())
    assert desk.order("F", "buy", 1, 105) == rejected("market_closed")
    desk.send("OPS", Open())
    assert desk.order("G", "sell", 1, 105) == []


@pytest.mark.interpreted
def test_a_legs_change_looks_only_at_its_strategies_that_have_an_auction_or_are_in_reach(
    plain_desk, monkeypatch
):
    desk = plain_desk
    desk.use({A: 1, B: 1})
    desk.order("F", "buy", 1, 100, id="cancelled")
    desk.cancel("F", "cancelled")
    desk.use({A: 1, B: 2})
    desk.order("F", "buy", 1, 100)
    desk.order("G", "sell", 1, 100)
    desk.use({A: 1, B: 3})
    desk.pixl(stop=100, id="ended", contra_id="too")
    desk.finish()
    desk.use({C: 1, D: -1})
    desk.order("F", "buy", 1, 100)
    desk.use({A: 1, C: -1})
    desk.order("F", "buy", 1, 100)
    desk.use({A: 1, D: -1})
    desk.pixl(stop=100)

    looked_at = set()
    monkeypatch.setattr(ComplexBook, "market_on", lambda book, _: looked_at.add(book.symbol))
    desk.leg_quote("MMA", A, 200, 5, 210, 5)
    assert looked_at == {f"+1 {A} -1 {D}"}
