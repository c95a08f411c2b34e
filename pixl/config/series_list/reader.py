"""Reads a series list's file into listings, with warnings of what looks wrong in it."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Final

from pixl.config.series_list.cells import day_comes_first, read_listing, symbol_from_parts
from pixl.config.series_list.columns import Columns, find_header, read_header
from pixl.config.series_list.roots import Row, SeriesList, settle_roots
from pixl.config.textfile import read_text
from pixl.errors import PixlError

_MOST_WARNINGS: Final = 20
# The usual last lines of a published list or an export, which are skipped without a word.
_FOOTER: Final = re.compile(
    r"(?i)\W*(file creation|totals?|count|records?|rows?|end|eof|trailer|generated|created|as of"
    r"|source|copyright|[0-9,]+ (rows?|records?|series))\b"
)
_OF_A_SERIES: Final = re.compile(r"(?i)C|P|CALL|PUT|\w+ *[0-9]{5}[CP][0-9]+")
_PROSE: Final = re.compile(r"(?:[^\W\d]{2,}\W+){2}[^\W\d]{2}")  # three words in a row

Line = tuple[int, list[str]]  # a row's line number and its cells


class _LineError(Exception):
    """A fault in the list, with the number of its line."""

    def __init__(self, line: int, cause: object) -> None:
        super().__init__(f"line {line}: {cause}")


def read_series(path: Path) -> SeriesList:
    """Return the series that the file lists. Raises PixlError, which names any line at fault."""
    # The cells that matter are ASCII, so bad bytes, as in a note in an old code page, do no harm.
    lines = read_text(path, replace_bad_bytes=True).split("\n")
    warnings: list[str] = []
    try:
        series = settle_roots(_read_rows(lines, warnings))
    except _LineError as error:
        raise PixlError(f"{path}, {error}") from None
    if not series:
        raise PixlError(f"{path}: it lists no series: put one symbol on each line under the header")
    warnings += series.warnings
    if (more := len(warnings) - _MOST_WARNINGS) > 0:
        warnings[_MOST_WARNINGS:] = [f"there are {more:,} more warnings: mend those above first"]
    series.warnings = [f"{path}: {warning}" for warning in warnings]
    return series


def _read_rows(lines: list[str], warnings: list[str]) -> Iterator[Row]:
    """Yield the row of each series, and add to `warnings`."""
    if (found := find_header(lines)) is None:
        raise _LineError(
            1,
            "no header names a column `symbol`, or the columns `root`, `expiry`, `type` and "
            "`strike`: begin with the line symbol,underlying",
        )
    header_line, header = next(rows := _split(lines, *found))
    try:
        columns = read_header(header, next((cells for _, cells in rows if cells != header), []))
    except ValueError as error:
        raise _LineError(header_line, error) from None
    if columns.contract_size < 0 <= columns.like_contract_size:
        warnings.append(
            f"line {header_line}: the column {header[columns.like_contract_size]!r} is ignored, so "
            "every contract is for 100 shares: name it contract_size to have it read"
        )
    is_day_first = _order_of_dates(columns, _split(lines, *found), warnings)
    reader = _RowReader(header, columns, is_day_first)
    yield from reader.read(islice(_split(lines, *found), 1, None), warnings)


def _split(lines: list[str], start: int, delimiter: str) -> Iterator[Line]:
    """Yield the header and each row after it, except empty rows and comments."""
    ended = (f"{line}\n" for line in islice(lines, start, len(lines) - (not lines[-1])))
    rows = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for row in rows:
            cells = [*map(str.strip, row)]
            if any(cells) and (rows.line_num == 1 or not cells[0].startswith("#")):
                yield start + rows.line_num, cells
    except csv.Error as error:
        raise _LineError(start + rows.line_num, error) from None


def _order_of_dates(columns: Columns, rows: Iterator[Line], warnings: list[str]) -> bool:
    """Return whether the list's expiries put the day before the month."""
    if columns.parts is None:
        return False
    column = columns.parts[1]
    is_day_first = day_comes_first(cells[column] for _, cells in rows if column < len(cells))
    if is_day_first is None:
        warnings.append(
            "its expiries could have the month or the day first, and are read month first: "
            "write them as 2027-12-17 to be sure"
        )
    return bool(is_day_first)


def _is_footer(cells: list[str]) -> bool:
    """Return whether a row starts as a footer does, and has no cell that only a series would."""
    is_series = any(_OF_A_SERIES.fullmatch(cell) for cell in cells)
    return not is_series and _FOOTER.match(" ".join(cells)) is not None


class _RowReader:
    """Reads the rows under one header."""

    def __init__(self, header: list[str], columns: Columns, is_day_first: bool) -> None:
        self._header = [name.lower() for name in header]
        self._columns, self._is_day_first = columns, is_day_first
        self._blanks = [""] * (len(header) + 1)  # the last blank is read for an absent column

    def read(self, rows: Iterator[Line], warnings: list[str]) -> Iterator[Row]:
        """Yield each series. Skip a repeated header, a usual footer, and prose at the very end.

        Any other row that is no series is a fault, since it may be a mistyped one.
        """
        line_of: dict[str, int] = {}
        prose: list[tuple[int, ValueError]] = []
        for line, cells in rows:
            try:
                row = self._read_row(line, cells)
            except ValueError as error:
                if [*map(str.lower, cells)] == self._header or (line_of and _is_footer(cells)):
                    continue
                if not (line_of and _PROSE.search(next(filter(None, cells)))):
                    raise _LineError(*prose[0] if prose else (line, error)) from None
                prose.append((line, error))
                continue
            if prose:
                raise _LineError(*prose[0])
            if (first := line_of.setdefault(row.listing.symbol, line)) != line:
                raise _LineError(line, f"{row.listing.symbol} is already on line {first}")
            yield row
        if prose:
            warnings.append(f"line {prose[0][0]} and any after it are no series, and are skipped")

    def _read_row(self, line: int, row: list[str]) -> Row:
        columns, width, cells = self._columns, len(self._header), row + self._blanks
        if len(row) > width and any(row[width:]):
            raise ValueError(f"there are {len(row)} cells, and the header has {width}")
        if columns.parts is None:
            symbol = cells[columns.symbol]
        else:
            root, expiry, right, strike = (cells[index] for index in columns.parts)
            symbol = symbol_from_parts(root, expiry, right, strike, self._is_day_first)
        underlying = cells[columns.underlying]
        terms = cells[columns.increments], cells[columns.contract_size]
        return Row(f"line {line}", read_listing(symbol, underlying, *terms), bool(underlying))
