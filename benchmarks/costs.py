"""What a message costs the service: its rate, and its CPU time, which varies less."""

from collections.abc import Callable, Mapping
from statistics import median
from typing import NamedTuple

from benchmarks.scores import heading, interleave, show


class Cpu(NamedTuple):
    """Seconds of CPU time, in all of a service's threads and in its finished forks."""

    user: float = 0
    kernel: float = 0

    def since(self, earlier: "Cpu") -> "Cpu":
        return Cpu(self.user - earlier.user, self.kernel - earlier.kernel)


class Cost(NamedTuple):
    rate: float
    cpu_us: float
    kernel_us: float  # the part of `cpu_us` that the kernel spent

    @classmethod
    def of(cls, messages: int, seconds: float, cpu: Cpu) -> "Cost":
        return cls(messages / seconds, 1e6 * sum(cpu) / messages, 1e6 * cpu.kernel / messages)

    def __str__(self) -> str:
        cpu = f"{self.cpu_us:6.1f} µs of CPU each, {self.kernel_us:.1f} of it in the kernel"
        return f"{self.rate:>9,.0f}/s  {cpu}"


class Costs(dict[str, list[Cost]]):
    """By run, and then by round. A ratio is the median of the ratios within each round."""

    def median(self, name: str) -> Cost:
        return Cost(*map(median, zip(*self[name], strict=True)))

    def rate_ratio(self, name: str, baseline: str) -> float:
        return median(a.rate / b.rate for a, b in zip(self[name], self[baseline], strict=True))

    def cpu_ratio(self, name: str, baseline: str) -> float:
        return median(a.cpu_us / b.cpu_us for a, b in zip(self[name], self[baseline], strict=True))


def compare_costs(title: str, runs: Mapping[str, Callable[[], Cost]], rounds: int) -> Costs:
    """Print each run's cost, with its rate and its CPU time as multiples of the first's."""
    heading(title)
    costs, first = Costs(interleave(runs, rounds)), next(iter(runs))
    for name in costs:
        rate, cpu = costs.rate_ratio(name, first), costs.cpu_ratio(name, first)
        ratios = "" if name == first else f"  rate x{rate:.2f}, CPU x{cpu:.2f}"
        show(name, f"{costs.median(name)}{ratios}")
    return costs
