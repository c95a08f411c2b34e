"""Each series' best bid and offer, with their sizes, as a command leaves them."""

from pixl_engine.messages.directives import ShowTops
from pixl_engine.messages.events import Top
from pixl_engine.messages.vocabulary import Sender
from pixl_engine.state.book_side import BookSide
from pixl_engine.state.venue import Venue


def switch(venue: Venue, command: ShowTops, sender: Sender) -> None:
    """Turning it on shows every book, as any may have changed while it was off."""
    if command.active == (venue.moved is not None):
        return
    watch(venue, command.active)
    for symbol, book in venue.books.items() if command.active else ():
        venue.events.append(Top(venue.now, symbol, *_best(book.bids), *_best(book.asks)))


def watch(venue: Venue, active: bool) -> None:
    venue.moved = {} if active else None
    for book in venue.books.values():
        book.show_in(venue.moved)


def show(venue: Venue, moved: dict[str, None]) -> None:
    for symbol in sorted(moved):
        book = venue.books[symbol]
        bid, ask = _news(book.bids), _news(book.asks)
        if bid is not None or ask is not None:
            bid_qty = 0 if bid is None else book.bids.shown_size
            ask_qty = 0 if ask is None else book.asks.shown_size
            venue.events.append(Top(venue.now, symbol, bid, bid_qty, ask, ask_qty))
    moved.clear()


def _news(side: BookSide) -> int | None:
    """The best price, if that or its size is not what was last shown."""
    rank = side.top
    size = side.size_at(rank)
    if size == side.shown_size and rank == side.shown_rank:
        return None
    side.shown_rank, side.shown_size = rank, size
    return side.sign * rank if size else 0


def _best(side: BookSide) -> tuple[int, int]:
    rank, size = next(side.depth(), (0, 0))
    return side.sign * rank, size
