"""Rules E1 to E4: where the stop may lie."""

from typing import Final, NamedTuple

from engine.book import Book
from engine.checks import RuleError
from engine.prices import MAX_PRICE, PENNY, to_dollars
from engine.rules import Rules
from engine.terms import OPPOSITE, SIGN, Capacity, Side

SMALL_ORDER: Final = 50


class StopRange(NamedTuple):
    """The stops that are best and worst for the PIXL Order. None is no bound."""

    side: Side
    best: int | None
    worst: int | None

    def check(self, stop: int | None) -> int:
        low, high = (self.best, self.worst) if self.side == "buy" else (self.worst, self.best)
        low = PENNY if low is None else max(low, PENNY)
        high = MAX_PRICE if high is None else min(high, MAX_PRICE)
        if stop is not None and low <= stop <= high:
            return stop
        least, most = f"${to_dollars(low)}", f"${to_dollars(high)}"
        if low > high:
            text = f"no stop is possible now: it must be at least {least} and at most {most}"
        elif stop is None:
            text = f"a stop is needed, from {least} to {most}"
        else:
            text = f"the stop must be from {least} to {most}"
        raise RuleError("stop_out_of_range", text)


def best_stop(book: Book, side: Side, capacity: Capacity) -> int | None:
    """The lowest stop: the national bid (E1), and a penny above what has priority (E2, E3)."""
    sign, own_side = SIGN[side], book.sides[side]
    ahead = own_side.best_order() if capacity == "customer" else own_side.best()
    bounds = [book.nbbo().on(side), None if ahead is None else ahead + sign * PENNY]
    return max((b for b in bounds if b is not None), key=lambda b: sign * b, default=None)


def worst_stop(book: Book, side: Side, qty: int, limit: int | None, rules: Rules) -> int | None:
    """The highest stop: the national offer and the limit (E1), and the small-order rule (E4)."""
    sign, offer = SIGN[side], book.facing[side].best()
    bounds = [book.nbbo().on(OPPOSITE[side]), limit]
    if rules.small_orders_beat_pbbo and qty < SMALL_ORDER and offer is not None:
        bounds.append(offer - sign * PENNY)
    return min((b for b in bounds if b is not None), key=lambda b: sign * b, default=None)
