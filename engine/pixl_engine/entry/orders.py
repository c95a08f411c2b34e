"""Orders in a series' book, and the cancels and replaces of any order or response."""

from typing import Final

from msgspec import structs

from pixl_engine.auction import audit, ending, responses
from pixl_engine.entry import complex_orders
from pixl_engine.matching import complex_matching, lifecycle, pre_trade
from pixl_engine.matching.simple import match
from pixl_engine.messages.checks import (
    MAX_ID_LENGTH,
    MAX_QTY,
    RuleError,
    bad_qty,
    check_label,
    check_new_id,
    check_price,
    check_qty,
)
from pixl_engine.messages.commands import Cancel, Order, Replace
from pixl_engine.messages.events import Accepted, Cancelled, Displayed, OrderStatus
from pixl_engine.messages.prices import MAX_PRICE
from pixl_engine.messages.symbols import is_strategy
from pixl_engine.messages.vocabulary import CancelReason, Sender, Side
from pixl_engine.state.book import SeriesBook
from pixl_engine.state.book_side import BookSide
from pixl_engine.state.complex_book import AnyBook, ComplexBook
from pixl_engine.state.ids import FIRST_IDS
from pixl_engine.state.interest import Interest
from pixl_engine.state.member import Member
from pixl_engine.state.spread_dict import LARGEST_DICT, spread_if_large
from pixl_engine.state.venue import Venue

_MARKET_ORDER_LIMIT: Final[dict[Side, int]] = {"buy": MAX_PRICE, "sell": 0}


def enter(venue: Venue, command: Order, sender: Sender) -> None:
    """Check an order, match it and rest what is left. A strategy's goes to `complex_orders`.

    This is a hot path, so checks and bookkeeping are written inline: an order that simply rests
    makes as few calls as it can.
    """
    id_, qty, price = command.id, command.qty, command.price
    member = venue.members[sender.firm]
    used_ids = first_ids if len(first_ids := member.used_ids.first) < FIRST_IDS else member.used_ids
    if id_ in used_ids or not (
        id_.isprintable() and id_.isascii() and 0 < len(id_) <= MAX_ID_LENGTH
    ):
        check_new_id("id", id_, used_ids)  # raises the reject for whichever test failed
    if (book := venue.open_books.get(command.symbol)) is None:
        if is_strategy(command.symbol):
            complex_orders.enter(venue, command, sender)
            return
        book = venue.trading_book(command.symbol)
    symbol, side, capacity = book.symbol, command.side, command.capacity
    if qty < 1 or qty > MAX_QTY:
        raise bad_qty("qty")
    if price is None:
        price = _MARKET_ORDER_LIMIT[side]
    elif price < 1 or price > MAX_PRICE or price % book.series.increments[1] != 0:
        # The price may still be valid, in the finer increment that applies under $3.
        check_price("price", price, book.series.increments)
    if command.account is not None:
        check_label("account", command.account)
    if capacity == "market_maker":
        book.underlying.check_maker(sender.firm)
    if (open_orders := len(member.open)) >= LARGEST_DICT:
        member.open = spread_if_large(member.open)
    if member.has_pre_trade_checks or open_orders >= member.controls.open_orders:
        price = pre_trade.check_order(member, command, book, side, price)

    arrival = venue.last_arrival = venue.last_arrival + 1
    number = venue.last_display_id = venue.last_display_id + 1
    order = Interest(arrival, "order", sender, id_, symbol, side, capacity, price, qty)
    order.display_id = number
    used_ids.add(id_)
    member.open[id_] = order
    venue.events.append(Accepted(venue.now, sender.firm, id_, sender.user))
    opposite = book.opposite[side]
    rank = opposite.sign * price
    may_rest = command.tif == "day" and command.price is not None
    if symbol in venue.auction_in or symbol in venue.complex_books_by_leg:
        rival = audit.rival_event(venue, order, command.price is None)
        _arrive(venue, book, order, member, may_rest)
        audit.record_rival(venue, order, rival)
        ending.after_change(venue, symbol)
    elif rank <= opposite.top or rank <= opposite.away_top or not may_rest:
        _arrive(venue, book, order, member, may_rest)
    else:
        book.sides[side].add(order)
        venue.events.append(
            Displayed(venue.now, number, symbol, side, price, qty, qty, capacity, "open")
        )


def _arrive(
    venue: Venue, book: SeriesBook, order: Interest, member: Member, may_rest: bool
) -> None:
    """Match a new order, and rest and display whatever is left to rest."""
    if _take(venue, book.opposite[order.side], order, member, may_rest):
        book.sides[order.side].add(order)
        venue.events.append(order.displayed(venue.now, order.leaves, "open"))


def _take(
    venue: Venue, opposite: BookSide, order: Interest, member: Member, may_rest: bool
) -> bool:
    """Match an order, and return whether some of it is left to rest (B1).

    A remainder is cancelled if it may not rest, or would lock or cross this book or the away market
    (B4).
    """
    if not match(venue, opposite, order, member):
        return False
    rank = opposite.sign * order.price
    reason: CancelReason
    if rank <= opposite.top:  # matching stopped only because an away price is better
        reason = "trade_through"
    elif not may_rest:
        reason = "ioc"
    elif rank <= opposite.away_top:
        reason = "trade_through"
    else:
        return True
    lifecycle.cancel(venue, order, reason)
    return False


