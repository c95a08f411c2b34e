"""The commands for a data folder: `journal verify`, `dump` and `rebuild`."""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import click

from pixl.cli.folder import days_in, folder_argument, progress
from pixl.config.textfile import MIB, MOST_BYTES, MOST_LINES
from pixl.display.notation import json_line
from pixl.errors import PixlError
from pixl.journal.days import days_without_journals, list_days
from pixl.journal.disk import Disk
from pixl.journal.file import Journal
from pixl.journal.verify import verify_day
from pixl.scenario.recording import as_scenario
from pixl.trading.day import rebuild
from pixl_gateway.streams.step import Step

_day = click.option("--day", metavar="YYYY-MM-DD", help="Only this trading day. Default: all.")


@click.group()
def journal() -> None:
    """Check, print or mend a data folder. The service may be running.

    \b
    Example:
      pixl journal verify venue/data
    """


@journal.command()
@folder_argument
@_day
@click.option("--quick", is_flag=True, help="Check that the files are whole, with no replay.")
def verify(folder: Path, day: str | None, quick: bool) -> None:
    """Check the files, and replay each day.

    It checks every checksum, and that a replay gives the same events and the same snapshot. It
    changes nothing, and exits with 1 at the first fault.

    \b
    Example:
      pixl journal verify venue/data
    """
    disk = Disk(folder)
    for name in days_in(disk, day):
        with progress(Journal(disk, name)) as on_progress:
            verdict = verify_day(disk, name, not quick, on_progress)
        checked = "are whole" if quick else "replay to the same events"
        snapshot = "; the snapshot and the streams agree" if verdict.has_snapshot else ""
        click.echo(f"{name}: {verdict.steps:,} steps {checked}{snapshot}")
        _note_torn(name, verdict.torn_bytes)
        if (offset := verdict.streams_damaged_at) is not None:
            click.echo(
                f"{name}: the streams are damaged at byte {offset:,}, after the snapshot. A power "
                "cut does that, and the next start mends it. If the service is running, stop it, "
                "delete the snapshot and start it again.",
                err=True,
            )
    for name in [] if day else days_without_journals(disk):
        click.echo(f"{name}: its journal is not here, so it was not checked", err=True)


@journal.command()
@folder_argument
@_day
@click.option(
    "--scenario",
    is_flag=True,
    help="Print one day as a scenario for pixl run. Without --day, it is the newest.",
)
def dump(folder: Path, day: str | None, scenario: bool) -> None:
    """Print the events, as `pixl run --json` would.

    `at` is in seconds since 1970. The output holds every firm's private orders.

    \b
    Examples:
      pixl journal dump venue/data --day 2026-06-16 > events.jsonl
      pixl journal dump venue/data --scenario > day.jsonl
    """
    disk = Disk(folder)
    for name in days_in(disk, day)[-1 if scenario else 0 :]:
        file = Journal(disk, name)
        with progress(
            file, is_wanted=sys.stdout.seekable() and not sys.stdout.isatty()
        ) as on_progress:
            (_print_scenario if scenario else _print_events)(name, _batches(file, on_progress))
        _note_torn(name, len(file.torn))


def _batches(file: Journal, on_progress: Callable[[int], None]) -> Iterator[list[Step]]:
    for steps in file.batches():
        yield steps
        on_progress(file.end.size)


def _print_events(day: str, batches: Iterator[list[Step]]) -> None:
    for steps in batches:
        lines = (f"{json_line(event)}\n" for step in steps for event in step.events)
        click.echo("".join(lines), nl=False)


def _print_scenario(day: str, batches: Iterator[list[Step]]) -> None:
    size = count = 0
    for line in as_scenario(day, batches):
        size, count = size + sys.stdout.write(f"{line}\n"), count + 1
    if size > MOST_BYTES or count > MOST_LINES:
        click.echo(
            f"{day}: pixl run reads at most {MOST_BYTES // MIB} MiB and {MOST_LINES:,} lines, "
            "so play only the first part of this scenario, which head can cut off.",
            err=True,
        )


@journal.command("rebuild")
@folder_argument
@click.option("--day", metavar="YYYY-MM-DD", required=True, help="Any day but the newest.")
def rebuild_command(folder: Path, day: str) -> None:
    """Make an earlier day's streams and snapshot again.

    It needs only that day's journal. Members can then read its session.

    \b
    Example:
      pixl journal rebuild venue/data --day 2026-06-16
    """
    disk = Disk(folder)
    if days_in(disk, day) == list_days(disk)[-1:]:
        raise PixlError(f"{day} is the newest day: delete its snapshot, and the start rebuilds it")
    with progress(Journal(disk, day)) as on_progress:
        rebuild(disk, day, on_progress)
    click.echo(f"{day}: the streams and the snapshot have been made again")


def _note_torn(day: str, size: int) -> None:
    """Warn if the day's journal ends in `size` bytes of an unfinished record."""
    if size:
        click.echo(
            f"{day}: the last {size:,} bytes are an unfinished record, which nobody was told of. "
            "Unless the service is writing it now, the next start drops it.",
            err=True,
        )
