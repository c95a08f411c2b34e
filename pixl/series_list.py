"""The series list: a CSV file with `symbol`, and optionally `underlying` and `increments`."""

import csv
from difflib import get_close_matches
from io import StringIO
from itertools import zip_longest
from pathlib import Path
from typing import Final

from engine.directives import Listing
from engine.prices import INCREMENTS
from engine.symbols import parse_osi, parse_ticker
from feeds.orders.encoding import check_root
from pixl.errors import PixlError
from pixl.textfile import fold_word, read_text

_COLUMNS: Final = ("symbol", "underlying", "increments")
_DELIMITERS: Final = ",;\t|"


def read_series(path: Path) -> list[Listing]:
    # Every cell that we read is ASCII, so a note in some old code page does no harm.
    lines = StringIO(read_text(path, replace_bad_bytes=True)).readlines()
    start, delimiter = _find_header(path, lines)
    rows = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True, strict=True)
    listings: list[Listing] = []
    line_of: dict[str, int] = {}
    try:
        header = _check_header(next(rows))
        for row in rows:
            cells = [cell.strip() for cell in row]
            if not any(cells) or cells[0].startswith("#") or list(map(str.lower, cells)) == header:
                continue
            if any(cells[len(header) :]):
                raise ValueError(f"there are {len(cells)} cells, and the header has {len(header)}")
            listing = read_listing(dict(zip_longest(header, cells, fillvalue="")))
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
    """Pass over titles and notes, to the first row that has a cell `symbol`."""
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
    """Other columns are ignored, unless one looks like a slip for one of ours."""
    header = [cell.strip().lower() for cell in row]
    absent = [column for column in _COLUMNS if column not in header]
    for name in header:
        if name in _COLUMNS and header.count(name) > 1:
            raise ValueError(f"the column {name} is given twice")
        if close := get_close_matches(name, absent, n=1, cutoff=0.7):
            raise ValueError(f"the column {name!r} is not known: did you mean {close[0]}?")
    return header


def read_listing(cells: dict[str, str]) -> Listing:
    """Raises ValueError."""
    osi = parse_osi(cells["symbol"])
    check_root(osi)
    underlying = parse_ticker(cells.get("underlying") or osi.root)
    written = cells.get("increments") or "all_penny"
    for increments in INCREMENTS:
        if increments == fold_word(written):
            return Listing(str(osi), underlying, increments)
    raise ValueError(f"increments must be one of {', '.join(INCREMENTS)}, not {written[:40]!r}")
