"""Finds the resting complex orders that a change in a leg brings within reach, without a search.

A series may be a leg of thousands of strategies, and most of its quotes matter to none of them. So
the best orders on each side of a strategy's book *wait* for one of these things:

- A price. Suppose that a buyer of `+1 A -1 B` bids 0.21 less than the legs ask. That gap is shared
  between the legs, 0.10 each. Nothing can trade until A's offer falls by more than 0.10, or B's bid
  rises by more than 0.10. Each of those two prices is a *trigger*.
- A size, if a leg has no price, or if the legs reach the order but one has too little for a unit.
- The end of a halt, if only that stops the trade.

When a leg passes a trigger, `arm` looks at that strategy again. Its orders are then either *due* to
trade, or wait anew. A trigger may fire too soon, which costs only that look, and never too late.
Triggers follow from the books and change no outcome, so a snapshot leaves them out.
"""

from collections import defaultdict
from collections.abc import Iterable

from sortedcontainers import SortedDict

from pixl_engine.messages.prices import PENNY
from pixl_engine.messages.vocabulary import OPPOSITE, Side
from pixl_engine.state.book import SeriesBook
from pixl_engine.state.book_side import NO_RANK, BookSide
from pixl_engine.state.complex_book import ComplexBook

BestOrders = tuple[ComplexBook, Side]  # the best orders on one side of a strategy's book


class _Waiting:
    """Orders that each wait for some number, such as a leg's best rank, to reach a threshold."""

    __slots__ = ("_by_threshold", "lowest")

    def __init__(self) -> None:
        self._by_threshold: SortedDict[int, set[BestOrders]] = SortedDict()
        self.lowest = -NO_RANK  # no threshold is below this

    def add(self, threshold: int, orders: BestOrders) -> None:
        if (group := self._by_threshold.get(threshold)) is None:
            group = self._by_threshold[threshold] = set()
            self.lowest = min(self.lowest, threshold)
        group.add(orders)

    def discard(self, threshold: int, orders: BestOrders) -> None:
        if group := self._by_threshold.get(threshold):
            group.discard(orders)
            if not group:
                del self._by_threshold[threshold]

    def take(self, reached: int) -> list[BestOrders]:
        """Remove and return all that waits for `reached` or less."""
        groups, taken = self._by_threshold, list[BestOrders]()
        while groups and groups.peekitem(0)[0] <= reached:
            taken += groups.popitem(0)[1]
        self.lowest = groups.peekitem(0)[0] if groups else -NO_RANK
        return taken


class Triggers:
    """What the best resting orders of every strategy are waiting for."""

    def __init__(self) -> None:
        self._for_rank: defaultdict[BookSide, _Waiting] = defaultdict(_Waiting)  # by leg
        self._for_size: defaultdict[BookSide, _Waiting] = defaultdict(_Waiting)
        self._for_resume: set[BestOrders] = set()
        self.due: set[BestOrders] = set()
        self._thresholds: dict[BestOrders, list[tuple[_Waiting, int]]] = {}

    def arm(self, all_orders: Iterable[BestOrders]) -> None:
        """Work out afresh what each of these is waiting for, from the books as they now are."""
        for orders in all_orders:
            for waiting, threshold in self._thresholds.pop(orders, ()):
                waiting.discard(threshold, orders)
            self._for_resume.discard(orders)
            self.due.discard(orders)
            book, side = orders
            if book.sides[side].top == NO_RANK or book.strategy.stock_lots:
                continue
            if thresholds := self._out_of_reach_until(book, side):
                self._thresholds[orders] = thresholds
                for waiting, threshold in thresholds:
                    waiting.add(threshold, orders)
            else:
                (self._for_resume if book.strategy.halted_leg() else self.due).add(orders)

    def _out_of_reach_until(self, book: ComplexBook, side: Side) -> list[tuple[_Waiting, int]]:
        """Return triggers of which one must fire before the legs can fill these orders, if any."""
        legs = book.leg_sides[OPPOSITE[side]]
        gap, all_contracts = -book.sides[side].top, 0
        for contracts, leg in legs:
            if leg.top == NO_RANK:
                return [(self._for_size[leg], contracts)]
            gap -= contracts * leg.top
            all_contracts += contracts
        if gap > 0:
            # Whole pennies let many strategies share one trigger.
            move = (gap - 1) // all_contracts // PENNY * PENNY + 1
            return [(self._for_rank[leg], leg.top + move) for _, leg in legs]
        too_small = [(size, leg) for size, leg in legs if leg.size_at(leg.top) < size]
        return [(self._for_size[leg], size) for size, leg in too_small[:1]]

    def leg_changed(self, book: SeriesBook) -> None:
        """Look again at the orders whose triggers this series' book has passed."""
        for leg in book.bids, book.asks:
            if (waiting := self._for_rank.get(leg)) and leg.top >= waiting.lowest:
                self.arm(waiting.take(leg.top))
            if (waiting := self._for_size.get(leg)) and leg.size_at(leg.top) >= waiting.lowest:
                self.arm(waiting.take(leg.size_at(leg.top)))

    def halt_lifted(self) -> None:
        self.arm(list(self._for_resume))
