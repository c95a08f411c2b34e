"""One service's life in a cluster: stand by, take over, lead, step down, and stand by again.

Every node runs the same cycle, and starts it as a standby:

1. Stand by. A `Follower` applies the JetStream stream to a `Replica`, which is this node's own
   engine and data folder. Only a node that has read the whole stream asks for the `Lease`.
2. Take over. Once it holds the lease, the node appends an entry that starts the next epoch (an
   epoch is one primary's time in charge). JetStream stores that entry only directly after the last
   one that the node read. So a new primary has missed nothing, and the former primary can append
   nothing more.
3. Lead. The replica's day goes to the service, which trades on it and serves members. Each batch
   goes through a `Writer` to JetStream. A `PrimaryMonitor` pauses trading while JetStream does not
   answer, and `journal_server` serves the journals to a standby that is far behind.
4. Step down. When the monitor finds that the node may no longer lead, the node disconnects its
   members and releases the lease. Its memory may hold commands that were never replicated, so it
   discards the day, reloads it from disk, and stands by again.

An `UnavailableError` is a trouble that may clear up, so a standby tries again. Any other exception
stops the service.
"""

import asyncio
import secrets
import time
from collections.abc import Callable, Coroutine
from contextlib import AsyncExitStack, aclosing
from functools import partial
from typing import Final, NamedTuple, Self

import structlog

import pixl_build
from pixl.cluster import journal_server
from pixl.cluster.copies import count_copies
from pixl.cluster.entries import Entry, EntryHeader
from pixl.cluster.follower import Follower
from pixl.cluster.jetstream import JournalStream
from pixl.cluster.journal_server import JournalClient
from pixl.cluster.lease import Lease
from pixl.cluster.nats_connection import NatsConnection
from pixl.cluster.primary import PrimaryMonitor
from pixl.cluster.replica import Replica
from pixl.cluster.resolver import Resolver
from pixl.cluster.sequencer import ReplicatingSequencer
from pixl.cluster.status import NodeStatus, UnavailableError
from pixl.cluster.writer import Writer
from pixl.config.loader import Config
from pixl.errors import PixlError
from pixl.journal.disk import Disk
from pixl.trading.daily_cycle import Trading
from pixl.trading.day import Day
from pixl.trading.garbage_collection import collect_everything
from pixl.trading.sequencer import NewSequencer
from pixl_gateway.net.clock import Clock
from pixl_gateway.net.input_gate import InputGate

log = structlog.get_logger()

_POLL_SECONDS: Final = 0.05
_RESIZE_SECONDS: Final = 60
_GRACE_SECONDS: Final = 1  # a standby does not report a trouble that ends sooner than this


class ServiceHooks(NamedTuple):
    """The parts of the service that its node uses.

    `lead` starts trading and serving members, both of which go on until the given stack closes.
    `fail` stops the service with an error.
    """

    disk: Disk
    clock: Clock
    input_gate: InputGate
    trading: Trading
    lead: Callable[[AsyncExitStack, Day | None, NewSequencer], Coroutine[None, None, None]]
    fail: Callable[[Exception], None]


