"""Reads the values that define one series. A bad value raises a ValueError that names it."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import Final

from pixl.config.textfile import fold_word
from pixl.display.typed_symbols import MONTHS, as_symbol
from pixl_engine.messages.prices import INCREMENTS, Increments, from_dollars
from pixl_engine.messages.symbols import Listing, Osi, parse_osi, parse_ticker
from pixl_engine.messages.vocabulary import MAX_CONTRACT_SIZE, STANDARD_CONTRACT_SIZE
from pixl_feeds.orders.encoding import check_root

_TIME_OF_DAY: Final = re.compile(r"[ T][0-9]{1,2}:[0-9]{2}.*")  # spreadsheets add one to a date
_YEAR_FIRST: Final = re.compile(r"(?:20)?([0-9]{2})([0-9]{2})([0-9]{2})")
_YEAR_FIRST_APART: Final = re.compile(r"20([0-9]{2})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})")
_YEAR_LAST: Final = re.compile(r"([0-9]{1,2})([-/.])([0-9]{1,2})\2(?:20)?([0-9]{2})")
_MONTH: Final = rf"(?P<month>{'|'.join(MONTHS)})[A-Z]*"
_DAY, _YEAR = r"(?P<day>[0-9]{1,2})", r"(?:20)?(?P<year>[0-9]{2})"
_WITH_MONTH_NAME: Final = (
    re.compile(rf"{_DAY}[-/ ]?{_MONTH}[-/ ]?{_YEAR}"),
    re.compile(rf"{_MONTH}\.?[-/ ]{_DAY},?[-/ ]{_YEAR}"),
)
_RIGHTS: Final = {"C": "C", "CALL": "C", "P": "P", "PUT": "P"}


def read_listing(symbol: str, underlying: str, increments: str, contract_size: str = "") -> Listing:
    """Read one series. An empty value takes its default, which for `underlying` is the root."""
    osi = read_symbol(symbol)
    return Listing(str(osi), *_read_terms(underlying or osi.root, increments, contract_size))


def read_symbol(text: str) -> Osi:
    """Read an OSI symbol, or a series as the console displays it."""
    try:
        osi = parse_osi(text)
    except ValueError:  # it may have non-breaking spaces, or some data vendors' prefix, `O:`
        osi = parse_osi(as_symbol(" ".join(text.split())).removeprefix("O:"))
    check_root(osi)
    return osi


def symbol_from_parts(root: str, expiry: str, right: str, strike: str, is_day_first: bool) -> str:
    """Return the OSI symbol of a series that is given as four separate values."""
    if not re.fullmatch("[A-Za-z0-9]{1,6}", root):
        raise ValueError(f"the root must be 1 to 5 letters and digits, not {root[:40]!r}")
    if right.upper() not in _RIGHTS:
        raise ValueError(f"the type must be C, P, call or put, not {right[:40]!r}")
    day = _read_expiry(expiry, is_day_first)
    return str(Osi(root.upper(), day, _RIGHTS[right.upper()], _read_strike(strike)))


@lru_cache(maxsize=1024)
def _read_expiry(written: str, is_day_first: bool) -> date:
    text = _TIME_OF_DAY.sub("", written).upper()
    try:
        if match := _YEAR_FIRST.fullmatch(text) or _YEAR_FIRST_APART.fullmatch(text):
            year, month, day = map(int, match.groups())
        elif match := _YEAR_LAST.fullmatch(text):
            month, day, year = map(int, match.group(*(3, 1, 4) if is_day_first else (1, 3, 4)))
        elif match := _WITH_MONTH_NAME[0].fullmatch(text) or _WITH_MONTH_NAME[1].fullmatch(text):
            year, month, day = (
                int(match["year"]),
                MONTHS.index(match["month"]) + 1,
                int(match["day"]),
            )
        else:
            year = month = day = 0
        return date(2000 + year, month, day)
    except ValueError:
        raise ValueError(
            f"the expiry {written[:40]!r} is not a date: write one such as 2027-12-17"
        ) from None


def day_comes_first(expiries: Iterable[str]) -> bool | None:
    """Return whether dates such as 17/12/2027 put the day first, judging by all of a list's.

    The result is None if some of the dates could be read either way, and none of them decides it.
    """
    matches = (_YEAR_LAST.fullmatch(_TIME_OF_DAY.sub("", text)) for text in set(expiries))
    pairs = [(int(match[1]), int(match[3])) for match in matches if match]
    if any(second > 12 for _, second in pairs) or all(first == second for first, second in pairs):
        return False
    return True if any(first > 12 for first, _ in pairs) else None


@lru_cache(maxsize=16_384)
def _read_strike(written: str) -> int:
    if re.fullmatch("0[0-9]{7}", written):  # the thousandths of an OSI symbol
        return int(written) * 10
    try:
        strike = from_dollars(_plain_number(written.removeprefix("$")))
    except ValueError:
        strike = -1
    if strike % 10 or not 0 <= strike < 10**9:
        raise ValueError(f"the strike must be in dollars, such as 52.5, not {written[:40]!r}")
    return strike


def _plain_number(text: str) -> str:
    """Return a number without marks between its thousands, and with a point for a decimal comma.

    Raises ValueError for one such as 1,500, which means 1.5 in some countries and 1500 in others.
    """
    text = re.sub(r"\s(?=[0-9]{3}\b)", "", text)
    if match := re.fullmatch(r"([0-9]{1,2})([,.])([0-9]{3})(?!\2)[,.]([0-9]*)", text):
        return f"{match[1]}{match[3]}.{match[4]}"
    if re.fullmatch("[1-9][0-9]{0,2},[0-9]{3}", text):
        raise ValueError(text)
    return text.replace(",", ".")


@lru_cache(maxsize=16_384)
def _read_terms(ticker: str, increments: str, contract_size: str) -> tuple[str, Increments, int]:
    """Read an underlying, increments and a contract size.

    The cache lets many series share the same objects.
    """
    return parse_ticker(ticker), _read_increments(increments), _read_contract_size(contract_size)


def _read_increments(written: str) -> Increments:
    for increments in INCREMENTS:
        if increments == fold_word(written or "all_penny"):
            return increments
    raise ValueError(f"increments must be one of {', '.join(INCREMENTS)}, not {written[:40]!r}")


def _read_contract_size(written: str) -> int:
    if not written:
        return STANDARD_CONTRACT_SIZE
    match = re.fullmatch(r"(?i)([0-9]{1,9})(?:[.,]0{1,2}|\.0{4,})?(?: shares)?", written)
    if not match or not 0 < (size := int(match[1])) <= MAX_CONTRACT_SIZE:
        raise ValueError(
            f"contract_size must be a whole number of shares from 1 to {MAX_CONTRACT_SIZE}, "
            f"not {written[:40]!r}"
        )
    return size
