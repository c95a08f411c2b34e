from itertools import permutations
from unittest.mock import Mock

import pytest

from pixl_engine.auction import ending
from pixl_engine.matching import self_trade
from pixl_engine.messages import events
from pixl_engine.messages.controls import UserControls
from tests.engine.strategy_desk import A, B, StrategyDesk

MODES = ["decrement", "cancel_oldest", "cancel_newest"]


def cancelled(id, qty):
    return ("cancelled", id, qty, "self_trade")


def test_b7_it_is_off_unless_asked_for(desk):
    desk.order("F", "sell", 5, 100)
    assert desk.order("F", "buy", 5, 100) == [("trade", 100, 5, "F", "F")]


@pytest.mark.parametrize(
    ("mode", "qty", "cancels", "offer_left", "bid_left"),
    [
        ("decrement", 4, [cancelled("S", 4), cancelled("B", 4)], 6, 0),
        ("decrement", 10, [cancelled("S", 10), cancelled("B", 10)], 0, 0),
        ("decrement", 15, [cancelled("S", 10), cancelled("B", 10)], 0, 5),
        ("cancel_oldest", 4, [cancelled("S", 10)], 0, 4),
        ("cancel_newest", 15, [cancelled("B", 15)], 10, 0),
    ],
)
def test_b7_each_mode(desk, mode, qty, cancels, offer_left, bid_left):
    desk.control("F", self_trade=mode)
    desk.order("F", "sell", 10, 100, id="S")
    assert desk.order("F", "buy", qty, 100, id="B") == cancels
    shown = {e.side: e.leaves for e in desk.seen(events.Displayed)}
    assert [shown.get(desk.side(side), 0) for side in ("sell", "buy")] == [offer_left, bid_left]
    for id_, left in ("S", offer_left), ("B", bid_left):
        answer = ("cancelled", id_, left, "requested") if left else ("rejected", "unknown_order")
        assert desk.cancel("F", id_) == [answer]


def test_b7_a_decrement_keeps_the_place_and_does_not_count_as_a_fill(desk):
    desk.control("F", self_trade="decrement")
    desk.order("F", "sell", 10, 100, id="S")
    desk.order("G", "sell", 10, 100)
    desk.order("F", "buy", 7, 100)
    assert desk.seen(events.Cancelled)[0].leaves == 3
    assert desk.replace("F", "S", "S2", 100, 2) == []
    assert desk.order("H", "buy", 3, 100) == [
        ("trade", 100, 2, "H", "F"),
        ("trade", 100, 1, "H", "G"),
    ]


def test_b7_what_ranks_ahead_trades_first_and_a_pro_rata_tier_waits(desk):
    desk.control("F", self_trade="cancel_newest")
    desk.order("G", "sell", 2, 100)
    desk.order("M", "sell", 50, 100, "market_maker")
    desk.order("F", "sell", 1, 100, "market_maker")
    assert desk.order("F", "buy", 1, 100) == [("trade", 100, 1, "F", "G")]
    assert desk.order("F", "buy", 9, 100, id="B") == [
        ("trade", 100, 1, "F", "G"),
        cancelled("B", 8),
    ]


def test_b7_quotes_and_replaces_are_covered(desk):
    desk.control("F", self_trade="decrement")
    desk.order("F", "sell", 4, 100, id="S")
    assert desk.quote("F", 100, 10, 105, 10) == [cancelled("S", 4), cancelled(None, 4)]
    desk.order("F", "sell", 9, 103, id="T")
    assert desk.replace("F", "T", "U", 100, 6) == [cancelled(None, 6), cancelled("U", 6)]
    assert desk.seen(events.Displayed)[-1].status == "cancelled"


@pytest.mark.parametrize(
    ("user", "result"),
    [
        ("SAME", cancelled("B", 5)),  # the newer one's mode
        ("OTHER", ("trade", 100, 5, "F", "F")),
        ("NONE", ("trade", 100, 5, "F", "F")),
    ],
)
def test_b7_a_group_of_users(desk, user, result):
    users = {
        "A": UserControls(self_trade="cancel_oldest", self_trade_group="1"),
        "SAME": UserControls(self_trade="cancel_newest", self_trade_group="1"),
        "OTHER": UserControls(self_trade="cancel_newest", self_trade_group="2"),
    }
    desk.control("F", users=users)
    desk.order("F/A", "sell", 5, 100)
    assert desk.order(f"F/{user}", "buy", 5, 100, id="B") == [result]


@pytest.mark.parametrize("mode", MODES)
def test_b7_never_parts_a_pair(desk, mode):
    desk.control("BRK", self_trade=mode)
    assert desk.cross(5, 100) == [("trade", 100, 5, "BRK", "BRK")]
    desk.pixl(stop=102)
    assert desk.finish() == [(102, "BRK", 100, "remainder")]


@pytest.mark.parametrize("mode", MODES)
def test_b7_an_auction_cancels_the_firms_own_interest_only_if_it_reaches_it(desk, mode):
    desk.control("BRK", self_trade=mode)
    desk.pixl(stop=102)
    desk.respond("MM1", 100, 101)
    desk.order("BRK", "sell", 30, 100, id="REACHED")
    desk.order("BRK", "sell", 30, 102, id="NOT")
    assert desk.finish() == [(101, "MM1", 100, "market_maker")]
    assert [e.id for e in desk.seen(events.Cancelled) if e.reason == "self_trade"] == ["REACHED"]


