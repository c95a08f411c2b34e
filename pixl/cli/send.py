"""`pixl send`, which sends commands to a running venue as one of its users."""

import asyncio
import secrets
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import click
import uvloop
from msgspec import structs

from pixl import Client, Command, Pixl, RejectedError, Response, Ticket
from pixl.cli.command_input import Commands, arriving_commands, read_arguments, read_saved_input
from pixl.cli.login import default_address, prepare, stream_options
from pixl.cli.options import Seconds
from pixl.config.new_venue import usual_address
from pixl.display.notation import json_line, printable, sentence
from pixl.errors import PixlError
from pixl_gateway.client.link import SessionEndedError


@click.command()
@click.argument("commands", nargs=-1)
@stream_options(f"The gateway. Default: PIXL_GATEWAY, or {usual_address('gateway')}.")
@click.option(
    "--wait",
    type=Seconds(),
    default=0,
    help="Go on printing reports for this long.",
)
def send(commands: tuple[str, ...], as_json: bool, wait: float, **login: Any) -> None:
    """Send commands as a user, and print the reports.

    Each command is a JSON object with its prices in dollars: an argument, or else a line of
    standard input. A file is checked whole before anything is sent. From a pipe or a terminal, each
    line is sent as it comes, and one that cannot be read is reported and skipped.

    It waits for the end of any auction that the commands start or join, and exits with 1 if one is
    rejected or skipped. The password comes from PIXL_PASSWORD or a prompt. When it logs out, the
    venue cancels the user's quotes, unless it is set otherwise: --wait keeps them.

    With --from or --session it first prints earlier reports, and needs no command.

    \b
    Examples:
      pixl send --user OPS '{"type": "halt", "symbol": "XYZ"}'
      pixl send --user BRKA --address one:9001 --address two:9001 <orders.jsonl
      pixl send --user BRKA --from 1
    """
    login["address"] = login["address"] or default_address("gateway")
    wants_history = bool(login["sequence"] or login["session"])
    given = read_arguments(commands) if commands else read_saved_input(wants_history)
    uvloop.run(_send(arriving_commands() if given is None else _each(given), login, as_json, wait))


async def _send(commands: Commands, login: dict[str, Any], as_json: bool, wait: float) -> None:
    if login["session"] and not wait:  # with no command, only that session's reports are wanted
        if (first := await anext(commands, None)) is None:
            await _print_session(prepare(Client, **login, retry_seconds=0), as_json)
            return
        commands = _each([first], then=commands)
    sender = _Sender(prepare(Client, **login), as_json)
    await sender.run(commands, wait)
    if failed := sender.rejected + sender.skipped:
        how = "rejected or skipped" if sender.skipped else "rejected"
        raise PixlError(f"{failed} of {sender.total} commands were {how}")


async def _each(first: Iterable[Command | PixlError], then: Commands | None = None) -> Commands:
    for command in first:
        yield command
    if then is not None:
        async for command in then:
            yield command


async def _print_reports(client: Client, as_json: bool) -> None:
    async for report in client.reports():
        click.echo(json_line(report) if as_json else sentence(report))


async def _print_session(client: Client, as_json: bool) -> None:
    """Print the reports of a session that may already have ended."""
    with suppress(SessionEndedError):
        await client.connect()
    await client.close()
    await _print_reports(client, as_json)


class _Sender:
    """Sends commands while it prints the reports, and counts those that fail."""

    def __init__(self, client: Client, as_json: bool) -> None:
        self._client, self._as_json = client, as_json
        self.total = self.rejected = self.skipped = 0

    async def run(self, commands: Commands, wait: float) -> None:
        """Send them all. This ends early if the venue is lost, even while no command is coming."""
        await self._client.connect()
        printer = asyncio.create_task(_print_reports(self._client, self._as_json))
        sending = asyncio.create_task(self._send_all(commands, wait))
        try:
            await asyncio.wait([printer, sending], return_when=asyncio.FIRST_COMPLETED)
        finally:
            sending.cancel()
            await self._client.close()
            outcomes = await asyncio.gather(sending, printer, return_exceptions=True)
        for outcome in outcomes:
            if isinstance(outcome, Exception):
                raise outcome

    async def _send_all(self, commands: Commands, wait: float) -> None:
        in_auctions: list[Ticket] = []
        async for command in commands:
            self.total += 1
            try:
                if isinstance(command, PixlError):
                    self._skip(str(command))
                elif isinstance(command, Pixl | Response):
                    in_auctions.append(await self._client.enter(command))
                else:
                    await self._client.send(_labelled(command))
            except RejectedError:
                self.rejected += 1
            except ValueError as error:
                self._skip(f"command {self.total}: {error}")
        for ticket in in_auctions:
            await ticket.fills()
        await asyncio.sleep(wait)
        await self._client.flush()

    def _skip(self, why: str) -> None:
        self.skipped += 1
        click.echo(printable(f"Skipped {why}"), err=True)


def _labelled(command: Command) -> Command:
    """Give a command an id if it has none, so that its answer is easy to recognise."""
    if command.id is not None:
        return command
    return structs.replace(command, id=f"{command.__struct_config__.tag}-{secrets.token_hex(2)}")
