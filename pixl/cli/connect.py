"""The commands that log in to a running venue: `send` and `watch`."""

import asyncio
import os
import secrets
import ssl
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import click
import uvloop
from msgspec import structs

from engine.terms import MILLISECOND
from gateway.address import Address
from gateway.soup.link import SessionEndedError
from pixl import Client, Command, Feed, Pixl, RejectedError, Response, Ticket
from pixl.cli.options import Seconds
from pixl.errors import PixlError
from pixl.notation import json_line, sentence
from pixl.scenario.reader import read_commands
from pixl.starter import GATEWAY, ORDERS_FEED
from pixl.textfile import decode_text

F = TypeVar("F", bound=Callable[..., Any])
Connection = TypeVar("Connection", Client, Feed)


def _login_options(default: Address) -> Callable[[F], F]:
    options = [
        click.option("--user", required=True, envvar="PIXL_USER", help="Or set PIXL_USER."),
        click.option("--address", default=str(default), show_default=True, metavar="HOST:PORT"),
        click.option(
            "--from",
            "sequence",
            type=click.IntRange(min=1),
            help="Start at this sequence number; 1 is the session's first. Default: from now.",
        ),
        click.option("--session", default="", help="Start in this earlier day's session."),
        click.option("--tls", is_flag=True, help="Use TLS, and trust the system's authorities."),
        click.option(
            "--ca-file",
            type=click.Path(exists=True, dir_okay=False, path_type=Path),
            help="Use TLS, and trust the certificates in this PEM file.",
        ),
        click.option("--json", "as_json", is_flag=True, help="Print JSON, one message a line."),
    ]

    def decorate(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _prepare(
    kind: type[Connection],
    address: str,
    user: str,
    sequence: int | None,
    session: str,
    tls: bool,
    ca_file: Path | None,
    **more: float,
) -> Connection:
    """The password is never an argument, where other users of the machine could see it."""
    password = os.environ.get("PIXL_PASSWORD")
    if password is None:
        if not sys.stderr.isatty():
            raise PixlError("there is no terminal to ask for the password: set PIXL_PASSWORD")
        password = click.prompt(f"Password for {user}", hide_input=True, err=True)
    try:
        context = ssl.create_default_context(cafile=ca_file) if tls or ca_file else None
        if session and sequence is None:
            sequence = 1
        return kind(
            address, user, password, sequence=sequence, session=session, tls=context, **more
        )
    except ssl.SSLError:
        raise PixlError(f"{ca_file}: it holds no certificate in PEM form") from None
    except ValueError as error:
        raise PixlError(str(error)) from None


@click.command()
@_login_options(ORDERS_FEED)
def watch(as_json: bool, **login: Any) -> None:
    """Print the Orders feed, until Ctrl-C.

    The password comes from PIXL_PASSWORD or a prompt. Times are US Eastern.

    \b
    Example:
      pixl watch --user FEED --from 1
    """
    with suppress(KeyboardInterrupt):
        uvloop.run(_watch(_prepare(Feed, **login), as_json))


async def _watch(feed: Feed, as_json: bool) -> None:
    async with feed:
        click.echo("Watching the Orders feed. Ctrl-C stops.", err=True)
        async for message in feed.messages():
            seconds, milliseconds = divmod(message.time_ns // MILLISECOND, 1000)
            time = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
            line = (
                json_line(message) if as_json else f"{time}.{milliseconds:03} {sentence(message)}"
            )
            click.echo(line)


@click.command()
@click.argument("commands", nargs=-1)
@_login_options(GATEWAY)
@click.option(
    "--wait",
    type=Seconds(),
    default=0,
    help="Go on printing reports for this long.",
)
def send(commands: tuple[str, ...], as_json: bool, wait: float, **login: Any) -> None:
    """Send commands as a user, and print the reports.

    Each command is a JSON object with its prices in dollars: an argument, or else a line of
    standard input. It waits for the end of any auction that they start or join, and exits with 1
    if one is rejected. The password comes from PIXL_PASSWORD or a prompt. When it logs out, the
    venue cancels the user's quotes, unless it is set otherwise: --wait keeps them.

    \b
    Example:
      pixl send --user OPS '{"type": "halt", "symbol": "XYZ"}'
    """
    if commands:
        one_a_line = "\n".join(command.replace("\n", " ") for command in commands)
        parsed = read_commands(one_a_line, "the arguments")
    else:
        name = "standard input"
        parsed = read_commands(decode_text(sys.stdin.buffer.read(), name), name)
    if login["session"] and not (parsed or wait):
        uvloop.run(_print_session(_prepare(Client, **login, retry_seconds=0), as_json))
    elif rejects := uvloop.run(_send(_prepare(Client, **login), parsed, as_json, wait)):
        raise PixlError(f"{rejects} of {len(parsed)} commands were rejected")


async def _print_reports(client: Client, as_json: bool) -> None:
    async for report in client.reports():
        click.echo(json_line(report) if as_json else sentence(report))


async def _print_session(client: Client, as_json: bool) -> None:
    with suppress(SessionEndedError):
        await client.connect()
    await client.close()
    await _print_reports(client, as_json)


async def _send(client: Client, commands: list[Command], as_json: bool, wait: float) -> int:
    """Give the number of rejects."""
    rejects = 0
    in_auctions: list[Ticket] = []
    await client.connect()
    printer = asyncio.create_task(_print_reports(client, as_json))
    try:
        for command in commands:
            try:
                if isinstance(command, Pixl | Response):
                    in_auctions.append(await client.enter(command))
                else:
                    await client.send(_labelled(command))
            except RejectedError:
                rejects += 1
            except ValueError as error:
                raise PixlError(str(error)) from None
        for ticket in in_auctions:
            await ticket.fills()
        await asyncio.sleep(wait)
        await client.flush()
    finally:
        await client.close()
        await printer
    return rejects


def _labelled(command: Command) -> Command:
    """Give a command with no id one that makes its answer easy to recognise."""
    if command.id is not None:
        return command
    return structs.replace(command, id=f"{command.__struct_config__.tag}-{secrets.token_hex(2)}")
