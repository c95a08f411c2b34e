"""A pro-rata tier that holds so many orders that nothing may look through them all."""

from collections.abc import Iterable
from heapq import merge

from mypy_extensions import mypyc_attr
from sortedcontainers import SortedDict, SortedList

from pixl_engine.state.interest import Interest, by_arrival
from pixl_engine.state.tier import Tier
from pixl_engine.state.trader import Trader


@mypyc_attr(acyclic=True)
class DeepTier(Tier):
    """A tier that indexes its orders by place, by size and by sender.

    A trade then costs time in proportion to its fills, and not to the length of the tier.
    """

    __slots__ = ("_by_sender", "_by_size", "_orders", "_quotes")

    def __init__(self, orders: Iterable[Interest]) -> None:
        super().__init__()
        self._orders: SortedDict[int, Interest] = SortedDict()  # by arrival number
        self._by_size: SortedList[tuple[int, int]] = SortedList()  # sizes with arrival numbers
        self._by_sender: dict[Trader, dict[Interest, None]] = {}
        self._quotes: list[Interest] = []
        for order in orders:
            self.add(order)

    def __len__(self) -> int:
        return len(self._orders) + len(self._quotes)

    def members(self) -> Iterable[Interest]:
        return merge(map(self._orders.__getitem__, self._orders), self._quotes, key=by_arrival)

    def holds(self, order: Interest) -> bool:
        return order.arrival in self._orders

    def add(self, order: Interest) -> None:
        self._orders[order.arrival] = order
        self._by_sender.setdefault(order.sender, {})[order] = None
        self._by_size.add((order.leaves, order.arrival))
        self.size += order.leaves

    def remove(self, order: Interest, size: int) -> None:
        del self._orders[order.arrival]
        del self._by_sender[order.sender][order]
        if not self._by_sender[order.sender]:
            del self._by_sender[order.sender]
        self._by_size.remove((size, order.arrival))
        self.size -= size

    def shrink(self, order: Interest, by: int) -> None:
        self._by_size.remove((order.leaves + by, order.arrival))
        self._by_size.add((order.leaves, order.arrival))
        self.size -= by

    def with_quotes(self, quotes: list[Interest]) -> Tier:
        view = DeepTier(())
        view._orders, view._by_size, view._by_sender = self._orders, self._by_size, self._by_sender
        view._quotes = sorted(quotes, key=by_arrival)
        view.size = self.size + sum(quote.leaves for quote in quotes)
        return view

    def member_at(self, place: int) -> Interest:
        """Return the member that has `place` others ahead of it in time."""
        orders_ahead = place
        for quotes_ahead, quote in enumerate(self._quotes):
            own_place = self._orders.bisect_left(quote.arrival) + quotes_ahead
            if own_place == place:
                return quote
            orders_ahead -= own_place < place
        return self._orders.peekitem(orders_ahead)[1]

    def at_least(self, size: int) -> list[Interest]:
        """Return the members of this size or more, in no particular order."""
        orders = [self._orders[arrival] for _, arrival in self._by_size.irange((size, 0))]
        return orders + [quote for quote in self._quotes if quote.leaves >= size]

    def groups(self) -> list[dict[Interest, None]]:
        """Return the members in groups that each have one sender, and are each in time order."""
        return [*self._by_sender.values(), *[{quote: None} for quote in self._quotes]]
