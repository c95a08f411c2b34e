"""Before a member's command, cancels the purged interest that its checks would otherwise see.

That is the order or quote which the command changes, and the best prices if it is held to them.
Matching clears the prices that it reaches by itself. `matching.clearing` has the reasons.
"""

from contextlib import suppress

from pixl_engine.matching import clearing, legging
from pixl_engine.messages import commands
from pixl_engine.messages.checks import RuleError
from pixl_engine.messages.commands import Command
from pixl_engine.messages.directives import Directive
from pixl_engine.messages.vocabulary import Sender
from pixl_engine.risk import purge
from pixl_engine.state.book import SeriesBook
from pixl_engine.state.complex_book import AnyBook, ComplexBook
from pixl_engine.state.venue import Venue


def clear_for(venue: Venue, command: Command | Directive, sender: Sender) -> None:
    """Clear the way for `command`. Whatever those cancels set off happens first too."""
    with suppress(RuleError):  # the command names no book, and its handler will say so
        while _clear(venue, command, sender):
            legging.trade_resting_orders(venue)
            purge.pull_tripped(venue)


def _clear(venue: Venue, command: Command | Directive, sender: Sender) -> bool:
    match command:
        case commands.Quote():
            return _clear_for_quotes(venue, [command], sender)
        case commands.Quotes():
            return _clear_for_quotes(venue, command.quotes, sender)
        case commands.Order():
            return _clear_for_order(venue, venue.any_trading_book(command.symbol)[0], sender)
        case commands.Response() if auction := venue.auctions.get(command.auction):
            return clearing.clear_market(venue, auction.book)
        case commands.Pixl() | commands.Cross() | commands.Response() if command.symbol:
            return clearing.clear_market(venue, venue.any_trading_book(command.symbol)[0])
        case commands.Cancel() | commands.Replace() | commands.Improve():
            if (interest := venue.members[sender.firm].open.get(command.id)) is None:
                return False
            book = venue.books.get(interest.symbol) or venue.complex_books[interest.symbol]
            return clearing.cancel_if_purged(venue, interest) or (
                type(command) is not commands.Cancel and _clear_for_order(venue, book, sender)
            )
    return False


def _clear_for_quotes(venue: Venue, quotes: list[commands.Quote], sender: Sender) -> bool:
    cleared = False
    with suppress(RuleError):
        for quote in quotes:
            cleared |= clear_for_quote(venue, venue.book(quote.symbol), sender)
    return cleared


def clear_for_quote(venue: Venue, book: SeriesBook, sender: Sender) -> bool:
    """Cancel the firm's old quote if it is purged, and clear the book as for an order."""
    old = [side.quotes.get(sender.firm) for side in (book.bids, book.asks)]
    cleared = [clearing.cancel_if_purged(venue, side) for side in old if side is not None]
    return _clear_for_order(venue, book, sender) or any(cleared)


def _clear_for_order(venue: Venue, book: AnyBook, sender: Sender) -> bool:
    """Clear the best prices, if a strategy's market, an auction or a price band depends on them."""
    has_band = venue.members[sender.firm].controls.price_band is not None
    if has_band or book.symbol in venue.auction_in or isinstance(book, ComplexBook):
        return clearing.clear_market(venue, book)
    return False
