"""Each series' best bid and offer, with their sizes, as a command leaves them."""

from typing import Final

from engine.book import NO_RANK, BookSide
from engine.directives import ShowTops
from engine.events import Top
from engine.terms import Sender
from engine.venue import Venue

_NO_NEWS: Final = None, 0


def switch(venue: Venue, command: ShowTops, sender: Sender) -> None:
    """Turning it on shows every book, as any may have changed while it was off."""
    if command.active == (venue.moved is not None):
        return
    keep_tallies(venue, command.active)
    for symbol, book in venue.books.items() if command.active else ():
        venue.events.append(Top(venue.now, symbol, *_best(book.bids), *_best(book.asks)))


def keep_tallies(venue: Venue, active: bool) -> None:
    venue.moved = {} if active else None
    for book in venue.books.values():
        book.keep_tallies(venue.moved)


def show(venue: Venue, moved: dict[str, None]) -> None:
    for symbol in moved:
        book = venue.books[symbol]
        bid, ask = _news(book.bids), _news(book.asks)
        if bid is not _NO_NEWS or ask is not _NO_NEWS:
            venue.events.append(Top(venue.now, symbol, bid[0], bid[1], ask[0], ask[1]))
    moved.clear()


def _news(side: BookSide) -> tuple[int | None, int]:
    tally, rank = side.tally, side.top
    assert tally is not None
    size = tally.sizes.get(rank, 0)
    if size == tally.shown_size and rank == tally.shown_rank:
        return _NO_NEWS
    tally.shown_rank, tally.shown_size = rank, size
    return 0 if rank == NO_RANK else side.sign * rank, size


def _best(side: BookSide) -> tuple[int, int]:
    rank, size = next(side.depth(), (0, 0))
    return side.sign * rank, size
