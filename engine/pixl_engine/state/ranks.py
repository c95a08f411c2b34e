"""Ranks, which are prices that compare alike on both sides, and a sorted set of them.

A *rank* is a price times its side's sign, which is +1 for bids and -1 for offers. A bid of $1.02
has the rank 10200, and an offer of $1.02 has the rank -10200. A higher rank is therefore more
aggressive on either side, and one piece of code serves both.
"""

from bisect import bisect_left
from typing import Final

from mypy_extensions import mypyc_attr
from sortedcontainers import SortedList

from pixl_engine.messages.prices import MAX_PRICE

# The rank of a side with no price. It is below the rank of any price, and of a market order.
NO_RANK: Final = -MAX_PRICE - 1
MANY_RANKS: Final = 1024  # at this length a plain list gives way to a `SortedList`


def times(count: int, amount: int) -> int:
    """Return `count * amount`. Compiled code takes a slow path to multiply a negative number."""
    return count * amount if amount >= 0 else -(count * -amount)


@mypyc_attr(acyclic=True)
class Ranks:
    """Different ranks in order. `best` is the highest, or `NO_RANK` if there is none."""

    __slots__ = ("_few", "_many", "best")

    def __init__(self) -> None:
        self._few: list[int] = []  # in ascending order, so that the busy end is cheap to change
        self._many: SortedList[int] | None = None  # once this is set, it takes the list's place
        self.best = NO_RANK

    def add(self, rank: int) -> None:
        if self._many is not None:
            self._many.add(rank)
        elif len(self._few) < MANY_RANKS:
            self._few.insert(self._place(rank), rank)
        else:
            self._few, self._many = [], SortedList([*self._few, rank])
        self._find_best()

    def remove(self, rank: int) -> None:
        if self._many is not None:
            self._many.remove(rank)
        else:
            self._few.pop(self._place(rank))
        self._find_best()

    def _find_best(self) -> None:
        if self._many is not None:
            self.best = self._many[-1] if self._many else NO_RANK
        else:
            self.best = self._few[-1] if self._few else NO_RANK

    def _place(self, rank: int) -> int:
        """Return how many of the plain list's ranks are below `rank`."""
        if self._few and rank >= self.best:  # most changes are at the top
            return len(self._few) - 1 if rank == self.best else len(self._few)
        return bisect_left(self._few, rank)

    def below(self, rank: int) -> int:
        """Return the highest rank that is below `rank`, or `NO_RANK`."""
        if self.best < rank:
            return self.best
        if self._many is not None:
            place = self._many.bisect_left(rank)
            return self._many[place - 1] if place else NO_RANK
        place = self._place(rank)
        return self._few[place - 1] if place else NO_RANK
