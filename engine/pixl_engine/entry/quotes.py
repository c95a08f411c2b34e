"""Market makers' quotes, singly and in bulk."""

from functools import partial
from typing import Final

from pixl_engine.auction import audit, ending
from pixl_engine.entry import purged_first
from pixl_engine.matching import lifecycle, pre_trade
from pixl_engine.matching.simple import match
from pixl_engine.messages.checks import MAX_QTY, RuleError, check_label, check_price, check_qty
from pixl_engine.messages.commands import Quote, Quotes
from pixl_engine.messages.prices import INCREMENT_BREAK, MAX_PRICE
from pixl_engine.messages.vocabulary import Sender, Side
from pixl_engine.risk import purge
from pixl_engine.state.book import SeriesBook
from pixl_engine.state.interest import Interest
from pixl_engine.state.member import Member
from pixl_engine.state.venue import Venue

MAX_BULK_QUOTES: Final = 200


def enter(venue: Venue, quote: Quote, sender: Sender) -> None:
    """Check a quote, and put it in place of the firm's last quote in that series."""
    member = venue.members[sender.firm]
    book = _check(venue, quote, sender, member)
    venue.acknowledge(sender, quote.id)
    if venue.purges.pending:
        _set_apart_from_purges(venue, book, quote, sender)
    if not _move(venue, book, quote, sender, quote.id):
        _post(venue, book, quote, sender, member, quote.id)


def enter_bulk(venue: Venue, command: Quotes, sender: Sender) -> None:
    """Check every quote first, so that all are taken or none is, and then apply them in order."""
    check_label("id", command.id)
    if not 0 < len(command.quotes) <= MAX_BULK_QUOTES:
        raise RuleError("malformed", f"quotes must hold 1 to {MAX_BULK_QUOTES} quotes")
    member = venue.members[sender.firm]
    books: list[SeriesBook] = []
    try:
        for quote in command.quotes:
            books.append(_check(venue, quote, sender, member))
    except RuleError as error:
        raise RuleError(
            error.reason, f"quotes[{len(books)}]: {error.text}; none of the quotes was taken"
        ) from None
    venue.acknowledge(sender, command.id)
    for book, quote in zip(books, command.quotes, strict=True):
        if venue.purges.pending:
            _set_apart_from_purges(venue, book, quote, sender)
        if not _move(venue, book, quote, sender, label := quote.id or command.id):
            _post(venue, book, quote, sender, member, label)
        if venue.tripped:
            purge.pull_tripped(venue)


def _set_apart_from_purges(venue: Venue, book: SeriesBook, quote: Quote, sender: Sender) -> None:
    """See that a new quote neither revives a purged one, nor is taken for one.

    An earlier quote of the same bulk may have tripped a protection, and so begun a new purge.
    """
    purged_first.clear_for_quote(venue, book, quote, sender)
    for side in book.bids, book.asks:
        if (old := side.quotes.get(sender.firm)) and old.sender != sender:
            venue.purges.spare(old, book.underlying.ticker, sender)


def _check(venue: Venue, quote: Quote, sender: Sender, member: Member) -> SeriesBook:
    """Check a quote, and return its series' book.

    This is a hot path. The usual quote passes one combined test, and only a quote that fails it
    goes through `_check_each_field`.
    """
    book, bid, ask = venue.open_books.get(quote.symbol), quote.bid, quote.ask
    if quote.id is not None:
        check_label("id", quote.id)
    if not (
        book is not None
        and sender.firm in book.underlying.makers
        and 0 < quote.bid_qty <= MAX_QTY
        and 0 < quote.ask_qty <= MAX_QTY
        and 0 < bid < ask <= MAX_PRICE
        and bid % book.series.increments[0 if bid < INCREMENT_BREAK else 1] == 0
        and ask % book.series.increments[0 if ask < INCREMENT_BREAK else 1] == 0
    ):
        book = _check_each_field(venue, quote, sender.firm)
    if member.has_pre_trade_checks:
        pre_trade.check_quote(member, sender.firm, quote, book)
    return book


def _check_each_field(venue: Venue, quote: Quote, firm: str) -> SeriesBook:
    """Check a quote field by field, so that a reject can give its reason, and return the book.

    A quote that only withdraws is taken even while the series is closed or halted (B6).
    """
    if quote.bid_qty and quote.ask_qty:
        book = venue.trading_book(quote.symbol)
    elif not _only_withdraws(book := venue.book(quote.symbol), quote, firm):
        venue.trading_book(quote.symbol)
    book.underlying.check_maker(firm)
    if quote.bid_qty:
        check_qty("bid_qty", quote.bid_qty, 0)
        check_price("bid", quote.bid, book.series.increments)
    if quote.ask_qty:
        check_qty("ask_qty", quote.ask_qty, 0)
        check_price("ask", quote.ask, book.series.increments)
        if quote.bid_qty and quote.bid >= quote.ask:
            raise RuleError("bad_price", "bid must be below ask")
    return book


