"""The running venue, which joins trading to the gateways, the feeds and the console."""

import asyncio
import errno
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import AsyncExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Self

import structlog

import pixl_build
from pixl.cluster.status import NodeStatus
from pixl.config.loader import Config
from pixl.display.checklist import Checklist
from pixl.display.times import format_time
from pixl.errors import PixlError
from pixl.journal.disk import Disk
from pixl.service.clock_watch import ClockWatch
from pixl.service.feed_snapshots import FeedSnapshots
from pixl.service.grants import LoginGrants
from pixl.service.market_log import MarketLog
from pixl.service.udp import Channels
from pixl.signals import StopSignalError
from pixl.trading.daily_cycle import Trading
from pixl.trading.day import Day
from pixl.trading.garbage_collection import skip_all_so_far
from pixl.trading.sequencer import NewSequencer, Observer, Sequencer
from pixl_engine.messages.vocabulary import MILLISECOND, SECOND
from pixl_feeds.names import TITLES, FeedName
from pixl_gateway.fix.server import FixServer
from pixl_gateway.net.address import Address, cause_of
from pixl_gateway.net.clock import Clock
from pixl_gateway.net.held_port import HeldPort
from pixl_gateway.net.input_gate import InputGate
from pixl_gateway.sessions.listener import ConnectionLimits, Listener, ListenerContext, try_address
from pixl_gateway.sessions.logins import Logins
from pixl_gateway.soup.server import SoupServer

if TYPE_CHECKING:
    from pixl.console.server import ConsoleServer

log = structlog.get_logger()


