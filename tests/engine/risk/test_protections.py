"""The limits of a maker's protection, its responses, and a firm's block on its own quotes."""

import pytest

from pixl_engine.exchange import Exchange
from pixl_engine.messages import events
from pixl_engine.messages.commands import MassCancel, Order, Protect, Quote, Response
from tests.engine.desk import OTHER_SYMBOL as PUT
from tests.engine.desk import SYMBOL as CALL
from tests.engine.desk import Desk, rejected
from tests.engine.strategy_desk import StrategyDesk

OTHER_CALL = "XYZ271217C00055000"


def trips_after(limits, *fills, size=30):
    """Each fill is the maker's side, its series and its size. Gives how many it took, and why."""
    desk = Desk()
    desk.send("MM", Protect("XYZ", 0, **limits))
    for symbol in CALL, OTHER_CALL, PUT:
        desk.send("MM", Quote(symbol, 9700, size, 10300, size))
    for count, (side, symbol, qty) in enumerate(fills, 1):
        desk.send(
            "C", Order(f"o{count}", symbol, {"buy": "sell", "sell": "buy"}[side], qty, "customer")
        )
        if tripped := desk.seen(events.ProtectionTripped):
            assert {one.reason for one in desk.seen(events.Cancelled)} == {"protection"}
            return count, tripped[0].limit
    return None


@pytest.mark.parametrize(("buy", "sell"), [("buy", "sell"), ("sell", "buy")])
def test_each_limit_nets_what_it_should(buy, sell):
    hedged = (buy, CALL, 9), (buy, PUT, 9), (sell, OTHER_CALL, 9), (buy, CALL, 1)
    assert trips_after({"vega": 18}, *hedged) == (2, "vega")
    assert trips_after({"vega": 19}, *hedged) is None
    assert trips_after({"delta": 10}, *hedged) is None
    assert trips_after({"delta": 18}, (buy, CALL, 9), (sell, PUT, 9)) == (2, "delta")
    assert trips_after({"vega": 10}, (buy, CALL, 9), (sell, PUT, 9)) is None
    offset = (buy, CALL, 27), (sell, OTHER_CALL, 27), (buy, PUT, 27)
    assert trips_after({"percent": 91}, *offset) is None
    assert trips_after({"percent": 100}, (buy, CALL, 15), (sell, PUT, 15)) == (2, "percent")


def test_three_thirds_of_a_quote_are_a_hundred_percent():
    assert trips_after({"percent": 100}, *[("buy", CALL, 1)] * 3, size=3) == (3, "percent")
    assert trips_after({"percent": 100}, ("buy", CALL, 999_998), size=999_999) is None


@pytest.mark.parametrize("limit", ["percent", "delta", "vega"])
@pytest.mark.parametrize(("ms", "trips"), [(999, True), (1000, False)])
def test_every_limit_has_the_same_window(desk, limit, ms, trips):
    desk.send("MM", Protect("XYZ", 0, **{limit: 100}))
    desk.quote("MM", 97, 100, 103, 100)
    desk.order("C", "buy", 50, 103)
    desk.wait(ms=ms)
    desk.order("C", "buy", 50, 103)
    assert bool(desk.seen(events.ProtectionTripped)) == trips


@pytest.mark.parametrize("limit", ["percent", "delta", "vega"])
def test_a_bad_limit_leaves_the_old_protection(desk, limit):
    desk.send("MM", Protect("XYZ", 5))
    assert desk.send("MM", Protect("XYZ", 0, **{limit: -1})) == rejected("bad_qty")
    assert limit in desk.reject_text
    desk.quote("MM", 97, 10, 103, 10)
    desk.order("C", "buy", 5, 103)
    assert desk.seen(events.ProtectionTripped)


