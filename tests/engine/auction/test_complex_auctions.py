"""C3 to C7. The legs make 90 bid and 110 offered, for 50 units, and the PIXL Order is for 100."""

import pytest

from pixl_engine.messages import events
from pixl_engine.messages.commands import Close, Halt, Pixl, Replace, Response
from pixl_engine.messages.directives import Recover
from pixl_engine.messages.prices import Bbo
from tests.engine.desk import rejected
from tests.engine.strategy_desk import A, B, written
from tests.engine.strategy_desk import desk as desk
from tests.engine.strategy_desk import plain_desk as plain_desk


def test_the_2010_rule_has_a_complex_book_and_no_complex_pixl(desk):
    desk.set_up(rules="2010")
    assert desk.pixl(stop=100) == rejected("not_permitted")
    assert desk.order("F", "buy", 1, 100) == []


@pytest.mark.parametrize("capacity", ["customer", "broker_dealer"])
@pytest.mark.parametrize(("stop", "is_taken"), [(90, False), (91, True), (109, True), (110, False)])
def test_c3_the_stop_is_strictly_inside_the_cpbbo(desk, capacity, stop, is_taken):
    expected = [("pan", stop)] if is_taken else rejected("stop_out_of_range")
    assert desk.pixl(10, stop, capacity=capacity) == expected


@pytest.mark.parametrize(("stop", "is_taken"), [(95, False), (96, True), (104, True), (105, False)])
def test_c3_and_strictly_inside_the_complex_book(desk, stop, is_taken):
    desk.order("BD1", "buy", 1, 95, "broker_dealer")
    desk.order("BD1", "sell", 1, 105, "broker_dealer")
    assert desk.pixl(stop=stop) == ([("pan", stop)] if is_taken else rejected("stop_out_of_range"))


def test_c3_the_stop_is_required_and_respects_the_limit(desk):
    for terms in {"auto_match": True}, {"nwt": 95}, {"stop": 101, "price": 100}:
        assert desk.pixl(**terms) == rejected("stop_out_of_range")
    assert desk.pixl(stop=100, price=100) == [("pan", 100)]


def test_e6_and_e7_apply(desk):
    assert desk.pixl(stop=100, solicited_from="MMA") == rejected("solicited_maker")
    desk.set_up(closes_at=2 * 10**9)
    assert desk.pixl(stop=100) == rejected("too_close_to_close")


def test_e9_one_auction_in_a_strategy_beside_those_in_its_legs(plain_desk):
    plain_desk.pixl(stop=100)
    reverse = f"+1 {B} -1 {A}"
    assert plain_desk.pixl(stop=-100, symbol=reverse, id="B", contra_id="J") == rejected(
        "auction_running"
    )
    assert plain_desk.pixl(stop=205, symbol=A, id="B", contra_id="J") == [("pan", 205)]


def test_r2_a_new_stop_meets_c3s_lower_bounds_of_that_moment(desk):
    desk.pixl(stop=105)
    desk.order("BD1", "buy", 1, 98, "broker_dealer")
    desk.order("BD1", "sell", 1, 99, "broker_dealer")
    assert desk.improve(stop=98) == rejected("stop_out_of_range")
    assert desk.improve(stop=100) == [("pan", 100)]


def test_zero_is_a_price_like_any_other(desk):
    desk.use({A: 1, B: -2})
    desk.pixl(stop=2, nwt=0)
    assert desk.improve(nwt=0) == rejected("not_improved")
    assert desk.improve(stop=0) == [("pan", 0)]
    assert desk.respond("MM1", 10, 0) == []
    assert desk.shares() == {"MM1": 10, "BRK": 90}


def test_c4_a_response_is_inside_the_cpbbo_and_no_worse_than_the_stop(desk):
    desk.pixl(stop=105)
    for price in 89, 111:
        assert desk.respond("MM1", 10, price) == rejected("outside_market")
    assert desk.respond("MM1", 10, 106) == rejected("worse_than_stop")
    assert desk.respond("MM1", 101, 100) == rejected("too_large")
    assert desk.respond("MM1", 10, 100, side="buy") == rejected("wrong_side")
    assert desk.respond("BRK", 10, 100) == rejected("own_auction")
    assert desk.respond("MM1", 10, 90) == desk.respond("MM1", 10, 105, id="R") == []
    assert desk.replace("MM1", "R", "S", 106, 10) == rejected("worse_than_stop")
    assert desk.replace("MM1", "R", "S", 104, 10) == []
    desk.improve(stop=103)
    assert desk.finish() == [(90, "MM1", 10, "market_maker"), (103, "BRK", 90, "remainder")]


