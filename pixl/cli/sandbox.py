"""`pixl sandbox`, a venue against which members test their own software."""

import asyncio
import logging
import sys
from pathlib import Path

import click
import uvloop

from pixl.sandbox.run import run_sandbox
from pixl.sandbox.screens import JsonScreen, TextScreen
from pixl.service.log_output import logging_to_stderr
from pixl.signals import stop_on_signal


@click.command()
@click.argument("folder", metavar="[DIR]", required=False, type=click.Path(path_type=Path))
@click.option("--seed", default=1, show_default=True, help="One seed gives the same moving prices.")
@click.option("--json", "as_json", is_flag=True, help="Print the addresses and logins as JSON.")
# `Sandbox` passes this, so that the venue does not outlive a test that is killed.
@click.option("--until-input-ends", is_flag=True, hidden=True)
def sandbox(folder: Path | None, seed: int, as_json: bool, until_input_ends: bool) -> None:
    """Run a simulated market for your own software.

    It prints the addresses, your logins and QuickFIX's settings, and runs until Ctrl-C. Simulated
    makers answer your auctions, simulated brokers start others, and a checklist shows what your
    software has done.

    With DIR, the ports, passwords, trades and checklist are kept for the next time. Without it,
    the sandbox takes free ports and leaves nothing behind.

    \b
    Examples:
      pixl sandbox
      pixl sandbox box --seed 7
    """

    def stop_by(should_stop: asyncio.Event) -> None:
        stop_on_signal(should_stop)
        if until_input_ends:
            loop, input_ = asyncio.get_running_loop(), sys.stdin.fileno()

            def stop() -> None:
                loop.remove_reader(input_)
                should_stop.set()

            loop.add_reader(input_, stop)

    screen = JsonScreen() if as_json else TextScreen(is_lasting=folder is not None)
    with logging_to_stderr(logging.WARNING):
        uvloop.run(run_sandbox(folder, seed, screen, stop_by))
