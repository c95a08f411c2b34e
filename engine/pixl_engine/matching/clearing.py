"""Removes purged interest from the prices that are about to be used, so that none of it trades.

`state.purges` says what purged interest is. Only the prices that are needed are cleared: an order
that merely rests clears nothing, and one that trades clears the prices that it reaches.

Purged interest can only make a price look better than it is. So code that finds a price out of
reach may trust that, and code that finds one within reach must clear it and look again. It can also
stand in the way, as an odd lot that is too small for a strategy's unit (C6). Those are cleared at
once, since a resting complex order may be due to trade with what is behind them.

The functions that return a bool say whether they cancelled anything. A series that is a leg is
noted in `venue.changed_legs`, as for any other cancel.
"""

from collections.abc import Iterable
from typing import Final

from pixl_engine.matching import lifecycle
from pixl_engine.messages.vocabulary import SIGN, oriented
from pixl_engine.state.auction import Auction
from pixl_engine.state.book import Book
from pixl_engine.state.book_side import BookSide
from pixl_engine.state.complex_book import AnyBook, ComplexBook
from pixl_engine.state.interest import Interest, by_arrival
from pixl_engine.state.priority import sent_by
from pixl_engine.state.purges import Purge
from pixl_engine.state.ranks import NO_RANK
from pixl_engine.state.tier import Tiers
from pixl_engine.state.venue import Venue

EVERY_PRICE: Final = 1 << 60  # a size that no book holds, so that clearing it clears every price


def cancel_if_purged(venue: Venue, interest: Interest) -> bool:
    """Cancel one order or side of a quote, if a purge covers it."""
    if (reason := venue.purge_reason(interest)) is None:
        return False
    lifecycle.withdraw(venue, interest, reason)
    if interest.symbol in venue.complex_books_by_leg:
        venue.changed_legs.add(interest.symbol)
    return True


def clear_best(
    venue: Venue, book: Book, side: BookSide, size: int = 1, worst: int = NO_RANK
) -> bool:
    """Clear a side's quotes, and then its orders from the best down.

    It stops when the prices that it has cleared still hold `size`, or at the rank `worst`.
    """
    purges, events = venue.purges, len(venue.events)
    for quote in sorted(side.quotes.values(), key=by_arrival):
        cancel_if_purged(venue, quote)
    rank = side.orders.ranks.best
    if rank != NO_RANK and rank >= worst:
        firms = purges.firms_with_orders_in(book.symbol, book.underlying.ticker)
        while firms and size > 0 and rank != NO_RANK and rank >= worst:
            rung = side.orders.at(rank)
            if rung.checked_for_purge != purges.last_number:
                rung.checked_for_purge = purges.last_number
                _clear_orders(venue, rung.tiers, firms)
            size -= rung.size
            rank = side.orders.ranks.below(rank)
    return len(venue.events) > events


def _clear_orders(venue: Venue, level: Tiers, firms: set[str | None]) -> None:
    for tier in level:
        for order in sent_by(tier, lambda one: None in firms or one.firm in firms):
            cancel_if_purged(venue, order)


def clear_top(venue: Venue, book: Book, side: BookSide, worst: int = NO_RANK) -> bool:
    """Clear a side's best price until that holds no purged interest, or is below rank `worst`."""
    cleared = False
    while side.top >= worst and clear_best(venue, book, side, worst=side.top):
        cleared = True
    return cleared


def clear_market(venue: Venue, book: AnyBook) -> bool:
    """Clear the best prices on both sides of a book, and of its legs if it is a strategy's."""
    if not venue.purges.pending:
        return False
    legs = [leg.book for leg in book.strategy.options] if isinstance(book, ComplexBook) else []
    cleared = [
        clear_top(venue, one, side) for one in (book, *legs) for side in (one.bids, one.asks)
    ]
    return any(cleared)


def clear_for_allocation(venue: Venue, auction: Auction, size: int) -> None:
    """Clear `size` of the book within an auction's stop, and all else that its end will read."""
    if not venue.purges.pending:
        return
    book, side = auction.book, auction.contra.side
    clear_market(venue, book)
    clear_best(venue, book, book.opposite(side))  # an order there counts even behind a quote (A2)
    clear_best(venue, book, book.side(side), size, SIGN[side] * auction.stop)
    for leg in book.strategy.options if isinstance(book, ComplexBook) else ():
        # The price that is left at the top afterwards is used in pricing the later fills' legs.
        wanted = abs(leg.ratio) * auction.order.qty + 1
        clear_best(venue, leg.book, leg.book.side(oriented(side, leg.ratio)), wanted)


def clear_odd_lots(venue: Venue, symbols: Iterable[str]) -> None:
    """Clear the best prices in these series while they hold too little for some strategy's unit."""
    for symbol in sorted(one for one in symbols if _sides_with_odd_lots(venue, one)):
        book, cleared = venue.books[symbol], True
        while cleared:
            sides = _sides_with_odd_lots(venue, symbol)
            cleared = sum(clear_best(venue, book, side, worst=side.top) for side in sides) > 0


def note_ratio_legs(venue: Venue, purge: Purge) -> None:
    """Note as changed the legs in which a new purge may have left an odd lot in the way."""
    for ticker in venue.ratio_legs if purge.ticker is None else [purge.ticker]:
        legs = venue.ratio_legs.get(ticker, {})
        symbols = legs if purge.symbol is None else legs.keys() & {purge.symbol}
        venue.changed_legs.update(one for one in symbols if _sides_with_odd_lots(venue, one))


def _sides_with_odd_lots(venue: Venue, symbol: str) -> list[BookSide]:
    book = venue.books.get(symbol)
    sizes = book and venue.ratio_legs.get(book.underlying.ticker, {}).get(symbol)
    if not (book and sizes):
        return []
    return [side for side in (book.bids, book.asks) if 0 < side.size_at(side.top) < max(sizes)]
