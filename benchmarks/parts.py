"""What is compared with what, and the target of each."""

import gc
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from statistics import median
from typing import Final

from benchmarks import books, encodings, fix, in_process, latency, long_day, replicated, service
from benchmarks import size as sizes
from benchmarks.delays import part as delays
from benchmarks.pacing import Spread
from benchmarks.scores import MB, Plan, Score, compare, heading, interleave, show
from benchmarks.workload import Workload, make_workload

OPS: Final = 200_000
SUBSCRIBERS: Final = 50
_TIMES: Final = "{:.2f}x"


@cache
def _workload(plan: Plan, depth: int = 1_000) -> Workload:
    workload = make_workload(plan.size(OPS), depth)
    gc.collect()
    gc.freeze()  # keep it out of the books' collections
    return workload


def _few(plan: Plan) -> range:
    """The rounds of what is slow and has no baseline."""
    return range((plan.rounds + 1) // 2)


def _median_of(spreads: Sequence[Spread]) -> Spread:
    return Spread(*map(median, zip(*spreads, strict=True)))


def _engine(plan: Plan) -> Iterator[Score]:
    adapters = books.lightmatchingengine, books.pixl, books.liquibook
    for depth, baseline, target in (1_000, "lightmatchingengine", 1.25), (10_000, "liquibook", 1):
        workload = _workload(plan, depth)
        runs = {one.__name__: partial(books.measure, one, workload) for one in adapters}
        book = f"{workload.mean_depth:,.0f} orders on {workload.mean_levels:.0f} levels"
        rates = compare(f"The engine, with {book}: for each CPU second", runs, 2 * plan.rounds + 1)
        show("pixl to liquibook", _TIMES.format(rates.ratio("pixl", "liquibook")))
        ratio = rates.ratio("pixl", baseline)
        yield Score(f"Engine at depth {depth:,}, to {baseline}", ratio, target, _TIMES)


def _service(plan: Plan) -> Iterator[Score]:
    runs: dict[str, Callable[[], float]] = {
        "bare acknowledger": partial(service.measure_acknowledger, _workload(plan)),
        "orders and cancels": partial(service.measure_orders, _workload(plan)),
        "quotes in bulk": service.Quoting(plan.size(OPS * 2)).measure,
    }
    rates = compare("The service: durable, with both feeds being read", runs, plan.rounds)
    ratio = rates.ratio("orders and cancels", "bare acknowledger")
    yield Score("Durable orders, to a bare acknowledger", ratio, 0.15, "{:.3f}x")
    yield Score("Durable quotes in bulk", rates.median("quotes in bulk"), 80_000, "{:,.0f}/s")


def _round_trip(plan: Plan) -> Iterator[Score]:
    heading(f"One order's round trip, {latency.ORDERS_A_SECOND} times a second")
    runs = {
        "bare, with fdatasync": partial(latency.bare_round_trip, plan.size(2_000)),
        "pixl": partial(latency.round_trip, plan.size(2_000)),
    }
    spreads = interleave(runs, plan.rounds)
    for name, own in spreads.items():
        show(name, _median_of(own))
    ratio = median(ours.median / bare.median for bare, ours in zip(*spreads.values(), strict=True))
    yield Score("Round trip, to a bare one with fdatasync", ratio, 2, _TIMES, is_limit=True)


def _auctions(plan: Plan) -> Iterator[Score]:
    seconds = max(2, plan.size(15))
    loads = {
        f"{rate:,} auctions a second": partial(latency.auctions, rate, seconds)
        for rate in (2_000, 1_000, 500)
    }
    p99s = []
    for name, runs in interleave(loads, len(_few(plan))).items():
        heading(f"{name}, and ten times as many quotes, for {seconds} s")
        if early := sum(run.early for run in runs):
            raise AssertionError(f"{early} auctions ended early")
        show("from order to PAN", to_pan := _median_of([run.to_pan for run in runs]))
        show("from deadline to fill", late := _median_of([run.late for run in runs]))
        show("that at 99%, by round", ", ".join(f"{run.late.p99:.1f}" for run in runs))
        missed = sum(run.missed for run in runs)
        show("in all rounds", f"none early; {missed:,} responses missed")
        # A service that has fallen that far behind starts its auctions late, which counts too.
        p99s.append(max(late.p99, to_pan.p99) if missed else late.p99)
    yield Score("2,000 auctions a second: lateness at 99%", p99s[0], 5, "{:.1f} ms", is_limit=True)


def _size(plan: Plan) -> Iterator[Score]:
    heading(f"{(series := plan.size(250_000)):,} series: from launch until ready")
    worst_seconds = worst_mb = 0.0
    starts = zip(*(sizes.listing(series) for _ in _few(plan)), strict=True)
    for name, own in zip(("a day's first start", "a restart"), starts, strict=True):
        seconds, peak = map(median, zip(*own, strict=True))
        show(name, f"{seconds:.1f} s, and {peak / MB:.0f} MB at the peak")
        worst_seconds, worst_mb = max(worst_seconds, seconds), max(worst_mb, peak / MB)
    yield Score(f"{series:,} series: ready in", worst_seconds, 5, "{:.1f} s", is_limit=True)
    yield Score(f"{series:,} series: memory", worst_mb, 250, "{:.0f} MB", is_limit=True)

    heading(f"{(orders := plan.size(1_000_000)):,} resting orders")
    runs = {f"in {count:,} series": sizes.resting(orders, count) for count in (1, 1_000)}
    for name, run in runs.items():
        show(name, f"{run.bytes_each:.0f} bytes each, and pauses to {run.longest_pause_ms:.1f} ms")
    each, pause = map(max, zip(*runs.values(), strict=True))
    yield Score(f"{orders:,} orders: memory for each", each, 500, "{:.0f} B", is_limit=True)
    yield Score(f"{orders:,} orders: collector's pause", pause, 10, "{:.1f} ms", is_limit=True)


def _scaling(plan: Plan) -> Iterator[Score]:
    orders, quotes, auctions = service.measure_orders, plan.size(OPS), plan.size(20_000)
    pairs: dict[str, dict[int, Callable[[], float]]] = {
        "depth": {n: partial(orders, _workload(plan, n)) for n in (1_000, 10_000)},
        "series": {n: service.Quoting(quotes, series=n).measure for n in (1_000, 10_000)},
        "users": {n: service.Quoting(quotes, makers=n, bulk=20).measure for n in (10, 100)},
        "running auctions": {n: in_process.auctions(auctions, running=n) for n in (200, 2_000)},
    }
    for what, pair in pairs.items():
        runs = {f"{count:,}": run for count, run in pair.items()}
        cost = compare(f"Ten times the {what}", runs, plan.rounds).ratio(*runs)
        yield Score(f"Cost at ten times the {what}", cost, 1.5, _TIMES, is_limit=True)


def _other_ways(plan: Plan) -> Iterator[Score]:
    workload = _workload(plan)
    runs = {
        "native gateway": (native := partial(service.measure_orders, workload)),
        "FIX": partial(fix.measure, workload),
        f"{SUBSCRIBERS} subscribers": partial(native, SUBSCRIBERS),
        "a busy console": partial(native, is_watched=True),
        "replicated": partial(replicated.measure, workload, with_standby=False),
        "with a standby": partial(replicated.measure, workload, with_standby=True),
    }
    rates = compare("The service's orders and cancels, in other ways", runs, plan.rounds)
    yield Score("FIX, to the native gateway", rates.ratio("FIX", "native gateway"), 0.3, _TIMES)
    ratio = rates.ratio("with a standby", "native gateway")
    yield Score("A cluster with its standby, to one node", ratio, 0.5, _TIMES)

    heading("The feeds: encodings for the same orders")
    counts = {each: encodings.count(workload, each) for each in (1, SUBSCRIBERS)}
    for each, (made, delivered) in counts.items():
        show(f"{each} on each feed", f"{made:,} for {delivered:,} messages delivered")
    if not counts[1].encodings == counts[SUBSCRIBERS].encodings > 0:
        raise AssertionError("a message was encoded more than once")


def _strategies(plan: Plan) -> Iterator[Score]:
    idle, quotes = f"{in_process.IDLE_STRATEGIES:,} idle strategies", plan.size(OPS // 2)
    quoting = {
        "no strategies": in_process.quoting(quotes, 0),
        idle: in_process.quoting(quotes, in_process.IDLE_STRATEGIES),
    }
    rates = compare("The engine: two-sided quotes for each CPU second", quoting, plan.rounds)
    yield Score(f"Quotes beside {idle}, to none", rates.ratio(idle, "no strategies"), 0.9, _TIMES)
    auctions = {
        f"{legs} legs" if legs > 1 else "one series": in_process.auctions(plan.size(2_000), legs)
        for legs in (1, 2, 4, 6)
    }
    compare("The engine: whole auctions for each CPU second", auctions, plan.rounds)


PARTS: Final[dict[str, Callable[[Plan], Iterator[Score]]]] = {
    "engine": _engine,
    "service": _service,
    "round-trip": _round_trip,
    "auctions": _auctions,
    "size": _size,
    "scaling": _scaling,
    "other-ways": _other_ways,
    "strategies": _strategies,
    "delays": delays.measure,
    "long-day": long_day.measure,
}
