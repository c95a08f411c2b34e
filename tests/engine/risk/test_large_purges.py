"""A purge that is too large for one piece takes effect at once, and is reported in slices."""

from collections import Counter

import pytest

from pixl_engine.messages import events
from pixl_engine.messages.commands import (
    Cancel,
    Close,
    KillSwitch,
    MassCancel,
    Open,
    Quote,
    Quotes,
    Replace,
)
from pixl_engine.messages.controls import Controls
from pixl_engine.messages.directives import AssignMakers, Disconnect, EndDay
from tests.engine.large import MOST, Large, of, series

SIZE = 50
LAST = series(SIZE - 1)


@pytest.fixture
def market():
    market = Large(SIZE)
    market.quote_all("MM1/A")
    return market


def cancels(seen):
    return [(e.symbol, e.side, e.reason) for e in of(events.Cancelled, seen)]


def test_every_cancel_comes_once_and_the_oldest_first(market):
    market.quote("MM1/A", series(0), 101, 111)
    assert [type(e) for e in market.send("MM1/A", MassCancel(id="M"))] == [
        events.Accepted,
        events.PurgeBegun,
    ]
    oldest_first = [*market.symbols[1:], series(0)]
    expected = [(one, side, "mass_cancel") for one in oldest_first for side in ("buy", "sell")]
    assert cancels(market.slices()) == expected


def test_an_order_meets_only_what_is_not_purged(market):
    market.quote("MM2", LAST, 90, 120)
    market.send("MM1/A", Disconnect())
    seen = market.order("BRK", LAST, "buy", 1, 120)
    assert cancels(seen) == [(LAST, "sell", "disconnected")]
    assert [(e.sell_firm, e.price) for e in of(events.Trade, seen)] == [("MM2", 12000)]
    assert len(cancels(market.slices())) == 2 * SIZE - 1


def test_a_new_quote_is_accepted_after_the_old_ones_cancels_and_stays(market):
    market.send("MM1/A", MassCancel())
    seen = market.send("MM1/A", Quote(LAST, 10000, 10, 11000, 10, id="again"))
    assert [type(e) for e in seen] == [events.Cancelled, events.Cancelled, events.Accepted]
    assert LAST not in [symbol for symbol, *_ in cancels(market.slices())]
    assert of(events.Trade, market.order("BRK", LAST, "buy", 1, 110))


def test_a_colleagues_unchanged_quote_survives_being_taken_over_after_a_disconnect(market):
    market.quote("MM1/B", LAST)
    market.send("MM1/A", Disconnect())
    market.quote("MM1/A", LAST)
    assert len(cancels(market.slices())) == 2 * SIZE - 2
    assert of(events.Trade, market.order("BRK", LAST, "buy", 1, 110))


@pytest.mark.parametrize("command", [Cancel("o1"), Replace("o1", "new", 9500, 1)])
def test_a_purged_order_cannot_be_changed(market, command):
    market.order("MM1/A", LAST, "buy", 1, 90)
    market.send("MM1/A", MassCancel())
    seen = market.send("MM1/A", command)
    assert cancels(seen) == [(LAST, "buy", "mass_cancel")]
    assert [e.reason for e in of(events.Rejected, seen)] == ["unknown_order"]


@pytest.mark.parametrize(("side", "room"), [("buy", 2 * SIZE), ("sell", 0)])
def test_a_firm_at_its_limit_has_room_for_as_many_orders_as_are_purged(side, room):
    market = Large(1, {"BRK": Controls(open_orders=2 * SIZE)})
    for _ in range(SIZE):
        market.order("BRK", series(0), "buy", 1, 90)
        market.order("BRK", series(0), "buy", 1, 80)
    for _ in range(2):
        market.send("BRK", MassCancel(side=side))
        seen = [e for _ in range(2 * SIZE + 1) for e in market.order("BRK", series(0), "buy", 1, 9)]
        assert len(of(events.Accepted, seen)) == room


def test_another_firms_purge_does_not_put_off_a_small_one(market):
    market.quote("MM2", LAST)
    for symbol in market.symbols:
        market.send("MM1/A", MassCancel(symbol))
    assert len(cancels(market.send("MM2", MassCancel()))) == 2


