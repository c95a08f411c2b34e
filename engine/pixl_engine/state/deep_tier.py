"""A pro-rata tier that holds so many orders that nothing may look through them all."""

from mypy_extensions import mypyc_attr
from sortedcontainers import SortedDict, SortedList

from pixl_engine.state.interest import Interest
from pixl_engine.state.tier import Tier
from pixl_engine.state.trader import Trader


@mypyc_attr(acyclic=True)
class DeepTier(Tier):
    """A tier that indexes its orders by place, by size and by sender.

    A trade then costs time in proportion to its fills, and not to the length of the tier.
    """

    __slots__ = ("_by_sender", "_by_size", "_orders")

    def __init__(self, tier: Tier) -> None:
        """Take over the orders of a plain tier, or share those of a deep one with their indexes."""
        super().__init__(tier)
        self._orders: SortedDict[int, Interest]  # by arrival number
        self._by_size: SortedList[tuple[int, int]]  # sizes with arrival numbers
        self._by_sender: dict[Trader, dict[Interest, None]]
        if isinstance(tier, DeepTier):
            self._orders, self._by_size, self._by_sender = (
                tier._orders,
                tier._by_size,
                tier._by_sender,
            )
        else:
            self._orders, self._by_size, self._by_sender = SortedDict(), SortedList(), {}
            for order in tier.members():
                self._index(order)

    def _copy(self) -> Tier:
        return DeepTier(self)

    def add(self, order: Interest) -> None:
        super().add(order)
        self._index(order)

    def _index(self, order: Interest) -> None:
        self._orders[order.arrival] = order
        self._by_sender.setdefault(order.sender, {})[order] = None
        self._by_size.add((order.leaves, order.arrival))

    def remove(self, order: Interest, size: int) -> None:
        super().remove(order, size)
        del self._orders[order.arrival]
        del self._by_sender[order.sender][order]
        if not self._by_sender[order.sender]:
            del self._by_sender[order.sender]
        self._by_size.remove((size, order.arrival))

    def shrink(self, order: Interest, by: int) -> None:
        super().shrink(order, by)
        self._by_size.remove((order.leaves + by, order.arrival))
        self._by_size.add((order.leaves, order.arrival))

    def member_at(self, place: int) -> Interest:
        """Return the member that has `place` others ahead of it in time."""
        orders_ahead = place
        for quotes_ahead, quote in enumerate(self._guests):
            own_place = self._orders.bisect_left(quote.arrival) + quotes_ahead
            if own_place == place:
                return quote
            orders_ahead -= own_place < place
        return self._orders.peekitem(orders_ahead)[1]

    def at_least(self, size: int) -> list[Interest]:
        """Return the members of this size or more, in no particular order."""
        orders = [self._orders[arrival] for _, arrival in self._by_size.irange((size, 0))]
        return orders + [quote for quote in self._guests if quote.leaves >= size]

    def groups(self) -> list[dict[Interest, None]]:
        """Return the members in groups that each have one sender, and are each in time order."""
        return [*self._by_sender.values(), *[{quote: None} for quote in self._guests]]
