"""The options and the password with which `send`, `watch`, `statement` and `ctl` log in."""

import os
import ssl
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from pixl import Client, Feed
from pixl.config.new_venue import usual_address
from pixl.errors import PixlError, reading_input
from pixl_gateway.net.tls import client_context

F = TypeVar("F", bound=Callable[..., Any])
Connection = TypeVar("Connection", Client, Feed)


def login_options(address_help: str, multiple: bool = False) -> Callable[[F], F]:
    """Return a decorator that adds `--user`, `--address`, `--tls` and `--ca-file` to a command."""
    return _together(
        click.option("--user", envvar="PIXL_USER", help="Who logs in. Or set PIXL_USER."),
        click.option("--address", metavar="HOST:PORT", multiple=multiple, help=address_help),
        click.option("--tls", is_flag=True, help="Use TLS, and trust the system's authorities."),
        click.option(
            "--ca-file",
            type=click.Path(exists=True, dir_okay=False, path_type=Path),
            help="Use TLS, and trust the certificates in this PEM file.",
        ),
    )


def stream_options(address_help: str) -> Callable[[F], F]:
    """Return a decorator that adds the login options, `--from`, `--session` and `--json`."""
    return _together(
        login_options(f"{address_help} May be repeated, once for each node.", multiple=True),
        click.option(
            "--from",
            "sequence",
            type=click.IntRange(min=1),
            metavar="N",
            help="Start at this sequence number; 1 is the session's first. Default: from now.",
        ),
        click.option(
            "--session",
            default="",
            metavar="DATE",
            help="Start in an earlier day, by its date, such as 2026-06-16, or its session's name.",
        ),
        click.option("--json", "as_json", is_flag=True, help="Print JSON, one message a line."),
    )


def _together(*options: Callable[[F], F]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def credentials(user: str | None) -> tuple[str, str]:
    """Return the user and the password, which comes from PIXL_PASSWORD or a prompt.

    The password is never an argument, because other users of the machine could see it there.
    """
    if user is None:
        raise click.UsageError("Missing option '--user'. Or set PIXL_USER.")
    password = os.environ.get("PIXL_PASSWORD")
    if password is None:
        if not sys.stderr.isatty():
            raise PixlError("there is no terminal to ask for the password: set PIXL_PASSWORD")
        password = click.prompt(f"Password for {user}", hide_input=True, err=True)
    return user, password.strip()  # no password holds a blank, but a file of one may end with some


def default_address(listener: str) -> str:
    """Return a listener's address from a variable such as PIXL_GATEWAY, or else its usual one."""
    return os.environ.get(f"PIXL_{listener.upper()}") or usual_address(listener)


def tls_context(tls: bool, ca_file: Path | None) -> ssl.SSLContext | None:
    with reading_input():
        return client_context(ca_file) if tls or ca_file else None


def prepare(
    kind: type[Connection],
    address: str | Sequence[str],
    user: str | None,
    sequence: int | None,
    session: str,
    tls: bool,
    ca_file: Path | None,
    **more: Any,
) -> Connection:
    """Build a `Client` or a `Feed` from the command's options, without connecting it."""
    login, context = credentials(user), tls_context(tls, ca_file)
    if session and sequence is None:
        sequence = 1
    with reading_input():
        return kind(address, *login, sequence=sequence, session=session, tls=context, **more)
