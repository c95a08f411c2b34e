"""Measures every target, and prints how each stands."""

import os
import time
from contextlib import nullcontext
from pathlib import Path

import click

import pixl_build
from benchmarks.awake import cores_awake
from benchmarks.delays.cases import CASES
from benchmarks.parts import PARTS, PARTS_THAT_TIME_WAITS
from benchmarks.programs import other_release
from benchmarks.scores import Plan, Score, heading, show


def _stolen_seconds() -> float:
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--quick", is_flag=True, help="A tenth of each workload, and three rounds.")
@click.option("--rounds", type=click.IntRange(min=1), help="The default is 5.")
@click.option("--chart", type=click.Path(path_type=Path), help="Draw the results in this image.")
@click.option(
    "--against",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    metavar="PYTHON",
    help="Also measure the service of the pixl that this Python has, in alternating rounds.",
)
@click.option(
    "--let-cores-sleep",
    is_flag=True,
    help="Do not keep idle cores awake while round trips, lateness and delays are measured.",
)
@click.option(
    "--case",
    "cases",
    multiple=True,
    type=click.Choice(list(CASES)),
    help="Of the part `delays`, run only this case. It may be repeated.",
)
def main(
    parts: tuple[str, ...],
    quick: bool,
    rounds: int | None,
    chart: Path | None,
    against: Path | None,
    let_cores_sleep: bool,
    cases: tuple[str, ...],
) -> None:
    """Measure pixl against its baselines: all of it, or only the parts named.

    \b
    Examples:
      make bench ARGS="--quick engine service"
      make bench ARGS="--case mass-cancel"
    """
    other = other_release(against) if against else None
    plan = Plan(rounds or (3 if quick else 5), 10 if quick else 1, cases, other)
    click.echo(f"pixl is {pixl_build.choose()}")
    scores: list[Score] = []
    if cases and "delays" not in parts:
        parts += ("delays",)
    for part in parts or PARTS:
        stolen, start = _stolen_seconds(), time.monotonic()
        keeps_awake = part in PARTS_THAT_TIME_WAITS and not let_cores_sleep
        with cores_awake() if keeps_awake else nullcontext():
            scores += PARTS[part](plan)
        share = (_stolen_seconds() - stolen) / (time.monotonic() - start)
        show("meanwhile", f"other virtual machines took {share:.0%} of a core from this one")
    heading("The targets" + (", which are meant for ten times these sizes" if quick else ""))
    for score in scores:
        click.echo(f"  {score}")
    if chart is not None:
        from benchmarks.chart import draw  # matplotlib is slow to load

        draw(scores, chart)


main()
