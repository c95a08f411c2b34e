"""Purges: the jobs that cancel in bulk, such as a mass cancel, a disconnect or the close.

A large purge would hold up the whole market if it were done in one piece. So it is only noted here,
as a description of what it covers. From that moment the interest that it covers is *purged*: it is
as good as cancelled, although it still rests in its book until one of two things removes it.
`risk.purge_slices` works through it a slice at a time, and `matching.clearing` removes it at once
from any price that a command is about to use.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Final

from pixl_engine.messages.vocabulary import (
    Cancellable,
    CancelReason,
    Capacity,
    Side,
    oriented,
)
from pixl_engine.state.interest import Interest
from pixl_engine.state.trader import Trader

# A PIXL pair is binding, so no purge covers the kind "paired" (R2).
_KIND_OF: Final[dict[str, Cancellable]] = {
    "order": "orders",
    "complex_order": "orders",
    "quote": "quotes",
    "response": "responses",
}


class Purge:
    """What one purge cancels, and why."""

    def __init__(
        self,
        reason: CancelReason,
        firm: str | None,
        kinds: tuple[Cancellable, ...],
        kinds_by_user: dict[str, tuple[Cancellable, ...]] | None = None,
        ticker: str | None = None,
        symbol: str | None = None,
        side: Side | None = None,
        capacity: Capacity | None = None,
    ) -> None:
        self.reason: CancelReason = reason
        self.firm = firm  # None for every firm
        self.kinds = kinds
        self.kinds_by_user = kinds_by_user or {}  # in place of `kinds`, for these users
        self.ticker = ticker  # only this underlying
        self.symbol = symbol  # only this book, in that underlying
        # Only this side. For a strategy named by `symbol`, it is a side of the canonical form. With
        # no `symbol`, it is compared with the side on which each complex order was written.
        self.side: Side | None = side
        self.capacity: Capacity | None = capacity  # only this capacity
        self.last_arrival = 0  # what arrives later is not covered
        # A covered user may later send again, unchanged, a quote that was a colleague's. That quote
        # keeps its early arrival number, and is listed here so that it is not taken for purged.
        self.spared: set[int] = set()

    def takes(self, kind: Cancellable) -> bool:
        """Whether any user's interest of this kind is covered."""
        return kind in self.kinds or any(kind in kinds for kinds in self.kinds_by_user.values())

    def covers(self, interest: Interest, ticker: str) -> bool:
        """Whether this purge cancels `interest`, which is its firm's and is in `ticker`."""
        if interest.arrival > self.last_arrival or (self.ticker or ticker) != ticker:
            return False
        if self.capacity is not None and self.capacity != interest.capacity:
            return False
        if _KIND_OF.get(interest.kind) not in self.kinds_by_user.get(
            interest.sender.user, self.kinds
        ):
            return False
        if self.symbol is None:
            side = self.side and oriented(self.side, interest.orientation)
        elif self.symbol == interest.symbol:
            side = self.side
        else:
            return False
        is_spared = bool(self.spared) and interest.arrival in self.spared
        return (side is None or side == interest.side) and not is_spared


@dataclass(eq=False)
class PendingPurge:
    """A purge that has not finished, with the search for its interest as far as that has gone.

    The search follows from the books, so a snapshot leaves it out.
    """

    purge: Purge
    number: int
    search: Iterator[Interest | int] | None = None
    found: deque[Interest] = field(default_factory=deque)  # the oldest that it covers
    has_found_all: bool = False
    order_searches: dict[str, Iterator[Interest | int]] = field(default_factory=dict)  # by firm


_NONE: Final[list[PendingPurge]] = []


