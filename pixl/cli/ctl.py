"""`pixl ctl`: an operator's commands to a running venue."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Final

import click
from msgspec import json, structs
from rich.filesize import decimal

from pixl.cli.login import credentials, default_address, login_options, tls_context
from pixl.config.new_venue import usual_address
from pixl.config.series_list import read_listing, read_series
from pixl.console.client import ConsoleClient
from pixl.console.messages import MOST_SERIES_AT_ONCE, Answer, NewListing, NewSeries, Status
from pixl.display.notation import columns, counted, printable
from pixl.display.times import format_time
from pixl.display.typed_symbols import as_symbol
from pixl.errors import reading_input
from pixl_engine.messages.commands import (
    Bust,
    Close,
    Halt,
    KillSwitch,
    Open,
    OperatorCommand,
    Resume,
)
from pixl_engine.messages.prices import INCREMENTS
from pixl_engine.messages.symbols import Listing
from pixl_engine.messages.vocabulary import MAX_CONTRACT_SIZE, STANDARD_CONTRACT_SIZE
from pixl_gateway.net.address import parse_address
from pixl_gateway.net.clock import has_drifted
from pixl_gateway.sessions.listener import LoggedInUser

_login: Final = login_options(f"The console. Default: PIXL_CONSOLE, or {usual_address('console')}.")
_json: Final = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


@click.group()
@_login
@click.pass_context
def ctl(context: click.Context, /, **login: Any) -> None:
    """Run the day, as an operator. Each command is journaled and logged with your name.

    It logs in to the venue's console, with the password from PIXL_PASSWORD or a prompt. The
    options may come before the command or after it.

    \b
    Examples:
      pixl ctl status --user OPS
      pixl ctl --user OPS --address 127.0.0.1:9080 halt XYZ
    """
    context.obj = login


@contextmanager
def _console(own: dict[str, Any]) -> Iterator[ConsoleClient]:
    """Log in to the console for the length of a `with` block.

    `own` holds the subcommand's login options. Those typed there override the ones before it.
    """
    context = click.get_current_context()
    source = context.get_parameter_source
    typed = [name for name in own if source(name) is click.core.ParameterSource.COMMANDLINE]
    login = context.obj | {name: own[name] for name in typed}
    written = login["address"] or default_address("console")
    with reading_input():
        address = parse_address(written.split("://")[-1].removesuffix("/"))
    tls = tls_context(login["tls"] or written.startswith("https://"), login["ca_file"])
    console = ConsoleClient(address, tls)
    with console.logged_in(*credentials(login["user"])):
        yield console


def _carry_out(command: OperatorCommand, login: dict[str, Any]) -> None:
    with _console(login) as console:
        click.echo(printable(console.call("command", command, Answer).text))


@ctl.command()
@_json
@_login
def status(as_json: bool, **login: Any) -> None:
    """Show the market's state, its hours, halts and kill switches.

    \b
    Examples:
      pixl ctl status --user OPS
      pixl ctl status --json --user OPS
    """
    with _console(login) as console:
        now = console.call("status", {}, Status)
    now.halted.sort()
    if as_json:
        click.echo(json.encode(now))
        return
    rows = [
        ("Market", now.market + (", by an operator" if now.is_held_closed else "")),
        ("Day", f"{now.day}, session {now.session}, until {now.day_ends}"),
        ("Hours", now.hours),
        ("Rules", now.rules),
        ("Started", now.started),
        ("Build", now.build),
        ("Series", f"{now.series:,}"),
        ("Halted", ", ".join(now.halted) or "nothing"),
        ("Kill switch", ", ".join(now.killed_firms) or "on for no firm"),
        ("Auctions", f"{now.running_auctions:,} running"),
        ("Connections", f"{now.connections:,}, of which {now.slow_consumers:,} slow"),
        ("Stock trades", f"{now.unanswered_stock_trades:,} unanswered"),
        ("Away prices", _away_prices(now)),
        ("Clock", _clock(now.clock_drift_seconds)),
        ("Journal", f"{decimal(now.journal_bytes)}, with {decimal(now.disk_free_bytes)} free"),
        ("Disk", _disk(now)),
    ]
    if now.node is not None:
        rows.append(("Cluster", f"{now.node} is the primary, in epoch {now.epoch}"))
    click.echo("\n".join(columns(rows)))


def _away_prices(now: Status) -> str:
    if now.away_age_seconds is None:
        return "none has been sent"
    held = f"in {counted(now.away_symbols, 'symbol')}" if now.away_symbols else "none in force"
    return f"{held}, and their source was last heard {now.away_age_seconds:,.0f} s ago"


def _disk(now: Status) -> str:
    reserve = f"the reserve of {decimal(now.disk_reserve_bytes)}"
    if now.disk == "reserve":
        return f"down to {reserve}: new orders and quotes are refused until you make room"
    if now.disk == "low":
        return f"running low: at {reserve}, new orders and quotes will be refused"
    return f"has room above {reserve}" if now.disk_reserve_bytes else "no reserve is kept"


def _clock(drift: float) -> str:
    if not has_drifted(drift):
        return "agrees with the system's"
    direction = "ahead of" if drift > 0 else "behind"
    return f"{abs(drift):,.0f} s {direction} the system's: see clock_drift in the log"


@ctl.command()
@_json
@_login
def users(as_json: bool, **login: Any) -> None:
    """List who is logged in, and who reads too slowly.

    \b
    Example:
      pixl ctl users --user OPS
    """
    with _console(login) as console:
        logged_in_users = console.call("users", {}, list[LoggedInUser])
    rows = [structs.asdict(one) | {"since": format_time(one.since)} for one in logged_in_users]
    if as_json:
        click.echo(json.encode(rows))
        return
    header = [name.upper() for name in LoggedInUser.__struct_fields__]
    click.echo("\n".join(columns([header, *(list(map(str, row.values())) for row in rows)])))


@ctl.command()
@click.argument("symbol", nargs=-1, required=True, metavar="SYMBOL")
@_login
def halt(symbol: tuple[str, ...], **login: Any) -> None:
    """Halt a series or an underlying. Its auctions end at their stops.

    \b
    Examples:
      pixl ctl halt XYZ --user OPS
      pixl ctl halt XYZ271217C00050000 --user OPS
      pixl ctl halt XYZ 17Dec27 50C --user OPS
    """
    _carry_out(Halt(" ".join(symbol)), login)


@ctl.command()
@click.argument("symbol", nargs=-1, required=True, metavar="SYMBOL")
@_login
def resume(symbol: tuple[str, ...], **login: Any) -> None:
    """Lift the halt on a series or an underlying. Name it as you did for the halt.

    \b
    Example:
      pixl ctl resume XYZ --user OPS
    """
    _carry_out(Resume(" ".join(symbol)), login)


@ctl.command("open")
@_login
def open_market(**login: Any) -> None:
    """Open the market now, whatever the hours say.

    \b
    Example:
      pixl ctl open --user OPS
    """
    _carry_out(Open(), login)


@ctl.command("close")
@_login
def close_market(**login: Any) -> None:
    """Close the market now. Auctions end, and every order and quote is cancelled.

    \b
    Example:
      pixl ctl close --user OPS
    """
    _carry_out(Close(), login)


@ctl.command("kill-switch")
@click.argument("firm")
@click.option("--off", is_flag=True, help="Let the firm trade again.")
@_login
def kill_switch(firm: str, off: bool, **login: Any) -> None:
    """Cancel all that a firm has open, and take no more from it.

    \b
    Examples:
      pixl ctl kill-switch MM1 --user OPS
      pixl ctl kill-switch MM1 --off --user OPS
    """
    _carry_out(KillSwitch(firm, active=not off), login)


@ctl.command()
@click.argument("trade", type=click.IntRange(1, 2**63 - 1), metavar="TRADE")
@click.option("--text", help="Why. Both parties read it.")
@_login
def bust(trade: int, text: str | None, **login: Any) -> None:
    """Break one of today's trades, by its number.

    \b
    Example:
      pixl ctl bust 1 --text "obvious error" --user OPS
    """
    _carry_out(Bust(trade, text), login)


@ctl.command("add-series")
@click.argument("symbols", nargs=-1)
@click.option("--file", type=click.Path(path_type=Path), help="A series list, as in series.csv.")
@click.option("--underlying", default="", help="For the SYMBOLS. Default: that of their root.")
@click.option(
    "--increments",
    type=click.Choice(list(INCREMENTS), case_sensitive=False),
    help="For the SYMBOLS. Default: all_penny.",
)
@click.option(
    "--contract-size",
    type=click.IntRange(1, MAX_CONTRACT_SIZE),
    metavar="SHARES",
    help="For the SYMBOLS. Default: that of their root, or 100.",
)
@_login
def add_series(
    symbols: tuple[str, ...],
    file: Path | None,
    underlying: str,
    increments: str | None,
    contract_size: int | None,
    **login: Any,
) -> None:
    """List new series at once. They stay listed until they expire.

    \b
    Examples:
      pixl ctl add-series XYZ271217C00060000 XYZ271217P00060000 --user OPS
      pixl ctl add-series --file venue/series.csv --user OPS
    """
    if bool(symbols) == bool(file) or (file and (underlying or increments or contract_size)):
        raise click.UsageError("Give either SYMBOLS, with their options, or --file.")
    if file:
        listed = read_series(file, is_whole=False)
        for warning in listed.warnings:
            click.echo(printable(f"Warning: {warning}"), err=True)
        series = [_as_new(listing, listed.bare_roots) for listing in listed]
    else:
        with reading_input():
            typed = [read_listing(one, underlying, increments or "") for one in _regrouped(symbols)]
        series = [
            NewListing(one.symbol, underlying, one.increments, contract_size) for one in typed
        ]
    with _console(login) as console:
        for first in range(0, len(series), MOST_SERIES_AT_ONCE):
            some = NewSeries(series[first : first + MOST_SERIES_AT_ONCE])
            click.echo(printable(console.call("series", some, Answer).text))


def _as_new(listing: Listing, bare_roots: set[str]) -> NewListing:
    """Leave out the terms that are only defaults, so that the venue takes a listed root's."""
    symbol, underlying, increments, size = structs.astuple(listing)
    return NewListing(
        symbol,
        "" if listing.root in bare_roots else underlying,
        increments,
        None if size == STANDARD_CONTRACT_SIZE else size,
    )


def _regrouped(words: Sequence[str]) -> Iterator[str]:
    """Yield each series, joining the three words of one such as XYZ 17Dec27 50C if unquoted."""
    index = 0
    while index < len(words):
        three = " ".join(words[index : index + 3])
        is_one = as_symbol(three) != three
        yield three if is_one else words[index]
        index += 3 if is_one else 1
