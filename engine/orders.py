"""Orders in the continuous book, and the cancels and replaces of orders and responses."""

from typing import Final

from engine import ledger
from engine.auction import ending, responses
from engine.book import Book
from engine.checks import RuleError, check_label, check_new_id, check_price, check_qty
from engine.commands import Cancel, Order, Replace
from engine.events import Replaced
from engine.interest import Interest
from engine.matching import cancel_resting, match
from engine.prices import MAX_PRICE
from engine.terms import Sender, Side
from engine.venue import Venue

_MARKET_ORDER_LIMIT: Final[dict[Side, int]] = {"buy": MAX_PRICE, "sell": 0}


def enter(venue: Venue, command: Order, sender: Sender) -> None:
    id_, side, qty, price = command.id, command.side, command.qty, command.price
    check_new_id("id", id_, venue.ids[sender.firm])
    book = venue.trading_book(command.symbol)
    series = book.series
    check_qty("qty", qty)
    if price is None:
        price = _MARKET_ORDER_LIMIT[side]
    else:
        check_price("price", price, series.increments)
    if command.account is not None:
        check_label("account", command.account)
    if command.capacity == "market_maker":
        series.check_maker(sender.firm)

    arrival = venue.next_arrival()
    order = Interest(
        arrival, "order", sender, id_, series.symbol, side, command.capacity, price, qty, qty
    )
    ledger.admit(venue, id_, order)
    _arrive(venue, book, order, command.price is not None and command.tif == "day")


def _arrive(venue: Venue, book: Book, order: Interest, may_rest: bool) -> None:
    """B1 and B4: trade what can trade, then rest or cancel what is left."""
    facing = book.facing[order.side]
    if facing.is_locked_by(order.price):
        match(venue, facing, order)
        if not order.leaves:
            ledger.retire(venue, order)
            return
        if facing.is_locked_by(order.price):  # only a better price away stopped it
            ledger.cancel(venue, order, "trade_through")
            return
    if not may_rest:
        ledger.cancel(venue, order, "ioc")
    elif facing.away_is_locked_by(order.price):
        ledger.cancel(venue, order, "trade_through")
    else:
        book.sides[order.side].add(order)
        ledger.display(venue, order)
        if order.symbol in venue.auction_in:
            ending.end_if_crossed(venue, order.symbol)


def cancel(venue: Venue, command: Cancel, sender: Sender) -> None:
    interest = _find_open(venue, command.id, sender)
    if interest.kind == "order":
        cancel_resting(venue, interest, "requested")
    else:
        venue.auction_in[interest.symbol].remove(interest)
        ledger.cancel(venue, interest, "requested")


def replace(venue: Venue, command: Replace, sender: Sender) -> None:
    interest = _find_open(venue, command.id, sender)
    check_new_id("new_id", command.new_id, venue.ids[sender.firm])
    book = venue.trading_book(interest.symbol)
    filled = interest.qty - interest.leaves
    check_qty("qty, which counts what has filled,", command.qty, filled + 1)
    if interest.kind == "order":
        _replace_order(venue, book, interest, command, command.qty - filled)
    else:
        _replace_response(venue, interest, command)


def _replace_order(
    venue: Venue, book: Book, order: Interest, command: Replace, leaves: int
) -> None:
    check_price("price", command.price, book.series.increments)
    if order.keeps_place(command.price, leaves):
        _amend(venue, order, command, leaves)
        ledger.display(venue, order)
    else:
        book.sides[order.side].remove(order)
        _amend(venue, order, command, leaves)
        _arrive(venue, book, order, may_rest=True)


def _replace_response(venue: Venue, response: Interest, command: Replace) -> None:
    auction = venue.auction_in[response.symbol]
    check_price("price", command.price)
    responses.check_terms(auction, response.sender.firm, command.price, command.qty, response)
    auction.remove(response)
    _amend(venue, response, command, command.qty)
    auction.add(response)


def _amend(venue: Venue, interest: Interest, command: Replace, leaves: int) -> None:
    """B2. The reports stay with the user who entered it."""
    if not interest.keeps_place(command.price, leaves):
        interest.arrival = venue.next_arrival()
    interest.id, interest.price = command.new_id, command.price
    interest.qty, interest.leaves = command.qty, leaves
    owner = interest.sender
    venue.ids[owner.firm].update({command.id: None, command.new_id: interest})
    venue.events.append(
        Replaced(
            venue.now,
            owner.firm,
            command.id,
            command.new_id,
            command.price,
            command.qty,
            leaves,
            owner.user,
        )
    )


def _find_open(venue: Venue, id_: str, sender: Sender) -> Interest:
    ids = venue.ids[sender.firm]
    interest = ids.get(id_)
    if interest is None:
        state = "has filled, or been cancelled or replaced" if id_ in ids else "is not known"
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
