"""What a command's work grows with. Each is counted at one size, and at ten times that size."""

import gc

import pytest

from pixl_engine.messages import events
from pixl_engine.messages.commands import (
    Away,
    Close,
    Halt,
    KillSwitch,
    MassCancel,
    Open,
    Protect,
    Quote,
    Resume,
)
from pixl_engine.messages.controls import Controls
from pixl_engine.messages.directives import Disconnect, Recover
from tests.engine.large import Large, of, series
from tests.engine.work import lines_run

HUB, OTHER = series(0), series(1)
SPREAD = f"+1 {HUB} -1 {OTHER}"
pytestmark = pytest.mark.interpreted  # the work is counted in lines of Python

SIZE = 200


def with_strategies(size, ratio=1, cents=-50, qty=10):
    market = Large(size + 1)
    market.quote_all()
    market.quote("MM1", HUB, qty=qty)
    for symbol in market.symbols[1:]:
        market.order("BRK", f"+{ratio} {HUB} -1 {symbol}", "buy", 1, cents)
    return market


def a_quote_in_a_leg_of_far_strategies(size):
    market = with_strategies(size)
    return lambda: market.quote("MM1", HUB, 99, 109)


def a_quote_that_goes_most_of_the_way_to_them(size):
    market = Large(size + 1)
    market.quote_all()
    for symbol in market.symbols[1:]:
        market.order("BRK", f"+1 {HUB} -1 {symbol}", "buy", 1, -90)
    return lambda: market.quote("MM1", HUB, 30, 40)


def a_quote_too_small_for_the_strategies_that_it_reaches(size):
    market = with_strategies(size, ratio=2, cents=200, qty=1)
    return lambda: market.quote("MM1", HUB, 99, 109, qty=1)


def a_quote_that_leaves_and_comes_back(size):
    market = with_strategies(size)
    return lambda: [market.send("MM1", Quote(HUB, 0, 0, 0, 0)), market.quote("MM1", HUB)]


def with_a_long_queue(size, capacity="broker_dealer", controls=()):
    market = Large(2, controls)
    market.quote_all()
    for _ in range(size):
        market.order("MM2", HUB, "sell", 2, 110, capacity)
    return market


def a_small_order_against_a_long_pro_rata_tier(size):
    market = with_a_long_queue(size, "market_maker")
    return lambda: market.order("BRK", HUB, "buy", 3, 110)


def the_same_with_self_trade_prevention(size):
    market = with_a_long_queue(size, "market_maker", {"BRK": Controls(self_trade="decrement")})
    return lambda: market.order("BRK", HUB, "buy", 3, 110)


def a_leg_that_fills_one_of_many_complex_orders(size):
    market = Large(2)
    market.quote_all()
    for _ in range(size):
        market.order("BRK", SPREAD, "buy", 1, 5, "broker_dealer")
    return lambda: market.order("MM2", HUB, "sell", 1, 105)


def a_small_auction_at_a_long_queue(size, capacity="broker_dealer"):
    market = with_a_long_queue(size, capacity)
    market.pixl(HUB, 5, 110)
    return market.wait


def a_small_auction_at_a_long_queue_of_customers(size):
    return a_small_auction_at_a_long_queue(size, "customer")


def a_small_auction_whose_leg_has_a_long_queue(size):
    market = with_a_long_queue(size, "market_maker")
    market.quote("MM1", OTHER, 99, 110)
    market.pixl(SPREAD, 5, 10)
    market.quote("MM1", OTHER, 101, 110)
    return market.wait


def a_small_auction_above_many_prices(size):
    market = Large(1)
    market.pixl(HUB, 2, size + 1)
    for cents in range(1, size):
        market.order("MM2", HUB, "sell", 1, cents)
    return market.wait


def a_mass_cancel_of_one_series(size):
    market = with_a_long_queue(size)
    return lambda: market.send("MM2", MassCancel(OTHER))


def an_order_that_rests_beside_purged_orders(size):
    market = with_a_long_queue(size)
    market.send("MM2", MassCancel())
    return lambda: market.order("BRK", HUB, "buy", 1, 101)


def a_quote_with_a_price_band_above_purged_orders(size):
    market = Large(2, {"MM1": Controls(price_band=1000)})
    market.quote_all()
    for _ in range(size):
        market.order("BRK", HUB, "buy", 1, 90)
    market.send("BRK", MassCancel())
    return lambda: [market.quote("MM1", HUB, 101, 111), market.order("MM2", SPREAD, "buy", 1, 1)]


def a_small_auction_above_many_prices_while_another_series_is_purged(size):
    market = Large(2)
    market.pixl(HUB, 2, size + 1)
    for cents in range(1, size):
        market.order("MM2", HUB, "sell", 1, cents)
        market.order("MM1", OTHER, "sell", 1, cents)
    market.send("MM1", MassCancel())
    return market.wait


