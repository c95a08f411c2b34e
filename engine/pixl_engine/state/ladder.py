"""The orders on one side of a book, grouped by rank and then by priority tier (P1)."""

from collections.abc import Iterator
from typing import Final

from mypy_extensions import mypyc_attr

from pixl_engine.state.deep_tier import DeepTier
from pixl_engine.state.interest import CUSTOMERS, Interest
from pixl_engine.state.ranks import Ranks
from pixl_engine.state.tier import EMPTY_TIER, Tier, Tiers

DEEP_TIER: Final = 128  # at this length a pro-rata tier becomes a `DeepTier`


@mypyc_attr(acyclic=True)
class Rung:
    """The orders at one price, in their tiers, with their total open size."""

    __slots__ = ("checked_for_purge", "size", "tiers")

    def __init__(self) -> None:
        self.tiers: Tiers = [EMPTY_TIER, EMPTY_TIER, EMPTY_TIER]
        self.size = 0
        self.checked_for_purge = 0  # `Purges.last_number` when they were last cleared


_EMPTY_RUNG: Final = Rung()


@mypyc_attr(acyclic=True)
class Ladder:
    """A rung for each rank at which an order rests. `BookSide` makes every change to it."""

    __slots__ = ("_rungs", "ranks")

    def __init__(self) -> None:
        self._rungs: dict[int, Rung] = {}
        self.ranks = Ranks()

    def __del__(self) -> None:
        """Let the orders be freed, if an engine is dropped while some still rest."""
        for rung in self._rungs.values():
            for tier in rung.tiers:
                tier.unlink()

    def at(self, rank: int) -> Rung:
        """Return the orders at a rank, of which there may be none."""
        return _EMPTY_RUNG if rank > self.ranks.best else self._rungs.get(rank, _EMPTY_RUNG)

    def add(self, order: Interest, rank: int) -> None:
        if (rung := self._rungs.get(rank)) is None:
            rung = self._rungs[rank] = Rung()
            self.ranks.add(rank)
        tier = rung.tiers[order.tier]
        if tier is EMPTY_TIER:
            tier = rung.tiers[order.tier] = Tier()
        elif order.tier != CUSTOMERS and not isinstance(tier, DeepTier) and tier.count >= DEEP_TIER:
            tier = rung.tiers[order.tier] = DeepTier(tier)
        tier.add(order)
        rung.size += order.leaves
        order.rung = rung

    def remove(self, order: Interest, rank: int, size: int) -> None:
        rung, order.rung = order.rung, None
        assert rung is not None
        rung.tiers[order.tier].remove(order, size)
        rung.size -= size
        if not rung.size:
            del self._rungs[rank]
            self.ranks.remove(rank)

    def shrink(self, order: Interest, by: int) -> None:
        rung = order.rung
        assert rung is not None
        rung.tiers[order.tier].shrink(order, by)
        rung.size -= by

    def __iter__(self) -> Iterator[Interest]:
        """Yield every order, in no particular order."""
        for rung in self._rungs.values():
            for tier in rung.tiers:
                yield from tier.members()


# Most series are only ever quoted. They all share this ladder, which never changes.
EMPTY_LADDER: Final = Ladder()
