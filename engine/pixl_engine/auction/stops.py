"""The range in which an auction's stop may lie (E1 to E4, C3)."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Final

from pixl_engine.messages.checks import RuleError
from pixl_engine.messages.prices import MAX_PRICE, PENNY, money
from pixl_engine.messages.rules import Rules
from pixl_engine.messages.vocabulary import OPPOSITE, SIGN, Capacity, Side
from pixl_engine.state.complex_book import AnyBook, ComplexBook

SMALL_ORDER: Final = 50


@dataclass
class StopRange:
    """The permitted stops, from the best for the PIXL Order to the worst. None sets no bound."""

    book: AnyBook
    side: Side
    best: int | None
    worst: int | None

    def check(self, stop: int | None, orientation: int) -> int:
        """Return `stop` if it is given and in range, and otherwise reject with `stop_out_of_range`.

        The reject states the range in the orientation in which the broker wrote the strategy.
        """
        book = self.book
        floor = book.strategy.least_price() if isinstance(book, ComplexBook) else PENNY
        low, high = (self.best, self.worst) if self.side == "buy" else (self.worst, self.best)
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
    own_side = book.sides[side]
    ahead = own_side.best_order() if capacity == "customer" else own_side.best()
    return most_aggressive(side, [book.market().on(side), _next_penny(side, ahead)])


def worst_stop(book: AnyBook, side: Side, qty: int, limit: int | None, rules: Rules) -> int | None:
    """Return the highest permitted stop, or None if nothing bounds it.

    In a series it is at most the national best offer and the order's limit (E1). Under the 2010
    rules, a small order's stop is also a penny below this venue's best offer (E4).
    """
    other = OPPOSITE[side]
    if isinstance(book, ComplexBook):
        return most_aggressive(other, [_strictly_inside(book, other), limit])
    bounds = [book.market().on(other), limit]
    if rules.small_orders_beat_pbbo and qty < SMALL_ORDER:
        bounds.append(_next_penny(other, book.sides[other].best()))
    return most_aggressive(other, bounds)


def _strictly_inside(book: ComplexBook, side: Side) -> int | None:
    """Return the first stop that improves on both the cPBBO and the complex book on `side` (C3)."""
    return _next_penny(side, most_aggressive(side, [book.market_on(side), book.sides[side].best()]))


def _next_penny(side: Side, price: int | None) -> int | None:
    """Return the first whole penny that is more aggressive than `price` on `side`.

    A net price with a stock leg may itself lie between two pennies.
    """
    sign = SIGN[side]
    return None if price is None else sign * (sign * price // PENNY + 1) * PENNY


def most_aggressive(side: Side, prices: Iterable[int | None]) -> int | None:
    """Return the highest of `prices` for "buy", or the lowest for "sell", ignoring any None."""
    sign, best = SIGN[side], None
    for price in prices:
        if price is not None and (best is None or sign * price > sign * best):
            best = price
    return best
