"""The venue's current state, for `pixl ctl`, the page and the metrics."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Final

from prometheus_client import Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

import pixl_build
from pixl.cluster.status import ROLES, TROUBLES, NodeStatus
from pixl.config.loader import Config
from pixl.console.messages import RefusedError, Status
from pixl.console.metrics import Metrics
from pixl.console.tokens import Tokens
from pixl.display.checklist import Checklist, Item
from pixl.display.times import format_time
from pixl.trading.daily_cycle import Trading
from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.net.clock import Clock, drift_seconds, has_drifted
from pixl_gateway.sessions.listener import Listener, LoggedInUser

_STOPPED: Final = "trading has stopped: see the service's log"


class VenueState:
    """A view of the running service, from which the console builds its replies."""

    def __init__(
        self,
        config: Config,
        trading: Trading,
        node_status: NodeStatus | None,
        clock: Clock,
        listeners: Sequence[Listener],
        tokens: Tokens,
        checklist: Checklist | None,
    ) -> None:
        self.config, self.trading, self.clock = config, trading, clock
        self.node_status, self.listeners, self.tokens = node_status, listeners, tokens
        self._checklist = checklist
        self._started = format_time(clock.now())
        self._hours: tuple[str, str] = "", ""  # a day's name, and its hours

    def health(self) -> dict[str, object]:
        """Return the body of `/healthz`."""
        health: dict[str, object] = {"status": "stopped"}
        if self.trading.is_running:
            market = "open" if self.trading.day.exchange.is_open else "closed"
            health = {"status": "ok", "market": market}
        if (node_status := self.node_status) is not None:
            if node_status.role != "primary":
                health = {"status": node_status.role}
            health |= {"node": node_status.node, "epoch": node_status.epoch}
            if node_status.cause:
                health["cause"] = node_status.cause
        if has_drifted(seconds := drift_seconds(self.clock)):
            health["clock_drift_seconds"] = seconds
        return health

    def check_trading(self) -> None:
        """Raise RefusedError, with the reason, unless this node is trading."""
        if self.node_status is not None and self.node_status.role != "primary":
            raise RefusedError(503, str(self.node_status))
        if not self.trading.is_running:
            raise RefusedError(503, _STOPPED)

    async def wait_until_durable(self) -> None:
        """Wait until every command so far is durable, as no reply may show one that is not.

        Raises RefusedError if trading stops first.
        """
        if not await self.trading.flush():
            raise RefusedError(503, _STOPPED)

    def logged_in_users(self) -> list[LoggedInUser]:
        everyone = [one for listener in self.listeners for one in listener.logged_in_users()]
        everyone += self.tokens.logged_in_users()
        return sorted(everyone, key=lambda one: (one.user, one.listener, one.since))

    def status(self, most_halts: int | None = None) -> Status:
        """Return the status, naming up to `most_halts` halted symbols, or else all of them.

        Every series may have a halt of its own, so it is left to the reader to sort them.
        """
        day, logged_in_users = self.trading.day, self.logged_in_users()
        exchange, directory = day.exchange, day.exchange.directory
        if self._hours[0] != day.name:
            calendar = self.config.calendar
            self._hours = day.name, "always" if calendar is None else str(calendar.plan(day.date))
        halted = [ticker for ticker, one in directory.underlyings.items() if one.halted]
        heard_at = exchange.away_heard_at
        away_age = None if heard_at is None else round((self.clock.now() - heard_at) / SECOND, 3)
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
            halted=list(islice(chain(halted, directory.halted_series), most_halts)),
            killed_firms=exchange.killed_firms,
            running_auctions=exchange.running_auctions,
            connections=len(logged_in_users),
            slow_consumers=sum(one.unread_bytes > 0 for one in logged_in_users),
            unanswered_stock_trades=len(exchange.unanswered_stock_trades),
            journal_bytes=day.journal.end.size,
            disk_free_bytes=self.trading.disk.free_bytes(),
            node=self.node_status.node if self.node_status else None,
            epoch=self.node_status.epoch if self.node_status else None,
            clock_drift_seconds=drift_seconds(self.clock),
            away_symbols=exchange.away_symbols,
            away_age_seconds=away_age,
            halts=len(halted) + len(directory.halted_series),
            disk=self.trading.disk_space.state,
            disk_reserve_bytes=self.trading.disk_space.reserve_bytes,
            build=pixl_build.choose().name,
        )

    def checklist(self) -> list[Item]:
        """Return the items of a sandbox's checklist. Any other venue has none."""
        return self._checklist.items() if self._checklist else []

    def is_in_hours(self) -> bool:
        """Return whether today's hours say that the market should be open now."""
        today, now = self.trading.day.exchange.hours, self.clock.now()
        return today is not None and today.opens_at <= now < (today.closes_at or 0)


