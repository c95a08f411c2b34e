"""When a trading day ends, and what it and its session are called."""

import secrets
from datetime import date, datetime, time, timedelta

from pixl_engine.messages.directives import StartDay
from pixl_engine.messages.vocabulary import SECOND
from pixl_feeds.times import EASTERN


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


def day_of(session: str) -> str:
    return f"20{session[:2]}-{session[2:4]}-{session[4:6]}"


def _named(end: datetime) -> date:
    return (end - timedelta(seconds=1)).date()
