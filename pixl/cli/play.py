"""The commands that need no venue of your own: `demo` and `run`."""

import logging
from pathlib import Path

import click
import uvloop
from rich.console import Console

from pixl.cli.options import Seconds
from pixl.config.textfile import read_text
from pixl.demo.run import run_demo
from pixl.display.notation import json_line
from pixl.display.transcript import Transcript
from pixl.scenario.player import play
from pixl.scenario.reader import read_scenario
from pixl.service.log_output import logging_to_stderr


@click.command()
@click.option(
    "--seconds",
    type=Seconds(),
    default=20,
    show_default=True,
    help="How long to run; 0 is until Ctrl-C.",
)
def demo(seconds: float) -> None:
    """Run a live venue with simulated members.

    A broker starts auctions, and three market makers answer. It uses free ports on loopback and
    a temporary folder, and prints a login for the console.

    \b
    Example:
      pixl demo --seconds 10
    """
    with logging_to_stderr(logging.WARNING):
        uvloop.run(run_demo(seconds, Console(highlight=False)))


@click.command()
@click.argument("scenario", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print one event on each line.")
def run(scenario: Path, as_json: bool) -> None:
    """Play a scenario file on a virtual clock.

    Each line of SCENARIO is a command in JSON, with its `firm`, and `at` in seconds if it comes
    later. It needs no venue.

    \b
    Examples:
      pixl run examples/filings/simple-filing-nwt.jsonl
      pixl run examples/complex/buy-write.jsonl --json
    """
    steps = play(read_scenario(read_text(scenario), str(scenario)))
    if as_json:
        for step in steps:
            for event in step.events:
                click.echo(json_line(event))
    else:
        Transcript(Console(highlight=False)).print_all(steps)
