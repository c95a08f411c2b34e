"""Reads the values that define one series. A bad value raises a ValueError that names it."""

import re
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Final, Literal, NamedTuple

from pixl.config.textfile import fold_word
from pixl.display.typed_symbols import MONTHS, as_symbol
from pixl_engine.messages.prices import INCREMENTS, Increments, from_dollars
from pixl_engine.messages.symbols import EXPIRY, Listing, Osi, parse_osi, parse_ticker
from pixl_engine.messages.vocabulary import MAX_CONTRACT_SIZE, STANDARD_CONTRACT_SIZE
from pixl_feeds.orders.encoding import check_root
from pixl_feeds.orders.layout import ROOT_WIDTH

_COMPACT: Final = re.compile(f"[A-Z0-9]{{1,{ROOT_WIDTH}}}[0-9]{{6}}[CP][0-9]{{8}}")
_TIME_OF_DAY: Final = re.compile(r"[ T][0-9]{1,2}:[0-9]{2}.*")  # spreadsheets add one to a date
_YEAR_FIRST: Final = re.compile(r"(?:20)?([0-9]{2})([0-9]{2})([0-9]{2})")
_YEAR_FIRST_APART: Final = re.compile(r"20([0-9]{2})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})")
_YEAR_LAST: Final = re.compile(  # not 27-12-17, which may have its year first
    r"([0-9]{1,2})([/.]|-(?=.*-20..$))([0-9]{1,2})\2(?:20)?([0-9]{2})"
)
_MONTH: Final = rf"(?P<month>{'|'.join(MONTHS)})[A-Z]*"
_DAY, _YEAR = r"(?P<day>[0-9]{1,2})", r"(?:20)?(?P<year>[0-9]{2})"
_WITH_MONTH_NAME: Final = (
    re.compile(rf"{_DAY}[-/ ]?{_MONTH}[-/ ]?{_YEAR}"),
    re.compile(rf"{_MONTH}\.?[-/ ]{_DAY},?[-/ ]{_YEAR}"),
)
_RIGHTS: Final = {"C": "C", "CALL": "C", "P": "P", "PUT": "P"}
_INDEX: Final = re.compile(r"(?i)(?:[$^.]|I:)([A-Z]+)(?:\.X)?")  # as data vendors write SPX
_PADDED: Final = re.compile("0[0-9]{7}")  # the thousandths of a dollar in an OSI symbol
_DECIMAL_COMMA: Final = re.compile(r"\$?(?:[0-9.\s]+,[0-9]{1,2}|0,[0-9]+)")
_SIZE_WORDS: Final = {"REGULAR": "100", "STANDARD": "100", "MINI": "10"}

StrikeStyle = Literal["point", "comma", "thousandths"]


class Style(NamedTuple):
    """How one list writes its expiries and strikes. A single value often cannot show that."""

    is_day_first: bool = False
    strikes: StrikeStyle = "point"


def judge_style(expiries: set[str], strikes: set[str]) -> tuple[Style, list[str]]:
    """Return a list's style, from all its expiries and strikes, and a warning for each guess."""
    warnings = []
    if (is_day_first := _day_comes_first(expiries)) is None:
        warnings.append(
            "its expiries could have the month or the day first, and are read month first: "
            "write them as 2027-12-17 to be sure"
        )
    style: StrikeStyle = "point"
    if any(map(_PADDED.fullmatch, strikes)):
        style = "thousandths"
    elif any(map(_DECIMAL_COMMA.fullmatch, strikes)):
        style = "comma"
    elif strikes and all(re.fullmatch("[1-9][0-9]*(000|500)", strike) for strike in strikes):
        warnings.append(
            "its strikes are read as dollars, though they look like thousandths of a dollar: "
            "if they are, pad them to 8 digits, and if not, write them with cents, as 5000.00"
        )
    return Style(bool(is_day_first), style), warnings


def read_listing(symbol: str, underlying: str, increments: str, contract_size: str = "") -> Listing:
    """Read one series. An empty value takes its default, which for `underlying` is the root."""
    # Most symbols are compact already, and rebuilding each would slow a long list down.
    if not _COMPACT.fullmatch(symbol) or not _is_date(symbol[EXPIRY]):
        symbol = str(read_symbol(symbol))
    return Listing(symbol, *_read_terms(underlying or symbol[:-15], increments, contract_size))