def test_a_cancel_has_the_reason_of_the_first_purge_that_covered_it(market):
    market.send("MM1/A", MassCancel())
    market.send("MM1/A", MassCancel())
    market.order("MM1/A", LAST, "buy", 1, 90, "market_maker")
    market.send("", KillSwitch("MM1"))
    market.send("MM1/A", MassCancel())
    market.send("", AssignMakers("XYZ", ["MM2"]))
    reasons = Counter(reason for *_, reason in cancels(market.slices()))
    assert reasons == {"mass_cancel": 2 * SIZE, "kill_switch": 1}


def test_a_repeated_purge_does_not_take_what_the_close_covered_first(market):
    market.send("MM1/A", MassCancel())
    market.send("MM1/A", MassCancel())
    market.order("MM1/A", LAST, "buy", 1, 90)
    market.send("", Close())
    market.send("MM1/A", MassCancel())
    reasons = Counter(reason for *_, reason in cancels(market.slices()))
    assert reasons == {"mass_cancel": 2 * SIZE, "market_closed": 1}


def test_a_maker_that_loses_its_assignment_keeps_only_its_customers_orders(market):
    market.order("MM1/A", LAST, "buy", 1, 90, "market_maker")
    market.order("MM1/A", LAST, "buy", 1, 90)
    assert cancels(market.send("", AssignMakers("XYZ", ["MM2"]))) == []
    assert len(cancels(market.slices())) == 2 * SIZE + 1
    assert market.exchange.open_counts["MM1"] == 1


def test_many_small_purges_at_one_moment_share_the_limit(market):
    seen = [e for symbol in market.symbols for e in market.send("MM1/A", MassCancel(symbol))]
    assert len(cancels(seen)) == MOST
    assert len(cancels(market.slices())) == 2 * SIZE - MOST
    market.quote("MM1/A", LAST)
    market.wait()
    assert len(cancels(market.send("MM1/A", MassCancel()))) == 2


def test_repeating_a_purge_builds_no_queue_and_covers_what_came_between(market):
    for _ in range(100):
        market.order("MM1/A", LAST, "buy", 1, 90)
        market.send("MM1/A", MassCancel())
    assert len(market.exchange.save().purges) == 2
    assert len(cancels(market.slices())) == 2 * SIZE + 100


def test_a_smaller_purge_does_not_wait_for_another_firms(market):
    for symbol in market.symbols[:MOST]:
        market.quote("MM2", symbol)
    market.send("MM1/A", MassCancel())
    market.send("MM2", MassCancel())
    firms = [e.firm for e in of(events.Cancelled, market.slices())]
    assert firms[-2 * MOST :] == ["MM1"] * 2 * MOST


def test_nothing_from_before_a_close_trades_after_an_open(market):
    market.send("", Close())
    market.send("", Open())
    seen = market.order("BRK", LAST, "buy", 1, 110)
    assert (cancels(seen), of(events.Trade, seen)) == ([(LAST, "sell", "market_closed")], [])
    assert len(cancels(market.slices())) == 2 * SIZE - 1


def test_a_resting_complex_order_trades_at_once_when_the_odd_lot_in_its_way_is_purged(market):
    market.quote("MM2", series(0), 90, 111)
    market.quote("MM2", series(1), 100, 120)
    market.quote("MM1/A", series(0), qty=1)
    market.order("BRK", f"+2 {series(0)} -1 {series(1)}", "buy", 1, 122)
    seen = market.send("MM1/A", MassCancel())
    assert [e.sell_firm for e in of(events.Trade, seen)] == ["MM2", "BRK"]


def test_the_days_end_finishes_whatever_is_left(market):
    market.send("MM1/A", MassCancel())
    seen = market.send("", EndDay())
    assert {reason for *_, reason in cancels(seen)} == {"mass_cancel"}
    assert (len(cancels(seen)), market.exchange.has_backlog) == (2 * SIZE, False)


def test_a_rejected_bulk_leaves_the_state_as_it_was():
    market = Large(SIZE)
    before = market.exchange.save()
    quotes = [Quote(series(0), 100, 1, 200, 1), Quote(LAST, 200, 1, 100, 1)]
    assert of(events.Rejected, market.send("MM1", Quotes("Q", quotes)))
    assert market.exchange.has_state(before)