class Node:
    """Runs the cycle of standing by and leading, for the length of an `async with` block.

    When the block ends, a primary stops cleanly and frees the lease, so that the standby can take
    over at once.
    """

    def __init__(self, config: Config, hooks: ServiceHooks, node_status: NodeStatus) -> None:
        assert config.cluster is not None
        self._cluster, self._hooks, self._node_status = config.cluster, hooks, node_status
        self._snapshot_bytes = config.settings.snapshot_kib * 1024
        self._auction_ms = config.settings.auction_ms
        # The random suffix tells apart two processes that have the same node name.
        self._name = f"{self._cluster.node}/{secrets.token_hex(4)}"
        self._resolver = Resolver(self._cluster.servers)
        self._new_connection = partial(NatsConnection, self._cluster, self._resolver)
        self._connection = self._new_connection("journal")
        self._stream = JournalStream(self._connection, self._cluster)
        self._lease = Lease(self._new_connection("lease"), self._cluster, self._name)
        self._unavailable_since: float | None = None

    async def __aenter__(self) -> Self:
        self._task = asyncio.create_task(self._run())
        await asyncio.sleep(0)
        return self

    async def __aexit__(self, *exception: object) -> None:
        await _cancel_task(self._task)

    async def _run(self) -> None:
        try:
            async with aclosing(self._connection), self._lease, AsyncExitStack() as stack:
                _start_task(stack, self._resolver.keep_fresh())
                _start_task(stack, self._watch_servers())
                while True:
                    await self._lead(*await self._stand_by())
                    self._hooks.trading.forget_day()
                    self._hooks.disk.close_files()
                    # A cancelled batch's traceback keeps the whole day in memory until this runs.
                    collect_everything()
        except Exception as error:
            self._hooks.fail(error)

    async def _watch_servers(self) -> None:
        """Check each NATS server once, and keep count of those that are level, in any role."""
        async with aclosing(connection := self._new_connection("checks")):
            await connection.check_servers()
            await count_copies(connection, self._cluster, self._node_status)

    async def _stand_by(self) -> tuple[Day | None, Writer]:
        """Follow the stream until this node takes over. Return its day and the epoch's writer."""
        hooks, self._unavailable_since = self._hooks, None
        replica = Replica(hooks.disk, hooks.clock, self._snapshot_bytes, hooks.fail)
        follower = Follower(
            self._stream, JournalClient(self._connection, self._cluster), replica, self._node_status
        )
        try:
            while True:
                try:
                    if writer := await self._follow(follower, replica):
                        return replica.day, writer
                    self._unavailable_since = None
                except UnavailableError as error:
                    self._note_unavailable(error)
                await asyncio.sleep(_POLL_SECONDS)
        except asyncio.CancelledError:
            replica.close()
            raise
        finally:
            replica.stop()

    async def _follow(self, follower: Follower, replica: Replica) -> Writer | None:
        """Catch up with the stream once, and then try to take over. Return a writer on success.

        Only a node that has read the whole stream asks for the lease.
        """
        if not await follower.catch_up():
            return None
        self._lease.want()
        if self._lease.is_sure:
            position = replica.position
            epoch_start = EntryHeader(follower.epoch + 1, self._name, position, position)
            if await self._stream.append(Entry(replica.version, epoch_start), follower.last):
                self._node_status.epoch = epoch_start.epoch
                return Writer(self._stream, self._lease, epoch_start, follower.last + 1)
        elif unavailable := self._lease.unavailable:
            raise unavailable
        elif self._node_status.role != "standby":
            self._node_status.become("standby")
            reached, build = str(replica.position), pixl_build.choose().name
            log.info("standing_by", epoch=follower.epoch, position=reached, build=build)
        return None

    def _note_unavailable(self, error: UnavailableError) -> None:
        """Handle a standby's failure to follow: if it lasts, report it and release the lease.

        A refusal before NATS has ever let this node in is fatal, as the configuration is wrong.
        """
        if error.trouble == "refused" and not self._connection.has_connected:
            raise PixlError(f"{error}: check [cluster] in the configuration, and the servers' own")
        if error.trouble == "no_source":
            self._lease.release()
        now = time.monotonic()
        self._unavailable_since = self._unavailable_since or now
        if now - self._unavailable_since >= _GRACE_SECONDS:
            if self._node_status.trouble != error.trouble:
                log.warning("standby_held_up", trouble=error.trouble, cause=str(error))
            self._node_status.become("behind", error)
            self._lease.release()

    async def _lead(self, day: Day | None, writer: Writer) -> None:
        """Act as the primary until the monitor steps down or the service stops."""
        hooks, settings = self._hooks, self._cluster.settings
        monitor = PrimaryMonitor(
            settings,
            self._auction_ms,
            self._lease,
            writer,
            hooks.trading,
            hooks.input_gate,
            self._node_status,
        )
        new = partial(ReplicatingSequencer, writer, hooks.input_gate, settings.waiting_commands)
        log.info("taking_over", epoch=self._node_status.epoch)
        self._node_status.takeovers += 1
        self._node_status.become("behind", "it is taking over")
        async with AsyncExitStack() as stack:
            stack.callback(hooks.input_gate.resume)
            stack.callback(self._lease.release)
            watch = _start_task(stack, monitor.watch())
            source = self._new_connection("source")
            _start_task(stack, journal_server.serve(source, self._cluster, hooks.disk))
            opening = asyncio.create_task(hooks.lead(stack, day, new))
            del day  # or this frame would keep the day in memory after the day has ended
            try:
                await asyncio.wait([opening, watch], return_when=asyncio.FIRST_COMPLETED)
                if opening.done():
                    opening.result()
                    monitor.begin()
                    _start_task(stack, self._resize())
                # The shield keeps the monitor running while a cancelled primary stops cleanly.
                await asyncio.shield(watch)
            finally:
                monitor.is_ending = True
                await _cancel_task(opening)

    async def _resize(self) -> None:
        """Apply this node's settings to the stream, and retry until that succeeds.

        Only the primary does this, so a standby's settings have no effect. It uses a separate
        connection, because a call that fails may drop the connection that it was made on.
        """
        async with aclosing(connection := self._new_connection("settings")):
            while True:
                try:
                    return await JournalStream(connection, self._cluster).resize()
                except UnavailableError as error:
                    log.warning("stream_not_resized", cause=str(error))
                await asyncio.sleep(_RESIZE_SECONDS)


def _start_task(stack: AsyncExitStack, work: Coroutine[None, None, None]) -> asyncio.Task[None]:
    """Run `work` in a task that is cancelled when `stack` closes."""
    stack.push_async_callback(_cancel_task, task := asyncio.create_task(work))
    return task


async def _cancel_task(task: asyncio.Task[None]) -> None:
    task.cancel()
    await asyncio.wait([task])
