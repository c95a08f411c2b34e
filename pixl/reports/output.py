"""Writes a month's report as a table, CSV or JSON, one row at a time."""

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


class MonthlyReport(NamedTuple):
    """A report that is ready to write. `kind` is the type of its rows, which are read only once."""

    name: str
    month: str
    days: list[str]  # the days of the month for which the folder has a journal
    notes: list[str]
    kind: type[Row]
    rows: Iterable[Row]


def write(report: MonthlyReport, form: Format, out: TextIO) -> None:
    {"table": _write_table, "csv": _write_csv, "json": _write_json}[form](report, out)


def _write_table(report: MonthlyReport, out: TextIO) -> None:
    for note in report.notes:
        print(fill(printable(note), _WIDTH), file=out)
    for heading, rows in groupby(report.rows, lambda row: row.heading()):
        print(f"\n{fill(printable(heading), _WIDTH, subsequent_indent='  ')}", file=out)
        for row in rows:
            print(f"    {printable(row.line())}", file=out)


def _write_csv(report: MonthlyReport, out: TextIO) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(["month", *report.kind.__struct_fields__])
    # Text is quoted, so that a spreadsheet that splits at semicolons cannot find a formula after
    # one.
    writer = csv.writer(out, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([report.month, *map(_safe, structs.astuple(row))] for row in report.rows)


def _safe(cell: object) -> object:
    """Escape a CSV cell whose text starts like a formula, which a spreadsheet would run."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def _write_json(report: MonthlyReport, out: TextIO) -> None:
    name, month, days, notes = report.name, report.month, report.days, report.notes
    head = {"report": name, "format": FORMAT_VERSION, "month": month, "days": days, "notes": notes}
    out.write(_encode(head).decode().removesuffix("}") + ',"rows":[')
    for index, row in enumerate(report.rows):
        out.write(f"{',' if index else ''}\n{_encode(row).decode()}")
    out.write("\n]}\n")
