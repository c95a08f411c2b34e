"""Trades between complex orders, and matching an arriving complex order (C8 to C10)."""

from collections.abc import Iterable

from pixl_engine.matching import legging, lifecycle, self_trade, stock
from pixl_engine.matching.leg_prices import bars_short_sale, price_legs, within_markets
from pixl_engine.messages.vocabulary import OPPOSITE, Basis, Leg
from pixl_engine.state.book_side import BookSide
from pixl_engine.state.complex_book import ComplexBook
from pixl_engine.state.interest import Interest
from pixl_engine.state.venue import Venue


def trade(
    venue: Venue,
    book: ComplexBook,
    order: Interest,
    price: int,
    fills: Iterable[tuple[Interest, int, Basis | None]],
    auction: int | None = None,
) -> None:
    """Trade `order` with other complex interest at one net price, and price each trade's legs.

    Any stock is sent to the stock broker.
    """
    # One unit's priced legs, by whether it is a short sale, which may need different prices.
    unit_legs: dict[bool, list[Leg]] = {}
    for other, qty, basis in fills:
        mark = order.short_sale or other.short_sale  # only the seller can be marked
        if (is_short := mark == "short") not in unit_legs:
            unit_legs[is_short] = price_legs(book.strategy, price, is_short, order.side)
        event = lifecycle.trade(venue, order, other, price, qty, auction, basis)
        event.legs = [Leg(x.symbol, x.side, x.price, x.qty * qty) for x in unit_legs[is_short]]
        if book.strategy.stock_lots:
            stock.send_to_broker(venue, event, book.underlying.ticker, mark)
        if other.kind == "complex_order":
            lifecycle.update_resting(venue, book.sides[other.side], other, qty)


def take(venue: Venue, book: ComplexBook, order: Interest, may_rest: bool) -> bool:
    """Match an arriving complex order, and return whether some of it is left to rest (C9).

    The order takes the better of the legs' books and the resting complex orders, and the legs in a
    tie. A remainder is cancelled unless it `may_rest` and would not lock or cross the complex book.
    """
    opposite, other_side = book.opposite[order.side], OPPOSITE[order.side]
    while order.leaves:
        price = _best_tradable(book, opposite, order.price)
        if offer := book.legs_within(other_side, order.price if price is None else price):
            if not _take_legs(venue, book, order, offer[0], min(offer[1], order.leaves)):
                return False
        elif price is None:
            break
        elif order.short_sale == "short" and bars_short_sale(book.strategy, price):
            lifecycle.cancel(venue, order, "short_sale_restricted")
            return False
        elif not _take_price(venue, book, order, price):
            return False
    if not order.leaves:
        return False
    if may_rest and opposite.sign * order.price > opposite.top:
        return True
    lifecycle.cancel(venue, order, "trade_through" if may_rest else "ioc")
    return False


def _best_tradable(book: ComplexBook, opposite: BookSide, limit: int) -> int | None:
    """Return the best resting price within `limit` at which complex orders can trade.

    A price is skipped if it is outside the cPBBO, or would take a leg outside its market (C9).
    """
    if opposite.sign * limit > opposite.top:
        return None
    cpbbo, priceable = book.market(), within_markets(book.strategy)
    prices = opposite.prices_within(limit)
    return next((p for p in prices if cpbbo.contains(p) and priceable.contains(p)), None)


def _take_legs(venue: Venue, book: ComplexBook, order: Interest, price: int, units: int) -> bool:
    """Trade up to `units` with the legs. Returns False if self-trade prevention cancels `order`."""
    blocker = self_trade.blocker_in_legs(venue, book, order, units)
    if blocker is not None and not blocker.ahead:
        return self_trade.prevent_legging(venue, order, None, blocker)
    legging.trade(venue, book, order, price, blocker.ahead if blocker else units)
    return True


def _take_price(venue: Venue, book: ComplexBook, order: Interest, price: int) -> bool:
    """Trade with the complex orders at `price`, first cancelling any barred short sellers (C10).

    Returns False if self-trade prevention cancels `order` (B7).
    """
    opposite = book.opposite[order.side]
    level = opposite.level(opposite.sign * price)
    if bars_short_sale(book.strategy, price):
        for resting in opposite.resting_at(price):
            if resting.short_sale == "short":
                lifecycle.cancel(venue, resting, "short_sale_restricted", opposite)
    if (shares := self_trade.share_level(venue, opposite, level, order)) is None:
        return False
    trade(venue, book, order, price, ((resting, qty, None) for resting, qty in shares))
    return True
