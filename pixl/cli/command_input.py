"""Where `pixl send` gets its commands: its arguments, a file, or a pipe or terminal."""

import asyncio
import shlex
import sys
from collections.abc import AsyncIterator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from threading import Thread
from typing import Final

import click

from pixl.config.textfile import read_lines, read_stream
from pixl.errors import PixlError
from pixl.scenario.reader import command_lines, read_command
from pixl_engine.messages.commands import Command

Commands = AsyncIterator[Command | PixlError]  # each command, or why its line could not be read

_INPUT: Final = "standard input"


def read_arguments(commands: tuple[str, ...]) -> list[Command]:
    for command in commands:
        if command.endswith((".json", ".jsonl")):
            raise PixlError(f"give a file of commands as standard input: <{shlex.quote(command)}")
    return _read_all((command.replace("\n", " ") for command in commands), "the arguments")


def read_saved_input(wants_history: bool) -> list[Command] | None:
    """Return all the commands on standard input, or None if they are still to come.

    They are to come if it is a pipe or a terminal. Someone who asks for earlier reports at a
    terminal is not asked for commands.
    """
    if sys.stdin is None:  # the shell has closed it
        return []
    if sys.stdin.isatty():
        if wants_history:
            return []
        click.echo("Type one command on each line. Ctrl-D ends.", err=True)
        return None
    if not sys.stdin.buffer.seekable():
        return None
    return _read_all(read_stream(sys.stdin.buffer, _INPUT).split("\n"), _INPUT)


def _read_all(lines: Iterable[str], name: str) -> list[Command]:
    return [read_command(place, line) for place, line in command_lines(lines, name)]


async def arriving_commands() -> Commands:
    """Yield each command as its line arrives on standard input, or the error in that line.

    A thread does the reading, because the event loop could watch the input only by making it
    non-blocking, and a terminal would then be so for the shell too.
    """
    loop = asyncio.get_running_loop()
    lines: asyncio.Queue[tuple[str, str] | Exception | None] = asyncio.Queue(maxsize=1)

    def hand_over() -> None:
        with suppress(RuntimeError, CancelledError):  # the loop has ended first
            for item in _lines_and_ending():
                asyncio.run_coroutine_threadsafe(lines.put(item), loop).result()

    Thread(target=hand_over, daemon=True).start()
    while (item := await lines.get()) is not None:
        if isinstance(item, Exception):
            raise item
        yield _command_or_error(*item)


def _lines_and_ending() -> Iterator[tuple[str, str] | Exception | None]:
    """Yield each line with its place, and then None, or the error that ended the input."""
    try:
        # Python cannot exit while a thread waits in `sys.stdin`, so this has a reader of its own.
        with open(sys.stdin.fileno(), "rb", closefd=False) as pipe:
            yield from command_lines(read_lines(pipe, _INPUT), _INPUT)
    except (PixlError, OSError) as error:
        yield error
    else:
        yield None


def _command_or_error(place: str, line: str) -> Command | PixlError:
    if "\ufffd" in line:
        return PixlError(f"{place}: this is not Unicode: send it as UTF-8")
    try:
        return read_command(place, line)
    except PixlError as error:
        return error
