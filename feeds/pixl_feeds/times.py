"""Both feeds count time from midnight, US Eastern."""

from datetime import datetime
from functools import lru_cache
from typing import Final
from zoneinfo import ZoneInfo

EASTERN: Final = ZoneInfo("America/New_York")


@lru_cache(maxsize=1)
def second_of_day(epoch_second: int) -> int:
    local = datetime.fromtimestamp(epoch_second, EASTERN)
    return local.hour * 3600 + local.minute * 60 + local.second
