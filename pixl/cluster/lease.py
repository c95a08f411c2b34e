"""The lease that picks the primary: one key in a JetStream key-value bucket.

Every write to the key is a compare-and-set on its revision, so of two nodes that race, one wins. No
two machines' clocks are compared: each node only measures intervals on its own clock.

- Taking. A node that wants the lease polls the key. It writes its own name there if the lease is
  free or already names it, or once it has watched the revision stay unchanged for the length that
  the holder wrote. A failure to reach JetStream restarts that wait.
- Renewing. The holder rewrites the key every fifth of the lease's length. It trusts the lease
  (`is_sure`) for nine tenths of the length, counted from when it sent its last successful write.
- Losing. The holder has lost the lease if a renewal is refused and the key no longer names it. It
  gives the lease up if the main event loop calls `release`, or stops calling `want`.

A standby can start counting only after the holder sent its write, and it counts for longer. So the
holder stops trusting the lease before anyone else can take it. With `lease_ms = 2000`, the holder
renews about every 400 ms and trusts a renewal for 1,800 ms, while a standby waits 2,000 ms.

The lease has its own thread and NATS connection, so that a long step on the main loop, such as
closing a large book, does not cause a takeover. What keeps a former primary from writing is not the
lease but the fencing in `writer.py`.
"""

import asyncio
import math
import time
from contextlib import suppress
from threading import Thread
from typing import Final, Self

import structlog
from msgspec import Struct, json
from nats.js import JetStreamContext
from nats.js.errors import BucketNotFoundError, KeyNotFoundError, KeyWrongLastSequenceError
from nats.js.kv import KeyValue

from pixl.cluster.nats_connection import NatsConnection
from pixl.cluster.status import UnavailableError
from pixl.config.cluster import ClusterConfig
from pixl_gateway.wire.json_codec import UNREADABLE

log = structlog.get_logger()

_KEY: Final = "primary"
_POLL_SECONDS: Final = 0.05
_RENEWALS_PER_LEASE: Final = 5
# The holder trusts only this share of the lease's length, as a standby's clock may run faster.
_TRUSTED_SHARE: Final = 0.9


class _Holder(Struct):
    """The value of the lease's key: the holder's name and the lease's length.

    An empty `writer` means that the lease is free.
    """

    writer: str = ""
    ms: int = 0
    format: int = 1


