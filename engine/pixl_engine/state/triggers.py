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

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sized
from math import isqrt
from typing import NamedTuple

from sortedcontainers import SortedDict

from pixl_engine.messages.prices import PENNY
from pixl_engine.messages.vocabulary import OPPOSITE, Side
from pixl_engine.state.book import SeriesBook
from pixl_engine.state.book_side import NO_RANK, BookSide
from pixl_engine.state.complex_book import ComplexBook


class _Waiting:
    """Orders that each wait for some number, such as a leg's best rank, to reach a threshold."""

    __slots__ = ("_by_threshold", "lowest")

    def __init__(self) -> None:
        self._by_threshold: SortedDict[int, set[BestOrders]] = SortedDict()
        self.lowest = -NO_RANK  # no threshold is below this

    def add(self, threshold: int, orders: "BestOrders") -> None:
        if (group := self._by_threshold.get(threshold)) is None:
            group = self._by_threshold[threshold] = set()
            self.lowest = min(self.lowest, threshold)
        group.add(orders)

    def discard(self, threshold: int, orders: "BestOrders") -> None:
        if group := self._by_threshold.get(threshold):
            group.discard(orders)
            if not group:
                del self._by_threshold[threshold]

    def take(self, reached: int) -> list["BestOrders"]:
        """Remove and return all that waits for `reached` or less."""
        groups, taken = self._by_threshold, list[BestOrders]()
        while groups and groups.peekitem(0)[0] <= reached:
            taken += groups.popitem(0)[1]
        self.lowest = groups.peekitem(0)[0] if groups else -NO_RANK
        return taken


class _Leg(NamedTuple):
    """The side of a leg's book that some orders would trade with."""

    contracts: int  # in one unit
    side: BookSide
    for_rank: _Waiting
    strategies: Sized  # all those that have this leg


class BestOrders:
    """The best orders on one side of a strategy's book, and the triggers that they wait for."""

    __slots__ = ("book", "legs", "resting", "side", "triggers")

    def __init__(self, book: ComplexBook, side: Side, legs: list[_Leg]) -> None:
        self.book, self.side, self.resting, self.legs = book, side, book.sides[side], legs
        self.triggers: list[tuple[_Waiting, int]] = []


class Triggers:
    """What the best resting orders of every strategy are waiting for."""

    def __init__(self, books_by_leg: Mapping[str, Sized]) -> None:
        self._books_by_leg = books_by_leg
        self._best: dict[BookSide, BestOrders] = {}
        self._for_rank: defaultdict[BookSide, _Waiting] = defaultdict(_Waiting)  # by leg
        self._for_size: defaultdict[BookSide, _Waiting] = defaultdict(_Waiting)
        self._for_resume: set[BestOrders] = set()
        self.due: set[BestOrders] = set()

    def book_changed(self, book: ComplexBook) -> None:
        """Set the triggers of a strategy's best orders, or take them away if it has none."""
        for side, resting in book.sides.items():
            if resting.top != NO_RANK and not book.strategy.stock_lots:
                if resting not in self._best:
                    self._best[resting] = BestOrders(book, side, self._legs(book, side))
                self.arm([self._best[resting]])
            elif resting in self._best:
                self.arm([self._best.pop(resting)])

    def _legs(self, book: ComplexBook, side: Side) -> list[_Leg]:
        legs = zip(book.leg_sides[OPPOSITE[side]], book.strategy.leg_symbols, strict=True)
        return [
            _Leg(contracts, leg, self._for_rank[leg], self._books_by_leg[symbol])
            for (contracts, leg), symbol in legs
        ]

    def leg_changed(self, book: SeriesBook) -> None:
        """Look again at the orders whose triggers this series' book has passed."""
        for leg in book.bids, book.asks:
            if (waiting := self._for_rank.get(leg)) and leg.top >= waiting.lowest:
                self.arm(waiting.take(leg.top))
            if (waiting := self._for_size.get(leg)) and leg.size_at(leg.top) >= waiting.lowest:
                self.arm(waiting.take(leg.size_at(leg.top)))

    def halt_lifted(self) -> None:
        self.arm(list(self._for_resume))

    def arm(self, all_orders: Iterable[BestOrders]) -> None:
        """Work out afresh what each of these is waiting for, from the books as they now are."""
        for orders in all_orders:
            for waiting, threshold in orders.triggers:
                waiting.discard(threshold, orders)
            if not orders.triggers:
                self._for_resume.discard(orders)
                self.due.discard(orders)
            has_orders = orders.resting.top != NO_RANK
            orders.triggers = self._out_of_reach_until(orders) if has_orders else []
            for waiting, threshold in orders.triggers:
                waiting.add(threshold, orders)
            if has_orders and not orders.triggers:
                (self._for_resume if orders.book.strategy.halted_leg() else self.due).add(orders)

    def _out_of_reach_until(self, orders: BestOrders) -> list[tuple[_Waiting, int]]:
        """Return triggers of which one must fire before the legs can fill these orders, if any."""
        gap, weight = -orders.resting.top, 0
        for contracts, leg, _, strategies in orders.legs:
            if leg.top == NO_RANK:
                return [(self._for_size[leg], contracts)]
            gap -= contracts * leg.top
            weight += contracts * isqrt(len(strategies))
        triggers = []
        for contracts, leg, for_rank, strategies in orders.legs:
            if gap > 0:
                # `room` is how far this leg may move. All legs' moves add up to less than the gap,
                # which is shared by the square root of each leg's number of strategies. Whole
                # pennies let many orders share a trigger.
                room = (gap - 1) * isqrt(len(strategies)) // (weight * PENNY) * PENNY
                triggers.append((for_rank, leg.top + room + 1))
            elif leg.size_at(leg.top) < contracts:
                return [(self._for_size[leg], contracts)]
        return triggers