def test_c5_the_order_at_the_final_price(desk):
    desk.pixl(stop=105)
    desk.leg_order("CU2", A, "sell", 10, 205)
    desk.respond("BD1", 10, 105, "broker_dealer")
    desk.order("MM1", "sell", 10, 105, "market_maker")
    desk.respond("CU1", 10, 105, "customer")
    assert desk.finish() == [
        (105, "CU1", 10, "customer"),
        (105, "BRK", 36, "entitlement"),
        (105, "MM1", 10, "market_maker"),
        (105, "BD1", 10, "broker_dealer"),
        (105, "legs", 10, "legs"),
        (105, "BRK", 24, "remainder"),
    ]


def test_c5_a_customer_in_a_leg_ranks_behind_all_complex_interest(desk):
    desk.pixl(stop=105)
    desk.leg_order("CU2", A, "sell", 10, 203)
    desk.respond("BD1", 100, 103, "broker_dealer")
    assert desk.finish() == [(103, "BD1", 100, "broker_dealer")]


def test_c5_a_resting_complex_bid_lifts_the_offers(desk):
    desk.pixl(stop=105)
    desk.respond("MM1", 30, 95)
    desk.respond("CU1", 30, 99, "customer")
    desk.order("BD1", "buy", 1, 98, "broker_dealer")
    assert desk.finish()[:2] == [(99, "CU1", 30, "customer"), (99, "MM1", 30, "market_maker")]


def test_a1_a_response_keeps_its_price_when_the_cpbbo_moves_through_it(desk):
    desk.pixl(stop=105)
    desk.respond("MM1", 30, 95)
    desk.leg_order("CU1", A, "buy", 1, 208)
    assert desk.finish()[0] == (95, "MM1", 30, "market_maker")


def test_c5_a_complex_bid_at_the_stop_puts_everything_at_the_stop(desk):
    desk.pixl(stop=105)
    desk.respond("MM1", 30, 100)
    assert desk.order("BD1", "buy", 1, 105, "broker_dealer") == []
    assert desk.finish()[:2] == [(105, "BRK", 50, "entitlement"), (105, "MM1", 30, "market_maker")]


def test_c6_the_cpbbo_is_worked_out_again_after_the_legs_trade(desk):
    desk.pixl(stop=106)
    desk.respond("MM1", 5, 103)
    desk.leg_order("CU1", A, "sell", 10, 203)
    desk.leg_order("CU1", A, "sell", 30, 205)
    desk.leg_order("CU2", B, "buy", 25, 101)
    desk.leg_order("CU1", A, "sell", 30, 207)
    assert desk.finish() == [
        (102, "legs", 10, "legs"),
        (103, "MM1", 5, "market_maker"),
        (104, "legs", 15, "legs"),
        (105, "legs", 15, "legs"),
        (106, "BRK", 55, "remainder"),
    ]


def test_c6_the_legs_stop_where_a_best_price_holds_less_than_a_unit(desk):
    desk.use({A: 1, B: -2})
    desk.pixl(stop=9)
    desk.leg_order("CU1", B, "buy", 7, 103)
    desk.leg_order("CU1", B, "buy", 20, 102)
    assert desk.finish() == [(4, "legs", 3, "legs"), (9, "BRK", 97, "remainder")]


@pytest.mark.parametrize(
    ("units", "fills"),
    [
        (39, [("MM1", 10), ("legs", 39), ("BRK", 49), ("BRK", 2)]),
        (40, [("BRK", 40), ("MM1", 10), ("legs", 40), ("BRK", 10)]),
    ],
)
def test_c6_the_legs_count_in_what_the_initiator_matches(desk, units, fills):
    desk.pixl(stop=105, auto_match=True)
    desk.leg_order("CU1", A, "sell", units, 203)
    desk.respond("MM1", 10, 103)
    assert [fill[1:3] for fill in desk.finish()] == fills


def test_c6_p3_does_not_reach_into_the_legs(desk):
    desk.pixl(10, stop=105, surrender=True)
    desk.leg_order("BD1", A, "sell", 90, 205, "broker_dealer")
    desk.leg_order("BD2", A, "sell", 10, 205, "broker_dealer")
    assert desk.wait(ms=1000)[:2] == [(A, 205, 9, "BRK", "BD1"), (A, 205, 1, "BRK", "BD2")]


def test_p3_caps_a_firms_complex_interest(desk):
    desk.pixl(10, stop=105, surrender=True)
    desk.order("MM1", "sell", 1000, 105, "market_maker")
    desk.respond("MM2", 10, 105)
    assert desk.shares() == {"MM1": 5, "MM2": 5}


@pytest.mark.parametrize("mode", [{}, {"nwt": 100}, {"auto_match": True}])
@pytest.mark.parametrize(
    ("competitors", "entitlement"),
    [
        (["market_maker"], 50),
        (["broker_dealer"], 50),
        (["legs"], 50),
        (["market_maker", "legs"], 40),
        (["market_maker", "professional"], 40),
    ],
)
def test_a6_one_competitor_of_any_kind_makes_it_half(desk, mode, competitors, entitlement):
    desk.pixl(110, stop=105, **mode)
    desk.respond("CU1", 10, 105, "customer")
    for number, capacity in enumerate(competitors):
        if capacity == "legs":
            desk.leg_order("CU2", A, "sell", 25, 205)
            desk.leg_order("BD2", A, "sell", 25, 205, "broker_dealer")
        else:
            desk.respond(f"F{number}", 100, 105, capacity)
    assert desk.finish()[1] == (105, "BRK", entitlement, "entitlement")


