"""Entering an order in a strategy."""

from pixl_engine.auction import audit, ending
from pixl_engine.matching import complex_matching, lifecycle, pre_trade, stock
from pixl_engine.messages.checks import check_label, check_net_price, check_qty
from pixl_engine.messages.commands import Order
from pixl_engine.messages.prices import MAX_PRICE
from pixl_engine.messages.vocabulary import SIGN, Side, oriented
from pixl_engine.state.complex_book import ComplexBook
from pixl_engine.state.interest import Interest
from pixl_engine.state.strategy import Strategy
from pixl_engine.state.trader import Trader
from pixl_engine.state.venue import Venue


def enter(
    venue: Venue, command: Order, sender: Trader, book: ComplexBook, orientation: int
) -> None:
    """Check an order in a strategy, match it and rest what is left.

    `orders.enter`, which calls this, has already checked the id and found the book.
    """
    strategy, side, qty = book.strategy, oriented(command.side, orientation), command.qty
    check_qty("qty", qty)
    price = read_limit(strategy, side, command.price, orientation)
    check_label("account", command.account)
    if command.capacity == "market_maker":
        book.underlying.check_maker(sender.firm)
    stock.check_entry(venue, strategy, command, side, sender.firm)
    member = venue.member(sender.firm)
    price = pre_trade.check_order(member, command, book, side, price, orientation)

    venue.list_strategy(strategy, member)
    arrival, id_, capacity = venue.next_arrival(), command.id, command.capacity
    order = Interest(arrival, "complex_order", sender, id_, book.symbol, side, capacity, price, qty)
    order.display_id = venue.next_display_id()
    order.orientation, order.short_sale = orientation, command.short_sale
    limit = None if command.price is None else price
    lifecycle.accept(venue, member, id_, order, limit, command.account)
    may_rest = command.price is not None and command.tif == "day"
    rival = audit.rival_event(venue, order, command.price is None)
    if complex_matching.take(venue, book, order, may_rest):
        lifecycle.rest(venue, book.side(side), order)
    audit.record_rival(venue, order, rival)
    ending.after_complex_change(venue, book)


def read_limit(strategy: Strategy, side: Side, written: int | None, orientation: int) -> int:
    """Check an order's price and return its limit in the canonical form.

    A market order gets the most aggressive limit that there is. An offer below the strategy's least
    price becomes an offer at that price (C2).
    """
    if written is None:
        price = SIGN[side] * MAX_PRICE
    else:
        check_net_price("price", written)
        price = orientation * written
    return price if side == "buy" else max(price, strategy.least_price())
