"""Orders in a series' book, and the cancels and replaces of any order or response."""

from typing import Final

from msgspec import structs

from engine import ledger
from engine.auction import ending, responses
from engine.book import BookSide
from engine.checks import (
    MAX_ID_LENGTH,
    MAX_QTY,
    RuleError,
    bad_qty,
    check_label,
    check_new_id,
    check_price,
    check_qty,
)
from engine.commands import Cancel, Order, Replace
from engine.complex import matching as complex_matching
from engine.complex import orders as complex_orders
from engine.complex.book import AnyBook, ComplexBook
from engine.events import Accepted, Displayed, OrderStatus
from engine.interest import Interest
from engine.matching import match
from engine.prices import MAX_PRICE
from engine.symbols import is_strategy
from engine.terms import CancelReason, Sender, Side
from engine.venue import Venue

_MARKET_ORDER_LIMIT: Final[dict[Side, int]] = {"buy": MAX_PRICE, "sell": 0}


def enter(venue: Venue, command: Order, sender: Sender) -> None:
    """A hot path: an order that simply rests makes as few calls as it can."""
    id_, side, capacity = command.id, command.side, command.capacity
    qty, price, firm = command.qty, command.price, sender.firm
    used_ids = venue.used_ids[firm]
    is_text = 0 < len(id_) <= MAX_ID_LENGTH and id_.isascii() and id_.isprintable()
    if id_ in used_ids or not is_text:
        check_new_id("id", id_, used_ids)  # it says which
    book = venue.trading.get(command.symbol)
    if book is None:
        if is_strategy(command.symbol):
            complex_orders.enter(venue, command, sender)
            return
        book = venue.trading_book(command.symbol)
    if not 0 < qty <= MAX_QTY:
        raise bad_qty("qty")
    if price is None:
        price, may_rest = _MARKET_ORDER_LIMIT[side], False
    else:
        if price % book.series.increments[1] or not 0 < price <= MAX_PRICE:
            check_price("price", price, book.series.increments)  # it may be the finer increment
        may_rest = command.tif == "day"
    if command.account is not None:
        check_label("account", command.account)
    if capacity == "market_maker":
        book.underlying.check_maker(firm)

    arrival, number, symbol = venue.next_arrival(), venue.next_display_id(), book.symbol
    order = Interest(arrival, "order", sender, id_, symbol, side, capacity, price, qty, qty, number)
    used_ids.add(id_)
    venue.open[firm][id_] = order
    venue.events.append(Accepted(venue.now, firm, id_, sender.user))
    facing = book.facing[side]
    rank = facing.sign * price
    is_passive = may_rest and rank > facing.top and rank > facing.away_top
    if is_passive or _take(venue, facing, order, may_rest):
        book.sides[side].add(order)
        venue.events.append(
            Displayed(venue.now, number, symbol, side, price, qty, order.leaves, capacity, "open")
        )
    if symbol in venue.auction_in or symbol in venue.watching:
        ending.after_change(venue, symbol)


def _take(venue: Venue, facing: BookSide, order: Interest, may_rest: bool) -> bool:
    """B1 and B4: trade what can trade, and say whether something is left to rest."""
    match(venue, facing, order)
    if not order.leaves:
        return False
    rank = facing.sign * order.price
    reason: CancelReason
    if rank <= facing.top:  # only a better price away stopped it
        reason = "trade_through"
    elif not may_rest:
        reason = "ioc"
    elif rank <= facing.away_top:
        reason = "trade_through"
    else:
        return True
    ledger.cancel(venue, order, reason)
    return False


def cancel(venue: Venue, command: Cancel, sender: Sender) -> None:
    interest = venue.open[sender.firm].get(command.id)
    if interest is None:
        raise _cannot_change(venue, command.id, sender)
    symbol = interest.symbol
    if interest.kind == "order":
        ledger.cancel(venue, interest, "requested", venue.books[symbol].sides[interest.side])
        if symbol in venue.watching:
            ending.after_change(venue, symbol)
    elif interest.kind == "complex_order":
        book = venue.complex_books[symbol]
        ledger.cancel(venue, interest, "requested", book.sides[interest.side])
        venue.keep_while_live(book)
    elif interest.kind == "response":
        venue.auction_in[symbol].remove(interest)
        ledger.cancel(venue, interest, "requested")
    else:
        raise _cannot_change(venue, command.id, sender)


def replace(venue: Venue, command: Replace, sender: Sender) -> None:
    interest = venue.open[sender.firm].get(command.id)
    if interest is None or interest.kind == "paired":
        raise _cannot_change(venue, command.id, sender)
    check_new_id("new_id", command.new_id, venue.used_ids[sender.firm])
    turn = _turn(venue, interest, command)
    if interest.kind == "order":
        book = venue.trading_book(interest.symbol)
        leaves = _new_leaves(interest, command)
        check_price("price", command.price, book.series.increments)
        _replace_order(venue, book, interest, command, command.price, leaves)
        ending.after_change(venue, book.symbol)
    elif interest.kind == "complex_order":
        complex_book, _ = venue.trading_complex_book(interest.symbol)
        leaves = _new_leaves(interest, command)
        price = complex_orders.read_limit(complex_book.strategy, interest.side, command.price, turn)
        _replace_order(venue, complex_book, interest, command, price, leaves)
        ending.after_complex_change(venue, complex_book)
    else:
        responses.replace(venue, interest, structs.replace(command, price=turn * command.price))


def _turn(venue: Venue, interest: Interest, command: Replace) -> int:
    """-1 if the new price is for the reverse of the canonical strategy, or else 1."""
    if command.symbol is None:
        return interest.turn
    book, turn = venue.any_trading_book(command.symbol)
    if book.symbol != interest.symbol:
        raise RuleError(
            "unknown_order", f"{command.id} is in {interest.symbol}: a replace cannot change that"
        )
    return turn


def _new_leaves(order: Interest, command: Replace) -> int:
    filled = order.qty - order.leaves
    check_qty("qty, which counts what has filled,", command.qty, filled + 1)
    return command.qty - filled


def _replace_order(
    venue: Venue, book: AnyBook, order: Interest, command: Replace, price: int, leaves: int
) -> None:
    if order.keeps_place(price, leaves):
        ledger.amend(venue, order, command, price, leaves)
        venue.events.append(order.displayed(venue.now, leaves, "open"))
        return
    book.sides[order.side].remove(order)
    ledger.amend(venue, order, command, price, leaves)
    if isinstance(book, ComplexBook):
        rests = complex_matching.take(venue, book, order, may_rest=True)
    else:
        rests = _take(venue, book.facing[order.side], order, may_rest=True)
    if rests:
        book.sides[order.side].add(order)
        venue.events.append(order.displayed(venue.now, order.leaves, "open"))
    else:
        status: OrderStatus = "cancelled" if order.leaves else "filled"
        venue.events.append(order.displayed(venue.now, 0, status))


def _cannot_change(venue: Venue, id_: str, sender: Sender) -> RuleError:
    if id_ in venue.open[sender.firm]:
        return RuleError(
            "not_cancellable",
            "neither order of a PIXL pair can be cancelled or replaced: "
            "use improve to better the stop or the NWT",
        )
    was_open = id_ in venue.used_ids[sender.firm]
    state = "has filled, or been cancelled or replaced" if was_open else "is not known"
    return RuleError(
        "unknown_order", f"{id_[:40]!r} {state}: name an open order or response of your firm"
    )
