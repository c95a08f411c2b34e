"""Prices: integers in 1/10,000 of a dollar. No float ever holds one."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import Final, Literal

from msgspec import Struct

from pixl_engine.messages.vocabulary import Side

DOLLAR: Final = 10_000
PENNY: Final = 100
MAX_PRICE: Final = 100_000 * DOLLAR - PENNY

Increments = Literal["all_penny", "penny", "standard"]

# Each class has one price increment under $3, and another from $3 up (B3).
INCREMENT_BREAK: Final = 3 * DOLLAR
INCREMENTS: Final[dict[Increments, tuple[int, int]]] = {
    "all_penny": (PENNY, PENNY),
    "penny": (PENNY, 5 * PENNY),
    "standard": (5 * PENNY, 10 * PENNY),
}
CLASS_OF: Final = {increments: name for name, increments in INCREMENTS.items()}

_AMOUNT = re.compile(r"[+-]?([0-9]{1,15}(\.[0-9]{0,999})?|\.[0-9]{1,999})([eE][+-]?[0-9]{1,2})?")
# A double seldom holds a price exactly, and arithmetic on doubles adds to the error. Even at the
# highest price, that error stays far below a billionth of a dollar, which is this fraction of one
# unit of price.
_DOUBLE_ERROR: Final = 100_000


def from_dollars(amount: str | int | float | Decimal) -> int:
    """Read an amount of dollars: `"1.02"` and `1.02` are both 10200.

    An amount within a billionth of a dollar of a price is that price, so `0.1 + 0.2` is 3000. A
    real fifth decimal raises ValueError, and is never rounded.
    """
    text = str(amount).strip().removeprefix("$")
    if not _AMOUNT.fullmatch(text):
        raise ValueError(f"{str(amount)[:40]!r} is not an amount of dollars, such as 1.02")
    numerator, denominator = Decimal(text).as_integer_ratio()
    price = (2 * numerator * DOLLAR + denominator) // (2 * denominator)
    if abs(numerator * DOLLAR - price * denominator) * _DOUBLE_ERROR >= denominator:
        raise ValueError(f"{text[:40]} has more than four decimal places")
    return price


@lru_cache(maxsize=4096)
def to_dollars(price: int) -> str:
    """Write a price as dollars, with two to four decimals: 10200 is `"1.02"`."""
    whole, fraction = divmod(abs(price), DOLLAR)
    decimals = f"{fraction:04}".rstrip("0").ljust(2, "0")
    return f"{'-' if price < 0 else ''}{whole}.{decimals}"


def money(price: int) -> str:
    """Write a price for use in a sentence: `$1.02`, `-$0.05` or `$1,250.00`."""
    return f"{'-' if price < 0 else ''}${Decimal(to_dollars(abs(price))):,}"


class Bbo(Struct, frozen=True, gc=False):
    """A best bid and offer. A side with no price sets no bound."""

    bid: int | None
    ask: int | None

    def on(self, side: Side) -> int | None:
        """Return the bid for "buy", and the offer for "sell"."""
        return self.bid if side == "buy" else self.ask

    def contains(self, price: int) -> bool:
        """Whether `price` is at or between the bid and the offer."""
        return (self.bid is None or self.bid <= price) and (self.ask is None or price <= self.ask)

    def oriented(self, orientation: int) -> "Bbo":
        """Return a strategy's market as it is for a user who writes it in this orientation."""
        return self if orientation > 0 else Bbo(self.ask and -self.ask, self.bid and -self.bid)

    def is_crossed(self) -> bool:
        return self.bid is not None and self.ask is not None and self.bid > self.ask

    def __str__(self) -> str:
        bid = "no bid" if self.bid is None else f"{to_dollars(self.bid)} bid"
        ask = "no offer" if self.ask is None else f"{to_dollars(self.ask)} offered"
        return f"{bid}, {ask}"


NO_MARKET: Final = Bbo(None, None)
