"""A day's journal, which has one record for each batch of steps.

A step is one command, with its time, its sender and the events that the engine produced for it. A
batch is the steps of one commit, stored as a list. The engine is deterministic, so the
commands alone would rebuild its state. The events are stored as well so that a replay can check
that it reaches the same results, and so that reports can be made without an engine.

To write, the sequencer uses `committing`, which appends a record and syncs it. Nothing about a
batch is sent to anyone before that sync has succeeded, so a crash can lose only steps that no
member has seen. A standby appends the primary's records with `apply_and_append`.

To continue an existing journal after a restart, call these in order before appending:

1. `replay` applies each stored command to the engine, and fails if the events differ.
2. `sync_replayed` makes the replayed records durable, as the last run may have died before it
   synced them.
3. `drop_torn` removes a last record that a crash left incomplete.

`batches` and `skim` only read, so they are safe while a service is writing. `records.py` describes
the framing, and `formats.py` the payloads.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Final

import structlog

from pixl.errors import PixlError
from pixl.journal.disk import Disk
from pixl.journal.format1 import Format1, read_thinned
from pixl.journal.formats import FORMAT_VERSION, decoder_of, is_json
from pixl.journal.record_file import RecordFile, write_whole
from pixl.journal.records import START, Bookmark, read_record
from pixl_engine.exchange import Exchange
from pixl_gateway.streams.batch import Batch
from pixl_gateway.streams.step import Step

log = structlog.get_logger()

_decode_steps: Final = decoder_of(list[Step])


class Journal(RecordFile):
    """One day's journal file.

    Before appending to an existing journal, call `replay`, `sync_replayed` and `drop_torn`.
    """

    def __init__(self, disk: Disk, day: str, version: int = FORMAT_VERSION) -> None:
        super().__init__(disk, day, "journal", version)
        # About how much the batches that this object has encoded or decoded would take as JSON.
        # Unlike the file's size, it follows the work of a replay, however well they compress.
        self.json_bytes = 0
        self._last_replayed_at: int | None = None

    def encode(self, steps: list[Step]) -> bytes:
        """Return a batch as the payload of one of this journal's records."""
        plain = self.format.encode(steps)
        self._count(plain)
        return self.pack(plain)

    def _decode(self, plain: bytes) -> list[Step]:
        self._count(plain)
        return _decode_steps(plain)

    def _count(self, plain: bytes) -> None:
        percent = 100 if is_json(plain) else self.format.json_percent
        self.json_bytes += len(plain) * percent // 100

    def batches(self, start: Bookmark = START) -> Iterator[list[Step]]:
        """Yield the steps of each record from `start` on, without replaying them."""
        return self.records(self._decode, start)

    def skim(self, *texts: str, only_those: bool = False, **fields: int) -> Iterator[list[Step]]:
        """Yield the batches for a reader that does not replay them and must not run out of memory.

        Until a record contains all of `texts` and `fields`, batches are yielded empty, which is far
        quicker than decoding them. With `only_those`, so is every later batch that lacks one of
        them. In format 1, most cancels of what rested are left out of a very long batch.
        """
        read = read_thinned if self.read_version() == 1 else read_record
        # A record of any format may hold JSON.
        in_json, in_own_format = (
            [*map(str.encode, texts), *(one.field(*field) for field in fields.items())]
            for one in (Format1(), self.format)
        )
        is_found = False

        def decode(plain: bytes) -> list[Step]:
            nonlocal is_found
            wanted = in_json if is_json(plain) else in_own_format
            is_found = (is_found and not only_those) or all(one in plain for one in wanted)
            return _decode_steps(plain) if is_found else []

        return self.records(decode, read=read)

    def reaches(self, size: int, start: Bookmark) -> bool:
        """Return whether the sound records from `start` on go as far as byte `size`.

        If they do not, `end` shows where they stop. Raises PixlError at a damaged one.
        """
        return size <= start.size or any(self.end.size >= size for _ in self.payloads(start))

    def replay(self, exchange: Exchange, start: Bookmark = START) -> Iterator[Batch]:
        """Apply each batch from `start` on to `exchange`, and then yield it.

        Raises PixlError if a command does not produce the events that were stored with it.
        """
        offset = start.size or len(self.header)
        for steps in self.batches(start):
            self._apply(exchange, steps, offset)
            self._last_replayed_at, offset = offset, self.end.size
            yield Batch(steps)

    def apply_and_append(self, exchange: Exchange, payload: bytes) -> Batch:
        """Apply the next record of another node's journal, and append it to this journal.

        The events are checked as in `replay`. The record is not synced.
        """
        offset = self.end.size or len(self.header)
        self._apply(exchange, steps := self.decode(self._decode, payload, offset), offset)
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

    def cut_short_error(self) -> PixlError:
        """Return the error for the journal of an earlier day that stops before that day's end."""
        return self.damage_error(f"it is cut short at byte {self.end.size:,}, before the day's end")

    def sync_replayed(self) -> None:
        """Make the replayed records and the file's name durable.

        A killed service may have written a record, or created the file, and never synced it. If a
        sync has failed since, Linux still shows that record but treats it as written, and would not
        try again. So the last record is rewritten before the sync.
        """
        if self._last_replayed_at is not None:
            self.disk.write_again(self.name, self._last_replayed_at)
        self.disk.sync(self.name)
        self.disk.sync_names()

    def drop_torn(self) -> None:
        """Cut off the torn record, if there is one, and keep its bytes in a separate file.

        Do this before appending, because a torn record would hide every record after it.
        """
        if self.torn:
            size, kept = self.end.size, f"{self.name}.torn-{self.end.size}"
            write_whole(self.disk, kept, self.torn)
            self.disk.truncate(self.name, size)
            kept_in = str(self.disk.path / kept)
            log.warning("torn_record_dropped", at_byte=size, bytes=len(self.torn), kept_in=kept_in)
            self.disk.sync(self.name)

    @contextmanager
    def committing(self, payload: bytes) -> Iterator[None]:
        """Append a record, which is durable when the block has ended, and not before.

        Raises OSError if the write or the sync fails.
        """
        before = self.end.size
        try:
            self.append(payload)
            yield
            self.disk.sync(self.name)
        except OSError:
            # Cut the record off. After a failed sync, Linux may still show bytes that the disk
            # does not have, and a restart would replay them.
            if before:
                with suppress(OSError):
                    self.disk.truncate(self.name, before)
            raise
