"""When a trading day ends, and what it and its session are called."""

import secrets
from datetime import date, datetime, time, timedelta

from pixl_engine.messages.directives import StartDay
from pixl_engine.messages.vocabulary import SECOND
from pixl_feeds.times import EASTERN


def day_to_start(now: int, ends: time, after: str = "") -> tuple[str, StartDay]:
    """Return the name of the trading day that contains `now`, and the directive that starts it.

    A day is named by the date of its last moment, in US Eastern time. A change to `ends` could
    bring back a name that has been used, so the day is extended until its name is later than
    `after`. The session's name has a random part, which stops a client from resuming with the
    sequence numbers of another data folder.
    """
    end = datetime.combine(datetime.fromtimestamp(now // SECOND, EASTERN), ends, EASTERN)
    while (ends_at := int(end.timestamp()) * SECOND) <= now or str(_named(end)) <= after:
        end += timedelta(days=1)
    session = f"{_named(end):%y%m%d}{secrets.token_hex(2).upper()}"
    return str(_named(end)), StartDay(session, secrets.randbits(128), ends_at)


def _named(end: datetime) -> date:
    return (end - timedelta(seconds=1)).date()
