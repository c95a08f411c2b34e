"""Rules E1 to E4 and C3: where the stop may lie."""

from collections.abc import Iterable
from typing import Final

from msgspec import Struct

from pixl_engine.messages.checks import RuleError
from pixl_engine.messages.prices import MAX_PRICE, PENNY, money
from pixl_engine.messages.rules import Rules
from pixl_engine.messages.vocabulary import OPPOSITE, SIGN, Capacity, Side
from pixl_engine.state.complex_book import AnyBook, ComplexBook

SMALL_ORDER: Final = 50


class StopRange(Struct):
    """The stops that are best and worst for the PIXL Order. None is no bound."""

    book: AnyBook
    side: Side
    best: int | None
    worst: int | None

    def check(self, stop: int | None, orientation: int) -> int:
        """The reject gives the range as the broker wrote the strategy."""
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
    """The lowest stop: the national bid (E1), and a penny above what has priority (E2, E3)."""
    if isinstance(book, ComplexBook):
        return _strictly_inside(book, side)
    own_side = book.sides[side]
    ahead = own_side.best_order() if capacity == "customer" else own_side.best()
    return most_aggressive(side, [book.market().on(side), _next_penny(side, ahead)])


def worst_stop(book: AnyBook, side: Side, qty: int, limit: int | None, rules: Rules) -> int | None:
    """The highest stop: the national offer and the limit (E1), and the small-order rule (E4)."""
    other = OPPOSITE[side]
    if isinstance(book, ComplexBook):
        return most_aggressive(other, [_strictly_inside(book, other), limit])
    bounds = [book.market().on(other), limit]
    if rules.small_orders_beat_pbbo and qty < SMALL_ORDER:
        bounds.append(_next_penny(other, book.sides[other].best()))
    return most_aggressive(other, bounds)


def _strictly_inside(book: ComplexBook, side: Side) -> int | None:
    """C3: the first stop that betters both the cPBBO and the complex book on one side."""
    return _next_penny(side, most_aggressive(side, [book.market_on(side), book.sides[side].best()]))


def _next_penny(side: Side, price: int | None) -> int | None:
    """The first whole penny that betters `price`, which a stock may have left between two."""
    sign = SIGN[side]
    return None if price is None else sign * (sign * price // PENNY + 1) * PENNY


def most_aggressive(side: Side, prices: Iterable[int | None]) -> int | None:
    """The highest bid, or the lowest offer."""
    sign, best = SIGN[side], None
    for price in prices:
        if price is not None and (best is None or sign * price > sign * best):
            best = price
    return best
