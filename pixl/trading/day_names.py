"""When a trading day ends, and what it and its session are called."""

import re
import secrets
from datetime import date, datetime, time, timedelta

from engine.directives import StartDay
from engine.terms import SECOND
from feeds.times import EASTERN


def parse_time(text: str) -> time:
    """Raises ValueError."""
    match = re.fullmatch(r"([01]?[0-9]|2[0-4]):([0-5][0-9])(?::([0-5][0-9]))?", text.strip())
    hour, minute, second = map(int, match.groups("0")) if match else (25, 0, 0)
    if (hour, minute, second) > (24, 0, 0):
        raise ValueError(f"{text[:40]!r} is not a time of day: write one such as 17:30")
    return time(hour % 24, minute, second)


def next_day(now: int, ends: time, after: str = "") -> tuple[str, StartDay]:
    """The day that `now` is in, named by the date of its last moment in US Eastern time.

    A change to `ends` could bring a name round again, so the day goes on until one `after` it.
    The random part of the session's name stops a client resuming into another folder's numbers.
    """
    end = datetime.combine(datetime.fromtimestamp(now // SECOND, EASTERN), ends, EASTERN)
    while (ends_at := int(end.timestamp()) * SECOND) <= now or str(_named(end)) <= after:
        end += timedelta(days=1)
    session = f"{_named(end):%y%m%d}{secrets.token_hex(2).upper()}"
    return str(_named(end)), StartDay(session, secrets.randbits(128), ends_at)


def shown(at: int) -> str:
    return datetime.fromtimestamp(at // SECOND, EASTERN).isoformat()


def shown_exactly(at: int) -> str:
    """To the microsecond."""
    moment = datetime.fromtimestamp(at // SECOND, EASTERN).replace(microsecond=at % SECOND // 1000)
    return moment.isoformat(timespec="microseconds")


def day_of(session: str) -> str:
    return f"20{session[:2]}-{session[2:4]}-{session[4:6]}"


def _named(end: datetime) -> date:
    return (end - timedelta(seconds=1)).date()
