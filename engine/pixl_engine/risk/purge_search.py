"""Finds the interest that a purge covers, by searching as little as will do."""

from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice
from typing import Final, TypeVar

from pixl_engine.state.interest import Interest
from pixl_engine.state.purges import Purge
from pixl_engine.state.venue import Venue

T = TypeVar("T")

# About this many orders or quotes can be searched in the time that it takes to cancel one, with its
# reports.
SEARCHES_PER_CANCEL: Final = 5
_SPARSE: Final = 8  # a firm quotes an underlying sparsely if in fewer than one series in this many
_SMALL_BOOK: Final = 1024  # a book of this many orders may be searched in place of a firm's orders


def search_size(venue: Venue, purge: Purge) -> int:
    """Return the most that `resting_to_search` will yield, without searching."""
    size = 0
    for firm in _firms(venue, purge):
        size += sum(map(len, _orders(venue, purge, firm)))
        size += 2 * sum(map(len, _quoted(venue, purge, firm).values()))
    return size


def resting_to_search(venue: Venue, purge: Purge) -> Iterator[Interest]:
    """Yield open interest, in no particular order, among which is all that rests and is covered.

    The books may change between one result and the next.
    """
    for firm in _firms(venue, purge):
        for orders in _orders(venue, purge, firm):
            yield from emptying(list(orders))
        for ticker, symbols in _quoted(venue, purge, firm).items():
            # The set may change meanwhile. To copy a very large one would itself take too long.
            listed = venue.directory.underlyings[ticker].symbols
            is_large = len(symbols) * _SPARSE > len(listed)
            for symbol in filter(symbols.__contains__, listed) if is_large else list(symbols):
                book = venue.books[symbol]
                for quote in book.bids.quotes.get(firm), book.asks.quotes.get(firm):
                    if quote is not None:
                        yield quote


def covered(venue: Venue, purge: Purge, searched: Iterable[Interest]) -> list[Interest]:
    """Return the orders and quotes among `searched` that `purge` covers."""
    return [
        one
        for one in searched
        if one.kind != "response" and purge.covers(one, venue.ticker_of(one.symbol))
    ]


def responses_covered(venue: Venue, purge: Purge) -> list[Interest]:
    if not purge.takes("responses"):
        return []
    return [
        one
        for auction in venue.auctions.values()
        if purge.firm is not None and auction.open_responses.get(purge.firm)
        for one in auction.responses.values()
        if one.firm == purge.firm and purge.covers(one, auction.book.underlying.ticker)
    ]


def emptying(items: list[T]) -> Iterator[T]:
    """Yield the items from last to first, and remove each, so that they are freed one at a time."""
    while items:
        yield items.pop()


def _firms(venue: Venue, purge: Purge) -> list[str]:
    return list(venue.members) if purge.firm is None else [purge.firm]


def _orders(venue: Venue, purge: Purge, firm: str) -> list[Collection[Interest]]:
    """Return the firm's open orders in groups, or only those in the purge's book if it is small."""
    if not purge.takes("orders"):
        return []
    orders = venue.member(firm).open
    if purge.symbol is not None and len(orders):
        book = venue.books.get(purge.symbol) or venue.complex_books.get(purge.symbol)
        most = min(len(orders), _SMALL_BOOK)
        resting = list(islice(chain(book.bids.orders, book.asks.orders), most + 1)) if book else []
        if len(resting) <= most:
            return [[one for one in resting if one.firm == firm]]
    return [part.values() for part in orders.parts()]


def _quoted(venue: Venue, purge: Purge, firm: str) -> dict[str, set[str]]:
    """Return the series in which the firm has a quote that the purge may cover, by underlying."""
    if not purge.takes("quotes"):
        return {}
    quoted = venue.member(firm).quoted
    if purge.ticker is None:
        return dict(quoted)
    symbols = quoted[purge.ticker]
    return {purge.ticker: symbols if purge.symbol is None else symbols & {purge.symbol}}