def _only_withdraws(book: SeriesBook, quote: Quote, firm: str) -> bool:
    """Whether a quote with an empty side asks for nothing new on its other side (B6)."""
    if not (quote.bid_qty or quote.ask_qty):
        return True
    side, price = (book.bids, quote.bid) if quote.bid_qty else (book.asks, quote.ask)
    old = side.quotes.get(firm)
    return old is not None and old.keeps_priority(price, quote.bid_qty or quote.ask_qty)


def _move(venue: Venue, book: SeriesBook, quote: Quote, sender: Sender, label: str | None) -> bool:
    """Apply the usual quote by a fast path, and return False if it needs `_post` instead.

    The usual quote only moves two resting sides. It reaches neither the other side of the book nor
    a running auction's stop.
    """
    bids, asks, symbol = book.bids, book.asks, book.symbol
    bid, ask = bids.quotes.get(sender.firm), asks.quotes.get(sender.firm)
    if bid is None or ask is None or not quote.bid_qty or not quote.ask_qty:
        return False
    if quote.bid >= -asks.top or quote.ask <= bids.top:
        return False
    if symbol in venue.auction_in and not quote.bid < venue.auction_in[symbol].stop < quote.ask:
        return False
    if quote.bid != bid.price or not bid.keeps_priority(quote.bid, quote.bid_qty):
        bid.arrival = venue.last_arrival = venue.last_arrival + 1
    if quote.ask != ask.price or not ask.keeps_priority(quote.ask, quote.ask_qty):
        ask.arrival = venue.last_arrival = venue.last_arrival + 1
    bid.sender = ask.sender = sender
    bid.id = ask.id = label
    bids.move_quote(bid, quote.bid, quote.bid_qty)
    asks.move_quote(ask, quote.ask, quote.ask_qty)
    if symbol in venue.complex_books_by_leg:
        ending.after_change(venue, symbol)
    return True


def _post(
    venue: Venue, book: SeriesBook, quote: Quote, sender: Sender, member: Member, label: str | None
) -> None:
    """Replace the firm's quote in a series (B5), matching each new side as it arrives.

    A side with the same price and no larger size keeps its time priority (B2). Any other old side
    is removed before a new side arrives, so a quote never trades with the one that it replaces.
    """
    symbol = book.symbol
    sides: tuple[tuple[Side, int, int], ...] = (
        ("buy", quote.bid, quote.bid_qty),
        ("sell", quote.ask, quote.ask_qty),
    )
    arriving = []
    for side, price, qty in sides:
        old = book.sides[side].quotes.get(sender.firm)
        if old is not None:
            if qty and old.keeps_priority(price, qty):
                if qty < old.leaves:
                    book.sides[side].shrink(old, old.leaves - qty)
                old.sender, old.id, old.qty, old.leaves = sender, label, qty, qty
                continue
            book.sides[side].remove(old, old.leaves)
            lifecycle.note_quote_gone(venue, old)
        if qty:
            arrival = venue.last_arrival = venue.last_arrival + 1
            arriving.append(
                Interest(arrival, "quote", sender, label, symbol, side, "market_maker", price, qty)
            )
    is_watched = symbol in venue.auction_in or symbol in venue.complex_books_by_leg
    rivals = list(map(partial(audit.rival_event, venue), arriving)) if is_watched else ()
    for incoming in arriving:
        _arrive(venue, book, incoming, member)
    if is_watched:
        for incoming, rival in zip(arriving, rivals, strict=True):
            audit.record_rival(venue, incoming, rival)
        ending.after_change(venue, symbol)


def _arrive(venue: Venue, book: SeriesBook, incoming: Interest, member: Member) -> None:
    """Match one new side of a quote, and rest what is left.

    A quote may rest at or through an away price, but may not lock or cross this venue's book (B4).
    """
    if member.has_pre_trade_checks and pre_trade.is_pulled(member, book.underlying.ticker):
        # An earlier quote in this same command has tripped the firm's protection.
        lifecycle.cancel(venue, incoming, "protection")
        return
    opposite = book.opposite[incoming.side]
    rank = opposite.sign * incoming.price
    if rank <= opposite.top:
        if not match(venue, opposite, incoming, member):
            return
        if rank <= opposite.top:
            lifecycle.cancel(venue, incoming, "trade_through")
            return
    book.sides[incoming.side].add_quote(incoming)
    member.quoted[book.underlying.ticker].add(book.symbol)
