"""Reads the series list, a CSV file of `symbol` and optionally `underlying` and `increments`."""

import csv
from difflib import get_close_matches
from functools import lru_cache
from io import StringIO
from operator import itemgetter
from pathlib import Path
from typing import Final

from pixl.config.textfile import fold_word, read_text
from pixl.errors import PixlError
from pixl_engine.messages.prices import INCREMENTS, Increments
from pixl_engine.messages.symbols import Listing, parse_osi, parse_ticker
from pixl_feeds.orders.encoding import check_root

_COLUMNS: Final = ("symbol", "underlying", "increments")
_DELIMITERS: Final = ",;\t|"


def read_series(path: Path) -> list[Listing]:
    """Return the series that the file lists. Raises PixlError, which names any line at fault."""
    # The cells that matter are ASCII, so bad bytes, as in a note in an old code page, do no harm.
    lines = StringIO(read_text(path, replace_bad_bytes=True)).readlines()
    start, delimiter = _find_header(path, lines)
    rows = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True, strict=True)
    listings: list[Listing] = []
    line_of: dict[str, int] = {}
    try:
        header = _check_header(next(rows))
        blanks = [""] * (width := len(header) + 1)  # the last blank is read for an absent column
        wanted = itemgetter(*(header.index(one) if one in header else -1 for one in _COLUMNS))
        for row in rows:
            cells = [*map(str.strip, row), *blanks]
            if not any(cells) or cells[0].startswith("#"):
                continue
            symbol, underlying, increments = wanted(cells)
            if symbol.lower() == "symbol" and [*map(str.lower, cells[: len(row)])] == header:
                continue
            if len(row) >= width and any(cells[len(header) :]):
                raise ValueError(f"there are {len(row)} cells, and the header has {len(header)}")
            listing = read_listing(symbol, underlying, increments)
            if listing.symbol in line_of:
                raise ValueError(f"{listing.symbol} is already on line {line_of[listing.symbol]}")
            line_of[listing.symbol] = start + rows.line_num
            listings.append(listing)
    except (ValueError, csv.Error) as error:
        raise PixlError(f"{path}, line {start + rows.line_num}: {error}") from None
    if not listings:
        raise PixlError(f"{path}: it lists no series: put one symbol on each line under the header")
    return listings


def _find_header(path: Path, lines: list[str]) -> tuple[int, str]:
    """Return the header's line index and its delimiter.

    The header is the first row with a cell `symbol`. Titles and notes above it are skipped.
    """
    for index, line in enumerate(lines[:50]):
        for delimiter in _DELIMITERS:
            if "symbol" in (
                cell.strip().strip('"').strip().lower() for cell in line.split(delimiter)
            ):
                return index, delimiter
    raise PixlError(
        f"{path}, line 1: no header names a column `symbol`: "
        f"begin with the line {','.join(_COLUMNS)}"
    )


def _check_header(row: list[str]) -> list[str]:
    """Return the column names. An unknown column is ignored, unless it looks like a misspelling."""
    header = [cell.strip().lower() for cell in row]
    absent = [column for column in _COLUMNS if column not in header]
    for name in header:
        if name in _COLUMNS and header.count(name) > 1:
            raise ValueError(f"the column {name} is given twice")
        if close := get_close_matches(name, absent, n=1, cutoff=0.7):
            raise ValueError(f"the column {name!r} is not known: did you mean {close[0]}?")
    return header


def read_listing(symbol: str, underlying: str, increments: str) -> Listing:
    """Parse one series. Raises ValueError.

    An empty `underlying` means the symbol's root, and empty `increments` mean `all_penny`.
    """
    osi = parse_osi(symbol)
    check_root(osi)
    terms = _read_class(underlying or osi.root, increments or "all_penny")
    return Listing(str(osi), *terms)


@lru_cache(maxsize=16_384)
def _read_class(ticker: str, written: str) -> tuple[str, Increments]:
    """Parse an underlying and its increments. The cache lets many series share the same strings."""
    underlying = parse_ticker(ticker)
    for increments in INCREMENTS:
        if increments == fold_word(written):
            return underlying, increments
    raise ValueError(f"increments must be one of {', '.join(INCREMENTS)}, not {written[:40]!r}")
