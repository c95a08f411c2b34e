"""Helpers for the commands that read a data folder."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import click
from rich.console import Console
from rich.progress import Progress

from pixl.errors import PixlError
from pixl.journal.days import list_days
from pixl.journal.disk import Disk
from pixl.journal.file import Journal

folder_argument = click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))


def days_in(disk: Disk, only: str | None) -> list[str]:
    """Return all the folder's days, or just the day `only`. Raise PixlError if there are none."""
    days = list_days(disk)
    if not days:
        raise PixlError(f"{disk.path}: it holds no journal: name the folder that data_dir gives")
    if only is not None and only not in days:
        raise PixlError(f"{disk.path}: it has no day {only}: its {span_of(days)}")
    return days if only is None else [only]


def span_of(days: list[str]) -> str:
    """Describe the range of days, in words that follow a possessive such as `its`."""
    return f"only day is {days[0]}" if len(days) == 1 else f"days are {days[0]} to {days[-1]}"


@contextmanager
def progress(file: Journal, is_wanted: bool = True) -> Iterator[Callable[[int], None]]:
    """Show a progress bar for a journal, if standard error is a terminal.

    Yield a function to call with the number of bytes that have been read so far.
    """
    is_shown = is_wanted and sys.stderr.isatty()
    console = Console(stderr=True)
    with Progress(
        console=console, transient=True, redirect_stdout=False, disable=not is_shown
    ) as bar:
        task = bar.add_task(file.name, total=file.size())
        yield lambda done: bar.update(task, completed=done)
