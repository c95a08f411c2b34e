"""What is compared with what, and the target of each."""

import gc
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from functools import cache, partial
from statistics import median
from typing import Final, TypeVar

from benchmarks import (
    auctions,
    books,
    disk,
    encodings,
    fix,
    in_process,
    latency,
    long_day,
    replicated,
    service,
    udp,
)
from benchmarks import size as sizes
from benchmarks.costs import Cost, compare_costs
from benchmarks.delays import part as delays
from benchmarks.legging import Legging
from benchmarks.pacing import Spread
from benchmarks.programs import INTERPRETED, OURS, interpreted_process
from benchmarks.scores import MB, Plan, Score, compare, heading, interleave, show
from benchmarks.workload import Workload, make_workload

OPS: Final = 200_000
SUBSCRIBERS: Final = 50
AUCTION_RATES: Final = 500, 1_000, 2_000, 3_000, 4_000
PUNCTUAL_MS: Final = 5
_TIMES: Final = "{:.2f}x"

T = TypeVar("T")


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


def _engine_rate(plan: Plan, depth: int) -> float:
    return books.measure(books.pixl, _workload(plan, depth))


def _engine(plan: Plan) -> Iterator[Score]:
    for depth, target in (1_000, 1), (10_000, 1.5):
        workload = _workload(plan, depth)
        with interpreted_process() as process:
            runs: dict[str, Callable[[], float]] = {
                "liquibook": partial(books.measure, books.liquibook, workload),
                "lightmatchingengine": partial(books.measure, books.lightmatchingengine, workload),
                INTERPRETED.name: partial(_wait_for, process, _engine_rate, plan, depth),
                OURS.name: partial(_engine_rate, plan, depth),
            }
            book = f"{workload.mean_depth:,.0f} orders on {workload.mean_levels:.0f} levels"
            title = f"The engine, with {book}: for each CPU second"
            rates = compare(title, runs, 2 * plan.rounds + 1)
        name = f"Engine at depth {depth:,}, to"
        yield Score(f"{name} liquibook", rates.ratio(OURS.name, "liquibook"), target, _TIMES)
        if depth == 1_000:
            ratio = rates.ratio(OURS.name, "lightmatchingengine")
            yield Score(f"{name} lightmatchingengine", ratio, 1.25, _TIMES)


def _wait_for(process: Executor, job: Callable[..., T], *arguments: object) -> T:
    return process.submit(job, *arguments).result()


def _service(plan: Plan) -> Iterator[Score]:
    programs = [*filter(None, [plan.against]), INTERPRETED, OURS]
    works: dict[str, tuple[Callable[..., Cost], float]] = {
        "order": (partial(service.measure_orders, _workload(plan)), 0.6),
        "quote in bulk": (service.Quoting(plan.size(OPS * 2)).measure, 0.5),
        "auction": (partial(auctions.measure, plan.size(8_000)), 0.5),
    }
    rates = {}
    for work, (measure, target) in works.items():
        runs = {program.name: partial(measure, program=program) for program in programs}
        title = f"The service, for each {work}: durable, with both feeds being read"
        costs = compare_costs(title, runs, plan.rounds)
        rates[work] = costs.median(OURS.name).rate
        if plan.against is not None:
            ratio = costs.cpu_ratio(OURS.name, plan.against.name)
            name = f"CPU for each {work}, to {plan.against.name}"
            yield Score(name, ratio, target, _TIMES, is_limit=True)
    bare = median(service.measure_acknowledger(_workload(plan)) for _ in range(plan.rounds))
    show("a bare acknowledger", f"{bare:>9,.0f}/s")
    yield Score("Durable orders, to a bare acknowledger", rates["order"] / bare, 0.15, "{:.3f}x")
    yield Score("Durable quotes in bulk", rates["quote in bulk"], 80_000, "{:,.0f}/s")


