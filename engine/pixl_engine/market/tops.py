"""`Top` events: each series' best bid and offer with their sizes, as they are after a command."""

from pixl_engine.messages.directives import ShowTops
from pixl_engine.messages.events import Top
from pixl_engine.state.book import SeriesBook
from pixl_engine.state.book_side import BookSide
from pixl_engine.state.trader import Trader
from pixl_engine.state.venue import Venue


def set_publishing(venue: Venue, command: ShowTops, sender: Trader) -> None:
    """Switch `Top` events on or off.

    Switching them on publishes every book, as any may have changed while they were off.
    """
    if command.active == (venue.changed_tops is not None):
        return
    track(venue, command.active)
    for book in venue.books.values() if command.active else ():
        venue.events.append(whole_top(book, venue.now))


def whole_top(book: SeriesBook, at: int) -> Top:
    """Return a `Top` with both sides, whether or not they have changed."""
    return Top(at, book.symbol, *_best(book.bids), *_best(book.asks))


def track(venue: Venue, active: bool) -> None:
    """Start or stop noting which series' best prices may have changed, without publishing any."""
    venue.changed_tops = [] if active else None
    for book in venue.books.values():
        book.track_top_in(venue.changed_tops)


def publish(venue: Venue, changed_tops: list[str]) -> None:
    """Record a `Top` for each noted series whose best price or size has really changed."""
    if len(changed_tops) > 1:
        changed_tops.sort()
    for symbol in changed_tops:
        book = venue.books[symbol]
        bid, ask = _changed_price(book.bids), _changed_price(book.asks)
        if bid is not None or ask is not None:
            bid_qty = 0 if bid is None else book.bids.published_size
            ask_qty = 0 if ask is None else book.asks.published_size
            venue.events.append(Top(venue.now, symbol, bid, bid_qty, ask, ask_qty))
    changed_tops.clear()


def _changed_price(side: BookSide) -> int | None:
    """Return the best price if it or its size has changed, and note that as published.

    The result is None if nothing has changed, and 0 if the side has become empty.
    """
    rank = side.top
    size = side.size_at(rank)
    if size == side.published_size and rank == side.published_rank:
        return None
    side.published_rank, side.published_size = rank, size
    return side.signed(rank) if size else 0


def _best(side: BookSide) -> tuple[int, int]:
    """Return the best price and its size, or two zeros if the side is empty."""
    return side.best() or 0, side.size_at(side.top)
