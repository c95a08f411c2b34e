"""The venue as it stands, for `pixl ctl`, the page and the metrics."""

from collections.abc import Iterator, Sequence

from prometheus_client import Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from gateway.clock import Clock
from gateway.listener import Listener, Visitor
from pixl import hours
from pixl.config import Config
from pixl.console.messages import Status
from pixl.console.meter import Meter
from pixl.console.passes import Passes
from pixl.trading import Trading


class State:
    def __init__(
        self,
        config: Config,
        trading: Trading,
        clock: Clock,
        listeners: Sequence[Listener],
        passes: Passes,
    ) -> None:
        self.config, self.trading, self.clock = config, trading, clock
        self.listeners, self.passes = listeners, passes
        self._started = hours.shown(clock.now())
        self._hours: tuple[str, str] = "", ""  # a day's name, and its hours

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
            day_ends=hours.shown(self.trading.day_ends_at),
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
            disk_free_bytes=day.disk.free_bytes(),
        )

    def is_in_hours(self) -> bool:
        today, now = self.trading.day.exchange.hours, self.clock.now()
        return today is not None and today.opens_at <= now < (today.closes_at or 0)


class Gauges(Collector):
    """The metrics that are read at each scrape, and not kept up as trading goes on."""

    def __init__(self, state: State, meter: Meter) -> None:
        self._state, self._meter = state, meter

    def collect(self) -> Iterator[Metric]:
        state, status = self._state, self._state.status()
        for name, text, value in (
            ("market_open", "1 while the market is open.", status.market == "open"),
            ("market_due", "1 while the hours say that it should be.", state.is_in_hours()),
            ("series", "Series listed.", status.series),
            ("halts", "Underlyings and single series that are halted.", len(status.halted)),
            ("auctions_running", "Auctions that are running.", status.running_auctions),
            ("stock_trades_unanswered", "With the stock broker.", status.unanswered_stock_trades),
            ("journal_bytes", "The size of today's journal.", status.journal_bytes),
            ("disk_free_bytes", "The room left for the data folder.", status.disk_free_bytes),
        ):
            yield GaugeMetricFamily(f"pixl_{name}", text, value)
        yield CounterMetricFamily("pixl_trades", "Trades made.", self._meter.trades)
        commands = CounterMetricFamily("pixl_commands", "Messages from users.", labels=["kind"])
        for kind, count in self._meter.commands_by_kind().items():
            commands.add_metric([kind], count)
        yield commands
        yield from self._by_listener()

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
