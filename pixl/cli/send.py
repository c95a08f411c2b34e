"""`pixl send`, which sends commands to a running venue as one of its users."""

import asyncio
import secrets
import shlex
import sys
from contextlib import suppress
from typing import Any

import click
import uvloop
from msgspec import structs

from pixl import Client, Command, Pixl, RejectedError, Response, Ticket
from pixl.cli.login import prepare, stream_options
from pixl.cli.options import Seconds
from pixl.config.new_venue import usual_address
from pixl.config.textfile import decode_text
from pixl.display.notation import json_line, sentence
from pixl.errors import PixlError
from pixl.scenario.reader import read_commands
from pixl_gateway.client.link import SessionEndedError


@click.command()
@click.argument("commands", nargs=-1)
@stream_options(f"The gateway. Default: {usual_address('gateway')}.")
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

    With --from or --session it first prints earlier reports, and needs no command.

    \b
    Examples:
      pixl send --user OPS '{"type": "halt", "symbol": "XYZ"}'
      pixl send --user BRKA --address one:9001 --address two:9001 <orders.jsonl
      pixl send --user BRKA --from 1
    """
    login["address"] = login["address"] or usual_address("gateway")
    wants_history = bool(login["sequence"] or login["session"])
    parsed = _read_arguments(commands) if commands else _read_input(wants_history)
    if login["session"] and not (parsed or wait):
        uvloop.run(_print_session(prepare(Client, **login, retry_seconds=0), as_json))
    elif rejects := uvloop.run(_send(prepare(Client, **login), parsed, as_json, wait)):
        raise PixlError(f"{rejects} of {len(parsed)} commands were rejected")


def _read_arguments(commands: tuple[str, ...]) -> list[Command]:
    for command in commands:
        if command.endswith((".json", ".jsonl")):
            raise PixlError(f"give a file of commands as standard input: <{shlex.quote(command)}")
    one_a_line = "\n".join(command.replace("\n", " ") for command in commands)
    return read_commands(one_a_line, "the arguments")


def _read_input(wants_history: bool) -> list[Command]:
    if sys.stdin.isatty():
        if wants_history:
            return []
        click.echo("Type one command on each line. Ctrl-D sends them.", err=True)
    name = "standard input"
    return read_commands(decode_text(sys.stdin.buffer.read(), name), name)


async def _print_reports(client: Client, as_json: bool) -> None:
    async for report in client.reports():
        click.echo(json_line(report) if as_json else sentence(report))


async def _print_session(client: Client, as_json: bool) -> None:
    """Print the reports of a session that may already have ended."""
    with suppress(SessionEndedError):
        await client.connect()
    await client.close()
    await _print_reports(client, as_json)


async def _send(client: Client, commands: list[Command], as_json: bool, wait: float) -> int:
    """Send the commands while printing the reports, and return how many were rejected."""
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
    """Give a command an id if it has none, so that its answer is easy to recognise."""
    if command.id is not None:
        return command
    return structs.replace(command, id=f"{command.__struct_config__.tag}-{secrets.token_hex(2)}")
