"""Carries out a large purge a slice at a time, between other work.

Each slice is a directive, so it is journaled and a replay repeats it. It cancels the oldest
interest that the firm's oldest purge covers. To know which that is, all of the firm's interest must
first be searched and put in order, which is itself too much for one piece. `next_slices` does that
ahead of time, in small steps that change nothing. A replay has nobody waiting, and does the search
when the first slice needs it.
"""

from collections.abc import Iterator
from heapq import merge
from itertools import islice
from typing import Final

from pixl_engine.matching import clearing, legging
from pixl_engine.messages.directives import Slice
from pixl_engine.risk.purge_search import SEARCHES_PER_CANCEL, covered, emptying, resting_to_search
from pixl_engine.state.interest import Interest, by_arrival
from pixl_engine.state.purges import PendingPurge, Purge
from pixl_engine.state.venue import Venue

_SLICE_COST: Final = 4  # a slice's own cost, counted in cancels
_LARGE_STEP: Final = 10_000  # for a search that nothing can interrupt


def next_slices(venue: Venue, most: int) -> Iterator[Slice]:
    """Search and yield slices, firm by firm in turn, for about as long as `most` cancels take.

    Apply each slice before taking the next.
    """
    left = most
    while left > 0 and venue.purges.pending:
        pending = venue.purges.pending[firm := venue.purges.next_firm()][0]
        left -= _SLICE_COST + _search(venue, pending, most) // SEARCHES_PER_CANCEL
        if pending.has_found_all or len(pending.found) >= most:
            left -= len(pending.found)
            yield Slice("purge", most, firm)


def cancel_slice(venue: Venue, firm: str | None, most: int) -> None:
    """Cancel up to `most` for the firm's oldest purge, and finish it if there were fewer."""
    pending, cancelled = venue.purges.pending[firm][0], 0
    while cancelled < most:
        if pending.found:
            if _rests(venue, interest := pending.found.popleft()):
                cancelled += clearing.cancel_if_purged(venue, interest)
        elif pending.has_found_all:
            venue.purges.finish_oldest(firm)
            break
        else:
            _search(venue, pending, most)
    legging.trade_resting_orders(venue, [])


def cancel_one_order(venue: Venue, firm: str) -> bool:
    """Cancel one of a firm's purged orders out of turn, and return whether there was one.

    This makes room for a firm that is at its limit of open orders.
    """
    for pending in (*venue.purges.pending.get(firm, ()), *venue.purges.pending.get(None, ())):
        if not pending.purge.takes("orders"):
            continue
        if firm not in pending.order_searches:
            searched = Purge(pending.purge.reason, firm, ("orders",))
            resting = resting_to_search(venue, searched)
            pending.order_searches[firm] = _oldest_first(venue, pending.purge, resting, _LARGE_STEP)
        for found in pending.order_searches[firm]:
            if isinstance(found, Interest) and _rests(venue, found):
                return clearing.cancel_if_purged(venue, found)
    return False


def _search(venue: Venue, pending: PendingPurge, most: int) -> int:
    """Search a little further for the `most` oldest that are covered, and add them to `found`.

    Returns how many orders and quotes it has looked at.
    """
    step, looked_at = most * SEARCHES_PER_CANCEL, 0
    if pending.search is None:
        resting = resting_to_search(venue, pending.purge)
        pending.search = _oldest_first(venue, pending.purge, resting, step)
    if len(pending.found) >= most or pending.has_found_all:
        return 0
    for result in pending.search:
        if isinstance(result, int):
            looked_at += result
        else:
            looked_at += 1
            if _rests(venue, result):
                pending.found.append(result)
        if looked_at >= step or len(pending.found) >= most:
            return looked_at
    pending.has_found_all = True
    return looked_at


def _oldest_first(
    venue: Venue, purge: Purge, resting: Iterator[Interest], step: int
) -> Iterator[Interest | int]:
    """Yield a count after searching each `step` or fewer, and then what is covered, oldest first.

    Purged interest never changes, except to be cancelled, so the order stays right.
    """
    runs = []
    while searched := list(islice(resting, step)):
        runs.append(sorted(covered(venue, purge, searched), key=by_arrival, reverse=True))
        yield len(searched)
    yield from merge(*map(emptying, runs), key=by_arrival)


def _rests(venue: Venue, interest: Interest) -> bool:
    if interest.is_quote:
        return venue.books[interest.symbol].side(interest.side).holds(interest)
    return venue.member(interest.firm).open.get(interest.id) is interest
