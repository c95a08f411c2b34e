"""The running venue: trading, the gateway and the feed, joined up."""

import asyncio
import errno
from collections.abc import Callable, Sequence
from contextlib import AsyncExitStack
from typing import Self

import structlog

from engine.terms import MILLISECOND, SECOND
from feeds.publisher import orders_feed
from gateway.address import cause_of
from gateway.clock import Clock
from gateway.logins import Logins, User
from gateway.outbox import reports_of
from gateway.soup.connection import Seat
from gateway.soup.server import ConnectionLimits, SoupServer
from gateway.soup.session import Timeouts
from pixl import hours
from pixl.config import Config
from pixl.errors import PixlError
from pixl.journal.disk import Disk
from pixl.logs import MarketLog
from pixl.sequencer import Outlet
from pixl.trading import Trading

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
        self._trading = Trading(config, self._disk, clock, outlets, self._fail)
        self._failure: PixlError | None = None
        self.should_stop = asyncio.Event()  # set on a failure, which leaving the block raises
        self.addresses: dict[str, str] = {}

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as stack:
            stack.callback(self._disk.close)
            stack.callback(self._market_log.log_rejects)
            stack.callback(self._trading.halt)
            self._disk.claim()
            try:
                self._trading.start()
            except OSError as error:
                self._fail(error)
            if self._failure is not None:
                raise self._failure
            await self._listen(stack)
            stack.callback(self._trading.stop)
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
        timeouts = Timeouts(limits.login_seconds * SECOND, limits.silence_seconds * SECOND)
        each = ConnectionLimits(timeouts, limits.waiting_logins, limits.unsent_kib * 1024)
        seats: dict[str, Callable[[User, str], Seat | None]] = {
            "gateway": self._gateway_seat,
            "orders_feed": self._feed_seat,
        }
        for name, address in self._config.listen.items():
            if name not in seats:
                log.warning("not_in_this_release", listener=name)
                continue
            tls = self._config.tls.get(name)
            server = SoupServer(name, seats[name], logins, each, self._clock, tls)
            try:
                self.addresses[name] = str(await server.listen(address))
            except OSError as error:
                raise PixlError(f"{name} cannot listen on {address}: {cause_of(error)}") from error
            stack.push_async_callback(server.close)

    def _gateway_seat(self, user: User, session: str) -> Seat | None:
        session = session or self._trading.day.session
        if (streams := self._trading.streams_of(session)) is None:
            return None
        is_exclusive = user.role in ("trader", "stock_broker")
        connections = 1 if is_exclusive else self._config.settings.limits.connections_per_user
        admission = self._trading.admission_for(user)
        stream = reports_of(streams, user.sender.firm, user.name)
        return Seat(session, stream, connections, admission)

    def _feed_seat(self, user: User, session: str) -> Seat | None:
        session = session or self._trading.day.session
        if (streams := self._trading.streams_of(session)) is None:
            return None
        return Seat(
            session, orders_feed(streams), self._config.settings.limits.connections_per_user
        )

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
