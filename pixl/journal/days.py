"""The days in a data folder. Each is named by its date, and exists once its journal does."""

import re
from typing import Final

from pixl.errors import PixlError
from pixl.journal.disk import Disk

_FILE: Final = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})\.(journal|snapshot)")


def list_days(disk: Disk) -> list[str]:
    """The oldest first. Old days may have been moved away, but the newest must be there."""
    files = [match.groups() for name in disk.names() if (match := _FILE.fullmatch(name))]
    days = [day for day, kind in files if kind == "journal"]
    if files and (newest := files[-1][0]) not in days:
        raise PixlError(
            f"{disk.path / newest}.journal: it is missing, though that day's snapshot is here: "
            "restore it from a backup"
        )
    return days
