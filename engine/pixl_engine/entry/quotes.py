"""Market makers' quotes, singly and in bulk."""

from collections.abc import Callable
from typing import Final

from msgspec import structs
from mypy_extensions import mypyc_attr

from pixl_engine.auction import audit, ending
from pixl_engine.entry import purged_first
from pixl_engine.matching import lifecycle, pre_trade
from pixl_engine.matching.simple import match
from pixl_engine.messages.bulks import refused_entry, whole_bulk_error
from pixl_engine.messages.checks import RuleError, check_bulk, check_label, check_price, check_qty
from pixl_engine.messages.commands import Quote, Quotes
from pixl_engine.messages.events import QuotesRefused
from pixl_engine.messages.vocabulary import RefusedEntry
from pixl_engine.risk import purge
from pixl_engine.state.book import SeriesBook
from pixl_engine.state.book_side import BookSide
from pixl_engine.state.interest import Interest
from pixl_engine.state.member import Member
from pixl_engine.state.trader import Trader
from pixl_engine.state.venue import Venue

# Compiled code reads all of a Struct's fields at once much faster than it reads them one by one.
_fields_of: Final[Callable[[Quote], tuple[str, int, int, int, int, str | None]]] = structs.astuple


@mypyc_attr(acyclic=True)
class _Checked:
    """A quote that has passed its checks, with its book and the fields that have been read."""

    __slots__ = ("ask", "ask_qty", "bid", "bid_qty", "book", "label", "quote")

    def __init__(
        self,
        quote: Quote,
        book: SeriesBook,
        label: str | None,
        bid: int,
        bid_qty: int,
        ask: int,
        ask_qty: int,
    ) -> None:
        self.quote = quote
        self.book = book
        self.label = label  # the id that its fills and cancels will carry
        self.bid = bid
        self.bid_qty = bid_qty
        self.ask = ask
        self.ask_qty = ask_qty


def enter(venue: Venue, quote: Quote, sender: Trader) -> None:
    """Check a quote, and put it in place of the firm's last quote in that series."""
    member = venue.member(sender.firm)
    checked = _check(venue, quote, sender.firm, member, None)
    venue.acknowledge(sender, checked.label)
    _post(venue, checked, sender, member)


def enter_bulk(venue: Venue, command: Quotes, sender: Trader) -> None:
    """Check every quote first, and then apply them in order.

    A faulty quote rejects them all, unless the bulk is `partial`. It then becomes a withdrawal.
    """
    id_ = command.id
    check_label("id", id_)
    check_bulk("quotes", len(command.quotes))
    member = venue.member(sender.firm)
    passed: list[_Checked] = []
    refused: list[RefusedEntry] = []
    withdrawals: list[_Checked] = []
    for index, quote in enumerate(command.quotes):
        try:
            passed.append(_check(venue, quote, sender.firm, member, id_))
        except RuleError as error:
            if not command.partial:
                raise whole_bulk_error("quotes", index, error) from None
            refused.append(refused_entry(index, quote.symbol, error))
            if (withdrawal := _withdrawal(venue, quote.symbol)) is not None:
                withdrawals.append(withdrawal)
                passed.append(withdrawal)
    if refused:
        venue.events.append(QuotesRefused(venue.now, sender.firm, id_, refused, sender.user))
    venue.acknowledge(sender, id_)
    # The stale quotes also go first, since an earlier entry could set off a trade with them.
    for checked in withdrawals + passed:
        _post(venue, checked, sender, member)
        if venue.tripped:
            purge.pull_tripped(venue)


def _withdrawal(venue: Venue, symbol: str) -> _Checked | None:
    """Return a quote that withdraws both sides, or None if the symbol names no series."""
    try:
        book = venue.book(symbol)
    except RuleError:
        return None
    return _Checked(Quote(book.symbol, 0, 0, 0, 0), book, None, 0, 0, 0, 0)


def _set_apart_from_purges(venue: Venue, book: SeriesBook, quote: Quote, sender: Trader) -> None:
    """See that a new quote neither revives a purged one, nor is taken for one.

    An earlier quote of the same bulk may have tripped a protection, and so begun a new purge.
    """
    purged_first.clear_for_quote(venue, book, quote, sender)
    for side in book.bids, book.asks:
        if (old := side.quotes.get(sender.firm)) and old.sender is not sender:
            venue.purges.spare(old, book.underlying.ticker, sender)