def _disk(plan: Plan) -> Iterator[Score]:
    heading("Bytes in the data folder")
    order = disk.for_each_order(_workload(plan))
    quote = disk.for_each_quote(service.Quoting(plan.size(OPS * 2)))
    lone = disk.for_each_lone_order(_workload(plan), plan.size(10_000))
    show("each order or cancel", f"{order:.0f} in a flood, and {lone:.0f} one at a time")
    show("each quote in bulk", f"{quote:.0f}")
    yield Score("Disk for each order", order, 200, "{:.0f} B", is_limit=True)
    yield Score("Disk for each quote", quote, 50, "{:.0f} B", is_limit=True)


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
    seconds = max(2, plan.size(10))
    loads = {f"{rate:,}": partial(latency.auctions, rate, seconds) for rate in AUCTION_RATES}
    p99s = {}
    for rate, runs in zip(AUCTION_RATES, interleave(loads, len(_few(plan))).values(), strict=True):
        heading(f"{rate:,} auctions a second, and ten times as many quotes, for {seconds} s")
        if early := sum(run.early for run in runs):
            raise AssertionError(f"{early} auctions ended early")
        show("from order to PAN", to_pan := _median_of([run.to_pan for run in runs]))
        show("from deadline to fill", late := _median_of([run.late for run in runs]))
        show("that at 99%, by round", ", ".join(f"{run.late.p99:.1f}" for run in runs))
        missed = sum(run.missed for run in runs)
        show("in all rounds", f"none early; {missed:,} responses missed")
        # A service that has fallen that far behind starts its auctions late, which counts too.
        p99s[rate] = max(late.p99, to_pan.p99) if missed else late.p99
    heading("Punctuality")
    highest = max((rate for rate, p99 in p99s.items() if p99 <= PUNCTUAL_MS), default=None)
    show(f"highest rate within {PUNCTUAL_MS} ms", f"{highest:,} a second" if highest else "none")
    show("this disk's sync alone", latency.sync_times())
    name = "2,000 auctions a second: lateness at 99%"
    yield Score(name, p99s[2_000], PUNCTUAL_MS, "{:.1f} ms", is_limit=True)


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

    heading(f"{series:,} series, each quoted on both sides")
    quoted = sizes.quoted(series)
    show("a series' first quote", quoted.first)
    show("its second", quoted.again)
    show("memory then", f"{quoted.resident_bytes / MB:.0f} MB")
    show("a restart after kill -9", f"{quoted.restart_seconds:.1f} s")

    heading(f"{(orders := plan.size(1_000_000)):,} resting orders")
    runs = {f"in {count:,} series": sizes.resting(orders, count) for count in (1, 1_000)}
    for name, run in runs.items():
        show(name, f"{run.bytes_each:.0f} bytes each, and pauses to {run.longest_pause_ms:.1f} ms")
    each, pause = map(max, zip(*runs.values(), strict=True))
    yield Score(f"{orders:,} orders: memory for each", each, 500, "{:.0f} B", is_limit=True)
    yield Score(f"{orders:,} orders: collector's pause", pause, 10, "{:.1f} ms", is_limit=True)


def _scaling(plan: Plan) -> Iterator[Score]:
    orders, quotes = service.measure_orders, plan.size(OPS)
    pairs: dict[str, dict[int, Callable[[], Cost]]] = {
        "depth": {n: partial(orders, _workload(plan, n)) for n in (1_000, 10_000)},
        "series": {n: service.Quoting(quotes, series=n).measure for n in (1_000, 10_000)},
        "users": {n: service.Quoting(quotes, makers=n, bulk=20).measure for n in (10, 100)},
    }
    growth = {}
    for what, pair in pairs.items():
        runs = {f"{count:,}": run for count, run in pair.items()}
        growth[what] = compare_costs(f"Ten times the {what}", runs, plan.rounds).rate_ratio(*runs)
    what = "running auctions"
    alone = {f"{n:,}": in_process.auctions(plan.size(20_000), running=n) for n in (200, 2_000)}
    growth[what] = compare(f"Ten times the {what}", alone, plan.rounds).ratio(*alone)
    for what, cost in growth.items():
        yield Score(f"Cost at ten times the {what}", cost, 1.5, _TIMES, is_limit=True)


def _other_ways(plan: Plan) -> Iterator[Score]:
    workload = _workload(plan)
    runs = {
        "native gateway": (native := partial(service.measure_orders, workload)),
        "FIX": partial(fix.measure, workload),
        "feeds by UDP": partial(udp.measure, workload),
        f"{SUBSCRIBERS} subscribers": partial(native, SUBSCRIBERS),
        "a busy console": partial(native, is_watched=True),
        "replicated": partial(replicated.measure, workload, with_standby=False),
        "with a standby": partial(replicated.measure, workload, with_standby=True),
    }
    costs = compare_costs("The service's orders and cancels, in other ways", runs, plan.rounds)
    ratio = costs.rate_ratio("FIX", "native gateway")
    yield Score("FIX, to the native gateway", ratio, 0.5, _TIMES)
    ratio = costs.rate_ratio("with a standby", "native gateway")
    yield Score("A cluster with its standby, to one node", ratio, 0.5, _TIMES)

    heading("The feeds: encodings for the same orders")
    with interpreted_process() as process:
        counts = {n: _wait_for(process, encodings.count, workload, n) for n in (1, SUBSCRIBERS)}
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
    whole = {
        f"{legs} legs" if legs > 1 else "one series": in_process.auctions(plan.size(2_000), legs)
        for legs in (1, 2, 4, 6)
    }
    compare("The engine: whole auctions for each CPU second", whole, plan.rounds)
    legging = {f"{legs} legs": Legging(plan.size(20_000), legs) for legs in (2, 4)}
    alone = {name: one.in_the_engine for name, one in legging.items()}
    compare("The engine: complex orders that leg, for each CPU second", alone, plan.rounds)
    served = {name: one.in_the_service for name, one in legging.items()}
    compare_costs("The service: complex orders that leg", served, len(_few(plan)))


PARTS: Final[dict[str, Callable[[Plan], Iterator[Score]]]] = {
    "engine": _engine,
    "service": _service,
    "disk": _disk,
    "round-trip": _round_trip,
    "auctions": _auctions,
    "size": _size,
    "scaling": _scaling,
    "other-ways": _other_ways,
    "strategies": _strategies,
    "delays": delays.measure,
    "long-day": long_day.measure,
}
PARTS_THAT_TIME_WAITS: Final = {"round-trip", "auctions", "delays", "long-day"}
