"""Finds a series list's header, and works out which of its columns holds what.

A column's name is compared without its letter case or the marks between its words, so `OSI Symbol`,
`osi_symbol` and `osiSymbol` are one name. Some names mean different things in different lists:
`symbol` may hold the series, its root or its stock. The first values under the header decide those.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from typing import Final, NamedTuple

from pixl.config.series_list.cells import read_symbol

_DELIMITERS: Final = ",;\t|"
_MOST_LINES_ABOVE: Final = 50
_PLAIN_TICKER: Final = re.compile(r"(?i)[A-Z]{1,5}([./ -][A-Z])?")
_PLAIN_ROOT: Final = re.compile(r"(?i)[A-Z]{1,5}[0-9]?")


def _names(text: str) -> list[str]:
    return [_key(name) for name in text.split(",")]


def _key(name: str) -> str:
    return re.sub(r"[\s_./-]", "", name.lower())


# The names for each value, with the likeliest first.
_SYMBOL: Final = _names(
    "symbol, osi symbol, occ symbol, osi, occ, osi key, option symbol, contract symbol, "
    "series symbol, local symbol, option ticker, contract name, contract, series, option, ticker"
)
_UNDERLYING: Final = _names(
    "underlying, underlying symbol, underlying ticker, underlier, underlying sym, "
    "underlying stock, underlying root, underlyer"
)
_MAYBE_UNDERLYING: Final = _names("stock symbol, stock ticker, stock, und symbol, symbol, ticker")
_ROOT: Final = _names("root, root symbol, option root, osi root, trading class")
_MAYBE_ROOT: Final = [*_names("option symbol, symbol, ticker"), *_UNDERLYING, *_MAYBE_UNDERLYING]
_EXPIRY: Final = _names(
    "expiry, expiration, expiration date, expiry date, exp date, exp, expires, maturity, "
    "maturity date"
)
_RIGHT: Final = _names(
    "option type, options type, call put, put call, call or put, put or call, cp, pc, cp flag, "
    "right, contract type, type"
)
_STRIKE: Final = _names("strike, strike price, explicit strike price, exercise price")
_INCREMENTS, _CONTRACT_SIZE = _names("increments"), _names("contract size")
_LIKE_CONTRACT_SIZE: Final = _names("multiplier, contract multiplier, shares per contract")


class Columns(NamedTuple):
    """The index of each value's column, or -1 if the list has none.

    A series comes from `symbol` or else from `parts`: the root, expiry, type and strike.
    """

    symbol: int
    parts: tuple[int, int, int, int] | None
    underlying: int
    increments: int
    contract_size: int
    like_contract_size: int  # a column that seems to give the contract size, and is not read


def find_header(lines: Sequence[str]) -> tuple[int, str] | None:
    """Return the header's line index and its delimiter. Titles and notes above it are skipped.

    The header is the first row with a column `symbol`. Failing that, it is the widest of the rows
    that name the series in another way, since a title can be such a word too.
    """
    found: list[tuple[int, int, str]] = []
    for index, line in enumerate(lines[:_MOST_LINES_ABOVE]):
        for delimiter in _DELIMITERS:
            cells = [cell.strip().strip('"').strip().lower() for cell in line.split(delimiter)]
            if "symbol" in cells:
                return index, delimiter
            keys = set(map(_key, cells))
            if not keys.isdisjoint(_SYMBOL) or _has_parts(keys):
                found.append((-len(keys - {""}), index, delimiter))
    return min(found)[1:] if found else None


def _has_parts(keys: set[str]) -> bool:
    return not any(keys.isdisjoint(names) for names in (_EXPIRY, _RIGHT, _STRIKE))


def read_header(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Columns:
    """Return where each value is, given the first few rows.

    Raises ValueError for a repeated or misspelt column.
    """
    names, keys = [name.lower() for name in header], list(map(_key, header))
    _check_names(names, keys)
    firsts = [
        next((row[index] for row in rows if index < len(row) and row[index]), "")
        for index in range(len(header))
    ]

    def find(wanted: Iterable[str], fits: Callable[[str], object] = lambda value: True) -> int:
        """Return the first column with one of these names whose first value fits, or else -1."""
        present = [name for name in wanted if name in keys]
        indexes = (names.index(name) if name in names else keys.index(name) for name in present)
        return next((index for index in indexes if fits(firsts[index])), -1)

    symbol, underlying, parts = find([*_SYMBOL, *keys], _is_series), find(_UNDERLYING), None
    # Beside a column `symbol` of series, a vaguer name than the usual ones is an unrelated column.
    if underlying < 0 and (symbol < 0 or names[symbol] != "symbol"):
        underlying = find(_MAYBE_UNDERLYING, _PLAIN_TICKER.fullmatch)
    if symbol < 0 and _has_parts(set(keys)):
        stock = firsts[underlying] if underlying >= 0 else ""
        roots = (
            find(_ROOT),
            find(["class", "optionclass"], lambda value: stock and value.startswith(stock)),
            find(_MAYBE_ROOT, _PLAIN_ROOT.fullmatch),
        )
        if (root := next((index for index in roots if index >= 0), None)) is not None:
            parts = root, find(_EXPIRY), find(_RIGHT), find(_STRIKE)
    if symbol < 0 and parts is None and (symbol := find(_SYMBOL)) < 0:
        raise ValueError("no column gives the series' root: name one `root`")
    if symbol >= 0 and names.count(names[symbol]) > 1:
        raise ValueError(f"the column {header[symbol]!r} is given twice: put one series on a row")
    like_size = find([*_LIKE_CONTRACT_SIZE, *_misspellings(_CONTRACT_SIZE, keys, 0.85)])
    return Columns(symbol, parts, underlying, find(_INCREMENTS), find(_CONTRACT_SIZE), like_size)


def _is_series(value: str) -> bool:
    try:
        read_symbol(value)
    except ValueError:
        return False
    return True


def _check_names(names: list[str], keys: list[str]) -> None:
    for column in "symbol", "underlying", "increments":
        if names.count(column) > 1:
            raise ValueError(f"the column {column} is given twice")
    for known in _UNDERLYING, _INCREMENTS:
        close = _misspellings(known[:1], keys, 0.8) or _misspellings(known, keys, 0.95)
        if close and set(keys).isdisjoint(known):
            name = names[keys.index(close[0])]
            raise ValueError(f"the column {name!r} is not known: did you mean {known[0]}?")


def _misspellings(known: list[str], keys: list[str], cutoff: float) -> list[str]:
    """Return the names that are nearly one of `known`. One that adds a word is another column."""
    return [
        key
        for name in known
        for key in get_close_matches(name, keys, cutoff=cutoff)
        if key != name and (name not in key or re.fullmatch(f"{name}[a-z]", key))
    ]
