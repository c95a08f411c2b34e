"""The customer cross: two customers' orders that trade with each other without an auction.

A cross comes as a `Cross`, or as a `Pixl` whose two orders are both customers' (X2). Both take the
same path, in a series (X1) or in a strategy (X3).
"""

from pixl_engine.auction import initiator
from pixl_engine.matching import complex_matching, conditions, lifecycle, pre_trade, stock
from pixl_engine.matching.leg_prices import within_markets
from pixl_engine.messages.checks import (
    RuleError,
    check_label,
    check_net_price,
    check_price,
    check_qty,
)
from pixl_engine.messages.commands import Cross, Pixl
from pixl_engine.messages.prices import money
from pixl_engine.messages.vocabulary import SIGN, oriented
from pixl_engine.state.book import SeriesBook
from pixl_engine.state.complex_book import AnyBook, ComplexBook
from pixl_engine.state.interest import Interest
from pixl_engine.state.trader import Trader
from pixl_engine.state.venue import Venue


def cross_or_auction(venue: Venue, command: Pixl, sender: Trader) -> None:
    """Cross a PIXL pair of two customers at once (X2), and start an auction for any other pair."""
    are_customers = command.capacity == command.contra_capacity == "customer"
    if are_customers and venue.rules.customer_pairs_cross:
        enter(venue, command, sender)
    else:
        initiator.start(venue, command, sender)


def enter(venue: Venue, command: Cross | Pixl, sender: Trader) -> None:
    """Trade a cross at once, if it is within the market and no customer rests at its price."""
    member, qty = venue.member(sender.firm), command.qty
    member.used_ids.check_new_pair(command.id, command.contra_id)
    book, orientation = _find_book(venue, command)
    check_qty("qty", qty)
    written = _read_price(book, command)
    side, price = oriented(command.side, orientation), orientation * written
    check_label("account", command.account)
    check_label("contra_account", command.contra_account)
    pre_trade.check_entry(member, command)
    if isinstance(book, ComplexBook):
        stock.check_entry(venue, book.strategy, command, side, sender.firm)
        _check_inside_strategy(book, price, orientation)
    elif not (nbbo := book.market()).contains(price):
        raise RuleError("outside_market", f"a cross must be at or inside the NBBO: {nbbo}")
    if book.bids.has_customer_at(price) or book.asks.has_customer_at(price):
        raise RuleError(
            "customer_priority",
            f"a customer's order rests at {money(written)}: cross at another price",
        )

    if isinstance(book, ComplexBook):
        venue.list_strategy(book.strategy, member)
    limit = None if command.price is None else orientation * command.price
    order, contra = lifecycle.accept_pair(venue, sender, command, book.symbol, side, price, limit)
    _trade(venue, book, order, contra)


def _find_book(venue: Venue, command: Cross | Pixl) -> tuple[AnyBook, int]:
    if isinstance(command, Pixl):
        initiator.check_complex_pixl(venue, command)
    if venue.rules.customer_pairs_cross:
        return venue.any_trading_book(command.symbol)
    return venue.trading_book(command.symbol), 1


def _read_price(book: AnyBook, command: Cross | Pixl) -> int:
    """Check and return the price as it was written. That of a PIXL pair is its stop (X2)."""
    if isinstance(command, Cross):
        field, price = "price", command.price
    else:
        if command.price is not None:
            check_limit = check_price if isinstance(book, SeriesBook) else check_net_price
            check_limit("price", command.price)
        field, price = "stop", _single_stop(command)
    if isinstance(book, SeriesBook):
        check_price(field, price, book.series.increments)
    else:
        check_net_price(field, price)
    return price


def _single_stop(command: Pixl) -> int:
    why = "two customers' orders cross at once, with no auction"
    if (stop := command.stop) is None:
        raise RuleError("stop_out_of_range", f"{why}, so a stop is needed as their price")
    if command.nwt is not None or command.auto_match or command.surrender:
        raise RuleError("bad_nwt", f"{why}, so leave out nwt, auto_match and surrender")
    if (limit := command.price) is not None and SIGN[command.side] * (stop - limit) > 0:
        bound = "at most" if command.side == "buy" else "at least"
        raise RuleError(
            "stop_out_of_range", f"the stop must be {bound} {money(limit)}, the PIXL Order's limit"
        )
    return stop


def _check_inside_strategy(book: ComplexBook, price: int, orientation: int) -> None:
    """Check that a net price is strictly inside the cPBBO, and within the complex book (X3)."""
    cpbbo, resting = book.market(), book.bbo()
    if price in (cpbbo.bid, cpbbo.ask) or not (cpbbo.contains(price) and resting.contains(price)):
        raise RuleError(
            "outside_market",
            f"a cross must be strictly inside the cPBBO ({cpbbo.oriented(orientation)}), "
            f"and at or inside the complex book ({resting.oriented(orientation)})",
        )
    if not within_markets(book.strategy).contains(price):
        raise RuleError("outside_market", "at that price, a leg would trade for less than a penny")


def _trade(venue: Venue, book: AnyBook, order: Interest, contra: Interest) -> None:
    """Make the trade, or cancel both orders if the short-sale restriction bars it (C10)."""
    price, qty = order.price, order.qty
    if isinstance(book, SeriesBook):
        trade = lifecycle.trade(venue, order, contra, price, qty)
        trade.condition = conditions.of(venue, "series", "cross")
    elif "short" in (order.short_sale, contra.short_sale) and stock.bars_short_sale(book, price):
        lifecycle.cancel(venue, order, "short_sale_restricted")
        lifecycle.cancel(venue, contra, "short_sale_restricted")
    else:
        complex_matching.trade(venue, book, order, price, [(contra, qty, None)])
