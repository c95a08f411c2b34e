"""Interleaved rounds, their medians, and how each stands against its target."""

from collections.abc import Callable, Mapping
from statistics import median
from typing import Final, NamedTuple, TypeVar

import click

from benchmarks.programs import Program

MB: Final = 1_000_000

T = TypeVar("T")


class Plan(NamedTuple):
    rounds: int
    divisor: int  # of every workload's size: 1 but in the quick form
    cases: tuple[str, ...] = ()  # of the part `delays`, which runs them all if none is named
    against: Program | None = None  # another release, to which the service is compared

    def size(self, full: int) -> int:
        return full // self.divisor


class Score(NamedTuple):
    name: str
    value: float
    target: float
    form: str = "{:.2f}"
    is_limit: bool = False  # less is better

    @property
    def reach(self) -> float:
        """1 at the target, and more beyond it."""
        return self.target / self.value if self.is_limit else self.value / self.target

    def __str__(self) -> str:
        value, target = map(self.form.format, (self.value, self.target))
        verdict = "met" if self.reach >= 1 else "MISSED"
        bound = "at most" if self.is_limit else "at least"
        return f"{self.name:<52}{value:>10}  {bound + ' ' + target:<19}{verdict}"


def heading(text: str) -> None:
    click.echo(f"\n{text}")


def show(name: str, result: object) -> None:
    click.echo(f"  {name:<26}{result}")


def interleave(runs: Mapping[str, Callable[[], T]], rounds: int) -> dict[str, list[T]]:
    results: dict[str, list[T]] = {name: [] for name in runs}
    for _ in range(rounds):
        for name, run in runs.items():
            results[name].append(run())
    return results


class Rates(dict[str, list[float]]):
    """By run, and then by round."""

    def median(self, name: str) -> float:
        return median(self[name])

    def ratio(self, name: str, baseline: str) -> float:
        """The median of the ratios within each round."""
        return median(rate / base for rate, base in zip(self[name], self[baseline], strict=True))


def compare(title: str, runs: Mapping[str, Callable[[], float]], rounds: int) -> Rates:
    """Print each run's rate, with its ratio to the first's."""
    heading(title)
    rates = Rates(interleave(runs, rounds))
    for name, own in rates.items():
        ratio, spread = rates.ratio(name, next(iter(rates))), f"{min(own):,.0f} to {max(own):,.0f}"
        show(name, f"{median(own):>9,.0f}/s  x{ratio:.3f}  ({spread})")
    return rates
