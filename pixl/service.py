"""The running venue: the journal, the engine, the gateway and the feed, joined up."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import AsyncExitStack
from typing import Self

import structlog

from engine.commands import Open
from engine.directives import Recover
from engine.exchange import Exchange
from engine.terms import SECOND
from feeds.publisher import OrdersPublisher
from gateway.address import cause_of
from gateway.admission import Admission
from gateway.clock import Clock
from gateway.logins import Logins, User
from gateway.outbox import Outbox
from gateway.soup.packets import PeerError
from gateway.soup.server import Seat, SoupServer
from gateway.soup.session import Timeouts
from pixl import startup
from pixl.config import Config
from pixl.errors import PixlError
from pixl.journal.file import Journal
from pixl.logs import MarketLog
from pixl.sequencer import Outlet, Sequencer

log = structlog.get_logger()


class Service:
    """Use it as `async with Service(config, clock) as service`.

    `observers` get each batch of new steps once it is durable.
    """

    def __init__(self, config: Config, clock: Clock, observers: Sequence[Outlet] = ()) -> None:
        self._config = config
        self._clock = clock
        self._observers = observers
        self._outbox = Outbox()
        self._publisher = OrdersPublisher()
        self._admissions: dict[str, Admission] = {}
        self._failure: Exception | None = None
        self.should_stop = asyncio.Event()  # set on a failure, which leaving the block raises
        self.addresses: dict[str, str] = {}

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as stack:
            session = self._start_engine(stack)
            await self._listen(stack, session)
            stack.callback(self._stop_trading)
            self._stack = stack.pop_all()
        log.info("ready", **self.addresses, session=session, rules=self._config.settings.rules)
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self._stack.aclose()
        if self._failure is not None:
            raise self._failure
        log.info("stopped")

    def _start_engine(self, stack: AsyncExitStack) -> str:
        """Rebuild the books and the streams, and give the session's name."""
        journal = Journal(self._config.data_dir)
        stack.callback(journal.close)
        exchange = Exchange()
        streams: list[Outlet] = [self._outbox.publish, self._publisher.publish]
        steps, last_at, session = startup.replay(journal, exchange, streams)
        self._clock.skip_to(last_at)
        directives = list(startup.configure(self._config, exchange.directory))

        market_log = MarketLog(self._clock)
        stack.callback(market_log.log_rejects)
        outlets = [*streams, market_log.publish, *self._observers]
        sequencer = self._sequencer = Sequencer(exchange, journal, self._clock, outlets, self._fail)
        stack.callback(sequencer.stop)
        if session is None:
            day = startup.new_day(self._clock.now())
            session = day.session
            for command in (day, *directives, Open()):
                sequencer.direct(command)
        else:
            log.info("journal_replayed", steps=steps)
            for command in (Recover(), *directives):
                sequencer.direct(command)
        sequencer.commit()
        if self._failure is not None:
            raise self._failure
        if trades := exchange.unanswered_stock_trades:
            log.warning("stock_trades_unanswered", count=len(trades), first=trades[0])
        return session

    async def _listen(self, stack: AsyncExitStack, session: str) -> None:
        settings = self._config.settings
        logins = Logins(settings.users)
        stack.callback(logins.close)
        limits = settings.limits
        timeouts = Timeouts(limits.login_seconds * SECOND, limits.silence_seconds * SECOND)
        seats: dict[str, Callable[[User], Seat]] = {
            "gateway": self._gateway_seat,
            "orders_feed": self._feed_seat,
        }
        for name, address in self._config.listen.items():
            if name not in seats:
                log.warning("not_in_this_release", listener=name)
                continue
            server = SoupServer(name, session, seats[name], logins, timeouts, self._clock)
            try:
                self.addresses[name] = str(await server.listen(address))
            except OSError as error:
                raise PixlError(f"{name} cannot listen on {address}: {cause_of(error)}") from error
            stack.push_async_callback(server.close)
        for user in settings.users:
            if user.role == "drop_copy":
                log.warning("not_in_this_release", user=user.name, role=user.role)

    def _gateway_seat(self, user: User) -> Seat:
        if user.name not in self._admissions:  # kept, so a new connection gets no new allowance
            rate = self._config.settings.limits.messages_per_second
            self._admissions[user.name] = Admission(user, rate, self._sequencer.submit)
        return Seat(
            self._outbox.streams[user.name],
            on_message=self._admissions[user.name].receive,
            is_exclusive=user.role in ("trader", "stock_broker"),
        )

    def _feed_seat(self, user: User) -> Seat:
        def refuse(message: bytes, now: int) -> None:
            raise PeerError("this is the Orders feed: send commands to the gateway")

        return Seat(self._publisher.stream, on_message=refuse)

    def _stop_trading(self) -> None:
        """End running auctions (T3) while their parties are still connected to hear of it."""
        self._sequencer.direct(Recover())
        self._sequencer.commit()
        self._sequencer.stop()

    def _fail(self, error: Exception) -> None:
        if isinstance(error, PixlError):
            log.error("trading_stopped", cause=str(error))
            self._failure = error
        else:
            log.error("trading_stopped", cause="a fault in pixl", exc_info=error)
            self._failure = PixlError(f"a fault in pixl stopped trading: {error!r}")
        self.should_stop.set()