class Gauges(Collector):
    """The metrics that are read from the venue's state at each scrape."""

    def __init__(self, state: VenueState, metrics: Metrics) -> None:
        self._state, self._metrics = state, metrics

    def collect(self) -> Iterator[Metric]:
        state = self._state
        room = "The room left for the data folder."
        yield GaugeMetricFamily("pixl_disk_free_bytes", room, state.trading.disk.free_bytes())
        space = state.trading.disk_space
        for name, text, value in (
            ("reserve_bytes", "The room that is kept for cancels.", space.reserve_bytes),
            ("low", "1 while the disk is running low.", space.state != "ok"),
            ("at_reserve", "1 while new interest is refused for room.", space.state == "reserve"),
        ):
            yield GaugeMetricFamily(f"pixl_disk_{name}", text, value)
        ahead = "How far the venue's time is ahead of the system's clock."
        yield GaugeMetricFamily("pixl_clock_drift_seconds", ahead, drift_seconds(state.clock))
        if state.node_status is not None:
            yield from _of_cluster(state.node_status)
        if state.trading.is_running:
            yield from self._of_market()
        yield from self._metrics.tallies()
        yield from self._by_listener()

    def _of_market(self) -> Iterator[Metric]:
        state, status = self._state, self._state.status(most_halts=0)
        for name, text, value in (
            ("market_open", "1 while the market is open.", status.market == "open"),
            ("market_due", "1 while the hours say that it should be.", state.is_in_hours()),
            ("series", "Series listed.", status.series),
            ("halts", "Underlyings and single series that are halted.", status.halts),
            ("auctions_running", "Auctions that are running.", status.running_auctions),
            ("stock_trades_unanswered", "With the stock broker.", status.unanswered_stock_trades),
            ("journal_bytes", "The size of today's journal.", status.journal_bytes),
            ("away_symbols", "Series and stocks with away prices.", status.away_symbols),
            ("away_age_seconds", "Since their source was heard.", status.away_age_seconds or 0),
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
            label, logged_in_users = [listener.name], listener.logged_in_users()
            connections.add_metric(label, len(logged_in_users))
            slow.add_metric(label, sum(one.unread_bytes > 0 for one in logged_in_users))
            dropped.add_metric(label, listener.dropped_as_slow)
            refused.add_metric(label, listener.logins_refused)
            sent.add_metric(label, listener.sent_bytes)
        refused.add_metric(["console"], self._state.tokens.logins_refused)
        return [connections, slow, dropped, refused, sent]


def _of_cluster(node_status: NodeStatus) -> Iterator[Metric]:
    for name, text, label, values, now in (
        ("role", "1 for what this node is.", "role", ROLES, node_status.role),
        ("trouble", "1 for what holds this node up.", "kind", TROUBLES, node_status.trouble),
    ):
        family = GaugeMetricFamily(f"pixl_cluster_{name}", text, labels=[label])
        for value in values:
            family.add_metric([value], value == now)
        yield family
    yield GaugeMetricFamily("pixl_cluster_epoch", "The newest epoch seen.", node_status.epoch)
    yield GaugeMetricFamily("pixl_cluster_lag", "Entries yet to be applied.", node_status.lag)
    yield GaugeMetricFamily(
        "pixl_cluster_copies", "NATS servers that are level.", node_status.copies
    )
    yield CounterMetricFamily("pixl_cluster_takeovers", "By this node.", node_status.takeovers)
    yield CounterMetricFamily("pixl_cluster_pauses", "Pauses in trading.", node_status.pauses)
