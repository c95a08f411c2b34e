"""`make soak`."""

import secrets
import time
from collections import Counter

import click

from tests.simulator.run import simulate


@click.command()
@click.option("--minutes", default=10.0, show_default=True, help="How long to try new seeds.")
@click.option("--seed", type=int, help="Run only this seed, as a failure printed it.")
def main(minutes, seed):
    """Run the simulator, and print what it went through."""
    first = secrets.randbelow(10**9) if seed is None else seed
    tally, runs, give_up_at = Counter(), 0, time.monotonic() + 60 * minutes
    while not runs or (seed is None and time.monotonic() < give_up_at):
        tally += simulate(first + runs)
        runs += 1
        if not runs % 100:
            click.echo(f"{runs:,} seeds have passed")
    click.echo(f"Seeds {first} to {first + runs - 1} kept every promise, through:")
    for name, count in sorted(tally.items()):
        click.echo(f"{count:>12,}  {name}")


main()
