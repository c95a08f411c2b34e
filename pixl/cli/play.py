"""The commands that need no venue of your own: `demo` and `run`."""

import logging
from pathlib import Path

import click
import uvloop
from rich.console import Console

from pixl.cli.options import Seconds
from pixl.config.textfile import read_text
from pixl.demo.run import run_demo
from pixl.display.notation import counted, json_line, printable
from pixl.display.transcript import Transcript
from pixl.errors import PixlError
from pixl.scenario.expectations import Results, read_expectations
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
@click.option(
    "--check", is_flag=True, help="Compare the run with the file's #= lines; exit 1 if they differ."
)
def run(scenario: Path, as_json: bool, check: bool) -> None:
    """Play a scenario file on a virtual clock.

    Each line of SCENARIO is a command in JSON, with its `firm`, and `at` in seconds if it comes
    later. It needs no venue. Of a recorded day it shows only the auctions and the rejects.

    \b
    Examples:
      pixl run examples/filings/simple-filing-nwt.jsonl
      pixl run examples/complex/buy-write.jsonl --json
      pixl run examples/filings/simple-filing-nwt.jsonl --check
    """
    text, name = read_text(scenario), str(scenario)
    parsed = read_scenario(text, name)
    expectations = read_expectations(text, name) if check else []
    for warning in parsed.setup.listings().warnings:
        click.echo(printable(f"Warning: {name}: {warning}"), err=True)
    results, transcript = Results(), Transcript(Console(highlight=False))
    for step in play(parsed):
        if check:
            results.take(step.events)
        if as_json:
            for event in step.events:
                click.echo(json_line(event))
        elif parsed.setup.recorded:  # a whole day's quotes would bury its auctions
            transcript.print_rejects(step)
            transcript.print_auctions([step])
        else:
            transcript.print_all([step])
    if parsed.setup.recorded and not as_json:
        transcript.print_total()
    if check:
        _report(name, list(results.differences(expectations)), len(expectations))


def _report(name: str, differences: list[str], expected: int) -> None:
    """Say how a check went. This goes to standard error, so that `--json` stays all JSON."""
    for difference in differences:
        click.echo(printable(f"{name}: {difference}"), err=True)
    if differences:
        raise PixlError(f"{name}: the run has {counted(len(differences), 'difference')}")
    click.echo(printable(f"{name}: the run meets {counted(expected, 'expectation')}."), err=True)
