"""Finds a series list's header, and works out which of its columns holds what.

A column's name is compared without its letter case, spaces or punctuation, so `OSI Symbol`,
`osi_symbol` and `osiSymbol` are one name. Some names mean different things in different lists:
`symbol` may hold the series, its root or its stock. The first row under the header decides those.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from typing import Final, NamedTuple

from pixl.config.series_list.cells import read_symbol
from pixl_engine.messages.symbols import parse_ticker

_DELIMITERS: Final = ",;\t|"
_MOST_LINES_ABOVE: Final = 50


def _names(text: str) -> list[str]:
    return [_key(name) for name in text.split(",")]


def _key(name: str) -> str:
    return re.sub("[^a-z0-9]", "", name.lower())


# The names for each value, with the likeliest first.
_SYMBOL: Final = _names(
    "symbol, osi symbol, occ symbol, osi, occ, osi key, option symbol, contract symbol, "
    "series symbol, local symbol, option ticker, contract name, contract, series, option, ticker"
)
_UNDERLYING: Final = _names(
    "underlying, underlying symbol, underlying ticker, underlier, underlying sym, underlyer"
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

    The header is the first row with a column `symbol`. Failing that, it is the first that names the
    series in another way. A title can be such a word, so a wider row just below is preferred.
    """
    found: list[tuple[int, int, str]] = []
    for index, line in enumerate(lines[:_MOST_LINES_ABOVE]):
        for delimiter in _DELIMITERS:
            cells = [cell.strip().strip('"').strip().lower() for cell in line.split(delimiter)]
            if "symbol" in cells:
                return index, delimiter
            keys = {_key(cell) for cell in cells if not cell.startswith("#") or len(cells) > 1}
            if not keys.isdisjoint(_SYMBOL) or _has_parts(keys):
                found.append((-len(keys - {""}), index, delimiter))
    return min(found)[1:] if found else None


def _has_parts(keys: set[str]) -> bool:
    return not any(keys.isdisjoint(names) for names in (_EXPIRY, _RIGHT, _STRIKE))


def read_header(header: Sequence[str], first_row: Sequence[str]) -> Columns:
    """Return where each value is. Raises ValueError for a repeated or misspelt column."""
    keys = [_key(name) for name in header]
    _check_names(header, keys)

    def find(names: Iterable[str], fits: Callable[[str], object] = str) -> int:
        """Return the first column with one of these names whose first value `fits` can read."""
        for index in (keys.index(name) for name in names if name in keys):
            try:
                fits(first_row[index] if index < len(first_row) else "")
            except ValueError:
                continue
            return index
        return -1

    symbol, underlying, parts = find(_SYMBOL, read_symbol), find(_UNDERLYING), None
    # Beside a column `symbol` of series, a vaguer name than the usual ones is an unrelated column.
    if underlying < 0 and (symbol < 0 or keys[symbol] != "symbol"):
        underlying = find(_MAYBE_UNDERLYING, parse_ticker)
    if symbol < 0 and _has_parts(set(keys)):
        root = find(_ROOT)
        if root < 0:
            root = find(_MAYBE_ROOT, parse_ticker)
        parts = None if root < 0 else (root, find(_EXPIRY), find(_RIGHT), find(_STRIKE))
    if symbol < 0 and parts is None and (symbol := find(_SYMBOL)) < 0:
        raise ValueError("no column gives the series' root: name one `root`")
    sizes = find(_CONTRACT_SIZE), find([*_LIKE_CONTRACT_SIZE, *_misspellings("contractsize", keys)])
    return Columns(symbol, parts, underlying, find(_INCREMENTS), *sizes)


def _check_names(header: Sequence[str], keys: list[str]) -> None:
    names = [name.lower() for name in header]
    for column in "symbol", "underlying", "increments", "contract_size":
        if names.count(column) > 1:
            raise ValueError(f"the column {column} is given twice")
    for column, known in ("underlying", _UNDERLYING), ("increments", _INCREMENTS):
        if set(keys).isdisjoint(known) and (close := _misspellings(column, keys)):
            name = names[keys.index(close[0])]
            raise ValueError(f"the column {name!r} is not known: did you mean {column}?")


def _misspellings(column: str, keys: list[str]) -> list[str]:
    """Return the names that are nearly `column`. One that adds a word to it is another column."""
    others = [key for key in keys if key != column and (column not in key or key == f"{column}s")]
    return get_close_matches(column, others, cutoff=0.8)
