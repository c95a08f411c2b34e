"""The JetStream stream that holds the newest part of the journal."""

import time
from datetime import datetime
from typing import Final, NamedTuple

from nats.js import JetStreamContext
from nats.js.api import DiscardPolicy, Header, StorageType, StreamConfig, StreamInfo
from nats.js.errors import APIError, NotFoundError

from pixl.cluster.entries import Entry, Position
from pixl.cluster.nats_connection import NatsConnection
from pixl.cluster.status import NodeStatus, UnavailableError
from pixl.config.cluster import ClusterConfig

_WRONG_LAST_SEQUENCE: Final = 10071, 10164
_STALE_SECONDS: Final = 5


class SequenceRange(NamedTuple):
    """The numbers of the entries that the stream still has."""

    first: int
    last: int
    created: datetime | None


class JournalStream:
    """Its coroutines raise HeldUpError."""

    def __init__(
        self, connection: NatsConnection, cluster: ClusterConfig, node_status: NodeStatus
    ) -> None:
        self._node_status = node_status
        self._connection, self.name, self._subject = (
            connection,
            cluster.stream,
            cluster.subject("journal"),
        )
        self._config = StreamConfig(
            name=self.name,
            subjects=[self._subject],
            storage=StorageType.FILE,
            num_replicas=cluster.settings.replicas,
            max_bytes=cluster.settings.stream_mib << 20,
            discard=DiscardPolicy.OLD,
            deny_delete=True,
            deny_purge=True,
        )
        self._longest = SequenceRange(1, 0, None)  # of those seen
        self._shorter_since: float | None = None

    async def span(self) -> SequenceRange:
        """This makes the stream if there is none."""

        async def ask(js: JetStreamContext) -> StreamInfo:
            try:
                return await js.stream_info(self.name)
            except NotFoundError:
                return await js.add_stream(self._config)

        try:
            info = await self._connection.jetstream(ask)
        except UnavailableError:
            self._node_status.copies = 0
            raise
        others = (info.cluster.replicas if info.cluster else None) or ()
        self._node_status.copies = 1 + sum(bool(one.current) for one in others)
        return self._unless_stale(
            SequenceRange(max(1, info.state.first_seq), info.state.last_seq, info.created)
        )

    def _unless_stale(self, span: SequenceRange) -> SequenceRange:
        """A leader that has just woken answers from the past, until it learns that it is none."""
        if span.created == self._longest.created and span.last < self._longest.last:
            self._shorter_since = self._shorter_since or time.monotonic()
            if time.monotonic() - self._shorter_since < _STALE_SECONDS:
                raise UnavailableError("slow", "a NATS server that is out of date is answering")
        self._longest, self._shorter_since = span, None
        return span

    async def resize(self) -> None:
        """Give the stream, and the lease's bucket, the configured size and number of replicas."""
        copies = {"num_replicas": self._config.num_replicas}
        wanted = {self.name: {**copies, "max_bytes": self._config.max_bytes}}

        async def ask(js: JetStreamContext) -> None:
            for name, settings in (wanted | {f"KV_{self.name}": copies}).items():
                config = (await js.stream_info(name)).config
                if (changed := config.evolve(**settings)) != config:
                    await js.update_stream(changed)

        await self._connection.jetstream(ask)

    async def read(self, number: int) -> tuple[int, Entry]:
        """That entry, or the first after it if it has been discarded.

        The leader answers. Direct reads are shared among the replicas, and so with a silent one.
        """

        async def ask(js: JetStreamContext) -> tuple[int, bytes]:
            try:
                found = await js.get_msg(self.name, number, self._subject, next=True)
            except NotFoundError:
                raise UnavailableError(
                    "slow", f"JetStream does not give entry {number:,}"
                ) from None
            return found.seq or number, found.data or b""

        found, message = await self._connection.jetstream(ask)
        return found, Entry.decode(message, f"entry {found:,} of the stream {self.name}")

    async def find(self, position: Position, span: SequenceRange) -> tuple[int, Entry]:
        """The first entry that reaches `position`, or else the last. The span must have one."""
        low, high = span.first, span.last
        while low < high:
            _, entry = await self.read(middle := (low + high) // 2)
            low, high = (low, middle) if entry.head.after >= position else (middle + 1, high)
        return await self.read(low)

    async def append(self, entry: Entry, last: int) -> bool:
        """Say whether it was stored straight after entry `last`. It is stored nowhere else."""
        message, condition = entry.encode(), {Header.EXPECTED_LAST_SEQUENCE.value: str(last)}

        async def ask(js: JetStreamContext) -> bool:
            try:
                return (await js.publish(self._subject, message, headers=condition)).seq == last + 1
            except APIError as error:
                if error.err_code in _WRONG_LAST_SEQUENCE:
                    return False
                raise

        if is_stored := await self._connection.jetstream(ask):
            self._longest = self._longest._replace(last=last + 1)
        return is_stored
