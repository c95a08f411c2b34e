"""The JetStream stream that holds the newest part of the journal."""

import time
from datetime import datetime
from typing import Final, NamedTuple

from nats.js import JetStreamContext
from nats.js.api import DiscardPolicy, Header, StorageType, StreamConfig, StreamInfo
from nats.js.errors import APIError, NotFoundError

from pixl.cluster.entries import Entry, Position
from pixl.cluster.nats_connection import NatsConnection
from pixl.cluster.status import UnavailableError
from pixl.config.cluster import ClusterConfig

_WRONG_LAST_SEQUENCE: Final = 10071, 10164
_STALE_SECONDS: Final = 5


class SequenceRange(NamedTuple):
    """The first and last sequence numbers in the stream, and when the stream was created.

    The stream is empty if `last` is less than `first`.
    """

    first: int
    last: int
    created: datetime | None


class JournalStream:
    """Reads and appends the stream's entries. A failed call raises UnavailableError."""

    def __init__(self, connection: NatsConnection, cluster: ClusterConfig) -> None:
        self._connection, self._subject = connection, cluster.subject("journal")
        self.name, self._lease_stream = cluster.stream, cluster.lease_stream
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
        self._longest = SequenceRange(1, 0, None)  # the furthest that the stream is known to reach
        self._shorter_since: float | None = None

    async def span(self) -> SequenceRange:
        """Return the stream's range of sequence numbers, and create the stream if there is none."""

        async def ask(js: JetStreamContext) -> StreamInfo:
            try:
                return await js.stream_info(self.name)
            except NotFoundError:
                return await js.add_stream(self._config)

        info = await self._connection.jetstream(ask)
        return self._unless_stale(
            SequenceRange(max(1, info.state.first_seq), info.state.last_seq, info.created)
        )

    def _unless_stale(self, span: SequenceRange) -> SequenceRange:
        """Return `span`, or raise UnavailableError if the stream seems to have become shorter.

        A former JetStream leader that has just woken gives old answers until it learns that it has
        been replaced. So a shorter stream is believed only after `_STALE_SECONDS`.
        """
        if span.created == self._longest.created and span.last < self._longest.last:
            self._shorter_since = self._shorter_since or time.monotonic()
            if time.monotonic() - self._shorter_since < _STALE_SECONDS:
                raise UnavailableError("slow", "a NATS server that is out of date is answering")
        self._longest, self._shorter_since = span, None
        return span

    async def resize(self) -> None:
        """Set the stream's size, and its and the lease bucket's replica count, as configured."""
        copies = {"num_replicas": self._config.num_replicas}
        wanted = {self.name: {**copies, "max_bytes": self._config.max_bytes}}

        async def ask(js: JetStreamContext) -> None:
            for name, settings in (wanted | {self._lease_stream: copies}).items():
                config = (await js.stream_info(name)).config
                if (changed := config.evolve(**settings)) != config:
                    await js.update_stream(changed)

        await self._connection.jetstream(ask)

    async def read(self, number: int) -> tuple[int, Entry]:
        """Return entry `number`, or the next one if it was discarded, with its sequence number.

        The stream's leader answers. Direct reads are not used, because they are shared among the
        replicas, and one of those may be silent.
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
        """Return the first entry that reaches `position`, or else the last, with its number.

        This is a binary search. `span` must not be empty.
        """
        low, high = span.first, span.last
        while low < high:
            _, entry = await self.read(middle := (low + high) // 2)
            low, high = (low, middle) if entry.head.after >= position else (middle + 1, high)
        return await self.read(low)

    async def append(self, entry: Entry, last: int) -> bool:
        """Store `entry` only if the stream's last sequence number is `last`.

        Return whether it was stored.
        """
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
