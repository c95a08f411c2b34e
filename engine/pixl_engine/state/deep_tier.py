"""A pro-rata tier that holds so many orders that nothing may look through them all."""

from collections.abc import Iterator
from heapq import merge

from sortedcontainers import SortedDict, SortedList

from pixl_engine.messages.vocabulary import Sender
from pixl_engine.state.interest import Interest, by_arrival


class DeepTier:
    """The members of one pro-rata tier at one price, in time order and keyed by arrival number.

    A short tier is a plain dict, and this class can stand in for one. It also keeps the tier's
    total size, and indexes its orders by place, by size and by sender. A trade then costs time in
    proportion to its fills, and not to the length of the tier.
    """

    __slots__ = ("_by_sender", "_by_size", "_orders", "_quotes", "_sizes", "size")

    def __init__(self, orders: dict[int, Interest]) -> None:
        self._orders: SortedDict[int, Interest] = SortedDict()
        self._sizes: dict[int, int] = {}  # each order's size as `_by_size` has it
        self._by_size: SortedList[tuple[int, int]] = SortedList()  # sizes with arrival numbers
        self._by_sender: dict[Sender, dict[int, Interest]] = {}
        self._quotes: list[Interest] = []
        self.size = 0
        for arrival, order in orders.items():
            self[arrival] = order

    def with_quotes(self, quotes: list[Interest]) -> "DeepTier":
        """Return a view of this tier that also holds `quotes`. It is good until either changes."""
        view = DeepTier({})
        view._orders, view._by_size, view._by_sender = self._orders, self._by_size, self._by_sender
        view._quotes = sorted(quotes, key=by_arrival)
        view.size = self.size + sum(quote.leaves for quote in quotes)
        return view

    def __setitem__(self, arrival: int, order: Interest) -> None:
        self._orders[arrival] = order
        self._by_sender.setdefault(order.sender, {})[arrival] = order
        self._sizes[arrival] = order.leaves
        self._by_size.add((order.leaves, arrival))
        self.size += order.leaves

    def __delitem__(self, arrival: int) -> None:
        sender, size = self._orders.pop(arrival).sender, self._sizes.pop(arrival)
        del self._by_sender[sender][arrival]
        if not self._by_sender[sender]:
            del self._by_sender[sender]
        self._by_size.remove((size, arrival))
        self.size -= size

    def shrink(self, arrival: int, by: int) -> None:
        self._by_size.remove((self._sizes[arrival], arrival))
        self._sizes[arrival] -= by
        self._by_size.add((self._sizes[arrival], arrival))
        self.size -= by

    def __len__(self) -> int:
        return len(self._orders) + len(self._quotes)

    def __contains__(self, arrival: int) -> bool:
        return arrival in self._orders

    def __iter__(self) -> Iterator[int]:
        return map(by_arrival, self.values())

    def values(self) -> Iterator[Interest]:
        return merge(map(self._orders.__getitem__, self._orders), self._quotes, key=by_arrival)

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

    def groups(self) -> list[dict[int, Interest]]:
        """Return the members in groups that each have one sender, and are each in time order."""
        return [*self._by_sender.values(), *({one.arrival: one} for one in self._quotes)]
