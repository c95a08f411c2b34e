"""Changes of state that cover too many series for one piece."""

import pytest

from pixl_engine.messages import events
from pixl_engine.messages.commands import Close, Halt, Open, Resume
from tests.engine.large import Large, of, series

SIZE = 100
LAST = series(SIZE - 1)
SPREAD = f"+1 {series(0)} -1 {LAST}"


@pytest.fixture
def market():
    market = Large(SIZE)
    market.order("BRK", SPREAD, "buy", 1, 1)
    return market


def announced(seen):
    return [(e.state, one) for e in of(events.Announced, seen) for one in e.series + e.strategies]


@pytest.mark.parametrize(("command", "state"), [(Close(), "closed"), (Halt("XYZ"), "halted")])
def test_the_change_is_immediate_and_each_symbol_is_announced_once(market, command, state):
    market.send("", command)
    assert of(events.Rejected, market.order("BRK", LAST, "buy", 1, 100))
    assert announced(market.slices()) == [(state, one) for one in (*market.symbols, SPREAD)]


@pytest.mark.parametrize(
    ("stop", "start", "state"), [(Close(), Open(), "open"), (Halt("XYZ"), Resume("XYZ"), "resumed")]
)
def test_a_series_that_is_used_before_its_turn_is_announced_first(market, stop, start, state):
    market.send("", stop)
    market.slices()
    market.send("", start)
    seen = market.order("BRK", LAST, "buy", 1, 100)
    assert [type(e) for e in seen[1:3]] == [events.Announced, events.Displayed]
    assert announced(seen + market.slices()) == [
        (state, one) for one in (LAST, *market.symbols[:-1], SPREAD)
    ]


def test_a_series_with_a_halt_of_its_own_stays_halted_on_the_feeds(market):
    market.send("", Halt("XYZ"))
    market.send("", Halt(LAST))
    (resumed,) = market.send("", Resume("XYZ"))
    halted = [symbol for state, symbol in announced(market.slices()) if state == "halted"]
    assert (resumed.series_count, halted) == (SIZE - 1, [LAST, SPREAD])


def test_a_large_halt_ends_the_auctions_at_once(market):
    market.pixl(LAST, 5, 100)
    assert [e.reason for e in of(events.AuctionEnded, market.send("", Halt("XYZ")))] == ["halt"]