@pytest.mark.parametrize(("responses", "traded"), [(False, 300), (True, 100)])
def test_responses_count_and_are_pulled_only_if_asked(desk, responses, traded):
    desk.send("MM", Protect("XYZ", 20, responses=responses))
    for number, symbol in enumerate([CALL, PUT, OTHER_CALL], 1):
        desk.pixl(stop=100, id=f"A{number}", contra_id=f"I{number}", symbol=symbol)
        desk.respond("MM", 100, 99, auction=number)
    assert desk.shares()["MM"] == traded
    desk.pixl(stop=100)
    assert desk.respond("MM", 1, 99, auction=4) == (rejected("protection") if responses else [])
    desk.send("MM", Protect("XYZ", 20, responses=responses))
    assert desk.respond("MM", 1, 99, auction=4) == []


def test_an_order_that_trips_the_protection_and_ends_an_auction_gets_no_response(desk):
    desk.send("MM", Protect("XYZ", 10, responses=True))
    desk.quote("MM", 90, 10, 102, 10)
    desk.pixl(stop=100)
    desk.respond("MM", 100, 99, id="R")
    assert ("cancelled", "R", 100, "protection") in desk.order("C", "buy", 11, 102)
    assert desk.shares() == {"BRK": 100}


@pytest.mark.parametrize("way", ["buy", "sell", "backwards"])
@pytest.mark.parametrize(
    ("limits", "trips"),
    [({"qty": 20}, True), ({"qty": 21}, False), ({"qty": 0, "vega": 1, "percent": 1}, False)],
)
def test_a_response_in_a_spread_counts_in_each_leg(way, limits, trips):
    desk = StrategyDesk(way)
    desk.quote_legs()
    desk.send("MM1", Protect("XYZ", **limits, responses=True))
    desk.pixl(10, stop=100)
    desk.respond("MM1", 10, 99)
    assert desk.shares() == {"MM1": 10}
    assert bool(desk.seen(events.ProtectionTripped)) == trips


def block(symbol=None, on=True):
    return MassCancel(symbol, only="quotes", block=on)


@pytest.mark.parametrize("symbol", [None, "XYZ"])
def test_a_block_cancels_quotes_and_keeps_out_those_on_their_way(desk, symbol):
    desk.quote("MM/A", 97, 10, 103, 10)
    assert len(desk.send("MM/B", block(symbol))) == 2
    assert desk.quote("MM/A", 97, 10, 103, 10) == rejected("protection")
    assert "block false" in desk.reject_text
    assert desk.quote("MM/A", 0, 0, 0, 0) == desk.order("MM/A", "buy", 1, 90) == []
    other = desk.send("MM/A", Quote("ABC271217C00050000", 9700, 1, 10300, 1))
    assert other == ([] if symbol else rejected("protection"))
    desk.send("MM/B", block(symbol, on=False))
    assert desk.quote("MM/A", 97, 10, 103, 10) == []


def test_a_block_that_could_not_hold_is_rejected_and_cancels_nothing(desk):
    desk.quote("MM", 97, 10, 103, 10)
    for command in (
        block(CALL),
        MassCancel(block=True),
        MassCancel(None, "buy", "quotes", None, True),
    ):
        assert desk.send("MM", command) == rejected("malformed")
    desk.send("MM", block())
    assert desk.send("MM", block("XYZ", on=False)) == rejected("malformed")


def test_limits_and_blocks_last_into_the_next_day():
    today, tomorrow = Desk(), Desk()
    protect = Protect("XYZ", 0, 500, None, 80, 20, 30, True)
    for desk in today, tomorrow:
        desk.quote("MM", 97, 10, 103, 10)
    today.send("MM", protect)
    today.send("MM", block("XYZ"))
    restored = Exchange(today.player.exchange.save())
    carried = [one for one, _ in restored.carry_over(tomorrow.player.exchange)]
    assert carried[-2:] == [protect, block("XYZ")]


def test_a_responses_account_is_checked(desk):
    desk.pixl(stop=100)
    response = Response("R", 1, desk.side("sell"), desk.price(99), 1, "customer", account="x" * 31)
    assert desk.send("C", response) == rejected("malformed")
