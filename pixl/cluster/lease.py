"""The key-value lease that picks the primary.

It has a thread and a connection of its own, so that a long step, such as closing a large book,
does not hand the venue over. No two machines' clocks are compared.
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
_RENEWALS_PER_LEASE: Final = 5  # in the lease's length
_TRUSTED_SHARE: Final = 0.9  # of its length: the standby's clock may run faster than ours


class _Holder(Struct):
    """The key's value. With no writer, the lease is free."""

    writer: str = ""
    ms: int = 0
    format: int = 1


class Lease:
    """Use it as `async with`. `writer` names this process."""

    def __init__(self, cluster: ClusterConfig, writer: str) -> None:
        self._cluster, self._mine = cluster, _Holder(writer, cluster.settings.lease_ms)
        self._seconds = cluster.settings.lease_ms / 1000
        self._thread = Thread(target=lambda: asyncio.run(self._run()), name="lease", daemon=True)
        self._bucket: tuple[object, KeyValue] | None = None  # with its connection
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
        """Keep it, or take it once it is free. A loop that stops saying so has hung."""
        self._wanted_until = time.monotonic() + self._cluster.settings.stall_seconds

    def release(self) -> None:
        self._wanted_until = -math.inf

    @property
    def is_sure(self) -> bool:
        """Whether no other node can have it at this moment."""
        return self.is_held and time.monotonic() < self._renewed_at + _TRUSTED_SHARE * self._seconds

    async def _run(self) -> None:
        self._connection = NatsConnection(self._cluster, "lease")
        try:
            while not self._is_closing or self.is_held:
                try:
                    await (self._keep() if self.is_held else self._watch())
                except UnavailableError as error:
                    # While JetStream is out, the holder cannot renew, so that time does not count.
                    self.unavailable, self._unchanged_since = error, math.inf
                await asyncio.sleep(_POLL_SECONDS)
        except Exception as error:
            log.error("fault", cause="in the lease's thread", exc_info=error)
            self._lose("a fault in pixl")
            self.unavailable = UnavailableError("refused", "a fault in pixl: restart this node")
        finally:
            await self._connection.aclose()

    async def _watch(self) -> None:
        asked_at = time.monotonic()
        revision, holder = await self._read()
        if revision != self._revision or self._unchanged_since == math.inf:
            self._revision, self._unchanged_since = revision, time.monotonic()
        has_run_out = asked_at - self._unchanged_since >= holder.ms / 1000
        is_free = has_run_out or holder.writer in ("", self._mine.writer)
        if is_free and time.monotonic() < self._wanted_until:
            self.is_held = await self._write(self._mine)

    async def _keep(self) -> None:
        if (now := time.monotonic()) >= self._wanted_until:
            self._lose(f"its loop stood still for {self._cluster.settings.stall_seconds} s")
            with suppress(UnavailableError):  # it will run out
                await self._write(_Holder())
        elif now >= self._renewed_at + self._seconds / _RENEWALS_PER_LEASE:
            if await self._write(self._mine):
                return
            revision, holder = await self._read()
            if holder.writer == self._mine.writer:  # a renewal arrived, and its answer did not
                self._revision = revision
            else:
                self._lose(f"the lease has gone to {node_of(holder.writer) or 'nobody'}")

    def _lose(self, cause: str) -> None:
        self.lost_because, self.is_held, self._unchanged_since = cause, False, math.inf
        self.release()

    async def _read(self) -> tuple[int, _Holder]:
        async def ask(js: JetStreamContext) -> tuple[int, bytes]:
            try:
                found = await (await self._open(js)).get(_KEY)
            except KeyNotFoundError as error:  # it may have been deleted by hand
                self._bucket = None
                return getattr(error.entry, "revision", 0), b""
            return found.revision or 0, found.value or b""

        revision, value = await self._connection.jetstream(ask)
        self.unavailable = None
        try:
            return revision, json.decode(value, type=_Holder)
        except UNREADABLE:  # a holder that is alive will soon change it
            return revision, _Holder("?" if revision else "", self._mine.ms)

    async def _write(self, holder: _Holder) -> bool:
        """It succeeds only if nobody has written since we last did, or read."""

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
        """Reads go to the bucket's leader: a replica's might be stale."""
        if self._bucket is None or self._bucket[0] is not js:
            name, replicas = self._cluster.stream, self._cluster.settings.replicas
            try:
                bucket = await js.key_value(name)
            except BucketNotFoundError:
                bucket = await js.create_key_value(bucket=name, replicas=replicas, direct=False)
            self._bucket = js, bucket
        return self._bucket[1]


def node_of(writer: str) -> str:
    return writer.partition("/")[0]
