"""Reading the stream into a replica."""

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

_WINDOW: Final = 32  # entries asked for at once


class _DivergedError(Exception):
    """The stream, which reaches `target`, does not go on from the replica."""

    def __init__(self, target: Position) -> None:
        self.target = target


class Follower:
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
        self._reached = Position()  # by the stream, as far as it has been read
        self._start = Position()  # where an empty folder joins it
        self._pieces: list[bytes] = []
        self.last = 0  # the number of the last entry read
        self.epoch = 0

    async def catch_up(self) -> bool:
        """Apply the stream to its present end. Say False after a copy. Raises HeldUpError."""
        span = await self._stream.span()
        try:
            if not self._is_positioned or span.last < self.last or span.created != self._created:
                await self._seek(span)
            while self.last < span.last:
                self._node_status.lag = span.last - self.last
                await self._read_some(span)
                if span.last - self.last > _WINDOW:  # far behind, so the end has moved on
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
        """A folder may come with more than the stream has. One that got it there saw a loss."""
        if self._reached == self._replica.position:
            self._has_caught_up = True
        elif self._has_caught_up:
            cause = "the stream has lost entries, and only the last primary surely has them all"
            raise UnavailableError("no_source", cause)

    async def _seek(self, span: SequenceRange) -> None:
        self._is_positioned, self._pieces, self._reached = False, [], Position()
        self.last, self.epoch = span.last, 0
        if span.last >= span.first:
            position = self._replica.position
            if self._replica.day is None:  # each day replays alone, so the newest will do
                position = Position((await self._stream.read(span.last))[1].head.after.day)
            number, entry = await self._stream.find(position, span)
            is_start = entry.head.before.day != position.day or not position.day
            if self._replica.day is None and not is_start:
                raise _DivergedError(entry.head.after)
            self._start = entry.head.before
            self.last = max(span.first, number - entry.head.piece) - 1
        self._is_positioned, self._created = True, span.created

    async def _read_some(self, span: SequenceRange) -> None:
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
        """A primary that died may have left some pieces of a record, which come to nothing."""
        head, replica = entry.head, self._replica
        if not head.piece:
            self._pieces = []
        self._pieces.append(entry.data)
        if head.after == head.before:
            return
        payload, self._pieces = payload_of(self._pieces), []
        if not payload or replica.position_after(head.after.day, payload) != head.after:
            raise _DivergedError(head.after)
        if replica.take(head.after.day, payload):
            replica.commit()
            await asyncio.sleep(0)