def cancel(venue: Venue, command: Cancel, sender: Sender) -> None:
    """Cancel an open order or response.

    This is a hot path, so for an order in a series it does the work of `lifecycle.withdraw` inline.
    """
    id_, firm = command.id, sender.firm
    open_ = venue.members[firm].open
    order = open_.get(id_)
    if order is None or order.kind != "order":
        if order is None or order.kind == "paired":
            raise _cannot_change(venue, id_, sender)
        lifecycle.withdraw(venue, order, "requested")
        return
    symbol, side, leaves = order.symbol, order.side, order.leaves
    del open_[id_]
    venue.books[symbol].sides[side].remove(order, leaves)
    venue.events.append(
        Cancelled(venue.now, firm, id_, leaves, "requested", symbol, side, order.sender.user)
    )
    venue.events.append(order.displayed(venue.now, 0, "cancelled"))
    if symbol in venue.complex_books_by_leg:
        ending.after_change(venue, symbol)


def replace(venue: Venue, command: Replace, sender: Sender) -> None:
    """Check and apply a replace of an order, a complex order or a response (B2)."""
    member = venue.members[sender.firm]
    interest = member.open.get(command.id)
    if interest is None or interest.kind == "paired":
        raise _cannot_change(venue, command.id, sender)
    check_new_id("new_id", command.new_id, member.used_ids)
    orientation = _orientation(venue, interest, command)
    if interest.kind == "order":
        book = venue.trading_book(interest.symbol)
        leaves = _new_leaves(interest, command)
        check_price("price", command.price, book.series.increments)
        pre_trade.check_order(member, command, book, interest.side, command.price)
        _replace_order(venue, book, interest, command, command.price, leaves)
        ending.after_change(venue, book.symbol)
    elif interest.kind == "complex_order":
        complex_book, _ = venue.trading_complex_book(interest.symbol)
        leaves = _new_leaves(interest, command)
        price = complex_orders.read_limit(
            complex_book.strategy, interest.side, command.price, orientation
        )
        pre_trade.check_order(member, command, complex_book, interest.side, price, orientation)
        _replace_order(venue, complex_book, interest, command, price, leaves)
        ending.after_complex_change(venue, complex_book)
    else:
        responses.replace(
            venue, interest, structs.replace(command, price=orientation * command.price)
        )


def _orientation(venue: Venue, interest: Interest, command: Replace) -> int:
    """Return the orientation of the new price: that of `command.symbol`, or else the original's."""
    if command.symbol is None:
        return interest.orientation
    book, orientation = venue.any_trading_book(command.symbol)
    if book.symbol != interest.symbol:
        raise RuleError(
            "unknown_order", f"{command.id} is in {interest.symbol}: a replace cannot change that"
        )
    return orientation


def _new_leaves(order: Interest, command: Replace) -> int:
    """Return the open size after a replace, whose `qty` must exceed what has already filled."""
    filled = order.qty - order.leaves
    check_qty("qty, which counts what has filled,", command.qty, filled + 1)
    return command.qty - filled


def _replace_order(
    venue: Venue, book: AnyBook, order: Interest, command: Replace, price: int, leaves: int
) -> None:
    """Amend an order in place if it keeps its time priority, or else match it as a new arrival."""
    if order.keeps_priority(price, leaves):
        book.sides[order.side].shrink(order, order.leaves - leaves)
        lifecycle.amend(venue, order, command, price, leaves)
        venue.events.append(order.displayed(venue.now, leaves, "open"))
        return
    book.sides[order.side].remove(order, order.leaves)
    lifecycle.amend(venue, order, command, price, leaves)
    rival = audit.rival_event(venue, order)
    if isinstance(book, ComplexBook):
        rests = complex_matching.take(venue, book, order, may_rest=True)
    else:
        member = venue.members[order.firm]
        rests = _take(venue, book.opposite[order.side], order, member, may_rest=True)
    if rests:
        book.sides[order.side].add(order)
        venue.events.append(order.displayed(venue.now, order.leaves, "open"))
    else:
        status: OrderStatus = "cancelled" if order.leaves else "filled"
        venue.events.append(order.displayed(venue.now, 0, status))
    audit.record_rival(venue, order, rival)


def _cannot_change(venue: Venue, id_: str, sender: Sender) -> RuleError:
    """Return the reject for a cancel or replace whose id is a PIXL pair's, or is not open."""
    if id_ in venue.members[sender.firm].open:
        return RuleError(
            "not_cancellable",
            "neither order of a PIXL pair can be cancelled or replaced: "
            "use improve to better the stop or the NWT",
        )
    was_open = id_ in venue.members[sender.firm].used_ids
    state = "has filled, or been cancelled or replaced" if was_open else "is not known"
    return RuleError(
        "unknown_order", f"{id_[:40]!r} {state}: name an open order or response of your firm"
    )
