"""Orders in a series' book, and the cancels and replaces of any order or response."""

from collections.abc import Callable
from typing import Final

from msgspec import structs

from pixl_engine.auction import audit, ending, responses
from pixl_engine.entry import complex_orders
from pixl_engine.matching import complex_matching, lifecycle, pre_trade
from pixl_engine.matching.simple import match
from pixl_engine.messages.checks import (
    RuleError,
    check_label,
    check_price,
    check_qty,
)
from pixl_engine.messages.commands import Cancel, Order, Replace
from pixl_engine.messages.events import DisplayStatus
from pixl_engine.messages.prices import MAX_PRICE
from pixl_engine.messages.vocabulary import CancelReason, Capacity, Side
from pixl_engine.state.book_side import BookSide
from pixl_engine.state.complex_book import AnyBook, ComplexBook
from pixl_engine.state.interest import Interest
from pixl_engine.state.member import Member
from pixl_engine.state.trader import Trader
from pixl_engine.state.venue import Venue

# Compiled code reads all of a Struct's fields at once much faster than it reads them one by one.
_OrderFields = tuple[str, str, Side, int, Capacity, int | None, str, str | None, object, object]
_fields_of: Final[Callable[[Order], _OrderFields]] = structs.astuple


def enter(venue: Venue, command: Order, sender: Trader) -> None:
    """Check an order, match it and rest what is left. A strategy's goes to `complex_orders`."""
    id_, symbol, side, qty, capacity, limit, tif, account, _, _ = _fields_of(command)
    member = venue.member(sender.firm)
    member.used_ids.check_new("id", id_)
    book, orientation = venue.any_trading_book(symbol)
    if isinstance(book, ComplexBook):
        complex_orders.enter(venue, command, sender, book, orientation)
        return
    check_qty("qty", qty)
    if limit is None:
        price = MAX_PRICE if side == "buy" else 0
    else:
        check_price("price", price := limit, book.series.increments)
    check_label("account", account)
    if capacity == "market_maker":
        book.underlying.check_maker(sender.firm)
    price = pre_trade.check_order(member, command, book, side, price)

    order = Interest(
        venue.next_arrival(), "order", sender, id_, book.symbol, side, capacity, price, qty
    )
    order.display_id = venue.next_display_id()
    lifecycle.accept(venue, member, id_, order, limit, account)
    rival = audit.rival_event(venue, order, limit is None) if book.watchers else None
    may_rest = limit is not None and tif == "day"
    if _take(venue, book.opposite(side), order, member, may_rest):
        lifecycle.rest(venue, book.side(side), order)
    audit.record_rival(venue, order, rival)
    ending.after_change(venue, book)


def _take(
    venue: Venue, opposite: BookSide, order: Interest, member: Member, may_rest: bool
) -> bool:
    """Match an order, and return whether some of it is left to rest (B1).

    A remainder is cancelled if it may not rest, or would lock or cross this book or the away market
    (B4).
    """
    if not match(venue, opposite, order, member):
        return False
    rank = opposite.signed(order.price)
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


def cancel(venue: Venue, command: Cancel, sender: Trader) -> None:
    """Cancel an open order or response."""
    interest = _find_changeable(venue.member(sender.firm), command.id)
    if interest.kind != "order":
        lifecycle.withdraw(venue, interest, "requested")
        return
    book = venue.books[interest.symbol]
    lifecycle.cancel(venue, interest, "requested", book.side(interest.side))
    ending.after_change(venue, book)


def replace(venue: Venue, command: Replace, sender: Trader) -> None:
    """Check and apply a replace of an order, a complex order or a response (B2)."""
    member = venue.member(sender.firm)
    interest = _find_changeable(member, command.id)
    member.used_ids.check_new("new_id", command.new_id)
    orientation = _orientation(venue, interest, command)
    if interest.kind == "order":
        book = venue.trading_book(interest.symbol)
        leaves = _new_leaves(interest, command)
        check_price("price", command.price, book.series.increments)
        pre_trade.check_order(member, command, book, interest.side, command.price)
        _replace_order(venue, book, interest, command, command.price, leaves)
        ending.after_change(venue, book)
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
        reduction = order.leaves - leaves
        lifecycle.amend(venue, order, command, price, leaves)
        book.side(order.side).shrink(order, reduction)
        venue.events.append(order.displayed(venue.now, leaves, "open"))
        return
    book.side(order.side).remove(order, order.leaves)
    lifecycle.amend(venue, order, command, price, leaves)
    rival = audit.rival_event(venue, order)
    if isinstance(book, ComplexBook):
        rests = complex_matching.take(venue, book, order, may_rest=True)
    else:
        member = venue.member(order.firm)
        rests = _take(venue, book.opposite(order.side), order, member, may_rest=True)
    if rests:
        lifecycle.rest(venue, book.side(order.side), order)
    else:
        status: DisplayStatus = "cancelled" if order.leaves else "filled"
        venue.events.append(order.displayed(venue.now, 0, status))
    audit.record_rival(venue, order, rival)


def _find_changeable(member: Member, id_: str) -> Interest:
    """Return the open order or response that a cancel or a replace names."""
    if (interest := member.open.get(id_)) is None:
        was_open = id_ in member.used_ids
        state = "has filled, or been cancelled or replaced" if was_open else "is not known"
        raise RuleError(
            "unknown_order", f"{id_[:40]!r} {state}: name an open order or response of your firm"
        )
    if interest.kind == "paired":
        raise RuleError(
            "not_cancellable",
            "neither order of a PIXL pair can be cancelled or replaced: "
            "use improve to better the stop or the NWT",
        )
    return interest