def a_small_order_at_a_long_queue_while_another_series_is_purged(size):
    market = with_a_long_queue(size, "customer")
    for _ in range(2000):
        market.order("MM2", OTHER, "sell", 1, 200)
    market.send("MM2", MassCancel(OTHER))
    return lambda: market.order("BRK", HUB, "buy", 1, 110)


def a_complex_order_that_rests_beside_purged_orders(size):
    market = with_a_long_queue(size)
    market.send("MM2", MassCancel())
    return lambda: market.order("BRK", SPREAD, "buy", 1, -50)


def a_small_auction_whose_own_firm_is_in_a_long_queue(size):
    market = with_a_long_queue(size, controls={"BRK": Controls(self_trade="decrement")})
    market.order("BRK", HUB, "sell", 1, 110, "broker_dealer")
    market.pixl(HUB, 50, 110)
    return market.wait


def a_source_of_away_prices_that_falls_silent(size):
    market = Large(size, away_stale_seconds=1)
    for symbol in market.symbols:
        market.send("SIP", Away(symbol, 100, 20000))
    return market.wait


@pytest.mark.parametrize(
    "job",
    [
        a_quote_in_a_leg_of_far_strategies,
        a_quote_that_goes_most_of_the_way_to_them,
        a_quote_too_small_for_the_strategies_that_it_reaches,
        a_quote_that_leaves_and_comes_back,
        a_small_order_against_a_long_pro_rata_tier,
        the_same_with_self_trade_prevention,
        a_leg_that_fills_one_of_many_complex_orders,
        a_small_auction_at_a_long_queue,
        a_small_auction_at_a_long_queue_of_customers,
        a_small_auction_whose_leg_has_a_long_queue,
        a_small_auction_above_many_prices,
        a_small_auction_above_many_prices_while_another_series_is_purged,
        a_small_order_at_a_long_queue_while_another_series_is_purged,
        a_complex_order_that_rests_beside_purged_orders,
        a_small_auction_whose_own_firm_is_in_a_long_queue,
        a_mass_cancel_of_one_series,
        a_source_of_away_prices_that_falls_silent,
        an_order_that_rests_beside_purged_orders,
        a_quote_with_a_price_band_above_purged_orders,
    ],
)
def test_the_work_does_not_grow_with_the_market(job):
    assert lines_run(job(10 * SIZE)) < 1.3 * lines_run(job(SIZE))


def complex_orders_that_leg_into_a_pro_rata_price(size):
    market = Large(2)
    for _ in range(size):
        market.order("MM2", HUB, "sell", 1, 110, "broker_dealer")
        market.order("BRK", SPREAD, "buy", 1, 10)
    return lambda: market.order("MM1", OTHER, "buy", size, 100), 2 * size


def an_auction_that_fills_at_many_prices(size):
    market = Large(1)
    market.pixl(HUB, size, size + 1)
    for cents in range(1, size + 1):
        market.order("MM2", HUB, "sell", 1, cents)
    return market.wait, size


@pytest.mark.parametrize(
    "job", [complex_orders_that_leg_into_a_pro_rata_price, an_auction_that_fills_at_many_prices]
)
def test_the_work_grows_only_with_the_fills(job):
    def lines_for_each_trade(size):
        (action, trades), seen = job(size), []
        lines = lines_run(lambda: seen.extend(action()))
        assert len(of(events.Trade, seen)) == trades
        return lines / trades

    assert lines_for_each_trade(10 * SIZE) < 1.3 * lines_for_each_trade(SIZE)


@pytest.mark.parametrize(
    "commands",
    [
        [("MM1", MassCancel())],
        [("MM1", MassCancel("XYZ", "buy", "orders"))],
        [("MM1", Disconnect())],
        [("", KillSwitch("MM1"))],
        [("", Recover())],
        [("", Close()), ("", Open())],
        [("", Halt("XYZ")), ("", Resume("XYZ"))],
        [("MM1", Protect("XYZ", 1)), ("MM2", Quote(HUB, 11000, 1, 12000, 1))],
    ],
)
def test_no_piece_of_a_large_job_grows_with_the_job(commands):
    def largest_piece(size):
        market = Large(size)
        market.quote_all()
        for symbol in market.symbols:
            market.order("MM1", symbol, "buy", 1, 90)
        pieces = [lines_run(lambda step=step: market.send(*step)) for step in commands]
        assert market.exchange.has_backlog
        while market.exchange.has_backlog:
            pieces.append(lines_run(market.turn))
        return max(pieces)

    assert largest_piece(5 * SIZE) < 1.3 * largest_piece(SIZE // 2)


def test_the_finalizers_of_earlier_garbage_are_not_counted_as_work():
    class Garbage:
        def __del__(self):
            pass

    def allocate():
        return [[] for _ in range(10 * gc.get_threshold()[0])]

    gc.collect()
    clean = lines_run(allocate)
    garbage = Garbage()
    garbage.cycle = garbage
    del garbage
    assert lines_run(allocate) == clean
