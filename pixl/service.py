"""The running venue: trading, the gateways, the feeds and the console, joined up."""

import asyncio
import errno
from collections import Counter
from collections.abc import Sequence
from contextlib import AsyncExitStack
from functools import partial
from typing import TYPE_CHECKING, Self

import structlog

from engine.terms import MILLISECOND, SECOND
from feeds.names import FeedName
from gateway.address import cause_of
from gateway.clock import Clock
from gateway.fix.server import FixServer
from gateway.listener import ConnectionLimits, House, Listener
from gateway.logins import Logins
from gateway.soup.server import SoupServer
from pixl import hours
from pixl.config import Config
from pixl.errors import PixlError
from pixl.journal.disk import Disk
from pixl.logs import MarketLog
from pixl.seats import Seats
from pixl.sequencer import Outlet
from pixl.trading import Trading
from pixl.udp import Channels

if TYPE_CHECKING:
    from pixl.console.server import ConsoleServer

log = structlog.get_logger()


class Service:
    """Use it as `async with Service(config, clock) as service`.

    `observers` get each batch of new steps once it is durable.
    """

    def __init__(
        self,
        config: Config,
        clock: Clock,
        observers: Sequence[Outlet] = (),
        disk: Disk | None = None,
    ) -> None:
        self._config = config
        self._clock = clock
        self._disk = disk or Disk(config.data_dir)
        self._market_log = MarketLog(clock)
        outlets = [self._market_log.publish, *observers]
        self._channels = Channels(config.channels, clock)
        self._trading = Trading(
            config, self._disk, clock, outlets, self._channels.follow, self._fail
        )
        self._listeners: list[Listener] = []  # the members'
        self._fix: FixServer | None = None
        self._failure: PixlError | None = None
        self.should_stop = asyncio.Event()  # set on a failure, which leaving the block raises
        self.addresses: dict[str, str] = {}

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as stack:
            stack.callback(self._disk.close)
            stack.callback(self._market_log.log_rejects)
            stack.callback(self._trading.halt)
            self._disk.claim()
            await self._channels.open_broadcasts(stack)
            try:
                self._trading.start()
            except OSError as error:
                self._fail(error)
            if self._failure is not None:
                raise self._failure
            await self._listen(stack)
            stack.callback(self._trading.stop, self._say_goodbye)
            self._stack = stack.pop_all()
        session, rules = self._trading.day.session, self._config.settings.rules
        ends = hours.shown(self._trading.day_ends_at)
        log.info("ready", **self.addresses, session=session, rules=rules, day_ends=ends)
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self._stack.aclose()
        if self._failure is not None:
            raise self._failure
        log.info("stopped")

    async def _listen(self, stack: AsyncExitStack) -> None:
        limits = self._config.settings.limits
        logins = Logins(
            self._config.settings.users, self._clock, limits.failed_login_ms * MILLISECOND
        )
        stack.callback(logins.close)
        times = limits.login_seconds * SECOND, limits.silence_seconds * SECOND
        each = ConnectionLimits(*times, limits.waiting_logins, limits.unsent_kib * 1024)
        house = House(logins, each, self._clock, Counter())
        for name, address in self._config.listen.items():
            listener = self._console(house) if name == "console" else self._listener(name, house)
            try:
                self.addresses[name] = str(await listener.listen(address))
            except OSError as error:
                raise PixlError(f"{name} cannot listen on {address}: {cause_of(error)}") from error
            stack.push_async_callback(listener.close)
        self.addresses |= await self._channels.serve_requests(stack, self._trading.streams_of)

    def _listener(self, name: str, house: House) -> Listener:
        settings, tls = self._config.settings, self._config.tls.get(name)
        seats = Seats(self._trading, settings.limits.connections_per_user)
        listener: Listener
        if name == "fix":
            listener = self._fix = FixServer(name, house, tls, settings.fix_comp_id, seats.fix)
        elif name == "gateway":
            listener = SoupServer(name, house, tls, seats.gateway)
        else:
            feed: FeedName = "orders" if name == "orders_feed" else "top"
            listener = SoupServer(name, house, tls, partial(seats.feed, feed))
        self._listeners.append(listener)
        return listener

    def _console(self, house: House) -> "ConsoleServer":
        from pixl.console.server import ConsoleServer  # aiohttp would slow every command's start

        return ConsoleServer(self._config, self._trading, house, self._listeners)

    def _say_goodbye(self) -> None:
        if self._fix is not None:
            self._fix.log_out_all("the venue is stopping: log on again with the same numbers")

    def _fail(self, error: Exception) -> None:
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
