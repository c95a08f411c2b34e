"""The range in which an auction's stop may lie (E1 to E4, C3)."""

from typing import Final

from pixl_engine.messages.checks import RuleError, check_net_price, check_price
from pixl_engine.messages.prices import MAX_PRICE, PENNY, money
from pixl_engine.messages.rules import Rules
from pixl_engine.messages.vocabulary import Capacity, Side
from pixl_engine.state.complex_book import AnyBook, ComplexBook

SMALL_ORDER: Final = 50


def check_pennies(book: AnyBook, field: str, price: int | None) -> None:
    """Check a price in an auction, if one is given. It is in pennies in every class (B3, C2)."""
    if price is None:
        return
    if isinstance(book, ComplexBook):
        check_net_price(field, price)
    else:
        check_price(field, price)


def check_stop(
    book: AnyBook,
    side: Side,
    stop: int | None,
    best: int | None,
    worst: int | None,
    orientation: int,
) -> int:
    """Return `stop` if it is given and in range, and otherwise reject with `stop_out_of_range`.

    The range runs from the `best` stop for the PIXL Order to the `worst`, and None sets no bound.
    The reject states the range in the orientation in which the broker wrote the strategy.
    """
    floor = book.strategy.least_price() if isinstance(book, ComplexBook) else PENNY
    low, high = (best, worst) if side == "buy" else (worst, best)
    low = floor if low is None else max(low, floor)
    high = MAX_PRICE if high is None else min(high, MAX_PRICE)
    if stop is not None and low <= stop <= high:
        return stop
    least, most = map(money, (low, high) if orientation > 0 else (-high, -low))
    if low > high:
        text = f"no stop is possible now: it must be at least {least} and at most {most}"
    elif stop is None:
        text = f"a stop is needed, from {least} to {most}"
    else:
        text = f"the stop must be from {least} to {most}"
    raise RuleError("stop_out_of_range", text)


def best_stop(book: AnyBook, side: Side, capacity: Capacity) -> int | None:
    """Return the lowest permitted stop, or None if nothing bounds it.

    In a series it is at least the national best bid (E1). It is also a penny above every resting
    buy order (E2), and above every quoted bid too unless the PIXL Order is a customer's (E3).
    """
    if isinstance(book, ComplexBook):
        return _strictly_inside(book, side)
    own_side = book.side(side)
    ahead = own_side.best_order() if capacity == "customer" else own_side.best()
    return more_aggressive(side, book.market_on(side), _next_penny(side, ahead))


def worst_stop(book: AnyBook, side: Side, qty: int, limit: int | None, rules: Rules) -> int | None:
    """Return the highest permitted stop, or None if nothing bounds it.

    In a series it is at most the national best offer and the order's limit (E1). Under the 2010
    rules, a small order's stop is also a penny below this venue's best offer (E4).
    """
    other = book.opposite(side).name
    if isinstance(book, ComplexBook):
        return more_aggressive(other, _strictly_inside(book, other), limit)
    worst = more_aggressive(other, book.market_on(other), limit)
    if qty < SMALL_ORDER and rules.small_orders_beat_pbbo:
        return more_aggressive(other, worst, _next_penny(other, book.side(other).best()))
    return worst


def _strictly_inside(book: ComplexBook, side: Side) -> int | None:
    """Return the first stop that improves on both the cPBBO and the complex book on `side` (C3)."""
    return _next_penny(side, more_aggressive(side, book.market_on(side), book.side(side).best()))


def _next_penny(side: Side, price: int | None) -> int | None:
    """Return the first whole penny that is more aggressive than `price` on `side`.

    A net price with a stock leg may itself lie between two pennies.
    """
    if price is None:
        return None
    return price - price % PENNY + PENNY if side == "buy" else price + -price % PENNY - PENNY


def more_aggressive(side: Side, one: int | None, other: int | None) -> int | None:
    """Return the higher price for "buy", or the lower for "sell", ignoring one that is None."""
    if one is None or other is None:
        return other if one is None else one
    return max(one, other) if side == "buy" else min(one, other)
