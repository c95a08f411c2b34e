"""The members of one priority tier at one price (P1)."""

from collections import OrderedDict
from collections.abc import Iterable
from typing import Final

from mypy_extensions import mypyc_attr

from pixl_engine.state.interest import Interest, sort_by_arrival

# To find a dict's first entry, Python must step over the entries that have been deleted. So at this
# length a tier's dict becomes an OrderedDict.
LONG_QUEUE: Final = 2048


@mypyc_attr(acyclic=True)
class Tier:
    """Some interest in time order, with its total open size."""

    __slots__ = ("_members", "size")

    def __init__(self) -> None:
        self._members: dict[Interest, None] = {}
        self.size = 0

    def __len__(self) -> int:
        return len(self._members)

    def members(self) -> Iterable[Interest]:
        """Return the members in time order."""
        return self._members

    def first(self) -> Interest:
        return next(iter(self.members()))

    def holds(self, order: Interest) -> bool:
        return order in self._members

    def add(self, order: Interest) -> None:
        self._members[order] = None
        self.size += order.leaves
        if len(self._members) == LONG_QUEUE and type(self._members) is dict:
            self._members = OrderedDict(self._members)

    def remove(self, order: Interest, size: int) -> None:
        """Take out an order that is counted here with this size."""
        del self._members[order]
        self.size -= size

    def shrink(self, order: Interest, by: int) -> None:
        """Record that an order's `leaves` has fallen by `by`."""
        self.size -= by

    def with_quotes(self, quotes: list[Interest]) -> "Tier":
        """Return a tier that also holds `quotes`. It is good until this one or a quote changes."""
        members = list(self._members) + quotes if self.size else quotes
        sort_by_arrival(members)
        return tier_of(members)


def tier_of(members: list[Interest]) -> Tier:
    tier = Tier()
    for one in members:
        tier.add(one)
    return tier


Tiers = list[Tier]  # the three tiers at one price
EMPTY_TIER: Final = Tier()  # it stands in for every tier that has had no order, and never changes
