"""Rules C8 to C10: trades between complex orders, and an arriving one against the book."""

from engine import ledger
from engine.complex import legging, stock
from engine.complex.book import ComplexBook
from engine.complex.pricing import bars_short_sale, price_legs
from engine.interest import Interest
from engine.priority import by_priority
from engine.terms import OPPOSITE, Basis
from engine.venue import Venue


def trade(
    venue: Venue,
    book: ComplexBook,
    one: Interest,
    other: Interest,
    price: int,
    qty: int,
    auction: int | None = None,
    basis: Basis | None = None,
) -> None:
    short_sale = one.short_sale or other.short_sale  # only the seller can have one
    event = ledger.trade(venue, one, other, price, qty, auction, basis)
    event.legs = price_legs(book.strategy, price, qty, short_sale == "short")
    if book.strategy.stock_lots:
        stock.send_to_broker(venue, event, book.underlying.ticker, short_sale)


def take(venue: Venue, book: ComplexBook, order: Interest, may_rest: bool) -> bool:
    """C9: trade what can trade, and say whether something is left to rest."""
    facing, other_side = book.facing[order.side], OPPOSITE[order.side]
    rank = facing.sign * order.price
    while order.leaves:
        price = facing.best() if rank <= facing.top else None
        if price is not None and not book.market().contains(price):
            price = None
        if offer := book.legs_within(other_side, order.price if price is None else price):
            legging.trade(venue, book, order, offer[0], min(offer[1], order.leaves))
        elif price is None:
            break
        elif order.short_sale == "short" and bars_short_sale(book.strategy, price):
            ledger.cancel(venue, order, "short_sale_restricted")
            return False
        else:
            _take_best_price(venue, book, order, price)
    if not order.leaves:
        return False
    if may_rest and rank > facing.top:
        return True
    ledger.cancel(venue, order, "trade_through" if may_rest else "ioc")
    return False


def _take_best_price(venue: Venue, book: ComplexBook, order: Interest, price: int) -> None:
    facing = book.facing[order.side]
    level = facing.levels[facing.top]
    if bars_short_sale(book.strategy, price):
        for resting in facing.at_top():
            if resting.short_sale == "short":
                ledger.cancel(venue, resting, "short_sale_restricted", facing)
    for resting, qty in by_priority(level, order.leaves, venue.draw):
        trade(venue, book, order, resting, price, qty)
        ledger.settle_resting(venue, facing, resting)