def test_c7_a_complex_bid_above_the_stop_ends_it_with_no_entitlement_and_no_legs(desk):
    desk.pixl(stop=100, auto_match=True)
    desk.respond("BD1", 20, 92, "broker_dealer")
    desk.respond("MM1", 20, 95)
    desk.respond("CU1", 20, 100, "customer")
    assert desk.order("F", "buy", 1, 100) == []
    assert desk.order("F", "buy", 1, 101)[-1] == ("ended", "crossed")
    assert desk.finish() == [
        (100, "CU1", 20, "customer"),
        (100, "MM1", 20, "market_maker"),
        (100, "BD1", 20, "broker_dealer"),
        (100, "BRK", 40, "remainder"),
    ]


def test_c7_a_bid_that_fills_on_arrival_ends_nothing(desk):
    desk.pixl(stop=100)
    desk.order("BD1", "sell", 5, 102)
    assert desk.order("F", "buy", 5, 102) == [("trade", 102, 5, "F", "BD1")]


def test_c7_either_leg_can_lift_the_cpbbo_through_the_stop(desk):
    desk.pixl(stop=95)
    desk.respond("MM1", 100, 92)
    assert desk.leg_order("F", A, "buy", 1, 205) == []
    assert desk.leg_quote("MMB", B, 100, 50, 109, 50) == [
        ("trade", 95, 100, "BRK", "MM1"),
        ("cancelled", "I", 100, "auction_ended"),
        ("ended", "crossed"),
    ]


def test_c7_the_auction_ends_before_resting_orders_take_the_new_leg_price(desk):
    desk.pixl(10, stop=95)
    desk.order("BD1", "sell", 15, 94, "broker_dealer")
    assert desk.leg_order("F", A, "buy", 5, 206) == [
        ("trade", 95, 10, "BRK", "BD1"),
        ("cancelled", "I", 10, "auction_ended"),
        ("ended", "crossed"),
        (A, 206, 5, "F", "BD1"),
        (B, 110, 5, "BD1", "MMB"),
    ]


def test_one_bid_can_cross_a_legs_auction_and_a_strategys(plain_desk):
    plain_desk.quote_legs()
    plain_desk.pixl(stop=95)
    plain_desk.send("BRK", Pixl("B", "J", A, "buy", 5, "customer", "broker_dealer", stop=20300))
    plain_desk.leg_order("F", A, "buy", 5, 206)
    ends = plain_desk.seen(events.AuctionEnded)
    assert [(end.auction, end.reason) for end in ends] == [(1, "crossed"), (2, "crossed")]


@pytest.mark.parametrize(
    ("command", "reason"), [(Halt(B), "halt"), (Halt("XYZ"), "halt"), (Recover(), "recovery")]
)
def test_t3_the_initiator_takes_it_all_at_the_stop(desk, command, reason):
    desk.pixl(stop=105)
    desk.respond("MM1", 100, 100, id="R")
    assert desk.send("OPS", command)[:3] == [
        ("trade", 105, 100, "BRK", "BRK"),
        ("cancelled", "R", 100, "auction_ended"),
        ("ended", reason),
    ]


def test_t3_an_early_close_allocates_as_usual(desk):
    desk.pixl(stop=105)
    desk.leg_order("CU1", A, "sell", 10, 203)
    desk.send("OPS", Close())
    assert desk.finish() == [(103, "legs", 10, "legs"), (105, "BRK", 90, "remainder")]


def test_improvement_is_measured_from_the_better_of_the_cpbbo_and_the_complex_book(plain_desk):
    plain_desk.quote_legs()
    plain_desk.order("BD1", "sell", 1, 108)
    plain_desk.pixl(10, stop=105)
    plain_desk.finish()
    [start], [end] = plain_desk.seen(events.AuctionStarted), plain_desk.seen(events.AuctionEnded)
    assert (start.market, start.book) == (Bbo(9000, 11000), Bbo(None, 10800))
    assert end.improvement == 30 * 10_000


def test_a_response_that_writes_the_strategy_backwards_has_its_side_and_prices_so(desk):
    desk.pixl(stop=100)
    backwards = written({B: 1, A: -1})
    for side, answer in ("sell", rejected("wrong_side")), ("buy", []):
        terms = desk.side(side), -desk.price(99), 10, "market_maker"
        assert desk.send("MM1", Response("R", 0, *terms, symbol=backwards)) == answer
    assert desk.send("MM1", Replace("R", "S", -desk.price(98), 10)) == []
    assert desk.finish()[0][:3] == (98, "MM1", 10)
