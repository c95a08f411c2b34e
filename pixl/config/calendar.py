"""When the market opens and closes on each date, in US Eastern time."""

import re
from datetime import date, datetime, time
from typing import NamedTuple

from pixl_engine.messages.directives import SetHours
from pixl_engine.messages.vocabulary import SECOND
from pixl_feeds.times import EASTERN


class Hours(NamedTuple):
    """The opening and closing times of one day."""

    opens: time
    closes: time

    def __str__(self) -> str:
        return "-".join(at.isoformat("seconds" if at.second else "minutes") for at in self)


class Plan(NamedTuple):
    """One date's hours, which are None if the market stays closed. `why` explains unusual hours."""

    hours: Hours | None
    why: str = ""

    def __str__(self) -> str:
        return f"{self.hours or 'closed'} ({self.why})" if self.why else str(self.hours)

    def directive(self, day: date) -> SetHours:
        """Return the directive that sets these hours on `day`. Two zeros keep the market closed."""
        if self.hours is None:
            return SetHours(0, 0)
        moments = (datetime.combine(day, at, EASTERN) for at in self.hours)
        return SetHours(*(int(one.timestamp()) * SECOND for one in moments))


class Calendar(NamedTuple):
    """The usual hours, the closing time of a half day, and the dates that the operator has set."""

    usual: Hours
    early_close: time
    overrides: dict[date, Hours | None]

    def plan(self, day: date) -> Plan:
        """Return a date's hours. US options exchanges keep the NYSE's holidays."""
        from holidays import financial_holidays  # slow to load, and few commands need it

        if day in self.overrides:
            return Plan(self.overrides[day], "set in the configuration")
        if day.weekday() >= 5:
            return Plan(None, f"{day:%A}")
        if name := financial_holidays("XNYS", years=day.year, language="en_US").get(day):
            return Plan(None, name)
        if day in financial_holidays("XNYS", years=day.year, categories="half_day"):
            opens, closes = self.usual.opens, min(self.usual.closes, self.early_close)
            return Plan(Hours(opens, closes) if opens < closes else None, "an early close")
        return Plan(self.usual)


def parse_time(text: str) -> time:
    """Parse a time such as 17:30 or 17:30:15, where 24:00 is midnight. Raises ValueError."""
    match = re.fullmatch(r"([01]?[0-9]|2[0-4]):([0-5][0-9])(?::([0-5][0-9]))?", text.strip())
    hour, minute, second = map(int, match.groups("0")) if match else (25, 0, 0)
    if (hour, minute, second) > (24, 0, 0):
        raise ValueError(f"{text[:40]!r} is not a time of day: write one such as 17:30")
    return time(hour % 24, minute, second)


def parse_date(text: str) -> date:
    """Parse a date such as 2026-12-24. Raises ValueError."""
    try:
        return datetime.strptime(text.strip(), "%Y-%m-%d").date()
    except ValueError:
        raise ValueError(f"{text[:40]!r} is not a date: write one such as 2026-12-24") from None


def parse_hours(text: str) -> Hours | None:
    """Parse hours such as "09:30-13:00", or return None for "closed". Raises ValueError."""
    if text.strip().lower() == "closed":
        return None
    parts = re.split(r"[-\N{EN DASH}]| to ", text.lower())
    if len(parts) != 2:
        raise ValueError(f'{text[:40]!r} is not a day\'s hours: write "09:30-13:00" or "closed"')
    return in_order(*map(parse_time, parts))


def in_order(opens: time, closes: time) -> Hours:
    """Return the two times as `Hours`. Raises ValueError unless the close is after the open."""
    hours = Hours(opens, closes)
    if closes <= opens:
        raise ValueError(f"in {hours}, the close must come after the open, and before midnight")
    return hours
