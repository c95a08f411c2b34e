"""Runs each case at two sizes, and prints what the bystander saw."""

import math
from collections.abc import Iterator
from typing import Final

from benchmarks.delays.cases import CASES, Case, idle
from benchmarks.delays.engine import COSTS
from benchmarks.delays.stage import Stage
from benchmarks.scores import MB, Plan, Score, heading, show

TARGET_MS: Final = 25

_IDLE: Final = Case("Nothing happens for {} s", 3, idle)
_ROW: Final = "{:>12}{:>14}{:>7}{:>10}{:>10}"


def _run(name: str, case: Case, size: int) -> tuple[float, list[Score]]:
    """Print one row. Give the worst delay, which is infinite after a failure, and other scores."""
    failures = []
    try:
        with (stage := Stage(case.market_closes)):
            case.run(stage, size)
    except (AssertionError, OSError) as error:
        failures.append(str(error).strip() or repr(error))
    worst, row = math.inf, "nothing was measured"
    if delays := stage.delays:
        worst = max(delays.ping_ms, delays.auction_ms)
        row = _ROW.format(
            f"{delays.ping_ms:,.1f} ms",
            f"{delays.auction_ms:,.1f} ms" if delays.auction_ms else "-",
            "-" if case.market_closes else delays.lost,
            f"{stage.seconds:.3f} s",
            f"{stage.grown_bytes / MB:+.0f} MB",
        )
        failures += filter(None, [delays.failure])
        if delays.lost and worst <= TARGET_MS:
            failures.append("responses were lost, and no delay explains it")
    show(name, row)
    for note in (*stage.notes, *(f"FAILED: {failure}" for failure in failures)):
        show("", f"  {note}")
    return math.inf if failures else worst, stage.scores


def _delays(name: str, case: Case, size: int) -> Iterator[Score]:
    heading(f"{name}: {(title := case.title.format(size))}")
    (small, _), (large, scores) = (_run(f"{n:,}", case, n) for n in (max(1, size // 10), size))
    worst = max(small, large)
    if case.has_target or worst == math.inf:
        title += ": FAILED" if worst == math.inf else ": delay"
        yield Score(title, worst, TARGET_MS, "{:,.1f} ms", is_limit=True)
    yield from scores


def measure(plan: Plan) -> Iterator[Score]:
    heading("Another firm's worst delays beside each job, at a tenth of its size and at its size")
    show("", _ROW.format("worst ping", "auction's end", "lost", "the job", "memory"))
    _run("idle", _IDLE, _IDLE.size)
    sizes = {name: plan.size(CASES[name].size) for name in plan.cases or CASES}
    for name, size in sizes.items():
        yield from _delays(name, CASES[name], size)
    for name, size in sizes.items():
        if name in COSTS:
            try:
                yield COSTS[name](size, (plan.rounds + 1) // 2)
            except AssertionError as error:
                show("FAILED", error)
                yield Score(f"{name}, on the engine alone: FAILED", math.inf, 1, is_limit=True)
