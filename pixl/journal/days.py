"""Lists the trading days in a data folder. A day is named by its date, and must have a journal."""

import re
from typing import Final

from pixl.errors import PixlError
from pixl.journal.disk import Disk

_FILE: Final = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})\.(journal|snapshot|streams)")


def list_days(disk: Disk) -> list[str]:
    """Return the days that have a journal, oldest first.

    Old days may have been moved away, but a missing journal for the newest day raises PixlError.
    """
    files = _files(disk)
    days = [day for day, kind in files if kind == "journal"]
    if files and (newest := files[-1][0]) not in days:
        raise PixlError(
            f"{disk.path / newest}.journal: it is missing, though {'.'.join(files[-1])} is here: "
            "restore it from a backup"
        )
    return days


def days_without_journals(disk: Disk) -> list[str]:
    """Return the days that have a snapshot or a streams file, but no journal."""
    return sorted({day for day, _ in _files(disk)}.difference(list_days(disk)))


def _files(disk: Disk) -> list[tuple[str, ...]]:
    """Return the day and the kind of each stored file, sorted by name."""
    return [match.groups() for name in disk.names() if (match := _FILE.fullmatch(name))]