class Lease:
    """One node's handle on the lease. Its thread runs for the length of an `async with` block.

    `writer` is this process's unique name. The main loop calls `want` and `release`. It reads
    `is_held`, `lost_because` and `unavailable`, which the thread sets. Only the thread may use
    `connection`, and it closes it.
    """

    def __init__(self, connection: NatsConnection, cluster: ClusterConfig, writer: str) -> None:
        self._connection = connection
        self._cluster, self._mine = cluster, _Holder(writer, cluster.settings.lease_ms)
        self._seconds = cluster.settings.lease_ms / 1000
        self._thread = Thread(target=lambda: asyncio.run(self._run()), name="lease", daemon=True)
        # The open bucket, with the JetStream context through which it was opened.
        self._bucket: tuple[object, KeyValue] | None = None
        self._is_closing = False
        self._wanted_until = self._renewed_at = -math.inf
        self._revision = 0
        self._unchanged_since = math.inf
        self.is_held = False
        self.lost_because = ""
        self.unavailable: UnavailableError | None = None

    async def __aenter__(self) -> Self:
        self._thread.start()
        return self

    async def __aexit__(self, *exception: object) -> None:
        self.release()
        self._is_closing = True
        await asyncio.to_thread(self._thread.join)

    def want(self) -> None:
        """Ask the thread to keep the lease, or to take it once it is free.

        The request lapses after `stall_seconds`, so a main loop that has hung loses the lease.
        """
        self._wanted_until = time.monotonic() + self._cluster.settings.stall_seconds

    def release(self) -> None:
        """Stop wanting the lease. If it is held, the thread frees it on its next poll."""
        self._wanted_until = -math.inf

    @property
    def is_sure(self) -> bool:
        """Whether this node holds the lease, and renewed it too recently for another to take it."""
        return self.is_held and time.monotonic() < self._renewed_at + _TRUSTED_SHARE * self._seconds

    async def _run(self) -> None:
        try:
            while not self._is_closing or self.is_held:
                try:
                    await (self._keep() if self.is_held else self._watch())
                except UnavailableError as error:
                    # The holder cannot renew while JetStream is down, so the wait starts again.
                    self.unavailable, self._unchanged_since = error, math.inf
                await asyncio.sleep(_POLL_SECONDS)
        except Exception as error:
            log.error("fault", cause="in the lease's thread", exc_info=error)
            self._lose("a fault in pixl")
            self.unavailable = UnavailableError("refused", "a fault in pixl: restart this node")
        finally:
            await self._connection.aclose()

    async def _watch(self) -> None:
        """Read the key once, and try to take the lease if it is both free and wanted."""
        asked_at = time.monotonic()
        revision, holder = await self._read()
        if revision != self._revision or self._unchanged_since == math.inf:
            self._revision, self._unchanged_since = revision, time.monotonic()
        has_run_out = asked_at - self._unchanged_since >= holder.ms / 1000
        is_free = has_run_out or holder.writer in ("", self._mine.writer)
        if is_free and time.monotonic() < self._wanted_until:
            self.is_held = await self._write(self._mine)

    async def _keep(self) -> None:
        """Renew the lease if a renewal is due, or free it if it is no longer wanted."""
        if (now := time.monotonic()) >= self._wanted_until:
            self._lose(f"its loop stood still for {self._cluster.settings.stall_seconds} s")
            with suppress(UnavailableError):  # if this fails, the lease expires anyway
                await self._write(_Holder())
        elif now >= self._renewed_at + self._seconds / _RENEWALS_PER_LEASE:
            if await self._write(self._mine):
                return
            revision, holder = await self._read()
            if holder.writer == self._mine.writer:
                # An earlier renewal was stored, but its acknowledgement was lost.
                self._revision = revision
            else:
                self._lose(f"the lease has gone to {node_of(holder.writer) or 'nobody'}")

    def _lose(self, cause: str) -> None:
        self.lost_because, self.is_held, self._unchanged_since = cause, False, math.inf
        self.release()

    async def _read(self) -> tuple[int, _Holder]:
        """Return the key's revision and its holder."""

        async def ask(js: JetStreamContext) -> tuple[int, bytes]:
            try:
                found = await (await self._open(js)).get(_KEY)
            except KeyNotFoundError as error:  # the key may have been deleted by hand
                self._bucket = None
                return getattr(error.entry, "revision", 0), b""
            return found.revision or 0, found.value or b""

        revision, value = await self._connection.jetstream(ask)
        self.unavailable = None
        try:
            return revision, json.decode(value, type=_Holder)
        except UNREADABLE:
            # An unreadable value counts as another node's lease: a live holder will soon renew it.
            return revision, _Holder("?" if revision else "", self._mine.ms)

    async def _write(self, holder: _Holder) -> bool:
        """Write the key, unless it has changed since `_revision`. Return whether it was written."""

        async def ask(js: JetStreamContext) -> int | None:
            try:
                bucket = await self._open(js)
                return await bucket.update(_KEY, json.encode(holder), self._revision)
            except KeyWrongLastSequenceError:
                return None

        sent_at = time.monotonic()
        if (revision := await self._connection.jetstream(ask)) is not None:
            self._revision, self._renewed_at, self.unavailable = revision, sent_at, None
        return revision is not None

    async def _open(self, js: JetStreamContext) -> KeyValue:
        """Return the bucket, and create it if there is none.

        Direct reads are off, so the bucket's leader answers: a replica's value might be stale.
        """
        if self._bucket is None or self._bucket[0] is not js:
            name, replicas = self._cluster.stream, self._cluster.settings.replicas
            try:
                bucket = await js.key_value(name)
            except BucketNotFoundError:
                bucket = await js.create_key_value(bucket=name, replicas=replicas, direct=False)
            self._bucket = js, bucket
        return self._bucket[1]


def node_of(writer: str) -> str:
    """Return the node's name from a writer's name, which is `node/random-suffix`."""
    return writer.partition("/")[0]