def _check(venue: Venue, quote: Quote, firm: str, member: Member, bulk_id: str | None) -> _Checked:
    """Check a quote. One that only withdraws is taken even in a closed or halted series (B6)."""
    symbol, bid, bid_qty, ask, ask_qty, id_ = _fields_of(quote)
    check_label("id", id_)
    if bid_qty and ask_qty:
        book = venue.trading_book(symbol)
    elif not _only_withdraws(book := venue.book(symbol), quote, firm):
        venue.trading_book(symbol)
    book.underlying.check_maker(firm)
    if bid_qty:
        check_qty("bid_qty", bid_qty, 0)
        check_price("bid", bid, book.series.increments)
    if ask_qty:
        check_qty("ask_qty", ask_qty, 0)
        check_price("ask", ask, book.series.increments)
        if bid_qty and bid >= ask:
            raise RuleError("bad_price", "bid must be below ask")
    if member.has_pre_trade_checks:
        pre_trade.check_quote(member, firm, quote, book)
    return _Checked(quote, book, id_ or bulk_id, bid, bid_qty, ask, ask_qty)


def _only_withdraws(book: SeriesBook, quote: Quote, firm: str) -> bool:
    """Whether a quote with an empty side asks for nothing new on its other side (B6)."""
    if not (quote.bid_qty or quote.ask_qty):
        return True
    side, price = (book.bids, quote.bid) if quote.bid_qty else (book.asks, quote.ask)
    old = side.quotes.get(firm)
    return old is not None and old.keeps_priority(price, quote.bid_qty or quote.ask_qty)


def _post(venue: Venue, new: _Checked, sender: Trader, member: Member) -> None:
    """Replace the firm's quote in a series (B5), and match each side that may trade.

    Both old sides have moved or gone before either new side is matched, so a quote never trades
    with the one that it replaces.
    """
    book = new.book
    if venue.purges.pending:
        _set_apart_from_purges(venue, book, new.quote, sender)
    auction = venue.auction_in.get(book.symbol) if book.watchers else None
    bid_rests = new.bid < -book.asks.top and (auction is None or new.bid < auction.stop)
    bid = _replace_side(venue, new, book.bids, sender, new.bid, new.bid_qty, bid_rests)
    # If the bid trades, it may trip the firm's protection, and the offer must then be cancelled.
    ask_rests = bid is None and new.ask > book.bids.top
    ask_rests = ask_rests and (auction is None or new.ask > auction.stop)
    ask = _replace_side(venue, new, book.asks, sender, new.ask, new.ask_qty, ask_rests)
    if bid is not None or ask is not None:
        arriving = [side for side in [bid, ask] if side is not None]
        rivals = [audit.rival_event(venue, side) for side in arriving]
        for side in arriving:
            _arrive(venue, book, side, member)
        for number, side in enumerate(arriving):
            audit.record_rival(venue, side, rivals[number])
    ending.after_change(venue, book)


def _replace_side(
    venue: Venue,
    new: _Checked,
    side: BookSide,
    sender: Trader,
    price: int,
    qty: int,
    only_rests: bool,
) -> Interest | None:
    """Move or remove the firm's old quote on one side, and return any new side that must arrive.

    The old side is moved if it keeps its time priority (B2), or if the new one `only_rests`: it
    reaches neither the other side of the book nor a running auction's stop.
    """
    if (old := side.quotes.get(sender.firm)) is not None:
        keeps_priority = old.keeps_priority(price, qty)
        if qty and (keeps_priority or only_rests):
            if not keeps_priority:
                old.arrival = venue.next_arrival()
            old.sender, old.id = sender, new.label
            side.move_quote(old, price, qty)
            return None
        side.remove(old, old.leaves)
        lifecycle.note_quote_gone(venue, old)
    if not qty:
        return None
    arrival, symbol = venue.next_arrival(), new.book.symbol
    return Interest(
        arrival, "quote", sender, new.label, symbol, side.name, "market_maker", price, qty
    )


def _arrive(venue: Venue, book: SeriesBook, incoming: Interest, member: Member) -> None:
    """Match one new side of a quote, and rest what is left.

    A quote may rest at or through an away price, but may not lock or cross this venue's book (B4).
    """
    if member.has_pre_trade_checks and pre_trade.is_pulled(member, book.underlying.ticker):
        # An earlier quote in this same command has tripped the firm's protection.
        lifecycle.cancel(venue, incoming, "protection")
        return
    opposite = book.opposite(incoming.side)
    rank = opposite.signed(incoming.price)
    if rank <= opposite.top:
        if not match(venue, opposite, incoming, member):
            return
        if rank <= opposite.top:
            lifecycle.cancel(venue, incoming, "trade_through")
            return
    book.side(incoming.side).add(incoming)
    member.quoted[book.underlying.ticker].add(book.symbol)
