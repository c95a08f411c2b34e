"""The counters and timings that are updated during trading.

No label names a firm, a user or a symbol, because `/metrics` needs no login.
"""

from collections import deque
from collections.abc import Iterator
from typing import Final, get_args

from prometheus_client import CollectorRegistry, Counter, Histogram
from prometheus_client.core import CounterMetricFamily, Metric

from pixl.journal.disk import Disk
from pixl_engine.messages import commands
from pixl_engine.messages.directives import AddSeries, BreakTrades, Refuse
from pixl_engine.messages.events import AuctionEnded, AwayDropped, Event, Rejected, Trade
from pixl_engine.messages.prices import DOLLAR
from pixl_engine.messages.vocabulary import MILLISECOND, SECOND, EndReason, RejectReason
from pixl_gateway.net.clock import Clock, Timer
from pixl_gateway.streams.batch import Batch

PROBE_NS: Final = 100 * MILLISECOND
_PROBES_KEPT: Final = 100
_BUCKETS: Final = (0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1)

# Responses are counted as orders, or a reader of the metrics could watch them arrive.
KINDS: Final[dict[type, str]] = {
    **dict.fromkeys(get_args(commands.TradingCommand), "orders"),
    **dict.fromkeys((commands.Quote, commands.Quotes), "quotes"),
    **dict.fromkeys(get_args(commands.MarketDataCommand), "market_data"),
    **dict.fromkeys((*get_args(commands.OperatorCommand), BreakTrades, AddSeries), "operator"),
    **dict.fromkeys((commands.StockResult, commands.Ping), "other"),
    Refuse: "refused",
}
_COUNTED: Final = {Trade, Rejected, AuctionEnded, AwayDropped}


def _by_label(name: str, text: str, label: str, counts: dict[str, int]) -> Metric:
    family = CounterMetricFamily(name, text, labels=[label])
    for value, count in counts.items():
        family.add_metric([value], count)
    return family


class RecentMaximum:
    """Records durations in a histogram, and keeps the last ten seconds' longest for the page."""

    def __init__(self, histogram: Histogram) -> None:
        self._histogram = histogram
        self._by_probe = deque([0.0], maxlen=_PROBES_KEPT)

    def observe(self, seconds: float) -> None:
        self._histogram.observe(seconds)
        if seconds > self._by_probe[-1]:
            self._by_probe[-1] = seconds

    def move_on(self) -> None:
        """Start the next probe's interval. The oldest interval drops out of the window."""
        self._by_probe.append(0.0)

    @property
    def seconds(self) -> float:
        return max(self._by_probe)


class Metrics:
    """Counts each durable batch's commands and events, and measures the event loop's lag.

    The lag is measured by the probe, a timer that is set every `PROBE_NS`.
    """

    def __init__(self, clock: Clock, disk: Disk) -> None:
        self._clock, self._disk = clock, disk
        self._probe: Timer | None = None
        self.registry = CollectorRegistry()
        # These are too frequent for Prometheus's counters, which take a lock. A scrape reads them.
        self._commands: dict[type, int] = {}
        self._trades = 0
        self._auctions: dict[str, int] = dict.fromkeys(get_args(EndReason), 0)
        self._improved = self._improvement = 0
        self._rejects = self._counter("rejects", "Commands rejected.", "reason")
        self._away_drops = self._counter("away_drops", "Times a silent source lost its prices.")
        for reason in get_args(RejectReason):
            self._rejects.labels(reason)
        self.lateness = self._timer("timer_lateness", "From an auction's deadline to its fills.")
        self.lag = self._timer("loop_lag", "How late a timer set every 100 ms runs.")
        self.sync = self._timer("journal_sync", "Each sync of the journal.")
        self._totals = deque([(clock.now(), 0)], maxlen=SECOND // PROBE_NS + 1)

    def _counter(self, name: str, text: str, *labels: str) -> Counter:
        return Counter(f"pixl_{name}", text, labels, registry=self.registry)

    def _timer(self, name: str, text: str) -> RecentMaximum:
        name = f"pixl_{name}_seconds"
        return RecentMaximum(Histogram(name, text, buckets=_BUCKETS, registry=self.registry))

    def observe(self, batch: Batch) -> None:
        self.sync.observe(self._disk.last_sync_seconds)
        for step in batch.steps:
            kind = type(step.command)
            self._commands[kind] = self._commands.get(kind, 0) + 1
        if _COUNTED.isdisjoint(batch.kinds):
            return
        for event in batch.events:
            if type(event) in _COUNTED:
                self._count(event)

    def _count(self, event: Event) -> None:
        if type(event) is Trade:
            self._trades += 1
        elif type(event) is Rejected:
            self._rejects.labels(event.reason).inc()
        elif type(event) is AuctionEnded:
            self._count_auction(event)
        else:
            self._away_drops.inc()

    def _count_auction(self, end: AuctionEnded) -> None:
        self._auctions[end.reason] += 1
        if end.improvement > 0:
            self._improved += 1
            self._improvement += end.improvement
        if end.reason == "timer":  # `end.at` is then the auction's deadline
            self.lateness.observe((self._clock.now() - end.at) / SECOND)

    def tallies(self) -> Iterator[Metric]:
        """Yield the counts that are not kept in the registry."""
        yield _by_label("pixl_commands", "Messages from users.", "kind", self._commands_by_kind())
        yield CounterMetricFamily("pixl_trades", "Trades made.", self._trades)
        yield _by_label("pixl_auctions", "Auctions, by how they ended.", "outcome", self._auctions)
        improved = "Auctions that beat the market."
        yield CounterMetricFamily("pixl_auctions_improved", improved, self._improved)
        saved, dollars = "Saved against the market.", self._improvement / DOLLAR
        yield CounterMetricFamily("pixl_price_improvement_dollars", saved, dollars)

    def _commands_by_kind(self) -> dict[str, int]:
        counts = dict.fromkeys(KINDS.values(), 0)
        for command, kind in KINDS.items():
            counts[kind] += self._commands.get(command, 0)
        return counts

    @property
    def commands_per_second(self) -> float:
        """The rate of commands over about the last second."""
        (first_at, first), (last_at, last) = self._totals[0], self._totals[-1]
        return (last - first) * SECOND / max(1, last_at - first_at)

    def start(self) -> None:
        """Set the probe's timer. Each probe sets the next, until `stop`."""
        due = self._clock.now() + PROBE_NS
        self._probe = self._clock.call_at(due, lambda: self._take_probe(due))

    def _take_probe(self, due: int) -> None:
        now = self._clock.now()
        for worst in self.lateness, self.lag, self.sync:
            worst.move_on()
        self.lag.observe((now - due) / SECOND)
        self._totals.append((now, sum(self._commands_by_kind().values())))
        self.start()

    def stop(self) -> None:
        if self._probe is not None:
            self._probe.cancel()
