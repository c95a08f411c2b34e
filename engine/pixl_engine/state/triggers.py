"""Finds the resting complex orders that a change in a leg brings within reach, without a search.

A series may be a leg of thousands of strategies, and most of its quotes matter to none of them. So
the best orders on each side of a strategy's book *wait* for one of these things:

- A price. Suppose that a buyer of `+1 A -1 B` bids 0.21 less than the legs ask. That gap is shared
  between the legs, 0.10 each. Nothing can trade until A's offer falls by more than 0.10, or B's bid
  rises by more than 0.10. Each of those two prices is a *trigger*. A leg that is in more strategies
  gets more of the gap, since it costs more when its triggers fire.
- A size, if a leg has no price, or if the legs reach the order but one has too little for a unit.
- The end of a halt, if only that stops the trade.

When a leg passes a trigger, `arm` looks at that strategy again. Its orders are then either *due* to
trade, or wait anew. A trigger may fire too soon, which costs only that look, and never too late.
Triggers follow from the books and change no outcome, so a snapshot leaves them out.
"""

from math import isqrt

from pixl_engine.messages.prices import PENNY
from pixl_engine.state.book import SeriesBook
from pixl_engine.state.book_side import BookSide
from pixl_engine.state.complex_book import ComplexBook
from pixl_engine.state.ranks import NO_RANK, Ranks, times


class _Waiting:
    """Orders that each wait for some number, such as a leg's best rank, to reach a threshold."""

    def __init__(self) -> None:
        self._by_threshold: dict[int, set[BestOrders]] = {}
        self._negated = Ranks()  # so that the lowest threshold is the best

    def add(self, threshold: int, orders: "BestOrders") -> None:
        if (group := self._by_threshold.get(threshold)) is None:
            group = self._by_threshold[threshold] = set()
            self._negated.add(-threshold)
        group.add(orders)

    def discard(self, threshold: int, orders: "BestOrders") -> None:
        if (group := self._by_threshold.get(threshold)) is not None:
            group.discard(orders)
            if not group:
                del self._by_threshold[threshold]
                self._negated.remove(-threshold)

    def is_empty(self) -> bool:
        return not self._by_threshold

    def is_reached(self, number: int) -> bool:
        return not self.is_empty() and number >= -self._negated.best

    def take(self, reached: int) -> list["BestOrders"]:
        """Remove and return all that waits for `reached` or less."""
        taken: list[BestOrders] = []
        while self.is_reached(reached):
            taken += self._by_threshold.pop(-self._negated.best)
            self._negated.remove(self._negated.best)
        return taken


class _Leg:
    """One side of a series' book, with the orders that wait for it to change."""

    def __init__(self, side: BookSide) -> None:
        self.side = side
        self.for_rank = _Waiting()
        self.for_size = _Waiting()
        self.weight = 1  # its share of a gap: the square root of its number of strategies


class BestOrders:
    """The best orders on one side of a strategy's book, and the triggers that they wait for."""

    __slots__ = ("book", "legs", "resting", "triggers")

    def __init__(self, book: ComplexBook, resting: BookSide, legs: list[tuple[int, _Leg]]) -> None:
        self.book = book
        self.resting = resting
        self.legs = legs  # those that they would trade with, each with its contracts in one unit
        self.triggers: list[tuple[_Waiting, int]] = []


class Triggers:
    """What the best resting orders of every strategy are waiting for."""

    def __init__(self, books_by_leg: dict[str, set[ComplexBook]]) -> None:
        self._books_by_leg = books_by_leg
        self._best: dict[BookSide, BestOrders] = {}
        self._legs: dict[BookSide, _Leg] = {}
        self._for_resume: set[BestOrders] = set()
        self.due: set[BestOrders] = set()

    def book_changed(self, book: ComplexBook) -> None:
        """Set the triggers of a strategy's best orders, or take them away if it has none."""
        self._side_changed(book, book.bids)
        self._side_changed(book, book.asks)

    def _side_changed(self, book: ComplexBook, resting: BookSide) -> None:
        if resting.top != NO_RANK and not book.strategy.stock_lots:
            if resting not in self._best:
                self._best[resting] = BestOrders(book, resting, self._legs_facing(book, resting))
            self._arm(self._best[resting])
        elif resting in self._best:
            self._arm(self._best.pop(resting))

    def _legs_facing(self, book: ComplexBook, resting: BookSide) -> list[tuple[int, _Leg]]:
        legs = []
        for number, (contracts, side) in enumerate(book.legs_facing(resting.name)):
            if (leg := self._legs.get(side)) is None:
                leg = self._legs[side] = _Leg(side)
            leg.weight = isqrt(len(self._books_by_leg[book.strategy.leg_symbols[number]]))
            legs.append((contracts, leg))
        return legs

    def leg_changed(self, book: SeriesBook) -> None:
        """Look again at the orders whose triggers this series' book has passed."""
        self._fire(book.bids)
        self._fire(book.asks)

    def _fire(self, side: BookSide) -> None:
        if (leg := self._legs.get(side)) is None:
            return
        if leg.for_rank.is_reached(side.top):
            self.arm(leg.for_rank.take(side.top))
        if not leg.for_size.is_empty():
            self.arm(leg.for_size.take(side.size_at(side.top)))

    def halt_lifted(self) -> None:
        self.arm(list(self._for_resume))

    def arm(self, all_orders: list[BestOrders]) -> None:
        """Work out afresh what each of these is waiting for, from the books as they now are."""
        for orders in all_orders:
            self._arm(orders)

    def _arm(self, orders: BestOrders) -> None:
        for waiting, threshold in orders.triggers:
            waiting.discard(threshold, orders)
        if not orders.triggers:
            self._for_resume.discard(orders)
            self.due.discard(orders)
        has_orders = orders.resting.top != NO_RANK
        orders.triggers = _out_of_reach_until(orders) if has_orders else []
        for waiting, threshold in orders.triggers:
            waiting.add(threshold, orders)
        if has_orders and not orders.triggers:
            (self._for_resume if orders.book.strategy.halted_leg() else self.due).add(orders)


def _out_of_reach_until(orders: BestOrders) -> list[tuple[_Waiting, int]]:
    """Return triggers of which one must fire before the legs can fill these orders, if any."""
    gap, weight = -orders.resting.top, 0
    for contracts, leg in orders.legs:
        if leg.side.top == NO_RANK:
            return [(leg.for_size, contracts)]
        gap -= times(contracts, leg.side.top)
        weight += contracts * leg.weight
    triggers = []
    for contracts, leg in orders.legs:
        if gap > 0:
            # `room` is how far this leg may move. All legs' moves add up to less than the gap.
            # Whole pennies let many orders share a trigger.
            room = (gap - 1) * leg.weight // (weight * PENNY) * PENNY
            triggers.append((leg.for_rank, leg.side.top + room + 1))
        elif leg.side.size_at(leg.side.top) < contracts:
            return [(leg.for_size, contracts)]
    return triggers
