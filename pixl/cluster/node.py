"""One service's life in a cluster: stand by, take over, lead, step down, and stand by again."""

import asyncio
import secrets
import time
from collections.abc import Callable, Coroutine
from contextlib import AsyncExitStack, aclosing
from functools import partial
from typing import Final, NamedTuple, Self

import structlog

from pixl.cluster import journal_server
from pixl.cluster.entries import Entry, Head
from pixl.cluster.follower import Follower
from pixl.cluster.jetstream import Stream
from pixl.cluster.journal_server import Source
from pixl.cluster.lease import Lease
from pixl.cluster.nats_connection import Bus
from pixl.cluster.primary import Term
from pixl.cluster.replica import Replica
from pixl.cluster.sequencer import ReplicatingSequencer
from pixl.cluster.status import HeldUpError, Standing
from pixl.cluster.writer import Writer
from pixl.config.loader import Config
from pixl.errors import PixlError
from pixl.journal.disk import Disk
from pixl.trading.daily_cycle import Trading
from pixl.trading.day import Day
from pixl.trading.garbage_collection import collect_everything
from pixl.trading.sequencer import NewSequencer
from pixl_gateway.net.clock import Clock
from pixl_gateway.net.input_gate import Intake

log = structlog.get_logger()

_LOOK_SECONDS: Final = 0.05
_RESIZE_SECONDS: Final = 60
_PASSING_SECONDS: Final = 1  # a standby's trouble that is over sooner is not worth a word


class Host(NamedTuple):
    """What the service lends its node. `lead` trades and serves members until the stack closes."""

    disk: Disk
    clock: Clock
    intake: Intake
    trading: Trading
    lead: Callable[[AsyncExitStack, Day | None, NewSequencer], Coroutine[None, None, None]]
    fail: Callable[[Exception], None]


class Node:
    """Use it as `async with`. A primary then stops cleanly, and hands over at once."""

    def __init__(self, config: Config, host: Host, standing: Standing) -> None:
        assert config.cluster is not None
        self._access, self._host, self._standing = config.cluster, host, standing
        self._snapshot_bytes = config.settings.snapshot_kib * 1024
        self._auction_ms = config.settings.auction_ms
        self._name = f"{self._access.node}/{secrets.token_hex(4)}"  # two may share a node's name
        self._bus = Bus(self._access, "journal")
        self._stream = Stream(self._bus, self._access, standing)
        self._lease = Lease(self._access, self._name)
        self._held_up_since: float | None = None

    async def __aenter__(self) -> Self:
        self._task = asyncio.create_task(self._run())
        await asyncio.sleep(0)
        return self

    async def __aexit__(self, *exception: object) -> None:
        await _end(self._task)

    async def _run(self) -> None:
        try:
            async with aclosing(self._bus), self._lease:
                while True:
                    await self._lead(*await self._stand_by())
                    self._host.trading.forget_day()
                    self._host.disk.close_files()
                    collect_everything()  # a cancelled batch's traceback holds the whole day
        except Exception as error:
            self._host.fail(error)

    async def _stand_by(self) -> tuple[Day | None, Writer]:
        host, self._held_up_since = self._host, None
        replica = Replica(host.disk, host.clock, self._snapshot_bytes, host.fail)
        follower = Follower(self._stream, Source(self._bus, self._access), replica, self._standing)
        try:
            while True:
                try:
                    if writer := await self._follow(follower, replica):
                        return replica.day, writer
                    self._held_up_since = None
                except HeldUpError as error:
                    self._note(error)
                await asyncio.sleep(_LOOK_SECONDS)
        except asyncio.CancelledError:
            replica.close()
            raise
        finally:
            replica.stop()

    async def _follow(self, follower: Follower, replica: Replica) -> Writer | None:
        """One look at the stream. Only a node that has read all of it tries for the lease."""
        if not await follower.read_on():
            return None
        self._lease.want()
        if self._lease.is_sure:
            position = replica.position
            claim = Head(follower.epoch + 1, self._name, position, position)
            if await self._stream.append(Entry(claim), follower.last):
                self._standing.epoch = claim.epoch
                return Writer(self._stream, self._lease, claim, follower.last + 1)
        elif held_up := self._lease.held_up:
            raise held_up
        elif self._standing.role != "standby":
            self._standing.become("standby")
            log.info("standing_by", epoch=follower.epoch, position=str(replica.position))
        return None

    def _note(self, error: HeldUpError) -> None:
        if error.trouble == "refused" and not self._bus.has_connected:
            raise PixlError(f"{error}: check [cluster] in the configuration")
        if error.trouble == "no_source":
            self._lease.let_go()
        now = time.monotonic()
        self._held_up_since = self._held_up_since or now
        if now - self._held_up_since >= _PASSING_SECONDS:
            if self._standing.trouble != error.trouble:
                log.warning("standby_held_up", trouble=error.trouble, cause=str(error))
            self._standing.become("behind", error)
            self._lease.let_go()

    async def _lead(self, day: Day | None, writer: Writer) -> None:
        host, settings = self._host, self._access.settings
        term = Term(
            settings,
            self._auction_ms,
            self._lease,
            writer,
            host.trading,
            host.intake,
            self._standing,
        )
        new = partial(ReplicatingSequencer, writer, host.intake, settings.waiting_commands)
        log.info("taking_over", epoch=self._standing.epoch)
        self._standing.takeovers += 1
        self._standing.become("behind", "it is taking over")
        async with AsyncExitStack() as stack:
            stack.callback(host.intake.resume)
            stack.callback(self._lease.let_go)
            watch = _begin(stack, term.watch())
            _begin(stack, journal_server.serve(self._access, host.disk, self._standing))
            opening = asyncio.create_task(host.lead(stack, day, new))
            del day  # once it has ended, its memory should go
            try:
                await asyncio.wait([opening, watch], return_when=asyncio.FIRST_COMPLETED)
                if opening.done():
                    opening.result()
                    term.begin()
                    _begin(stack, self._resize())
                await asyncio.shield(watch)
            finally:
                term.is_ending = True
                await _end(opening)

    async def _resize(self) -> None:
        """Only a primary's settings count. It has a connection of its own to give up on."""
        async with aclosing(bus := Bus(self._access, "settings")):
            while True:
                try:
                    return await Stream(bus, self._access, self._standing).resize()
                except HeldUpError as error:
                    log.warning("stream_not_resized", cause=str(error))
                await asyncio.sleep(_RESIZE_SECONDS)


def _begin(stack: AsyncExitStack, work: Coroutine[None, None, None]) -> asyncio.Task[None]:
    stack.push_async_callback(_end, task := asyncio.create_task(work))
    return task


async def _end(task: asyncio.Task[None]) -> None:
    task.cancel()
    await asyncio.wait([task])
