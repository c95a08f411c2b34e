"""The primary's writes to the stream during one epoch, and the fencing of a former primary.

A primary that was frozen or cut off may not know that another node has taken over. It must be
unable to store anything more, whatever its clock says. Two rules ensure that:

- Every append names the sequence number of this writer's previous entry, and JetStream stores it
  only if that entry is still the stream's last.
- Only one entry is in flight at a time.

A new primary's first act is to append the entry that starts its epoch. From then on the former
primary's appends name the wrong sequence number, and JetStream refuses them: the writer is fenced.
Members are sent nothing about a batch until it is stored, so a fenced primary can acknowledge
nothing new.

A refusal does not prove a takeover, because an earlier attempt may have been stored and its
acknowledgement lost. So after a refusal the writer reads the stream's newest entry. If that is the
entry being sent, the append has succeeded. If it is another writer's, this writer is fenced.
Otherwise the writer tries again from the stream's present end.
"""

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
    """Appends the journal's records to the stream, for one epoch.

    `number` is the sequence number of `epoch_start` in the stream. Once the writer is fenced,
    `copy` never returns: `PrimaryMonitor` sees `fenced_because` and stops trading, which cancels
    the call.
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
        self.unavailable = _SLOW  # why JetStream has not acknowledged that entry
        self.fenced_because = ""

    async def copy(self, version: int, payload: bytes, after: Position) -> None:
        """Replicate the journal's next record, and return once JetStream has stored all of it.

        `version` is the journal's format, and `after` its position at the end of the record.
        """
        pieces, before = pieces_of(version, payload), self._position
        for number, piece in enumerate(pieces):
            reach = after if number == len(pieces) - 1 else before
            head = EntryHeader(self._epoch, self._name, before, reach, number)
            await self._append(Entry(version, head, piece))
        self._position = after

    async def wait_until_sure(self) -> None:
        """Return at a moment when no other node can have taken over."""
        while not self._lease.is_sure:
            await asyncio.sleep(_RETRY_SECONDS)

    async def _append(self, entry: Entry) -> None:
        """Store one entry, and retry for as long as that takes."""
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
        """Find out why an append was refused. Return whether an earlier attempt stored the entry.

        If another writer has appended, set `fenced_because` and never return.
        """
        span = await self._stream.span()
        if span.last == self._last:  # the earlier attempt is still in flight
            return False
        if span.last >= span.first:
            number, newest = await self._stream.read(span.last)
            if (number, newest) == (self._last + 1, entry):
                return True
            if (newest.head.epoch, newest.head.writer) != (self._epoch, self._name):
                writer, epoch = node_of(newest.head.writer), newest.head.epoch
                self.fenced_because = f"{writer} has written to the stream, in epoch {epoch}"
                await asyncio.Event().wait()
        if span.last < self._last:
            # This node's journal has the lost entries, and the standby will copy them from it.
            log.error("stream_lost_entries", had=self._last, has=span.last)
        self._last = span.last
        return False
