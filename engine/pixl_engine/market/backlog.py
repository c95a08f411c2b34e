"""The backlog: the jobs that are too large to do in one piece, and are done in slices.

There are two kinds: purges (`risk.purge_slices`) and announcements (`announcements`). A job takes
effect when it begins. Whoever drives the engine then calls `next_slices` between other work, and
applies what it yields, until nothing is left.

Only an engine whose rules set `most_at_once` has a backlog. The service sets it. A scenario does
not, as nobody waits for it.
"""

from collections.abc import Iterator
from typing import Final

from pixl_engine.market import announcements
from pixl_engine.messages.directives import Slice
from pixl_engine.risk import purge_slices
from pixl_engine.state.trader import Trader
from pixl_engine.state.venue import Venue

_ALL_OF_IT: Final = 1 << 40


def exists(venue: Venue) -> bool:
    return bool(venue.purges.pending or venue.announcements)


def next_slices(venue: Venue) -> Iterator[Slice]:
    """Yield a few milliseconds' worth of slices, or perhaps none. Apply each before the next."""
    most = venue.rules.most_at_once or _ALL_OF_IT
    yield from purge_slices.next_slices(venue, most)
    series = most * announcements.SERIES_PER_CANCEL
    if venue.announcements:  # the newest goes first, so that a halt does not wait for the open
        yield Slice("announcement", series, next(reversed(venue.announcements)))


def do_slice(venue: Venue, command: Slice, sender: Trader) -> None:
    match command.job:
        case "purge":
            purge_slices.cancel_slice(venue, command.of, command.most)
        case "announcement":
            announcements.announce_slice(venue, command.of or "", command.most)


def finish(venue: Venue) -> None:
    """Do all that is left in one piece."""
    while venue.purges.pending:
        purge_slices.cancel_slice(venue, venue.purges.oldest_first()[0].firm, _ALL_OF_IT)
    for scope in list(venue.announcements):
        announcements.announce_slice(venue, scope, _ALL_OF_IT)
