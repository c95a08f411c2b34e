"""Reads a series list's file into listings, with warnings of what looks wrong in it."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Final

from pixl.config.series_list.cells import (
    Style,
    judge_style,
    read_contract_size,
    read_listing,
    symbol_from_parts,
)
from pixl.config.series_list.columns import Columns, find_header, read_header
from pixl.config.series_list.roots import Row, SeriesList, settle_roots
from pixl.config.textfile import read_text
from pixl.errors import PixlError

_MOST_WARNINGS: Final = 20
_ROWS_SAMPLED: Final = 50
# The usual last lines of a published list or an export, which are skipped without a word.
_FOOTER: Final = re.compile(
    r"(?i)\W*(file creation|totals?|count|records?|rows?|end|eof|trailer|generated|created|as of"
    r"|source|copyright|[0-9,]+ (rows?|records?|series))\b"
)
_OF_A_SERIES: Final = re.compile(r"(?i)C|P|CALL|PUT|.{0,40}[0-9]{5} *[CP] *[0-9].*")
_PROSE: Final = re.compile(r"(?:[^\W\d]{2,}\W+){2}[^\W\d]{2}")  # three words in a row

Line = tuple[int, list[str]]  # a row's line number and its cells


class _LineError(Exception):
    """A fault in the list, with the number of its line."""

    def __init__(self, line: int, cause: object) -> None:
        super().__init__(f"line {line}: {cause}")


def read_series(path: Path, is_whole: bool = True) -> SeriesList:
    """Return the series that the file lists. Raises PixlError, which names any line at fault.

    A list is not whole if it adds to what a venue has, which may know more of a root than it says.
    """
    # The cells that matter are ASCII, so bad bytes, as in a note in an old code page, do no harm.
    lines = read_text(path, replace_bad_bytes=True).split("\n")
    warnings: list[str] = []
    try:
        series = settle_roots(_read_rows(lines, warnings), is_whole)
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
        columns = read_header(header, [x for _, x in islice(rows, _ROWS_SAMPLED) if x != header])
    except ValueError as error:
        raise _LineError(header_line, error) from None
    if columns.contract_size < 0 <= columns.like_contract_size:
        warnings.append(
            f"line {header_line}: the column {header[columns.like_contract_size]!r} is ignored, so "
            "every contract is for 100 shares: name it contract_size to have it read"
        )
    style = _style_of(columns, islice(_split(lines, *found), 1, None), warnings)
    reader = _RowReader(header, columns, style, warnings)
    yield from reader.read(islice(_split(lines, *found), 1, None))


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


def _style_of(columns: Columns, rows: Iterator[Line], warnings: list[str]) -> Style:
    if columns.parts is None:
        return Style()
    _, expiry, _, strike = columns.parts
    expiries, strikes = set[str](), set[str]()
    for _, cells in rows:
        if max(expiry, strike) < len(cells) and cells[expiry]:
            expiries.add(cells[expiry])
            strikes.add(cells[strike])
    style, guesses = judge_style(expiries, strikes)
    warnings += guesses
    return style


class _RowReader:
    """Reads the rows under one header, and adds to `warnings`."""

    def __init__(
        self, header: list[str], columns: Columns, style: Style, warnings: list[str]
    ) -> None:
        self._header = [name.lower() for name in header]
        self._columns, self._style, self._warnings = columns, style, warnings
        self._blanks = [""] * (len(header) + 1)  # the last blank is read for an absent column
        self._unread_sizes: set[str] = set()

    def read(self, rows: Iterator[Line]) -> Iterator[Row]:
        """Yield each series. Skip a repeated header, and a footer at the end or before one.

        Any other row that is no series is a fault, since it may be a mistyped one.
        """
        line_of: dict[str, int] = {}
        footer: list[tuple[int, ValueError, bool]] = []  # each line, and whether it is a usual one
        for line, cells in rows:
            try:
                row = self._read_row(line, cells)
            except ValueError as error:
                if [*map(str.lower, cells)] == self._header:
                    self._skip(footer)
                    continue
                is_usual = _FOOTER.match(" ".join(cells)) is not None
                is_text = is_usual or _PROSE.search(next(filter(None, cells)))
                if not (line_of and is_text) or any(map(_OF_A_SERIES.fullmatch, cells)):
                    raise _LineError(line, error) from None
                footer.append((line, error, is_usual))
                continue
            if footer:
                raise _LineError(*footer[0][:2])
            if (first := line_of.setdefault(row.listing.symbol, line)) != line:
                raise _LineError(line, f"{row.listing.symbol} is already on line {first}")
            yield row
        self._skip(footer)

    def _skip(self, footer: list[tuple[int, ValueError, bool]]) -> None:
        for line, error, is_usual in footer:
            if not is_usual:
                self._warnings.append(f"line {line} is taken for a footer, and skipped: {error}")
        footer.clear()

    def _read_row(self, line: int, row: list[str]) -> Row:
        columns, width, cells = self._columns, len(self._header), row + self._blanks
        if len(row) > width and any(row[width:]):
            raise ValueError(f"there are {len(row)} cells, and the header has {width}")
        if columns.parts is None:
            symbol = cells[columns.symbol]
        else:
            root, expiry, right, strike = (cells[index] for index in columns.parts)
            symbol = symbol_from_parts(root, expiry, right, strike, self._style)
        underlying, size = cells[columns.underlying], cells[columns.contract_size]
        if size and self._header[columns.contract_size] != "contract_size":
            size = self._vendors_size(line, size)
        listing = read_listing(symbol, underlying, cells[columns.increments], size)
        return Row(f"line {line}", listing, bool(underlying))

    def _vendors_size(self, line: int, size: str) -> str:
        """Return a size from a column such as `contractSize`, or a blank if it is no size.

        Such a column was not written for pixl, so a value such as N/A must not stop the start.
        """
        try:
            read_contract_size(size)
        except ValueError as error:
            if size not in self._unread_sizes and size.lower() not in self._header:
                self._warnings.append(f"line {line}: {error}, so it is taken for 100")
            self._unread_sizes.add(size)
            return ""
        return size
