"""Writes a month's or a day's report as a table, CSV or JSON, one row at a time."""

import csv
from collections.abc import Iterable
from itertools import groupby
from textwrap import fill
from typing import Final, Literal, NamedTuple, TextIO

from msgspec import Struct, json, structs

from pixl.display.notation import printable

Format = Literal["table", "csv", "json"]

FORMAT_VERSION: Final = 1
_WIDTH: Final = 100
_FORMULA_STARTS: Final = tuple("=+-@")
_encode: Final = json.Encoder(decimal_format="number").encode


class Row(Struct, gc=False):
    """The base of a report's rows. A subclass's fields are the columns in CSV and JSON.

    A table prints each row's `line`, with consecutive rows grouped under their shared `heading`.
    """

    def heading(self) -> str:
        raise NotImplementedError

    def line(self) -> str:
        raise NotImplementedError


class Report(NamedTuple):
    """A report that is ready to write. `kind` is the type of its rows, which are read only once."""

    name: str
    period: str  # a month, as 2026-06, or a day, as 2026-06-16
    days: list[str]  # the days of the period for which the folder has a journal
    notes: list[str]
    kind: type[Row]
    rows: Iterable[Row]

    @property
    def period_name(self) -> str:
        return "month" if len(self.period) == len("2026-06") else "day"


def write(report: Report, form: Format, out: TextIO) -> None:
    {"table": _write_table, "csv": _write_csv, "json": _write_json}[form](report, out)


def _write_table(report: Report, out: TextIO) -> None:
    for note in report.notes:
        print(fill(printable(note), _WIDTH), file=out)
    for heading, rows in groupby(report.rows, lambda row: row.heading()):
        print(f"\n{fill(printable(heading), _WIDTH, subsequent_indent='  ')}", file=out)
        for row in rows:
            print(f"    {printable(row.line())}", file=out)


def _write_csv(report: Report, out: TextIO) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow([report.period_name, *report.kind.__struct_fields__])
    # Text is quoted, so that a spreadsheet that splits at semicolons cannot find a formula after
    # one.
    writer = csv.writer(out, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([report.period, *map(_safe, structs.astuple(row))] for row in report.rows)


def _safe(cell: object) -> object:
    """Escape a CSV cell whose text starts like a formula, which a spreadsheet would run."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def _write_json(report: Report, out: TextIO) -> None:
    head = {"report": report.name, "format": FORMAT_VERSION, report.period_name: report.period}
    head |= {"days": report.days, "notes": report.notes}
    out.write(_encode(head).decode().removesuffix("}") + ',"rows":[')
    for index, row in enumerate(report.rows):
        out.write(f"{',' if index else ''}\n{_encode(row).decode()}")
    out.write("\n]}\n")
