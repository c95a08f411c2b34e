"""The members of one priority tier at one price (P1)."""

from collections.abc import Iterator
from typing import Final

from mypy_extensions import mypyc_attr

from pixl_engine.state.interest import Interest, sort_by_arrival

_NO_GUESTS: Final[list[Interest]] = []


@mypyc_attr(acyclic=True)
class Tier:
    """Some interest in time order, with its total open size.

    Its orders are linked to their neighbours, so one joins or leaves at the same cost however long
    the queue is. A tier that `with_guests` makes also holds interest that is not linked in.
    """

    __slots__ = ("_back", "_front", "_guests", "count", "size")

    def __init__(self, tier: "Tier | None" = None) -> None:
        """Start empty, or with the orders of another tier."""
        self._front: Interest | None = None if tier is None else tier._front
        self._back: Interest | None = None if tier is None else tier._back
        self.count: int = 0 if tier is None else tier.count
        self.size: int = 0 if tier is None else tier.size
        self._guests = _NO_GUESTS

    def first_order(self) -> Interest | None:
        return self._front

    def members(self) -> Iterator[Interest]:
        """Yield the members in time order."""
        order = self._front
        for guest in self._guests:
            while order is not None and order.arrival < guest.arrival:
                yield order
                order = order.behind
            yield guest
        while order is not None:
            yield order
            order = order.behind

    def add(self, order: Interest) -> None:
        if self._back is None:
            self._front = order
        else:
            self._back.behind = order
        order.ahead, self._back = self._back, order
        self.count += 1
        self.size += order.leaves

    def remove(self, order: Interest, size: int) -> None:
        """Take out an order that is counted here with this size."""
        ahead, behind = order.ahead, order.behind
        if ahead is None:
            self._front = behind
        else:
            ahead.behind = behind
        if behind is None:
            self._back = ahead
        else:
            behind.ahead = ahead
        order.ahead = order.behind = None
        self.count -= 1
        self.size -= size

    def shrink(self, order: Interest, by: int) -> None:
        """Record that an order's `leaves` has fallen by `by`."""
        self.size -= by

    def unlink(self) -> None:
        """Break the reference cycles that run through the orders. The tier is then of no use."""
        order = self._front
        while order is not None:
            behind = order.behind
            order.rung, order.ahead, order.behind = None, None, None
            order = behind

    def with_guests(self, guests: list[Interest]) -> "Tier":
        """Return a view that also holds `guests`, such as quotes. It is good until any changes."""
        sort_by_arrival(guests)
        view = self._copy()
        view._guests = guests
        view.count += len(guests)
        view.size += sum(guest.leaves for guest in guests)
        return view

    def _copy(self) -> "Tier":
        """Return a tier that shares this one's orders."""
        return Tier(self)


Tiers = list[Tier]  # the three tiers at one price
EMPTY_TIER: Final = Tier()  # it stands in for every tier that has had no order, and never changes
