"""Removes purged interest from the prices that are about to be used, so that none of it trades.

`state.purges` says what purged interest is. Only the prices that are needed are cleared: an order
that merely rests clears nothing, and one that trades clears the prices that it reaches.

Purged interest can only make a market look better than it is. So code that finds a price out of
reach may trust that, and code that finds one within reach must clear it and look again.

A result says whether anything was cancelled. A series that is a leg is noted in
`venue.changed_legs`, as for any other cancel.
"""

from math import inf

from pixl_engine.matching import lifecycle
from pixl_engine.messages.vocabulary import SIGN
from pixl_engine.state.auction import Auction
from pixl_engine.state.book_side import NO_RANK, BookSide
from pixl_engine.state.complex_book import AnyBook, ComplexBook
from pixl_engine.state.interest import Interest, by_arrival
from pixl_engine.state.venue import Venue


def cancel_if_purged(venue: Venue, interest: Interest) -> bool:
    """Cancel one order or side of a quote, if a purge covers it."""
    if (reason := venue.purge_reason(interest)) is None:
        return False
    lifecycle.withdraw(venue, interest, reason)
    if interest.symbol in venue.complex_books_by_leg:
        venue.changed_legs.add(interest.symbol)
    return True


def clear_best(venue: Venue, side: BookSide, size: float = 1, worst: int = NO_RANK) -> bool:
    """Clear a side's quotes, and then its orders from the best down.

    It stops when the prices that it has cleared still hold `size`, or at the rank `worst`.
    """
    purges, events = venue.purges, len(venue.events)
    for quote in sorted(side.quotes.values(), key=by_arrival):
        cancel_if_purged(venue, quote)
    rank = side.order_rank_below(-NO_RANK) if purges.of_orders else NO_RANK
    while size > 0 and rank != NO_RANK and rank >= worst:
        for order in side.orders_to_check(rank, purges.last_number):
            if order.sender.firm in purges.pending or None in purges.pending:
                cancel_if_purged(venue, order)
        size -= side.order_size_at(rank)
        rank = side.order_rank_below(rank)
    return len(venue.events) > events


def clear_top(venue: Venue, side: BookSide, worst: int = NO_RANK) -> bool:
    """Clear a side's best price until that holds no purged interest, or is below rank `worst`."""
    cleared = False
    while side.top >= worst and clear_best(venue, side, worst=side.top):
        cleared = True
    return cleared


def clear_market(venue: Venue, book: AnyBook) -> bool:
    """Clear the best prices on both sides of a book, and of its legs if it is a strategy's."""
    if not venue.purges.pending:
        return False
    legs = [leg.book for leg in book.strategy.options] if isinstance(book, ComplexBook) else []
    cleared = [clear_top(venue, side) for one in (book, *legs) for side in (one.bids, one.asks)]
    return any(cleared)


def clear_for_allocation(venue: Venue, auction: Auction) -> None:
    """Clear all that an auction could trade with, and the prices that would be left behind it."""
    if not venue.purges.pending:
        return
    book, side = auction.book, auction.contra.side
    clear_market(venue, book)
    clear_best(venue, book.opposite[side])  # the best order there counts even behind a quote (A2)
    clear_best(venue, book.sides[side], inf, SIGN[side] * auction.stop)
    for contracts, leg in book.leg_sides[side] if isinstance(book, ComplexBook) else ():
        clear_best(venue, leg, contracts * auction.order.qty + 1)
