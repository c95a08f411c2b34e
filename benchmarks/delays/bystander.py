"""Two firms that trade in an underlying of their own, and note how long they are kept waiting.

They run in a process of their own, so the work of loading the service does not count as a delay.
The broker sends pings and starts auctions by a timetable, whether or not the earlier ones have been
answered. The responder sends one response to each auction, at a price that must trade.
"""

import asyncio
import gc
import multiprocessing
import time
from collections import deque
from collections.abc import Callable, Coroutine
from itertools import count
from multiprocessing.connection import Connection
from typing import Final, NamedTuple

from msgspec import structs

from benchmarks.venue import Venue
from benchmarks.workload import auction_in, more_series
from pixl import Client, Ping, RejectedError, Response
from pixl_engine.messages.vocabulary import MILLISECOND

BROKER: Final = "BYB"
RESPONDER: Final = "BYR"
SERIES: Final = more_series(100, "ABC")

_PING_SECONDS: Final = 0.005
_AUCTION_SECONDS: Final = 0.02
_RESPONSE_SECONDS: Final = 0.3
_LEAD_IN_SECONDS: Final = 1.1  # by then, auctions are ending as well as starting
_PATIENCE_SECONDS: Final = 60


class Delays(NamedTuple):
    """The worst that the bystander saw, from the start of the job."""

    ping_ms: float
    auction_ms: float  # from an auction's end until its broker has the last fill
    lost: int  # responses that did not trade, which are not counted if the market closes
    failure: str  # or nothing, if all went as it should


class Bystander:
    """Starts the process, and returns once its auctions are ending.

    With `market_closes`, it is no failure that auctions are cut short or refused, or that the
    connections end.
    """

    def __init__(self, venue: Venue, market_closes: bool) -> None:
        context = multiprocessing.get_context("fork")
        self._pipe, theirs = context.Pipe()
        process = context.Process(
            target=lambda: asyncio.run(_Firms(venue, market_closes).trade(theirs))
        )
        process.start()
        theirs.close()
        venue.callback(process.join)
        venue.callback(process.kill)
        self._hear()
        time.sleep(_LEAD_IN_SECONDS)

    def finish(self, since: int) -> Delays:
        """Let the running auctions end, and give the worst of what was answered after `since`."""
        self._pipe.send(since)
        delays = self._hear()
        assert isinstance(delays, Delays)
        return delays

    def _hear(self) -> object:
        if not self._pipe.poll(_PATIENCE_SECONDS):
            raise TimeoutError("the bystander is still waiting for the service")
        try:
            return self._pipe.recv()
        except EOFError:
            raise ChildProcessError("the bystander's process has ended") from None


class _Firms:
    def __init__(self, venue: Venue, market_closes: bool) -> None:
        address, retry = venue.addresses["gateway"], _PATIENCE_SECONDS if market_closes else 0
        self._broker, self._responder = (
            Client(address, user, venue.passwords[user], retry_seconds=retry)
            for user in (BROKER, RESPONDER)
        )
        self._market_closes = market_closes
        self._free = deque(SERIES)  # those with no auction running
        # Each answer's time of arrival, and how late it was.
        self._pings: list[tuple[int, int]] = []
        self._ends: list[tuple[int, int]] = []
        self._lost, self._failure = 0, ""

    async def trade(self, pipe: Connection) -> None:
        gc.disable()  # a pause here would be laid to the service
        async with self._broker, self._responder:
            pipe.send(None)
            auctions = asyncio.create_task(self._repeat(self._auction, _AUCTION_SECONDS, pipe.poll))
            await self._repeat(self._ping, _PING_SECONDS, auctions.done)
        since = pipe.recv()
        pings, ends = (
            [late / MILLISECOND for at, late in answers if at >= since]
            for answers in (self._pings, self._ends)
        )
        if not (pings and (ends or self._market_closes)):
            self._fail("it had no answers to time")
        pipe.send(Delays(max(pings, default=0), max(ends, default=0), self._lost, self._failure))

    async def _repeat(
        self,
        action: Callable[[int], Coroutine[None, None, None]],
        seconds: float,
        is_over: Callable[[], bool],
    ) -> None:
        async def attempt(number: int) -> None:
            try:
                await action(number)
            except RejectedError as error:
                if not self._market_closes:
                    self._fail(str(error))
            except ConnectionError as error:
                self._fail(str(error))

        numbers = count(1)
        async with asyncio.TaskGroup() as tasks:
            while not is_over():
                tasks.create_task(attempt(next(numbers)))
                await asyncio.sleep(seconds)

    def _fail(self, why: str) -> None:
        self._failure = self._failure or f"the bystander: {why}"

    async def _ping(self, number: int) -> None:
        sent = time.time_ns()
        try:
            await self._broker.send(Ping(f"P{number}"))
        finally:  # a reject at the day's end is an answer too
            self._pings.append((now := time.time_ns(), now - sent))

    async def _auction(self, number: int) -> None:
        if not self._free:
            return
        pair, [response, *_] = auction_in(symbol := self._free.popleft(), number)
        ticket = await self._broker.enter(pair)
        responding = asyncio.create_task(self._respond(response, ticket.auction))
        fills = await ticket.fills()
        if sum(fill.qty for fill in fills) != pair.qty:
            self._fail("an auction did not fill in full")
            return
        self._ends.append((now := time.time_ns(), now - fills[0].at))  # `at` is the auction's end
        self._free.append(symbol)
        if not await responding and not self._market_closes:
            self._lost += 1

    async def _respond(self, response: Response, auction: int | None) -> bool:
        """Return whether the response traded in full."""
        await asyncio.sleep(_RESPONSE_SECONDS)
        try:
            ticket = await self._responder.enter(
                structs.replace(response, auction=auction, capacity="broker_dealer")
            )
            return sum(fill.qty for fill in await ticket.fills()) == response.qty
        except (RejectedError, ConnectionError):
            return False
