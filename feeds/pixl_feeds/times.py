"""Converts Unix time to the feeds' time, which counts from midnight, US Eastern."""

from datetime import datetime
from functools import lru_cache
from typing import Final
from zoneinfo import ZoneInfo

EASTERN: Final = ZoneInfo("America/New_York")


@lru_cache(maxsize=1)
def second_of_day(epoch_second: int) -> int:
    """Return the US Eastern wall-clock time of a Unix time, as seconds since midnight."""
    local = datetime.fromtimestamp(epoch_second, EASTERN)
    return local.hour * 3600 + local.minute * 60 + local.second