@pytest.fixture(params=["buy", "sell", "backwards"])
def strategy_desk(request):
    desk = StrategyDesk(request.param)
    desk.quote_legs()
    return desk


def test_b7_in_the_complex_book(strategy_desk):
    desk = strategy_desk
    desk.control("F", self_trade="decrement")
    desk.order("F", "sell", 3, 100, id="S")
    desk.order("G", "sell", 9, 100)
    assert desk.order("F", "buy", 5, 100, id="B") == [
        cancelled("S", 3),
        cancelled("B", 3),
        ("trade", 100, 2, "F", "G"),
    ]


@pytest.mark.parametrize("mode", MODES)
def test_b7_against_the_legs_whole_units_ahead_trade_first(strategy_desk, mode):
    desk = strategy_desk
    desk.control("MMA", self_trade=mode)
    desk.leg_order("G", A, "sell", 2, 210)
    assert desk.order("MMA", "buy", 5, 110, id="B") == [
        (A, 210, 2, "MMA", "G"),
        (B, 100, 2, "MMB", "MMA"),
        cancelled(None, 50) if mode == "cancel_oldest" else cancelled("B", 3),
    ]


@pytest.mark.parametrize("mode", MODES)
def test_b7_a_quote_that_reaches_the_firms_resting_complex_order(strategy_desk, mode):
    desk = strategy_desk
    desk.control("MMA", self_trade=mode)
    desk.order("MMA", "buy", 5, 105, id="B")
    assert desk.leg_quote("MMA", A, 200, 50, 205, 40) == [
        cancelled("B", 5) if mode == "cancel_oldest" else cancelled(None, 40)
    ]


def test_b7_a_complex_auction_does_not_reach_the_firms_own_leg(strategy_desk):
    desk = strategy_desk
    desk.control("BRK", self_trade="cancel_newest")
    desk.pixl(10, stop=105)
    desk.leg_order("BRK", A, "sell", 4, 202, id="LEG")
    desk.leg_order("G", A, "sell", 4, 203)
    assert desk.finish() == [(103, "legs", 4, "legs"), (105, "BRK", 6, "remainder")]
    assert ("LEG", 4, "self_trade") in desk.cancels()


def test_b7_the_firms_own_interest_is_no_competitor_for_the_entitlement(desk):
    desk.control("BRK", self_trade="cancel_oldest")
    desk.pixl(stop=100)
    desk.respond("MM1", 100, 100)
    desk.order("BRK", "sell", 50, 100, "broker_dealer")
    assert desk.shares() == {"BRK": 50, "MM1": 50}


@pytest.mark.parametrize("firms", list(permutations(["BD1", "MM1", "BD2"])))
def test_b7_acts_before_the_legs_are_shared_among_a_tier_of_complex_orders(firms):
    desk = StrategyDesk()
    desk.control("MM1", self_trade="cancel_oldest")
    desk.leg_order("G", B, "buy", 500, 100)
    for firm in firms:
        desk.order(firm, "buy", 100, 100, "broker_dealer", id=firm)
    first, *trades = desk.leg_order("MM1", A, "sell", 90, 200)
    assert first == cancelled("MM1", 100)
    assert {trade[3]: trade[2] for trade in trades if trade[0] == A} == {"BD1": 45, "BD2": 45}


def test_b7_a_complex_order_ahead_may_take_the_firms_own_leg_out_of_the_way():
    desk = StrategyDesk()
    desk.control("F", self_trade="cancel_newest")
    desk.leg_order("F", A, "sell", 5, 200)
    desk.leg_order("G", A, "sell", 5, 200)
    desk.order("H", "buy", 5, 100)
    desk.order("F", "buy", 5, 100)
    trades = desk.leg_order("G", B, "buy", 10, 100)
    assert [trade for trade in trades if trade[0] == A] == [
        (A, 200, 5, "H", "F"),
        (A, 200, 5, "F", "G"),
    ]


def in_the_book(desk, orders):
    for _ in range(orders):
        desk.leg_order("BRK", A, "sell", 1, 204, "broker_dealer")
    desk.leg_order("BRK", A, "buy", 1, 204)


def in_an_auction(desk, orders):
    desk.pixl(1, stop=105)
    for _ in range(orders):
        desk.order("BRK", "sell", 1, 104)
    desk.finish()


def in_an_auctions_leg(desk, orders):
    desk.pixl(1, stop=105)
    for _ in range(orders):
        desk.leg_order("BRK", A, "sell", 1, 204)
    desk.finish()


def among_resting_complex_orders(desk, orders):
    for _ in range(orders):
        desk.order("BRK", "buy", 1, 104, "broker_dealer")
    desk.leg_order("BRK", A, "sell", 1, 204)


@pytest.mark.parametrize(
    "meet", [in_the_book, in_an_auction, in_an_auctions_leg, among_resting_complex_orders]
)
@pytest.mark.interpreted
def test_b7_much_own_interest_goes_in_one_pass(meet, monkeypatch):
    """A pass for each order would let one firm hold the loop for seconds."""
    passes = []
    for module, name in (self_trade, "_in_priority_order"), (ending, "_allocate"):
        monkeypatch.setattr(module, name, spy := Mock(wraps=getattr(module, name)))
        passes.append(spy)
    desk = StrategyDesk()
    desk.quote_legs()
    desk.control("BRK", self_trade="cancel_oldest")
    meet(desk, 200)
    assert sum(reason == "self_trade" for _, _, reason in desk.cancels()) == 200
    assert sum(spy.call_count for spy in passes) < 20
