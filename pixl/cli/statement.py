"""`pixl statement`, which gives a member its day's trades through its own login."""

import sys
from datetime import date
from pathlib import Path

import click
import uvloop

from pixl.cli.login import credentials, default_address, login_options, tls_context
from pixl.cli.options import TradingDay, format_option
from pixl.config.new_venue import usual_address
from pixl.errors import reading_input
from pixl.reports import trades
from pixl.reports.output import Format, write
from pixl_gateway.client.statement import StatementReader
from pixl_gateway.wire.reports import Broken, Fill

_OWN_REPORTS_ONLY = (
    "An earlier release began that day, so this has only the trades that were reported to your "
    "login. A drop copy's login has the whole firm's."
)


@click.command()
@login_options(
    f"The gateway. Default: PIXL_GATEWAY, or {usual_address('gateway')}. "
    "May be repeated, once for each node.",
    multiple=True,
)
@click.option(
    "--session",
    "--day",
    "day",
    type=TradingDay(),
    metavar="DATE",
    help="An earlier day's date, such as 2026-06-16, or its session's name. Default: today.",
)
@format_option
def statement(
    user: str | None,
    address: tuple[str, ...],
    tls: bool,
    ca_file: Path | None,
    day: date | None,
    form: Format,
) -> None:
    """Print your firm's trades for a day, net of breaks.

    Log in as any trader or drop copy of the firm. It may be trading meanwhile, and is not
    disturbed. The password comes from PIXL_PASSWORD or a prompt.

    \b
    Examples:
      pixl statement --user BRKA
      pixl statement --user BRKA --session 2026-06-16 --format csv > trades.csv
    """
    login, context = credentials(user), tls_context(tls, ca_file)
    with reading_input():
        reader = StatementReader(address or default_address("gateway"), *login, day, context)
    reports = uvloop.run(_read(reader))
    notes = [] if reader.is_whole_firm else [_OWN_REPORTS_ONLY]
    result = trades.statement(str(reader.day), reports, notes)
    if form == "csv":  # it has no place for the notes
        click.echo(" ".join(result.notes), err=True)
    write(result, form, sys.stdout)


async def _read(reader: StatementReader) -> list[Fill | Broken]:
    await reader.open()
    return [report async for report in reader.reports()]
