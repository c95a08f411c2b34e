"""Market makers' quotes, singly and in bulk."""

from typing import Final

from engine import ledger, purge, screening
from engine.auction import ending, record
from engine.book import BookSide, SeriesBook
from engine.checks import MAX_QTY, RuleError, check_label, check_price, check_qty
from engine.commands import Quote, Quotes
from engine.interest import Interest
from engine.matching import match
from engine.member import Member
from engine.prices import INCREMENT_BREAK, MAX_PRICE
from engine.terms import Sender
from engine.venue import Venue

MAX_BULK_QUOTES: Final = 200


def enter(venue: Venue, quote: Quote, sender: Sender) -> None:
    member = venue.members[sender.firm]
    book = _check(venue, quote, sender, member)
    venue.accept(sender, quote.id)
    _post(venue, book, quote, sender, member, quote.id)


def enter_bulk(venue: Venue, command: Quotes, sender: Sender) -> None:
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
    venue.accept(sender, command.id)
    for book, quote in zip(books, command.quotes, strict=True):
        _post(venue, book, quote, sender, member, quote.id or command.id)
        if venue.tripped:
            purge.pull_tripped(venue)


def _check(venue: Venue, quote: Quote, sender: Sender, member: Member) -> SeriesBook:
    """A hot path: the usual quote passes one test, and the checks that give a reason are spared."""
    book, bid, ask = venue.trading.get(quote.symbol), quote.bid, quote.ask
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
    if member.is_screened:
        screening.check_quote(member, sender.firm, quote, book)
    return book


def _check_each_field(venue: Venue, quote: Quote, firm: str) -> SeriesBook:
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
    """B6: whether a quote with an empty side asks for nothing new on the other."""
    if not (quote.bid_qty or quote.ask_qty):
        return True
    side, price = (book.bids, quote.bid) if quote.bid_qty else (book.asks, quote.ask)
    old = side.quotes.get(firm)
    return old is not None and old.keeps_place(price, quote.bid_qty or quote.ask_qty)


def _post(
    venue: Venue, book: SeriesBook, quote: Quote, sender: Sender, member: Member, label: str | None
) -> None:
    """B5. Both old sides go before a new one arrives, so a quote never meets its forerunner."""
    symbol, bids, asks = book.symbol, book.bids, book.asks
    bid = _renew(venue, book, bids, quote.bid, quote.bid_qty, sender, label)
    ask = _renew(venue, book, asks, quote.ask, quote.ask_qty, sender, label)
    if is_watched := symbol in venue.auction_in or symbol in venue.watching:
        bid_rival = None if bid is None else record.as_rival(venue, bid)
        ask_rival = None if ask is None else record.as_rival(venue, ask)
    if bid is not None:
        _arrive(venue, book, bids, asks, bid, member)
    if ask is not None:
        _arrive(venue, book, asks, bids, ask, member)
    if is_watched:
        if bid is not None and bid_rival is not None:
            record.note_unrelated(venue, bid, bid_rival)
        if ask is not None and ask_rival is not None:
            record.note_unrelated(venue, ask, ask_rival)
        ending.after_change(venue, symbol)


def _renew(
    venue: Venue,
    book: SeriesBook,
    own: BookSide,
    price: int,
    qty: int,
    sender: Sender,
    label: str | None,
) -> Interest | None:
    """Take the old side out, unless it keeps its place. Give the new one, if one is to arrive."""
    side = own.quotes.get(sender.firm)
    if side is None:
        if not qty:
            return None
        venue.members[sender.firm].quoted[book.underlying.ticker].add(book.symbol)
        side = Interest(0, "quote", sender, label, book.symbol, own.side, "market_maker", 0, 0, 0)
    elif price == side.price and qty and side.keeps_place(price, qty):
        own.shrink(side, side.leaves - qty)
        side.sender, side.id, side.qty, side.leaves = sender, label, qty, qty
        return None
    else:
        own.remove(side, side.leaves)
        if not qty:
            return None
    side.arrival = venue.last_arrival = venue.last_arrival + 1
    side.sender, side.id, side.price = sender, label, price
    side.qty = side.leaves = qty
    return side


def _arrive(
    venue: Venue,
    book: SeriesBook,
    own: BookSide,
    facing: BookSide,
    incoming: Interest,
    member: Member,
) -> None:
    """B4: a quote may rest locking an away market, but not our own book."""
    if member.is_screened and screening.is_pulled(member, book.underlying.ticker):
        ledger.cancel(venue, incoming, "protection")  # an earlier quote of this command tripped it
        return
    rank = facing.sign * incoming.price
    if rank <= facing.top:
        if not match(venue, facing, incoming, member):
            return
        if rank <= facing.top:
            ledger.cancel(venue, incoming, "trade_through")
            return
    own.add(incoming)
    own.quotes[incoming.sender.firm] = incoming