@lru_cache(maxsize=1024)
def _is_date(expiry: str) -> bool:
    try:
        _read_expiry(expiry, is_day_first=False)
    except ValueError:
        return False
    return True


def read_symbol(text: str) -> Osi:
    """Read an OSI symbol, or a series as the console displays it."""
    try:
        osi = parse_osi(text)
    except ValueError:  # it may have non-breaking spaces, or some data vendors' prefix, `O:`
        osi = parse_osi(as_symbol(" ".join(text.split())).removeprefix("O:"))
    check_root(osi)
    return osi


def symbol_from_parts(root: str, expiry: str, right: str, strike: str, style: Style) -> str:
    """Return the OSI symbol of a series that is given as four separate values."""
    if not re.fullmatch("[A-Za-z0-9]{1,6}", root):
        raise ValueError(f"the root must be 1 to 5 letters and digits, not {root[:40]!r}")
    if right.upper() not in _RIGHTS:
        raise ValueError(f"the type must be C, P, call or put, not {right[:40]!r}")
    day, price = _read_expiry(expiry, style.is_day_first), _read_strike(strike, style.strikes)
    return str(Osi(root.upper(), day, _RIGHTS[right.upper()], price))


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


def _day_comes_first(expiries: set[str]) -> bool | None:
    """Return whether dates such as 17/12/2027 put the day first, judging by all of a list's.

    The result is None if some of the dates could be read either way, and none of them decides it.
    """
    matches = (_YEAR_LAST.fullmatch(_TIME_OF_DAY.sub("", text)) for text in expiries)
    pairs = [(int(match[1]), int(match[3])) for match in matches if match]
    if any(second > 12 for _, second in pairs) or all(first == second for first, second in pairs):
        return False
    return True if any(first > 12 for first, _ in pairs) else None


@lru_cache(maxsize=16_384)
def _read_strike(written: str, style: StrikeStyle) -> int:
    if style == "thousandths" and re.fullmatch("[0-9]{1,8}", written):
        return int(written) * 10
    text = re.sub(r"\s(?=[0-9]{3}\b)", "", written.removeprefix("$"))
    if style == "comma":
        text = re.sub(r"\.(?=[0-9]{3}\b)", "", text).replace(",", ".")
    else:  # 1,500 alone stays unread, since it is 1.5 in some countries
        text = re.sub(r",(?=[0-9]{3}\.)", "", text)
    try:
        strike = from_dollars(text)
    except ValueError:
        strike = -1
    if strike % 10 or not 0 <= strike < 10**9:
        raise ValueError(f"the strike must be in dollars, such as 52.5, not {written[:40]!r}")
    return strike


@lru_cache(maxsize=16_384)
def _read_terms(ticker: str, increments: str, contract_size: str) -> tuple[str, Increments, int]:
    """Read an underlying, increments and a contract size.

    The cache lets many series share the same objects.
    """
    underlying = parse_ticker(index[1] if (index := _INDEX.fullmatch(ticker)) else ticker)
    return underlying, _read_increments(increments), read_contract_size(contract_size)


def _read_increments(written: str) -> Increments:
    for increments in INCREMENTS:
        if increments == fold_word(written or "all_penny"):
            return increments
    raise ValueError(f"increments must be one of {', '.join(INCREMENTS)}, not {written[:40]!r}")


@lru_cache(maxsize=1024)
def read_contract_size(written: str) -> int:
    if not written:
        return STANDARD_CONTRACT_SIZE
    text = re.sub(r"^([0-9]),(?=[0-9]{3}$)", r"\1", _SIZE_WORDS.get(written.upper(), written))
    if re.fullmatch(r"[0-9]\.[0-9]{1,9}[Ee]\+0?[0-5]", text):  # a spreadsheet's scientific format
        text = f"{Decimal(text).normalize():f}"
    match = re.fullmatch(r"(?i)(?![0-9]\.000$)([0-9]{1,9})(?:[.,]0+)?(?: shares)?", text)
    if not match or not 0 < (size := int(match[1])) <= MAX_CONTRACT_SIZE:
        raise ValueError(
            f"contract_size must be a whole number of shares from 1 to {MAX_CONTRACT_SIZE}, "
            f"not {written[:40]!r}"
        )
    return size