class Service:
    """A whole venue, or one node of a cluster. Use it as `async with Service(config, clock)`.

    `observers` are called with each batch of new steps once it is durable. A sandbox has a
    `checklist`, which follows its user's progress, and which the console shows.
    """

    def __init__(
        self,
        config: Config,
        clock: Clock,
        observers: Sequence[Observer] = (),
        disk: Disk | None = None,
        checklist: Checklist | None = None,
    ) -> None:
        self._config = config
        self._clock = clock
        self._disk = disk or Disk(config.data_dir)
        self._market_log = MarketLog(clock)
        observers = [
            self._market_log.observe,
            *observers,
            *([checklist.observe] if checklist else []),
        ]
        self._input_gate = InputGate()
        self._channels = Channels(config.channels, clock, self._input_gate)
        self._trading = Trading(
            config, self._disk, clock, observers, self._channels.follow, self._fail
        )
        self._snapshots = {feed: FeedSnapshots(feed, self._trading, clock) for feed in TITLES}
        self._grants = LoginGrants(
            self._trading, self._snapshots, config.settings.limits.connections_per_user
        )
        self._checklist = checklist
        self._listeners: list[Listener] = []  # the members' listeners, without the console
        self._held_ports: dict[str, HeldPort] = {}  # a cluster node's, by listener
        self._fix: FixServer | None = None
        self._failure: PixlError | None = None
        self._has_stopped_cleanly = False
        self.node_status = NodeStatus(config.cluster.node) if config.cluster else None
        self.should_stop = asyncio.Event()  # a failure sets this, and `__aexit__` then raises it
        self.addresses: dict[str, str] = {}

    async def __aenter__(self) -> Self:
        """Start up. A lone service is trading on return; a cluster's node has begun to stand by.

        If a stop signal comes during the replay, it returns at once with `should_stop` set.
        """
        async with AsyncExitStack() as stack:
            stack.callback(self._disk.close)
            stack.callback(self._market_log.log_rejects)
            self._disk.lock()
            stack.callback(self._trading.disk_space.stop)
            self._trading.disk_space.watch()
            for warning in self._config.series.warnings:
                log.warning("series_list_doubtful", cause=warning)
            await self._channels.look_up_names()
            context = self._listener_context(stack)
            console = self._console(context) if "console" in self._config.listen else None
            names = [name for name in self._config.listen if name != "console"]
            self._listeners += [self._listener(name, context) for name in names]
            if self.node_status is None:
                await self._trade_alone(stack, console)
            else:
                await self._join_cluster(stack, console, self.node_status)
            stack.callback((clock_watch := ClockWatch(self._clock)).stop)
            clock_watch.check()
            self._stack = stack.pop_all()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self._stack.aclose()
        if self._failure is not None:
            raise self._failure
        log.info("stopped")

    async def _trade_alone(self, stack: AsyncExitStack, console: "ConsoleServer | None") -> None:
        """Recover the newest day and start trading, with no cluster.

        Every address is tried first, so that a bad one is reported before anything is journaled.
        """
        async with AsyncExitStack() as trial:
            for name, address in self._config.listen.items():
                with _listening(name, address):
                    await try_address(trial, address)
        self._channels.check_addresses()
        stack.callback(self._take_last_snapshot)
        try:
            await self._open(stack, Day.reopen(self._disk), Sequencer)
        except StopSignalError as stop:
            self._fail(stop)
            return
        except OSError as error:
            self._fail(error)
        if self._failure is not None:
            raise self._failure
        if console is not None:
            await self._listen(stack, "console", console)
        self._log_ready()

    async def _join_cluster(
        self, stack: AsyncExitStack, console: "ConsoleServer | None", node_status: NodeStatus
    ) -> None:
        """Start as a node of a cluster, which calls `_lead` if it becomes the primary.

        The members' ports are held from now on, so that a takeover cannot fail on one.
        """
        from pixl.cluster.node import Node, ServiceHooks  # this needs the `cluster` extra

        if console is not None:
            await self._listen(stack, "console", console)
        for listener in self._listeners:
            with _listening(name := listener.name, self._config.listen[name]):
                held = self._held_ports[name] = await HeldPort.take(self._config.listen[name])
            stack.callback(held.close)
            self.addresses[name] = str(held.address)
        self._channels.check_addresses()
        log.info("joining", node=node_status.node, **self.addresses)
        hooks = ServiceHooks(
            self._disk, self._clock, self._input_gate, self._trading, self._lead, self._fail
        )
        stack.callback(self._take_last_snapshot)
        await stack.enter_async_context(Node(self._config, hooks, node_status))

    async def _lead(self, stack: AsyncExitStack, day: Day | None, new: NewSequencer) -> None:
        if await self._open(stack, day, new):
            self._log_ready()

    async def _open(self, stack: AsyncExitStack, day: Day | None, new: NewSequencer) -> bool:
        """Start trading and serving members, until `stack` closes. Return whether that began."""
        skip_all_so_far()
        stack.callback(self._trading.deactivate)
        for snapshots in self._snapshots.values():
            stack.callback(snapshots.close)
        await self._channels.open_broadcasts(stack)
        await self._trading.start(day, new)
        if not self._trading.is_running:
            return False
        for listener in self._listeners:
            await self._listen(stack, listener.name, listener)
        self.addresses |= await self._channels.serve_requests(stack, self._grants.re_request)
        stack.push_async_callback(self._stop_trading)
        return True

    async def _stop_trading(self) -> None:
        self._has_stopped_cleanly = await self._trading.stop(self._log_out_fix_users)

    def _take_last_snapshot(self) -> None:
        """Take a snapshot after a clean stop.

        It leaves nothing to replay, so any later release can take over, even if a rule has changed.
        """
        if self._has_stopped_cleanly:
            try:
                self._trading.day.snapshot_now()
            except Exception as error:
                self._fail(error)

    def _log_ready(self) -> None:
        session, rules = self._trading.day.session, self._config.settings.rules
        ends, build = format_time(self._trading.day_ends_at), pixl_build.choose().name
        log.info(
            "ready", **self.addresses, session=session, rules=rules, day_ends=ends, build=build
        )

    def _listener_context(self, stack: AsyncExitStack) -> ListenerContext:
        limits = self._config.settings.limits
        logins = Logins(
            self._config.settings.users, self._clock, limits.failed_login_ms * MILLISECOND
        )
        stack.callback(logins.close)
        times = limits.login_seconds * SECOND, limits.silence_seconds * SECOND
        each = ConnectionLimits(*times, limits.waiting_logins, limits.unsent_kib * 1024)
        on_login = self._checklist.note_login if self._checklist else None
        return ListenerContext(logins, each, self._clock, self._input_gate, Counter(), on_login)

    async def _listen(
        self, stack: AsyncExitStack, name: str, listener: "Listener | ConsoleServer"
    ) -> None:
        with _listening(name, address := self._config.listen[name]):
            if isinstance(listener, Listener) and name in self._held_ports:
                await listener.listen(self._held_ports[name])
            else:
                self.addresses[name] = str(await listener.listen(address))
        stack.push_async_callback(listener.close)

    def _listener(self, name: str, context: ListenerContext) -> Listener:
        settings, tls, grants = self._config.settings, self._config.tls.get(name), self._grants
        if name == "fix":
            self._fix = FixServer(name, context, tls, settings.fix_comp_id, grants.fix)
            return self._fix
        if name == "gateway":
            return SoupServer(name, context, tls, grants.gateway)
        feed: FeedName = "orders" if name == "orders_feed" else "top"
        return SoupServer(name, context, tls, partial(grants.feed, feed))

    def _console(self, context: ListenerContext) -> "ConsoleServer":
        from pixl.console.server import ConsoleServer  # aiohttp would slow every command's start

        return ConsoleServer(
            self._config, self._trading, self.node_status, context, self._listeners, self._checklist
        )

    def _log_out_fix_users(self) -> None:
        if self._fix is not None:
            self._fix.log_out_all("the venue is stopping: log on again with the same numbers")

    def _fail(self, error: Exception) -> None:
        """Log the error that stopped trading, keep it for `__aexit__` to raise, and ask to stop."""
        if isinstance(error, StopSignalError):  # this was asked for, so it is no failure
            log.info("replay_interrupted")
            self.should_stop.set()
            return
        if isinstance(error, OSError):
            cause, remedy = f"the disk failed ({error.strerror})", "mend the disk"
            if error.errno == errno.EMFILE:
                cause, remedy = "too many files and sockets are open", "raise `ulimit -Hn`"
            error = PixlError(
                f"{self._disk.path}: {cause}, so trading has stopped "
                f"and nothing more was acknowledged: {remedy} and start again"
            )
        if isinstance(error, PixlError):
            log.error("trading_stopped", cause=str(error))
            self._failure = error
        else:
            log.error("trading_stopped", cause="a fault in pixl", exc_info=error)
            self._failure = PixlError(f"a fault in pixl stopped trading: {error!r}")
        self.should_stop.set()


@contextmanager
def _listening(name: str, address: Address) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise PixlError(f"{name} cannot listen on {address}: {cause_of(error)}") from error
