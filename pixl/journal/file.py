"""A day's journal: one record for each batch of steps."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Final

import msgspec
import structlog

from pixl.errors import PixlError
from pixl.journal.disk import Disk
from pixl.journal.records import START, Bookmark, RecordFile, write_whole
from pixl_engine.exchange import Exchange
from pixl_gateway.streams.step import Batch, Step

log = structlog.get_logger()

WORTH_A_THREAD: Final = 32 * 1024  # a smaller batch is synced sooner than it could be handed over
encode_steps: Final = msgspec.json.Encoder().encode
_decode_steps: Final = msgspec.json.Decoder(list[Step]).decode
# An order's cancel with its `displayed`, or a quote's. In a member's text, a quote mark is escaped.
_RESTING_CANCELS: Final = re.compile(
    rb',\{"type":"cancelled"(?:,"\w+":(?:\d+|null|"(?:[^"\\]|\\.)*+"))++'
    rb'(?:,"quote":true\}|\},\{"type":"displayed"[^{}]*\})'
)


class Journal(RecordFile):
    """To go on with an old one, call `replay`, `sync_replayed` and `drop_torn` first."""

    def __init__(self, disk: Disk, day: str) -> None:
        super().__init__(disk, day, "journal")
        self._last_replayed_at: int | None = None

    def batches(self, start: Bookmark = START) -> Iterator[list[Step]]:
        return self.records(_decode_steps, start)

    def skim(self, *texts: bytes) -> Iterator[list[Step]]:
        """The batches, for a reader who does not replay them and must not run out of memory.

        Those before the first that holds all of `texts` are given empty, which is far quicker. A
        close cancels a whole book in one step, so a very long batch loses most such cancels.
        """
        is_found = False

        def decode(payload: bytes) -> list[Step]:
            nonlocal is_found
            is_found = is_found or all(text in payload for text in texts)
            return _decode_steps(payload) if is_found else []

        return self.records(decode, thin=partial(_RESTING_CANCELS.sub, b""))

    def replay(self, exchange: Exchange, start: Bookmark = START) -> Iterator[Batch]:
        """Apply each batch again, and give it if the events are the same."""
        offset = start.size or len(self.header)
        for steps in self.batches(start):
            self._apply(exchange, steps, offset)
            self._last_replayed_at, offset = offset, self.end.size
            yield Batch(steps)

    def repeat(self, exchange: Exchange, payload: bytes) -> Batch:
        """The same for another journal's next record, which is appended here, and not synced."""
        offset = self.end.size or len(self.header)
        self._apply(exchange, steps := self.decode(_decode_steps, payload, offset), offset)
        self.append(payload)
        return Batch(steps)

    def _apply(self, exchange: Exchange, steps: list[Step], offset: int) -> None:
        for number, step in enumerate(steps, 1):
            if exchange.apply(step.command, step.sender, step.at) != step.events:
                raise PixlError(
                    f"{self.path}: step {number} ({step.command.__struct_config__.tag}) of the "
                    f"record at byte {offset:,} now gives other events than it did: run the "
                    "release that wrote it, and stop that one cleanly before you upgrade"
                )

    def cut_short(self) -> PixlError:
        return self.damage(f"it is cut short at byte {self.end.size:,}, before the day's end")

    def sync_replayed(self) -> None:
        """A killed service may have written a record, or named the file, and never synced it.

        If a sync has failed since, Linux still shows that record but takes it for written.
        """
        if self._last_replayed_at is not None:
            self.disk.write_again(self.name, self._last_replayed_at)
        self.disk.sync(self.name)
        self.disk.sync_names()

    def drop_torn(self) -> None:
        """A torn record must go before anything is appended, or it would hide all that follows."""
        if self.torn:
            size, kept = self.end.size, f"{self.name}.torn-{self.end.size}"
            write_whole(self.disk, kept, self.torn)
            self.disk.truncate(self.name, size)
            kept_in = str(self.disk.path / kept)
            log.warning("torn_record_dropped", at_byte=size, bytes=len(self.torn), kept_in=kept_in)
            self.disk.sync(self.name)

    @contextmanager
    def committing(self, payload: bytes) -> Iterator[None]:
        """The record is on disk when the block has ended, and not before. Raises OSError."""
        before = self.end.size
        try:
            self.append(payload)
            if len(payload) < WORTH_A_THREAD:
                self.disk.sync(self.name)
                yield
            else:
                with self.disk.syncing(self.name):
                    yield
        except OSError:
            # After a failed sync, Linux may go on showing bytes that the disk does not have.
            if before:
                with suppress(OSError):
                    self.disk.truncate(self.name, before)
            raise
