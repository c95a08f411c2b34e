"""Before a member's command, cancels the purged interest that its checks would otherwise see.

That is the order or quote which the command changes, and the best prices if a check compares the
command's price with them. A firm at its limit of open orders also loses a purged one, to make room.
Matching clears the prices that it reaches by itself. `matching.clearing` has the reasons.
"""

from contextlib import suppress

from pixl_engine.entry import queries
from pixl_engine.matching import clearing, legging
from pixl_engine.messages import commands
from pixl_engine.messages.checks import MAX_BULK, RuleError
from pixl_engine.messages.commands import Command
from pixl_engine.messages.directives import Directive
from pixl_engine.messages.vocabulary import Side, oriented
from pixl_engine.risk import purge, purge_slices
from pixl_engine.state.book import SeriesBook
from pixl_engine.state.complex_book import AnyBook, ComplexBook
from pixl_engine.state.trader import Trader
from pixl_engine.state.venue import Venue

_Limit = tuple[Side, int | None]  # a side with its limit price, which a market order lacks


def clear_for(venue: Venue, command: Command | Directive, sender: Trader) -> None:
    """Clear the way for `command`. Whatever those cancels set off happens first too."""
    with suppress(RuleError):  # the command names no book, and its handler will say so
        while _clear(venue, command, sender):
            legging.trade_resting_orders(venue, [])
            purge.pull_tripped(venue)


def _clear(venue: Venue, command: Command | Directive, sender: Trader) -> bool:
    match command:
        case commands.Quote():
            return _clear_for_quotes(venue, [command], sender)
        case commands.Quotes():
            return _clear_for_quotes(venue, command.quotes, sender)
        case commands.GetNbbo() if len(command.symbols) <= MAX_BULK:
            return _clear_markets(venue, command.symbols)
        case commands.Order():
            member = venue.member(sender.firm)
            is_full = len(member.open) >= member.most_open_orders
            if is_full and purge_slices.cancel_one_order(venue, sender.firm):
                return True
            book, orientation = venue.any_trading_book(command.symbol)
            limit = None if command.price is None else orientation * command.price
            return _clear_for_entry(
                venue, book, sender, [(oriented(command.side, orientation), limit)]
            )
        case commands.Response() if auction := venue.auctions.get(command.auction):
            return clearing.clear_market(venue, auction.book)
        case commands.Pixl() | commands.Cross() | commands.Response() if command.symbol:
            return clearing.clear_market(venue, venue.any_trading_book(command.symbol)[0])
        case commands.Cancel() | commands.Replace() | commands.Improve():
            if (interest := venue.member(sender.firm).open.get(command.id)) is None:
                return False
            if clearing.cancel_if_purged(venue, interest):
                return True
            if not isinstance(command, commands.Cancel):
                book, _ = venue.any_trading_book(interest.symbol)
                # A complex order's new price may be written either way round, so it is not used.
                price = getattr(command, "price", None) if isinstance(book, SeriesBook) else None
                return _clear_for_entry(venue, book, sender, [(interest.side, price)])
    return False


def _clear_markets(venue: Venue, symbols: list[str]) -> bool:
    cleared = False
    for symbol in symbols:
        with suppress(RuleError):
            cleared |= clearing.clear_market(venue, queries.any_book(venue, symbol)[0])
    return cleared


def _clear_for_quotes(venue: Venue, quotes: list[commands.Quote], sender: Trader) -> bool:
    cleared = False
    for quote in quotes:
        with suppress(RuleError):
            cleared |= clear_for_quote(venue, venue.book(quote.symbol), quote, sender)
    return cleared


def clear_for_quote(venue: Venue, book: SeriesBook, quote: commands.Quote, sender: Trader) -> bool:
    """Cancel the firm's old quote if it is purged, and clear the book as for an order."""
    old = [side.quotes.get(sender.firm) for side in (book.bids, book.asks)]
    cleared = [clearing.cancel_if_purged(venue, side) for side in old if side is not None]
    limits: list[_Limit] = [("buy", quote.bid)] if quote.bid_qty else []
    limits += [("sell", quote.ask)] if quote.ask_qty else []
    return _clear_for_entry(venue, book, sender, limits) or any(cleared)


def _clear_for_entry(venue: Venue, book: AnyBook, sender: Trader, limits: list[_Limit]) -> bool:
    """Clear the best prices, if a strategy's market, an auction or a price band depends on them."""
    cleared = book.symbol in venue.auction_in and clearing.clear_market(venue, book)
    if not any(_reaches(book, side, price) for side, price in limits):
        return cleared
    if isinstance(book, ComplexBook):
        return clearing.clear_market(venue, book) or cleared
    if venue.member(sender.firm).controls.price_band is not None:
        # A maker's band is measured without its own quote, so the orders behind that count too.
        for side in book.bids, book.asks:
            cleared |= clearing.clear_best(venue, book, side)
    return cleared


def _reaches(book: AnyBook, side: Side, price: int | None) -> bool:
    """Whether a price reaches the other side, here or away. If not, it is within any band."""
    if price is None:
        return True
    if isinstance(book, ComplexBook):
        return book.is_within_reach(side, price)
    opposite = book.opposite(side)
    return opposite.signed(price) <= max(opposite.top, opposite.away_top)
