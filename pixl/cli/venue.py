"""Setting a venue up and running it: `init`, `hash-password`, `fix-dictionary` and `serve`."""

import asyncio
import resource
import shlex
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import click
import structlog
import uvloop

from pixl.config.loader import Config, load_config
from pixl.config.new_venue import USERS, write_venue
from pixl.config.textfile import MIB, read_stream
from pixl.errors import reading_input
from pixl.service.log_output import logging_to_stderr
from pixl.service.service import Service
from pixl.signals import stop_on_signal
from pixl.trading.garbage_collection import collect_little_and_often
from pixl_gateway.fix.codec.dictionary import our_xml
from pixl_gateway.net.clock import SteadyClock
from pixl_gateway.sessions.passwords import hash_password


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
def init(folder: Path) -> None:
    """Write the files of a new venue.

    It puts a working pixl.toml and series.csv in DIR, and prints each user's password, once.

    \b
    Example:
      pixl init venue
    """
    passwords = write_venue(folder)
    click.echo(f"Wrote {folder / 'pixl.toml'} and {folder / 'series.csv'}.")
    click.echo("Keep these passwords now: only their hashes are stored.\n")
    click.echo(f"  {'USER':<8}{'PASSWORD':<12}{'ROLE':<14}FIRM")
    for user, role, firm in USERS:
        click.echo(f"  {user:<8}{passwords[user]:<12}{role:<14}{firm}".rstrip())
    click.echo(f"\nStart it with: pixl serve --config {shlex.quote(str(folder / 'pixl.toml'))}")


@click.command("hash-password")
@click.option("--fix", is_flag=True, help="Allow 64 characters. Only FIX can carry more than 10.")
def hash_password_command(fix: bool) -> None:
    """Print the password_hash for a user's password.

    It reads standard input, or prompts on a terminal. SoupBinTCP allows up to 10 characters,
    and ignores their case. The hash is salted.

    \b
    Example:
      pixl hash-password < password.txt
    """
    if sys.stdin.isatty():
        password = click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    else:
        password = read_stream(sys.stdin.buffer, "standard input", most_bytes=MIB).strip()
    with reading_input():
        click.echo(hash_password(password, is_for_fix=fix))


@click.command("fix-dictionary")
def fix_dictionary() -> None:
    """Print the FIX data dictionary, for QuickFIX.

    \b
    Example:
      pixl fix-dictionary > PIXL42.xml
    """
    click.echo(our_xml(), nl=False)


@click.command()
@click.option(
    "--config", required=True, type=click.Path(path_type=Path), help="The configuration file."
)
def serve(config: Path) -> None:
    """Run the venue, until SIGTERM or Ctrl-C.

    \b
    Example:
      pixl serve --config venue/pixl.toml
    """
    # Raise the limit on open files, so that connections do not leave the journal without any.
    with suppress(ValueError, OSError):
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    with logging_to_stderr():
        uvloop.run(_serve(load_config(config)))


async def _serve(config: Config) -> None:
    asyncio.get_running_loop().set_exception_handler(_log_fault)
    service = Service(config, clock := SteadyClock())
    stop_on_signal(service.should_stop)
    collect_little_and_often(clock)
    async with service:
        await service.should_stop.wait()


def _log_fault(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    structlog.get_logger().error(
        "fault", cause=context["message"], exc_info=context.get("exception")
    )
