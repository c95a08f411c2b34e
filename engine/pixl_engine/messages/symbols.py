"""OSI option symbols, stock tickers, and strategies written as their legs."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import Final, NamedTuple

from msgspec import Struct

from pixl_engine.messages.prices import Increments
from pixl_engine.messages.vocabulary import STANDARD_CONTRACT_SIZE

_OSI = re.compile(r"([A-Z0-9]{1,6}) *([0-9]{6})([CP])([0-9]{8})")
# Four digits in a row are far more likely a mistyped series than a ticker.
_TICKER = re.compile(r"(?!.*[0-9]{4})[A-Z][A-Z0-9./-]{0,12}(?<![./-])")
_SPACED_CLASS = re.compile(r"[A-Z]{1,6} [A-Z]")  # a class of shares after a space: BRK B
_SEPARATORS = re.compile(r"[./\s-]+")
_STRIKE_UNIT: Final = 10  # OSI counts thousandths of a dollar
EXPIRY: Final = slice(-15, -9)  # YYMMDD, in a series' symbol

_STRATEGY = re.compile(r"(^|\s)[+-]|^\s*[0-9]+\s+[A-Za-z]")
_LEG_START = re.compile(r"\s(?=[+-])")
_LEG = re.compile(r"([+-]) ?([0-9]{1,12})\s+(\S.*)", re.DOTALL)


class Listing(Struct, frozen=True, gc=False, array_like=True):
    """The definition of one series. `symbol` is its compact OSI symbol, without padding."""

    symbol: str
    underlying: str
    increments: Increments = "all_penny"
    contract_size: int = STANDARD_CONTRACT_SIZE  # in shares

    @property
    def root(self) -> str:
        return self.symbol[:-15]


class Osi(Struct, frozen=True, gc=False):
    """The parts of a series' symbol. `str()` gives the compact form."""

    root: str
    expiry: date
    call_or_put: str
    strike: int

    def __str__(self) -> str:
        strike = str(self.strike // _STRIKE_UNIT).zfill(8)
        return f"{self.root}{_write_expiry(self.expiry)}{self.call_or_put}{strike}"


# The cache pays because a quarter of a million series share a few dozen expiries.
@lru_cache(maxsize=1024)
def _write_expiry(expiry: date) -> str:
    return f"{expiry:%y%m%d}"


@lru_cache(maxsize=1024)
def _read_expiry(digits: str) -> date:
    return date(2000 + int(digits[:2]), int(digits[2:4]), int(digits[4:]))


def parse_osi(symbol: str) -> Osi:
    """Read an OSI symbol, compact or padded, in either letter case, or raise ValueError."""
    match = _OSI.fullmatch(symbol.strip().upper())
    if not match:
        raise ValueError(
            f"{symbol[:40]!r} is not an OSI symbol: write the root, YYMMDD, C or P, and the "
            "strike in thousandths as 8 digits, such as XYZ271217C00050000"
        )
    root, expiry, call_or_put, strike = match.groups()
    try:
        return Osi(root, _read_expiry(expiry), call_or_put, int(strike) * _STRIKE_UNIT)
    except ValueError:
        raise ValueError(f"{match[0]} expires on {expiry}, which is no date") from None


def split_osi(symbol: str) -> Osi:
    """Split a listed series' symbol quickly, trusting that it is compact and valid."""
    return Osi(
        symbol[:-15], _read_expiry(symbol[EXPIRY]), symbol[-9], int(symbol[-8:]) * _STRIKE_UNIT
    )


def parse_ticker(symbol: str) -> str:
    """Read an underlying's ticker, in either letter case, or raise ValueError.

    A ticker holds no space, because it may be a leg of a strategy's symbol: `BRK B` is `BRK.B`.
    """
    ticker = " ".join(symbol.upper().split())
    if _SPACED_CLASS.fullmatch(ticker):
        ticker = ticker.replace(" ", ".")
    if not _TICKER.fullmatch(ticker):
        raise ValueError(
            f"{symbol[:40]!r} is not a ticker: write up to 13 characters that start with a letter "
            "and have at most 3 digits in a row, such as XYZ or BRK.B"
        )
    return ticker


@lru_cache(maxsize=4096)
def ticker_key(ticker: str) -> str:
    """Return what all the spellings of a ticker share: `BRK/B`, `BRK-B` and `brk b` are `BRK.B`."""
    return _SEPARATORS.sub(".", ticker.strip().upper())


class WrittenLeg(NamedTuple):
    """One leg of a strategy's symbol, such as `-2 XYZ271217C00055000` or `+100 XYZ`."""

    ratio: int  # contracts or shares in one unit; negative if the strategy sells them
    symbol: str
    is_stock: bool

    def __str__(self) -> str:
        return f"{self.ratio:+} {self.symbol}"


def is_strategy(symbol: str) -> bool:
    """Whether `symbol` looks meant as a strategy, even if it is not a valid one."""
    return not symbol.isalnum() and _STRATEGY.search(symbol) is not None


def parse_strategy(symbol: str) -> list[WrittenLeg]:
    """Read a strategy's legs in the order written, or raise ValueError. Ratios are not checked."""
    legs = []
    for number, text in enumerate(map(str.strip, _LEG_START.split(symbol.strip())), 1):
        try:
            legs.append(_parse_leg(text))
        except ValueError as error:
            raise ValueError(f"leg {number}: {error}") from None
    return legs


def legs_of(symbol: str) -> list[WrittenLeg]:
    """Read a strategy's legs, or a series as one leg that is bought. Raises ValueError."""
    return parse_strategy(symbol if is_strategy(symbol) else f"+1 {symbol}")


def has_stock(symbol: str) -> bool:
    """Whether `symbol` is a strategy with a stock leg. Raises ValueError for a malformed one."""
    return is_strategy(symbol) and any(leg.is_stock for leg in parse_strategy(symbol))


def _parse_leg(text: str) -> WrittenLeg:
    if not (match := _LEG.fullmatch(text)):
        raise ValueError(
            f"{text[:40]!r} is not a signed ratio and a symbol, "
            "such as -2 XYZ271217C00055000 or +100 XYZ"
        )
    sign, size, symbol = match.groups()
    if _TICKER.fullmatch(symbol.upper()):
        return WrittenLeg(int(sign + size), symbol.upper(), is_stock=True)
    return WrittenLeg(int(sign + size), str(parse_osi(symbol)), is_stock=False)


def in_canonical_form(legs: Iterable[WrittenLeg]) -> tuple[list[WrittenLeg], int]:
    """Return the legs in canonical form, and the orientation in which they were written.

    The canonical form has any stock first, then the options in order of symbol, and buys its first
    leg. See `vocabulary.oriented` for orientation.
    """
    ordered = sorted(legs, key=lambda leg: (not leg.is_stock, leg.symbol))
    orientation = 1 if ordered[0].ratio > 0 else -1
    return [leg._replace(ratio=orientation * leg.ratio) for leg in ordered], orientation


def write_strategy(legs: Iterable[WrittenLeg]) -> str:
    return " ".join(map(str, legs))
