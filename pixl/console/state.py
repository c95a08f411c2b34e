"""The venue as it stands, for `pixl ctl`, the page and the metrics."""

from collections.abc import Iterator, Sequence
from typing import Final

from prometheus_client import Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from pixl.cluster.status import ROLES, TROUBLES, Standing
from pixl.config.loader import Config
from pixl.console.messages import RefusedError, Status
from pixl.console.metrics import Meter
from pixl.console.tokens import Passes
from pixl.display.times import format_time
from pixl.trading.daily_cycle import Trading
from pixl_gateway.net.clock import Clock
from pixl_gateway.sessions.listener import Listener, Visitor

_STOPPED: Final = "trading has stopped: see the service's log"


class State:
    def __init__(
        self,
        config: Config,
        trading: Trading,
        standing: Standing | None,
        clock: Clock,
        listeners: Sequence[Listener],
        passes: Passes,
    ) -> None:
        self.config, self.trading, self.clock = config, trading, clock
        self.standing, self.listeners, self.passes = standing, listeners, passes
        self._started = format_time(clock.now())
        self._hours: tuple[str, str] = "", ""  # a day's name, and its hours

    def health(self) -> dict[str, object]:
        health: dict[str, object] = {"status": "stopped"}
        if self.trading.is_running:
            market = "open" if self.trading.day.exchange.is_open else "closed"
            health = {"status": "ok", "market": market}
        if (standing := self.standing) is not None:
            if standing.role != "primary":
                health = {"status": standing.role}
            health |= {"node": standing.node, "epoch": standing.epoch}
            if standing.cause:
                health["cause"] = standing.cause
        return health

    def check_trading(self) -> None:
        """Raises RefusedError, with the reason, unless it goes on here."""
        if self.standing is not None and self.standing.role != "primary":
            raise RefusedError(503, str(self.standing))
        if not self.trading.is_running:
            raise RefusedError(503, _STOPPED)

    async def wait_until_durable(self) -> None:
        """Nothing is shown before it is."""
        if not await self.trading.flush():
            raise RefusedError(503, _STOPPED)

    def visitors(self) -> list[Visitor]:
        everyone = [one for listener in self.listeners for one in listener.visitors()]
        everyone += self.passes.visitors()
        return sorted(everyone, key=lambda one: (one.user, one.listener, one.since))

    def status(self) -> Status:
        day, visitors = self.trading.day, self.visitors()
        exchange, directory = day.exchange, day.exchange.directory
        if self._hours[0] != day.name:
            calendar = self.config.calendar
            self._hours = day.name, "always" if calendar is None else str(calendar.plan(day.date))
        halted = [ticker for ticker, one in directory.underlyings.items() if one.halted]
        return Status(
            market="open" if exchange.is_open else "closed",
            is_held_closed=exchange.is_held_closed,
            day=day.name,
            hours=self._hours[1],
            day_ends=format_time(self.trading.day_ends_at),
            session=day.session,
            rules=self.config.settings.rules,
            started=self._started,
            series=len(directory.series),
            halted=sorted([*halted, *directory.halted_series]),
            killed_firms=exchange.killed_firms,
            running_auctions=exchange.running_auctions,
            connections=len(visitors),
            slow_consumers=sum(one.unread_bytes > 0 for one in visitors),
            unanswered_stock_trades=len(exchange.unanswered_stock_trades),
            journal_bytes=day.journal.end.size,
            disk_free_bytes=self.trading.disk.free_bytes(),
            node=self.standing.node if self.standing else None,
            epoch=self.standing.epoch if self.standing else None,
        )

    def is_in_hours(self) -> bool:
        today, now = self.trading.day.exchange.hours, self.clock.now()
        return today is not None and today.opens_at <= now < (today.closes_at or 0)


class Gauges(Collector):
    """The metrics that are read at each scrape, and not kept up as trading goes on."""

    def __init__(self, state: State, meter: Meter) -> None:
        self._state, self._meter = state, meter

    def collect(self) -> Iterator[Metric]:
        state = self._state
        room = "The room left for the data folder."
        yield GaugeMetricFamily("pixl_disk_free_bytes", room, state.trading.disk.free_bytes())
        if state.standing is not None:
            yield from _of_cluster(state.standing)
        if state.trading.is_running:
            yield from self._of_market()
        yield CounterMetricFamily("pixl_trades", "Trades made.", self._meter.trades)
        commands = CounterMetricFamily("pixl_commands", "Messages from users.", labels=["kind"])
        for kind, count in self._meter.commands_by_kind().items():
            commands.add_metric([kind], count)
        yield commands
        yield from self._by_listener()

    def _of_market(self) -> Iterator[Metric]:
        state, status = self._state, self._state.status()
        for name, text, value in (
            ("market_open", "1 while the market is open.", status.market == "open"),
            ("market_due", "1 while the hours say that it should be.", state.is_in_hours()),
            ("series", "Series listed.", status.series),
            ("halts", "Underlyings and single series that are halted.", len(status.halted)),
            ("auctions_running", "Auctions that are running.", status.running_auctions),
            ("stock_trades_unanswered", "With the stock broker.", status.unanswered_stock_trades),
            ("journal_bytes", "The size of today's journal.", status.journal_bytes),
        ):
            yield GaugeMetricFamily(f"pixl_{name}", text, value)

    def _by_listener(self) -> list[Metric]:
        def counter(name: str, text: str) -> CounterMetricFamily:
            return CounterMetricFamily(f"pixl_{name}", text, labels=["listener"])

        def gauge(name: str, text: str) -> GaugeMetricFamily:
            return GaugeMetricFamily(f"pixl_{name}", text, labels=["listener"])

        connections = gauge("connections", "Connections that are logged in.")
        slow = gauge("slow_consumers", "Connections that are not keeping up.")
        dropped = counter("slow_consumers_dropped", "Connections dropped for that.")
        refused = counter("logins_refused", "Logins refused.")
        sent = counter("sent_bytes", "Reports and feed messages sent.")
        for listener in self._state.listeners:
            label, visitors = [listener.name], listener.visitors()
            connections.add_metric(label, len(visitors))
            slow.add_metric(label, sum(one.unread_bytes > 0 for one in visitors))
            dropped.add_metric(label, listener.dropped_as_slow)
            refused.add_metric(label, listener.logins_refused)
            sent.add_metric(label, listener.sent_bytes)
        refused.add_metric(["console"], self._state.passes.logins_refused)
        return [connections, slow, dropped, refused, sent]


def _of_cluster(standing: Standing) -> Iterator[Metric]:
    for name, text, label, values, now in (
        ("role", "1 for what this node is.", "role", ROLES, standing.role),
        ("trouble", "1 for what holds this node up.", "kind", TROUBLES, standing.trouble),
    ):
        family = GaugeMetricFamily(f"pixl_cluster_{name}", text, labels=[label])
        for value in values:
            family.add_metric([value], value == now)
        yield family
    yield GaugeMetricFamily("pixl_cluster_epoch", "The newest epoch seen.", standing.epoch)
    yield GaugeMetricFamily("pixl_cluster_lag", "Entries yet to be applied.", standing.lag)
    yield GaugeMetricFamily("pixl_cluster_copies", "NATS servers that are level.", standing.copies)
    yield CounterMetricFamily("pixl_cluster_takeovers", "By this node.", standing.takeovers)
    yield CounterMetricFamily("pixl_cluster_pauses", "Pauses in trading.", standing.pauses)
