"""The primary's hold on the stream, for one epoch."""

import asyncio
from typing import Final

import structlog

from pixl.cluster.entries import Entry, EntryHeader, Position, pieces_of
from pixl.cluster.jetstream import JournalStream
from pixl.cluster.lease import Lease, node_of
from pixl.cluster.status import UnavailableError

log = structlog.get_logger()

_RETRY_SECONDS: Final = 0.05
_SLOW: Final = UnavailableError("slow", "JetStream has not answered yet")


class Writer:
    """Each entry is stored only straight after our last one, and only one is ever in flight.

    So once another node's claim is in, nothing more of ours can be. A fenced writer's coroutines
    never return: whoever watches `fenced_because` cancels them.
    """

    def __init__(
        self, stream: JournalStream, lease: Lease, epoch_start: EntryHeader, number: int
    ) -> None:
        self._stream, self._lease = stream, lease
        self._epoch, self._name, self._position = (
            epoch_start.epoch,
            epoch_start.writer,
            epoch_start.after,
        )
        self._last = number
        self.unanswered: Entry | None = None
        self.unavailable = _SLOW  # why that is unanswered
        self.fenced_because = ""

    async def copy(self, payload: bytes, after: Position) -> None:
        """Return once JetStream has the journal's next record."""
        pieces, before = pieces_of(payload), self._position
        for number, piece in enumerate(pieces):
            reach = after if number == len(pieces) - 1 else before
            await self._append(
                Entry(EntryHeader(self._epoch, self._name, before, reach, number), piece)
            )
        self._position = after

    async def wait_until_sure(self) -> None:
        """Return at a moment when no other node can have taken over."""
        while not self._lease.is_sure:
            await asyncio.sleep(_RETRY_SECONDS)

    async def _append(self, entry: Entry) -> None:
        self.unanswered, self.unavailable = entry, _SLOW
        while True:
            try:
                if await self._stream.append(entry, self._last) or await self._was_stored(entry):
                    break
            except UnavailableError as error:
                self.unavailable = error
            await asyncio.sleep(_RETRY_SECONDS)
        self._last += 1
        self.unanswered = None

    async def _was_stored(self, entry: Entry) -> bool:
        """After a refusal. An earlier try may have arrived, though its answer did not."""
        span = await self._stream.span()
        if span.last == self._last:  # that try is still on its way
            return False
        if span.last >= span.first:
            number, newest = await self._stream.read(span.last)
            if (number, newest) == (self._last + 1, entry):
                return True
            if (newest.head.epoch, newest.head.writer) != (self._epoch, self._name):
                writer, epoch = node_of(newest.head.writer), newest.head.epoch
                self.fenced_because = f"{writer} has written to the stream, in epoch {epoch}"
                await asyncio.Event().wait()
        if span.last < self._last:  # our journal has them, and the standby will copy from that
            log.error("stream_lost_entries", had=self._last, has=span.last)
        self._last = span.last
        return False
