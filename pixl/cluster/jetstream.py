"""The JetStream stream that holds the newest part of the journal."""

import time
from datetime import datetime
from typing import Final, NamedTuple

from nats.js import JetStreamContext
from nats.js.api import DiscardPolicy, Header, StorageType, StreamConfig, StreamInfo
from nats.js.errors import APIError, NotFoundError

from pixl.cluster.entries import Entry, Position
from pixl.cluster.nats_connection import Bus
from pixl.cluster.status import HeldUpError, Standing
from pixl.config.cluster import Access

_WRONG_LAST_SEQUENCE: Final = 10071, 10164
_DOUBT_SECONDS: Final = 5


class Span(NamedTuple):
    """The numbers of the entries that the stream still has."""

    first: int
    last: int
    created: datetime | None


class Stream:
    """Its coroutines raise HeldUpError."""

    def __init__(self, bus: Bus, access: Access, standing: Standing) -> None:
        self._standing = standing
        self._bus, self.name, self._subject = bus, access.stream, access.subject("journal")
        self._config = StreamConfig(
            name=self.name,
            subjects=[self._subject],
            storage=StorageType.FILE,
            num_replicas=access.settings.replicas,
            max_bytes=access.settings.stream_mib << 20,
            discard=DiscardPolicy.OLD,
            deny_delete=True,
            deny_purge=True,
        )
        self._longest = Span(1, 0, None)  # of those seen
        self._shorter_since: float | None = None

    async def span(self) -> Span:
        """This makes the stream if there is none."""

        async def ask(js: JetStreamContext) -> StreamInfo:
            try:
                return await js.stream_info(self.name)
            except NotFoundError:
                return await js.add_stream(self._config)

        try:
            info = await self._bus.jetstream(ask)
        except HeldUpError:
            self._standing.copies = 0
            raise
        others = (info.cluster.replicas if info.cluster else None) or ()
        self._standing.copies = 1 + sum(bool(one.current) for one in others)
        return self._believed(Span(max(1, info.state.first_seq), info.state.last_seq, info.created))

    def _believed(self, span: Span) -> Span:
        """A leader that has just woken answers from the past, until it learns that it is none."""
        if span.created == self._longest.created and span.last < self._longest.last:
            self._shorter_since = self._shorter_since or time.monotonic()
            if time.monotonic() - self._shorter_since < _DOUBT_SECONDS:
                raise HeldUpError("slow", "a NATS server that is out of date is answering")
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

        await self._bus.jetstream(ask)

    async def read(self, number: int) -> tuple[int, Entry]:
        """That entry, or the first after it if it has been discarded.

        The leader answers. Direct reads are shared among the replicas, and so with a silent one.
        """

        async def ask(js: JetStreamContext) -> tuple[int, bytes]:
            try:
                found = await js.get_msg(self.name, number, self._subject, next=True)
            except NotFoundError:
                raise HeldUpError("slow", f"JetStream does not give entry {number:,}") from None
            return found.seq or number, found.data or b""

        found, message = await self._bus.jetstream(ask)
        return found, Entry.decode(message, f"entry {found:,} of the stream {self.name}")

    async def find(self, position: Position, span: Span) -> tuple[int, Entry]:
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

        if is_stored := await self._bus.jetstream(ask):
            self._longest = self._longest._replace(last=last + 1)
        return is_stored
