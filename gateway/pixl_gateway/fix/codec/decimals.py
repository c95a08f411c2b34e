"""Reads FIX's decimal numbers, which many engines hold as doubles and print with a double's error.

FIX has no exponents, but an engine that prints a double in its language's usual manner writes one
for a very small number, such as a net price of `5.551115123125783e-17`. The venue reads those, and
never writes them.
"""

import re
from decimal import Decimal
from functools import lru_cache
from typing import Final

from pixl_engine.messages.prices import DOLLAR, from_dollars, to_dollars

# A double's exact expansion can run to over a hundred decimals. Neither form can reach 10**15.
PATTERN: Final = (
    "-?(?:[0-9]{1,15}(?:[.][0-9]{0,400}|)|[.][0-9]{1,400}"
    "|[0-9](?:[.][0-9]{0,400})?[eE](?:-0?[0-9]{1,2}|[+]?0{0,2}[0-9]))"
)
_PLAIN: Final = re.compile("-?[0-9]*(?:[.][0-9]{0,18})?")  # what any FIX engine can read


def read_price(text: str) -> int | None:
    """Return a number in 1/10,000 of a dollar, or None if it has a real fifth decimal."""
    try:
        return from_dollars(f"{Decimal(text):f}")
    except ValueError:
        return None


def read_integer(text: str) -> int | None:
    """Return the whole number in `text`, such as `100.00` or `7.000000000000001`, or else None."""
    if text.isdigit():
        return int(text)
    price = read_price(text)
    return None if price is None or price % DOLLAR else price // DOLLAR


@lru_cache(maxsize=4096)
def as_reported(text: str) -> str:
    """Return a price as a report repeats it: as it was written, but without a double's error."""
    price, exact = read_price(text), Decimal(text)
    if _PLAIN.fullmatch(text) and (price is None or Decimal(to_dollars(price)) == exact):
        return text
    return f"{exact:.18f}".rstrip("0") if price is None else to_dollars(price)