class Purges:
    """The purges that have not finished."""

    def __init__(self) -> None:
        self.pending: dict[str | None, deque[PendingPurge]] = {}  # by firm, the oldest first
        # By firm, and then by the book or else the underlying that they are limited to.
        self._by_scope: dict[str | None, dict[str | None, list[PendingPurge]]] = {}
        self.last_number = 0  # this rises whenever more interest is purged
        # For each firm, the number of the first in its latest run of purges with one reason.
        self._run_began: dict[str | None, int] = {}

    def add(self, purge: Purge) -> None:
        """Add a purge. It takes the place of an earlier one that is the same and has not begun.

        A firm that repeats a mass cancel, or keeps losing its connection, then builds up no queue.
        It never passes a purge that has another reason, since that would change some reports.
        """
        queue = self.pending.get(purge.firm)
        if queue and queue[-1].purge.reason == purge.reason:
            last_close = self.pending[None][-1].number if None in self.pending else 0
            first = max(self._run_began[purge.firm], queue[0].number + 1, last_close + 1)
            for earlier in reversed(self._in_scope(purge.firm, _scope(purge))):
                if earlier.number >= first and _terms(earlier.purge) == _terms(purge):
                    earlier.purge, earlier.order_searches = purge, {}
                    self.last_number += 1
                    return
        self.append(purge)

    def append(self, purge: Purge) -> None:
        """Add a purge behind all the others."""
        self.last_number += 1
        queue = self.pending.setdefault(purge.firm, deque())
        if not queue or queue[-1].purge.reason != purge.reason:
            self._run_began[purge.firm] = self.last_number
        queue.append(added := PendingPurge(purge, self.last_number))
        self._by_scope.setdefault(purge.firm, {}).setdefault(_scope(purge), []).append(added)

    def finish_oldest(self, firm: str | None) -> None:
        done, by_scope = self.pending[firm].popleft(), self._by_scope[firm]
        by_scope[scope := _scope(done.purge)].remove(done)
        if not by_scope[scope]:
            del by_scope[scope]
        if not self.pending[firm]:
            del self.pending[firm], self._by_scope[firm]

    def _in_scope(self, firm: str | None, scope: str | None) -> list[PendingPurge]:
        by_scope = self._by_scope.get(firm)
        return _NONE if by_scope is None else by_scope.get(scope, _NONE)

    def next_firm(self) -> str | None:
        """Return the firm whose turn it is for a slice, so that none waits for another's purge."""
        firm = next(iter(self.pending))
        self.pending[firm] = self.pending.pop(firm)
        return firm

    def oldest_first(self) -> list[Purge]:
        every = [one for queue in self.pending.values() for one in queue]
        return [one.purge for one in sorted(every, key=lambda one: one.number)]

    def firms_with_orders_in(self, symbol: str, ticker: str) -> set[str | None]:
        """Return the firms whose orders in a book may be purged. None stands for every firm."""
        return {
            firm
            for firm in self.pending
            for scope in (None, ticker, symbol)
            for one in self._in_scope(firm, scope)
            if one.purge.takes("orders")
        }

    def reason_for(self, interest: Interest, ticker: str) -> CancelReason | None:
        """Return the reason of the first purge that covers `interest`, or None if none does."""
        first = _first_to_cover(self._in_scope(None, None), interest, ticker, None)
        if (by_scope := self._by_scope.get(interest.firm)) is not None:
            for scope in [None, ticker, interest.symbol]:
                first = _first_to_cover(by_scope.get(scope, _NONE), interest, ticker, first)
        return None if first is None else first.purge.reason

    def spare(self, quote: Interest, ticker: str, new_sender: Trader) -> None:
        """Keep a live quote from looking purged when another user of its firm takes it over.

        An unchanged quote keeps its arrival number, which may be older than that user's disconnect.
        """
        taken_over = Interest(
            quote.arrival,
            "quote",
            new_sender,
            quote.id,
            quote.symbol,
            quote.side,
            quote.capacity,
            quote.price,
            quote.qty,
        )
        for one in self._in_scope(new_sender.firm, None):
            if one.purge.covers(taken_over, ticker):
                one.purge.spared.add(quote.arrival)


def _first_to_cover(
    purges: list[PendingPurge], interest: Interest, ticker: str, first: PendingPurge | None
) -> PendingPurge | None:
    """Return the oldest of `purges` that covers `interest`, unless `first` is older."""
    for one in purges:
        if (first is None or one.number < first.number) and one.purge.covers(interest, ticker):
            return one
    return first


def _scope(purge: Purge) -> str | None:
    return purge.symbol or purge.ticker


def _terms(purge: Purge) -> list[object]:
    """Return what two purges of one firm and one reason must share to be the same."""
    return [
        purge.kinds,
        purge.kinds_by_user,
        purge.ticker,
        purge.symbol,
        purge.side,
        purge.capacity,
    ]
