"""The commands for compliance and clearing: `explain`, and each `report`."""

import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from datetime import date, datetime
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, Final

import click
from msgspec import structs
from rich.console import Console

from pixl.cli.folder import days_in, folder_argument, progress, span_of
from pixl.cli.options import TradingDay, format_option
from pixl.display.notation import printable
from pixl.display.typed_symbols import read_instrument
from pixl.errors import PixlError
from pixl.journal.days import days_without_journals, list_days
from pixl.journal.disk import Disk
from pixl.journal.file import Journal
from pixl.reports.conduct import Surveillance
from pixl.reports.explanation import Explanation
from pixl.reports.findings import THRESHOLD_HELP, Finding, Thresholds
from pixl.reports.firm_explanation import explain_to
from pixl.reports.output import Format, Report, Row, write
from pixl.reports.pilot import StatisticRow, pilot_report
from pixl.reports.pilot_tally import Tally
from pixl.reports.trades import broken_in, clearing_report
from pixl_engine.messages.directives import EndDay, SetControls
from pixl_engine.messages.events import AuctionStarted
from pixl_gateway.streams.step import Step

_month: Final = click.option(
    "--month", type=click.DateTime(["%Y-%m"]), metavar="YYYY-MM", help="Default: the newest."
)


@click.command(context_settings={"ignore_unknown_options": True})  # a leg may start with -1
@folder_argument
@click.argument("auction", nargs=-1, required=True, metavar="AUCTION")
@click.option(
    "--day", metavar="YYYY-MM-DD", help="Its trading day. Default: the newest that has one."
)
@click.option("--firm", help="Show only what this firm may see, so that it can be sent there.")
def explain(folder: Path, auction: tuple[str, ...], day: str | None, firm: str | None) -> None:
    """Tell why each party in an auction got what it got.

    DIR is the data folder, and the service may be running. AUCTION is its number, or a series or a
    strategy, for the latest auction there. Without --firm, the output names every firm and its
    responses, so it is not for passing on.

    \b
    Examples:
      pixl explain venue/data 1
      pixl explain venue/data 1 --day 2026-06-16
      pixl explain venue/data XYZ 17Dec27 50C
      pixl explain venue/data 1 --firm BRK
    """
    disk, wanted = Disk(folder), _number_or_symbol(" ".join(auction))
    days = days_in(disk, day)
    for name in reversed(days):
        journal = Journal(disk, name)
        number = wanted if isinstance(wanted, int) else _latest_in(journal, wanted)
        if number and (found := _find_auction(journal, number)):
            start, steps = found
            if name != list_days(disk)[-1]:
                steps = _to_the_days_end(journal, steps)
            if firm is None:
                Explanation(Console(highlight=False), start).print_all(name, steps)
            elif lines := explain_to(
                firm := _firm_named(Journal(disk, name), firm), name, start, steps
            ):
                click.echo("\n".join(map(printable, lines)))
            else:
                raise PixlError(f"{firm} took no part in auction {number} of {name}")
            if broken := broken_in(Journal(disk, name), start, firm):
                click.echo("\nBroken later that day, and so void")
                click.echo("\n".join(f"  {printable(line)}" for line in broken))
            return
    where = days[0] if len(days) == 1 else f"any day from {days[0]} to {days[-1]}"
    which = wanted if isinstance(wanted, int) else f"in {wanted}"
    raise PixlError(f"{disk.path}: there was no auction {which} on {where}")


def _firm_named(journal: Journal, typed: str) -> str:
    """Return a firm's name as the day spells it, or raise PixlError if the day has no such firm."""
    firms: dict[str, str] = {}
    for batch in journal.skim("set_controls", only_those=True):
        for step in batch:
            if type(step.command) is SetControls:
                firms |= {name.casefold(): name for name in step.command.firms}
        if found := firms.get(typed.strip().casefold()):
            return found
    known = ", ".join(sorted(firms.values())[:20])
    raise PixlError(f"{typed[:40]!r} was not a firm on that day: the firms include {known}")


def _number_or_symbol(typed: str) -> int | str:
    with suppress(ValueError):
        if (number := int(typed)) > 0:
            return number
    try:
        return read_instrument(typed)
    except ValueError:
        raise click.BadParameter(
            f"{typed[:40]!r} is neither an auction's number, from 1, nor a series or a strategy.",
            param_hint="AUCTION",
        ) from None


def _latest_in(journal: Journal, symbol: str) -> int | None:
    """Return the number of the day's last auction in `symbol`, and mention any before it."""
    numbers = []
    with progress(journal) as on_progress:
        for batch in journal.skim("auction_started", symbol, only_those=True):
            on_progress(journal.end.size)
            happened = (event for step in batch for event in step.events)
            numbers += [
                e.auction for e in happened if type(e) is AuctionStarted and e.symbol == symbol
            ]
    if earlier := numbers[:-1]:
        some = ("..., " if len(earlier) > 20 else "") + ", ".join(map(str, earlier[-20:]))
        click.echo(f"Earlier auctions there that day: {some}.", err=True)
    return numbers[-1] if numbers else None


