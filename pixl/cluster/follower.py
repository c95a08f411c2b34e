"""How a standby follows the JetStream stream and applies it to its replica.

The stream keeps only the newest part of the journal, and the standby's folder may be empty, far
behind, or hold records that the primary does not have. To tell these cases apart, every entry
carries the journal's `Position` before and after it. A position includes a checksum of the day's
journal up to there, so equal positions mean equal histories.

The follower first finds the replica's position in the stream, by binary search. It then reads the
entries in sequence, and treats each in one of four ways:

- An entry from an older epoch than one already read is ignored, as its writer was fenced.
- An entry with data that starts at the replica's position is applied. A record that was split into
  pieces is applied when its last piece arrives.
- An entry that ends at a position in the replica's own history is skipped.
- Any other entry shows a gap or a different history. The follower then copies from the primary's
  journals (`copying.py`), and searches the stream again.

So a record from the stream is applied only if it continues the replica's journal exactly, and the
standby's journal stays the same as the primary's, byte for byte.
"""

import asyncio
from datetime import datetime
from typing import Final

import structlog

from pixl.cluster.copying import copy_up_to
from pixl.cluster.entries import Entry, Position, payload_of
from pixl.cluster.jetstream import JournalStream, SequenceRange
from pixl.cluster.journal_server import JournalClient
from pixl.cluster.replica import Replica, holds
from pixl.cluster.status import NodeStatus, UnavailableError

log = structlog.get_logger()

_WINDOW: Final = 32  # how many entries are requested at once


class _DivergedError(Exception):
    """The stream does not continue the replica's journal, so a copy up to `target` is needed."""

    def __init__(self, target: Position) -> None:
        self.target = target


class Follower:
    """Reads the stream into a replica, and remembers how far it has read."""

    def __init__(
        self,
        stream: JournalStream,
        journal_client: JournalClient,
        replica: Replica,
        node_status: NodeStatus,
    ) -> None:
        self._stream, self._journal_client, self._node_status = stream, journal_client, node_status
        self._replica = replica
        self._created: datetime | None = None
        self._is_positioned = False
        self._has_caught_up = False
        self._reached = Position()  # the journal's position after the last entry that was read
        self._start = Position()  # the position at which an empty folder joins the stream
        self._pieces: list[bytes] = []
        self.last = 0  # the sequence number of the last entry that was read
        self.epoch = 0

    async def catch_up(self) -> bool:
        """Apply the stream up to its present end, and return whether that end was reached.

        False means that the replica had to copy from the primary instead, so call this again.
        Raises UnavailableError.
        """
        span = await self._stream.span()
        try:
            if not self._is_positioned or span.last < self.last or span.created != self._created:
                await self._seek(span)
            while self.last < span.last:
                self._node_status.lag = span.last - self.last
                await self._read_some(span)
                if span.last - self.last > _WINDOW:  # far behind, so the end may have moved
                    span = await self._stream.span()
        except _DivergedError as diverged:
            self._is_positioned = False
            await copy_up_to(
                diverged.target, self._replica, self._journal_client, self._node_status
            )
            return False
        self._node_status.lag = 0
        self._check_not_ahead()
        return True

    def _check_not_ahead(self) -> None:
        """Raise UnavailableError if the stream has lost entries that the replica had read.

        A folder may start out ahead of the stream, as when the venue has traded alone. But a
        replica that was once caught up can be ahead only if the stream has lost entries.
        """
        if self._reached == self._replica.position:
            self._has_caught_up = True
        elif self._has_caught_up:
            cause = "the stream has lost entries, and only the last primary surely has them all"
            raise UnavailableError("no_source", cause)

    async def _seek(self, span: SequenceRange) -> None:
        """Set `last` so that reading starts with the record that reaches the replica's position.

        An empty folder starts at the newest day's first record. If the stream no longer has that
        record, this raises _DivergedError.
        """
        self._is_positioned, self._pieces, self._reached = False, [], Position()
        self.last, self.epoch = span.last, 0
        if span.last >= span.first:
            position = self._replica.position
            if self._replica.day is None:  # each day replays alone, so only the newest is needed
                position = Position((await self._stream.read(span.last))[1].head.after.day)
            number, entry = await self._stream.find(position, span)
            is_start = entry.head.before.day != position.day or not position.day
            if self._replica.day is None and not is_start:
                raise _DivergedError(entry.head.after)
            self._start = entry.head.before
            self.last = max(span.first, number - entry.head.piece) - 1
        self._is_positioned, self._created = True, span.created

    async def _read_some(self, span: SequenceRange) -> None:
        """Fetch the next window of entries concurrently, and apply them in sequence."""
        numbers = range(self.last + 1, min(self.last + _WINDOW, span.last) + 1)
        answers = await asyncio.gather(*map(self._stream.read, numbers), return_exceptions=True)
        try:
            for answer in answers:
                if isinstance(answer, BaseException):
                    raise answer
                number, entry = answer
                if number > self.last:
                    await self._take(number, entry)
                    self.last = number
        finally:
            self._replica.commit()

    async def _take(self, number: int, entry: Entry) -> None:
        """Apply or skip one entry, or raise _DivergedError if it does not fit the replica."""
        head, replica = entry.head, self._replica
        if head.epoch < self.epoch:
            log.error("fenced_entry_ignored", entry=number, epoch=head.epoch, writer=head.writer)
            return
        self.epoch = self._node_status.epoch = head.epoch
        position = replica.position if replica.day else self._start
        if head.before == position and entry.data:
            await self._take_piece(entry)
        elif head.after != position:
            replica.commit()
            is_past = head.after < position
            if not (is_past and await asyncio.to_thread(holds, replica.disk, head.after)):
                raise _DivergedError(head.after)
        self._reached = head.after

    async def _take_piece(self, entry: Entry) -> None:
        """Collect one piece of a record, and apply the record if this is its last piece.

        A primary that died may have left a record unfinished. Those pieces are discarded when the
        next record's first piece arrives.
        """
        head, replica = entry.head, self._replica
        if not head.piece:
            self._pieces = []
        self._pieces.append(entry.data)
        if head.after == head.before:
            return
        payload, self._pieces = payload_of(entry.version, self._pieces), []
        day, version = head.after.day, entry.version
        if not payload or replica.position_after(day, version, payload) != head.after:
            raise _DivergedError(head.after)
        if replica.take(day, version, payload):
            replica.commit()
            await asyncio.sleep(0)
