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

from msgspec import Struct, structs

from pixl_engine.messages.vocabulary import Cancellable, CancelReason, Sender, Side, oriented
from pixl_engine.state.interest import Interest

# A PIXL pair is binding, so no purge covers the kind "paired" (R2).
_KIND_OF: Final[dict[str, Cancellable]] = {
    "order": "orders",
    "complex_order": "orders",
    "quote": "quotes",
    "response": "responses",
}


class Purge(Struct):
    """What one purge cancels, and why. Snapshots store it, so add a field only with a default."""

    reason: CancelReason
    firm: str | None  # None for every firm
    kinds: tuple[Cancellable, ...]
    kinds_by_user: dict[str, tuple[Cancellable, ...]] = {}  # in place of `kinds`, for these users
    ticker: str | None = None  # only this underlying
    symbol: str | None = None  # only this book, in that underlying
    # With `symbol` this is in the canonical form, and otherwise as each order was written.
    side: Side | None = None
    last_arrival: int = 0  # what arrives later is not covered
    # The arrival numbers of the quotes that have since passed to a user whom this purge covers.
    spared: set[int] = set()

    def takes(self, kind: Cancellable) -> bool:
        """Whether any user's interest of this kind is covered."""
        return kind in self.kinds or any(kind in kinds for kinds in self.kinds_by_user.values())

    def covers(self, interest: Interest, ticker: str) -> bool:
        """Whether this purge cancels `interest`, which is its firm's and is in `ticker`."""
        if interest.arrival > self.last_arrival or self.ticker not in (None, ticker):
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
        return side in (None, interest.side) and interest.arrival not in self.spared


@dataclass(slots=True, eq=False)
class PendingPurge:
    """A purge that has not finished, with the search for its interest as far as that has gone.

    The search follows from the books, so a snapshot leaves it out.
    """

    purge: Purge
    number: int
    search: Iterator[Interest | int] | None = None
    found: deque[Interest] = field(default_factory=deque)  # the oldest that it covers
    has_found_all: bool = False


class Purges:
    """The purges that have not finished."""

    def __init__(self) -> None:
        self.pending: dict[str | None, deque[PendingPurge]] = {}  # by firm, the oldest first
        self._by_scope: dict[tuple[str | None, str | None], list[PendingPurge]] = {}
        self.last_number = 0  # this rises whenever more interest is purged
        self.of_orders = 0  # how many of them cover orders

    def add(self, purge: Purge) -> None:
        """Add a purge. It takes the place of an earlier one that is the same and has not begun.

        A firm that repeats a mass cancel, or keeps losing its connection, then builds up no queue.
        """
        self.last_number += 1
        queue = self.pending.setdefault(purge.firm, deque())
        for earlier in self._by_scope.get(_scope(purge), ()):
            if earlier is not queue[0] and _terms(earlier.purge) == _terms(purge):
                earlier.purge = purge
                return
        queue.append(added := PendingPurge(purge, self.last_number))
        self._by_scope.setdefault(_scope(purge), []).append(added)
        self.of_orders += purge.takes("orders")

    def finish_oldest(self, firm: str | None) -> None:
        done = self.pending[firm].popleft()
        if not self.pending[firm]:
            del self.pending[firm]
        self._by_scope[scope := _scope(done.purge)].remove(done)
        if not self._by_scope[scope]:
            del self._by_scope[scope]
        self.of_orders -= done.purge.takes("orders")

    def next_firm(self) -> str | None:
        """Return the firm whose turn it is for a slice, so that none waits for another's purge."""
        firm = next(iter(self.pending))
        self.pending[firm] = self.pending.pop(firm)
        return firm

    def oldest_first(self) -> list[Purge]:
        every = [one for queue in self.pending.values() for one in queue]
        return [one.purge for one in sorted(every, key=lambda one: one.number)]

    def reason_for(self, interest: Interest, ticker: str) -> CancelReason | None:
        """Return the reason of the first purge that covers `interest`, or None if none does."""
        firm, first = interest.sender.firm, None
        for scope in (None, None), (firm, None), (firm, ticker), (firm, interest.symbol):
            for one in self._by_scope.get(scope, ()):
                if (not first or one.number < first.number) and one.purge.covers(interest, ticker):
                    first = one
        return None if first is None else first.purge.reason

    def spare(self, quote: Interest, ticker: str, new_sender: Sender) -> None:
        """Keep a live quote from looking purged when another user of its firm takes it over.

        An unchanged quote keeps its arrival number, which may be older than that user's disconnect.
        """
        taken_over = structs.replace(quote, sender=new_sender)
        for one in self._by_scope.get((new_sender.firm, None), ()):
            if one.purge.covers(taken_over, ticker):
                one.purge.spared.add(quote.arrival)


def _scope(purge: Purge) -> tuple[str | None, str | None]:
    return purge.firm, purge.symbol or purge.ticker


def _terms(purge: Purge) -> Purge:
    return structs.replace(purge, last_arrival=0, spared=set())