def _find_auction(journal: Journal, number: int) -> tuple[AuctionStarted, Iterator[Step]] | None:
    """Return an auction's start event and the steps from there on, or None if the day lacks it."""
    batches = journal.skim("auction_started", auction=number)
    with progress(journal) as on_progress:
        for batch in batches:
            on_progress(journal.end.size)
            for index, step in enumerate(batch):
                for event in step.events:
                    if type(event) is AuctionStarted and event.auction == number:
                        return event, chain(batch[index:], chain.from_iterable(batches))
    return None


@click.group()
def report() -> None:
    """Report on a month or a day, from a data folder. The service may be running.

    \b
    Example:
      pixl report pilot venue/data --month 2026-06
    """


@report.command()
@folder_argument
@_month
@format_option
@click.option("--strategies", is_flag=True, help="Report on strategies, and not single series.")
def pilot(folder: Path, month: datetime | None, form: Format, strategies: bool) -> None:
    """The statistics that the PIXL filing promises the SEC.

    \b
    Example:
      pixl report pilot venue/data --month 2026-06 --format csv > pilot.csv
    """
    with closing(Tally(strategies)) as tally:
        _run(
            "pilot", StatisticRow, folder, month, form, tally.take_day, partial(pilot_report, tally)
        )


@report.command()
@folder_argument
@click.option("--firm", help="Only this firm's side of its trades. Default: every side.")
@click.option("--day", type=TradingDay(), metavar="YYYY-MM-DD", help="Default: the newest.")
@format_option
def trades(folder: Path, firm: str | None, day: date | None, form: Format) -> None:
    """A day's trades with both parties, for clearing.

    Broken trades are left out, and a trade in a strategy has a row for each leg.

    \b
    Example:
      pixl report trades venue/data --firm BRK --format csv > trades.csv
    """
    disk = Disk(folder)
    name = days_in(disk, None if day is None else str(day))[-1]
    journal = Journal(disk, name)
    if name != list_days(disk)[-1]:
        ending = chain.from_iterable(journal.skim("end_day", only_those=True))
        deque(_to_the_days_end(journal, ending), maxlen=0)
    result = clearing_report(name, journal, firm if firm is None else _firm_named(journal, firm))
    if form == "csv":  # it has no place for the notes
        click.echo(printable(" ".join(result.notes)), err=True)
    write(result, form, sys.stdout)


def _threshold_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add an option to the command for each field of `Thresholds`."""
    for name, default in reversed(structs.asdict(Thresholds()).items()):
        limits = click.IntRange(0, 100) if name.endswith("percent") else click.IntRange(min=1)
        command = click.option(
            f"--{name.replace('_', '-')}",
            type=limits,
            metavar="N",
            default=default,
            show_default=True,
            help=THRESHOLD_HELP[name],
        )(command)
    return command


@report.command()
@folder_argument
@_month
@format_option
@_threshold_options
def conduct(folder: Path, month: datetime | None, form: Format, **thresholds: Any) -> None:
    """Patterns that the PIXL filing calls violations.

    A firm is reported, with the evidence, when its count for the month reaches a threshold below.

    \b
    Example:
      pixl report conduct venue/data --month 2026-06 --early-ends 10
    """
    surveillance = Surveillance(Thresholds(**thresholds))
    _run("conduct", Finding, folder, month, form, surveillance.take_day, surveillance.report)


def _run(
    name: str,
    kind: type[Row],
    folder: Path,
    asked: datetime | None,
    form: Format,
    take_day: Callable[[str, Iterator[Step]], None],
    conclude: Callable[[str, list[str]], Report],
) -> None:
    """Feed each day of the month to `take_day`, and print the report that `conclude` returns."""
    disk = Disk(folder)
    every = days_in(disk, None)
    month = (every[-1] if asked is None else asked.isoformat())[:7]
    days = [day for day in every if day.startswith(month)]
    for day in days:
        steps = _steps_of(journal := Journal(disk, day))
        take_day(day, steps if day == every[-1] else _to_the_days_end(journal, steps))
    if days:
        result = conclude(month, days)
    else:
        note = f"There is no data for {month}: the folder's {span_of(every)}."
        result = Report(name, month, [], [note], kind, [])
    if missing := [day for day in days_without_journals(disk) if day.startswith(month)]:
        result.notes.append(f"Left out, as their journals are not here: {', '.join(missing)}.")
    # The notes go to standard error in CSV, which has no place for them, and also when a JSON
    # report has no data.
    if form == "csv" or (form == "json" and not days):
        click.echo("\n".join(result.notes), err=True)
    write(result, form, sys.stdout)


def _steps_of(journal: Journal) -> Iterator[Step]:
    with progress(journal) as on_progress:
        for batch in journal.skim():
            on_progress(journal.end.size)
            yield from batch


def _to_the_days_end(journal: Journal, steps: Iterator[Step]) -> Iterator[Step]:
    """Yield the steps, and then raise PixlError if the day's end was not among them.

    Only the newest day may be unfinished, so any other such journal has been cut short.
    """
    has_ended = False
    for step in steps:
        has_ended = has_ended or type(step.command) is EndDay
        yield step
    if not has_ended:
        raise journal.cut_short_error()
