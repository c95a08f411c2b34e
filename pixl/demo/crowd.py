"""Connects the simulated members to a venue, and keeps them trading."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine, Mapping
from contextlib import AsyncExitStack
from functools import partial
from typing import Any, Final, Self

from pixl import Away, Client, ComplexPan, Feed, Pan
from pixl.demo import brokers, makers, stock_broker
from pixl.demo.market import Market
from pixl.demo.member import Member
from pixl.demo.prices import AwaySource, Quoter
from pixl.errors import PixlError
from pixl.service.service import Service
from pixl_feeds.names import FeedName

STEP_SECONDS: Final = 1  # how often the stocks move

OnPan = Callable[[Pan | ComplexPan], Coroutine[Any, Any, None]]


class Crowd:
    """The simulated members of one venue. Enter it, add members, and then call `begin`.

    If a member fails, the venue is asked to stop, and leaving the block raises PixlError.
    """

    def __init__(
        self,
        service: Service,
        passwords: Mapping[str, str],
        market: Market,
        seed: int,
        run: int = 1,
    ) -> None:
        self._service, self._passwords = service, passwords
        self._market, self._seed, self._run = market, seed, run
        self._stack = AsyncExitStack()
        self._tasks: set[asyncio.Task[None]] = set()
        self._failure: BaseException | None = None
        self._refreshers: list[Callable[[], Awaitable[None]]] = []  # called in order, at each step
        self.on_pan: list[OnPan] = []

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        for task in (tasks := list(self._tasks)):
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        await self._stack.aclose()
        if self._failure is not None:
            raise PixlError(f"a simulated member has failed: {self._failure!r}")

    def spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        """Run `work` until it ends or the crowd leaves."""
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._note_end)
        return task

    def _note_end(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        error = None if task.cancelled() else task.exception()
        if error is not None and not self._service.should_stop.is_set():
            self._failure = error
            self._service.should_stop.set()

    async def member(self, user: str, sequence: int | None = None) -> Member:
        login = self._service.addresses["gateway"], user, self._passwords[user]
        client = await self._stack.enter_async_context(Client(*login, sequence=sequence))
        return Member(client, user, self._seed, self._run)

    async def quiet_member(self, user: str) -> Member:
        """Connect a member that needs only the answers to its commands."""
        member = await self.member(user)
        self.spawn(member.discard_reports())
        return member

    async def feed(self, user: str, name: FeedName) -> Feed:
        login = self._service.addresses[f"{name}_feed"], user, self._passwords[user]
        return await self._stack.enter_async_context(Feed(*login, feed=name))

    async def add_away_source(self, user: str, fixed: list[Away]) -> None:
        """Send the market's away prices, and those that are `fixed`. Add this before the makers."""
        client = (await self.quiet_member(user)).client
        source = AwaySource(client, lambda: self._market.away_prices() + fixed)
        self._refreshers.append(source.refresh)

    async def add_stock_broker(self, user: str, execute: stock_broker.Execute) -> None:
        client = (await self.member(user, sequence=1)).client
        self.spawn(stock_broker.answer_trades(client, execute))

    def add_quoter(self, quoter: Quoter) -> None:
        self._refreshers.append(quoter.refresh)
        self.spawn(quoter.follow_reports())
        self.spawn(quoter.requote())

    async def add_makers(self, users: tuple[str, ...], auction_seconds: float) -> list[Member]:
        """Add makers who quote and answer auctions. Each is wider and larger than the last."""
        members = [await self.member(user) for user in users]
        for wider, maker in enumerate(members):
            quotes = partial(self._market.quotes, wider, 20 + 15 * wider)
            self.add_quoter(Quoter(maker.client, quotes))
            self.on_pan.append(partial(makers.answer, maker, self._market, seconds=auction_seconds))
        return members

    async def begin(self, feed_user: str) -> None:
        """Put the first prices in, and from then on move them and answer the PANs."""
        await self._refresh()
        self.spawn(self._read_pans(await self.feed(feed_user, "orders")))
        self.spawn(self._move())

    def start_auctions(self, broker: Member, another: Member) -> asyncio.Task[None]:
        return self.spawn(brokers.start_auctions(broker, another, self._market))

    async def _read_pans(self, feed: Feed) -> None:
        async for pan in feed.pans():
            for react in self.on_pan:
                self.spawn(react(pan))

    async def _move(self) -> None:
        while True:
            await asyncio.sleep(STEP_SECONDS)
            self._market.move()
            await self._refresh()

    async def _refresh(self) -> None:
        for refresh in self._refreshers:
            await refresh()
