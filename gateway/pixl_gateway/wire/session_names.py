"""What a login may ask for in its session field, besides a session's own name."""

import re
from datetime import date
from typing import Final

# On the gateway, this asks for the firm's fills and breaks alone. A day may follow it, as YYMMDD.
STATEMENT: Final = "STMT"
# On a feed, this asks for its present state. Each snapshot's own name has the prefix.
SNAPSHOT: Final = "SNAPSHOT"
SNAPSHOT_PREFIX: Final = "SNAP"

_DATE: Final = re.compile(r"([0-9]{4})([-/]?)([0-9]{2})\2([0-9]{2})")


def day_in(session: str) -> date | None:
    """Return the day that `session` names, as 2026-06-16 or 20260616, or None if it is no date.

    Raises ValueError if it is written as a date, but there is no such day.
    """
    if (match := _DATE.fullmatch(session)) is None:
        return None
    try:
        return date(int(match[1]), int(match[3]), int(match[4]))
    except ValueError:
        raise ValueError(f"{session} is not a date: write it as YYYY-MM-DD") from None


def day_of(session: str) -> str:
    """Return the name of a session's day. A session's name starts with that date, as YYMMDD."""
    return f"20{session[:2]}-{session[2:4]}-{session[4:6]}"
