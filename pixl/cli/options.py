"""Options and option types that several commands share."""

import math
from datetime import date
from typing import Any, Final, get_args

import click

from pixl.reports.output import Format
from pixl_gateway.wire.session_names import day_in, day_of

format_option: Final = click.option(
    "--format",
    "form",
    type=click.Choice(get_args(Format), case_sensitive=False),
    default="table",
    show_default=True,
    help="table is for reading.",
)


class TradingDay(click.ParamType[date]):
    """A trading day, given as its date or as its session's name."""

    name = "day"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> date:
        text = str(value).strip()
        try:
            return day_in(text) or date.fromisoformat(day_of(text if len(text) == 10 else ""))
        except ValueError:
            self.fail(f"{text[:40]!r} is not a date, such as 2026-06-16", param, ctx)


class Seconds(click.FloatRange):
    """An option's number of seconds, which must be finite and not negative."""

    name = "seconds"

    def __init__(self) -> None:
        super().__init__(min=0)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        seconds = super().convert(value, param, ctx)
        if not math.isfinite(seconds):
            self.fail(f"{value} is not a number of seconds", param, ctx)
        return seconds
