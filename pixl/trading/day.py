"""One trading day: its engine, its outbound streams, and their recovery from the day's files.

A day has three files. The journal holds every command with its events, and is the record. The
streams file holds the reports, FIX messages and feed messages. The snapshot holds the state at one
point, with a mark (a size and a checksum) for each of the other two files. The streams and the
snapshot follow from the journal alone, so only the journal is synced at each commit.

`Day.reopen` recovers the newest day, in the same way after a clean stop as after a crash:

1. Load the snapshot. Without one, start from an empty engine at the journal's beginning.
2. Check the journal and the streams against the snapshot's marks. Only the newest part of each is
   read (see `CHECKED_AT_START`).
3. Check that the streams do not go further than the journal, which would then have lost steps that
   members may have seen. Cut them back to their mark, as what follows may never have been synced.
4. Replay the journal from its mark. Each command must produce the events that were stored with it.
   Each batch is published again, which rebuilds the streams with the same sequence numbers.
5. Sync the journal before its last batch is published, as the last run may not have done so.
6. Drop a torn last record, which no member has seen, and delete unfinished drafts.

A failed check raises PixlError, and nothing is ever skipped. Throughout, a message enters a stream
only after its step is durable, and a snapshot covers only bytes that are durable.
"""

import datetime
from collections.abc import Callable
from typing import Final

import structlog

from pixl.errors import PixlError
from pixl.journal.days import list_days
from pixl.journal.disk import Disk
from pixl.journal.file import Journal
from pixl.journal.formats import FORMAT_VERSION
from pixl.journal.record_file import DRAFT, RecordFile, write_draft
from pixl.journal.records import Bookmark
from pixl.journal.snapshot import Body, Head, Snapshot, SnapshotFile
from pixl.journal.streams_file import Blocks, StreamsFile
from pixl.signals import StopSignalError, interruptible
from pixl_engine.exchange import Exchange
from pixl_feeds.orders.publisher import OrdersPublisher
from pixl_feeds.orders.state import OrdersState
from pixl_feeds.top.publisher import TopPublisher
from pixl_feeds.top.state import TopState
from pixl_gateway.fix.outbound.outbox import FixOutbox
from pixl_gateway.fix.outbound.state import FixState
from pixl_gateway.soup.outbox import Outbox
from pixl_gateway.streams.batch import Batch
from pixl_gateway.streams.draft import Publish
from pixl_gateway.streams.stream import Streams

log = structlog.get_logger()

# A start checks at least this many of the newest bytes that the snapshot covers in each file. It
# leaves the older ones unread, so that it takes no longer as the day goes on.
CHECKED_AT_START: Final = 1 << 30
# The streams are written out in pieces of this size. If they were all left for a snapshot to sync,
# that would delay the journal's sync.
_WRITE_OUT_BYTES: Final = 1 << 20


class Day:
    """A trading day's engine, streams and files. A new day has no files until its first commit.

    `version` is the format of its files.
    """

    def __init__(
        self, disk: Disk, name: str, snapshot: Snapshot | None = None, version: int = FORMAT_VERSION
    ) -> None:
        head, body = snapshot or (Head(), None)
        self.disk, self.name = disk, name
        self.journal = Journal(disk, name, version)
        self.snapshot_file = SnapshotFile(disk, name, version)
        self.snapshot_bytes = 0  # the size of the last snapshot
        self.json_bytes_at_snapshot = 0  # the journal's `json_bytes` when that was begun
        self._archive = StreamsFile(disk, name, version)
        self._blocks = Blocks(self._archive)
        self._blocks.journal_size = head.journal_marks[-1].size
        self._journal_marks, self._streams_marks = head.journal_marks, head.streams_marks
        self._archive.end = head.streams_marks[-1]
        self._written_out = self._archive.end.size
        self.streams = Streams(self._blocks, head.streams)
        self.exchange = Exchange(body.engine if body else None)
        self.outbox = Outbox(self.streams, body.drop_copies if body else {})
        self.fix = FixOutbox(self.streams, body.fix if body else FixState())
        listed = self.exchange.directory.series
        self.orders_feed = OrdersPublisher(
            self.streams, body.orders_feed if body else OrdersState(), listed
        )
        self._top = TopPublisher(self.streams, body.top_feed if body else TopState(), listed)

    @classmethod
    def reopen(cls, disk: Disk) -> "Day | None":
        """Recover the folder's newest day from its files. Return None if there is no day.

        Raises StopSignalError if a stop signal comes meanwhile. The next start then begins again.
        """
        if not (days := list_days(disk)):
            return None
        file = SnapshotFile(disk, name := days[-1])
        with interruptible():
            version = Journal(disk, name).read_version()
            day = cls(disk, name, file.read() if file.exists() else None, version)
            day.snapshot_bytes = file.end.size
            _check_newest(day.journal, day._journal_marks)
            _check_newest(day._archive, day._streams_marks)
            log.info("replaying", day=name, bytes=day.journal.size() - day.snapshot_at)
            steps = day.replay()
        day.journal.drop_torn()
        log.info("journal_replayed", day=name, from_byte=day.snapshot_at, steps=steps)
        for draft in disk.names():
            if draft.endswith(DRAFT) and draft[:10] in days:
                disk.remove(draft)
        return day

    def replay(self, on_progress: Callable[[int], None] = lambda done: None) -> int:
        """Replay the journal from the snapshot's mark, and return the number of steps replayed.

        This also rebuilds the streams, which show whether the journal once went further (see
        `streams_file.py`). `on_progress` is called with the journal's offset after each batch.
        """
        archive, steps = self._archive, 0
        if not self.journal.reaches(archive.journal_size_needed(), self._journal_marks[-1]):
            raise self._lost_steps_error()
        former_size = archive.size() if archive.format.version == 1 and archive.exists() else 0
        try:
            if archive.end.size:
                self.disk.truncate(archive.name, archive.end.size)
            # Publishing runs one batch behind. The last batch may never have been synced, and the
            # streams must not get ahead of what is durable.
            last: list[Publish] = []
            for batch in self.journal.replay(self.exchange, self._journal_marks[-1]):
                self.publish(last)
                last = self.prepare(batch)
                steps += len(batch.steps)
                on_progress(self.journal.end.size)
            self.journal.sync_replayed()
            self.publish(last)
            if not self.session:
                raise self.journal.damage_error("its first record is missing")
            # An ended day is exempt, as `close_out` adds to its streams.
            if archive.end.size < former_size and not self.exchange.day_has_ended:
                raise self._lost_steps_error()
        except (PixlError, StopSignalError):
            # Pad the streams to their former size, so that the next start makes the same check.
            if former_size and archive.size() < former_size:
                self.disk.truncate(archive.name, former_size)
            raise
        return steps

    def _lost_steps_error(self) -> PixlError:
        return self.journal.damage_error(
            f"it ends at byte {self.journal.end.size:,}, and {self._archive.name} goes further"
        )

    @property
    def date(self) -> datetime.date:
        return datetime.date.fromisoformat(self.name)

    @property
    def session(self) -> str:
        return self.exchange.day.session

    @property
    def snapshot_at(self) -> int:
        """The journal's size when the last snapshot was begun."""
        return self._journal_marks[-1].size

    def prepare(self, batch: Batch, ends_at: int | None = None) -> list[Publish]:
        """Encode a batch's reports and feed messages. No reader sees them until `publish`.

        `ends_at` is the journal's size after the batch, if other batches already follow it there.
        """
        self._blocks.journal_size = ends_at or self.journal.end.size
        reports = self.outbox.prepare(batch) + self.fix.prepare(batch.steps)
        return reports + self.orders_feed.prepare(batch) + self._top.prepare(batch)

    def publish(self, prepared: list[Publish]) -> None:
        """Add prepared messages to their streams. Call this only once their steps are durable."""
        for publish in prepared:
            publish()
        if (end := self._archive.end.size) >= self._written_out + _WRITE_OUT_BYTES:
            self.disk.start_writing(self._archive.name, self._written_out, end)
            self._written_out = end

    def begin_snapshot(self) -> str:
        """Mark where the journal and the streams now end, and return a name for the draft.

        Call this between commits, and pass the name to `write_snapshot` and `adopt_snapshot`. No
        two drafts share a name, because a cancelled or killed process may still be writing an old
        one.
        """
        self.json_bytes_at_snapshot = self.journal.json_bytes
        self._journal_marks.append(self.journal.end)
        self._streams_marks.append(self._archive.end)
        return f"{self.snapshot_file.name}.{self.snapshot_at}-{len(self._journal_marks)}{DRAFT}"

    def write_snapshot(self, draft: str) -> None:
        """Sync the streams and write the draft. This is slow, so it may run in a forked process."""
        if self._archive.end.size:
            self.disk.sync(self._archive.name)
        marks, has_ended = (self._journal_marks, self._streams_marks), self.exchange.day_has_ended
        head = Head(self.session, has_ended, *marks, self.streams.save())
        feeds = self.orders_feed.state, self._top.state
        body = Body(self.exchange.save(), self.outbox.drop_copies, *feeds, self.fix.save())
        write_draft(self.disk, draft, self.snapshot_file.encode(Snapshot(head, body)))

    def adopt_snapshot(self, draft: str) -> None:
        """Make the draft the day's snapshot.

        The rename is not synced. If a power cut undoes it, the previous snapshot is still valid.
        """
        self.disk.rename(draft, self.snapshot_file.name)
        self.snapshot_bytes = self.snapshot_file.size()

    def snapshot_now(self) -> None:
        """Take a durable snapshot in this process, blocking the event loop meanwhile."""
        self.write_snapshot(draft := self.begin_snapshot())
        self.adopt_snapshot(draft)
        self.disk.sync_names()

    def close_out(self) -> None:
        """End the streams of a day that has ended, take its last snapshot, and close its files.

        Call this before the next day begins, so that the snapshot is on disk before that journal
        is.
        """
        self.streams.end()
        self.snapshot_now()
        self.disk.close_files()


def rebuild(disk: Disk, name: str, on_progress: Callable[[int], None]) -> None:
    """Rebuild an ended day's streams and snapshot from its journal.

    A service may be running meanwhile, because it never writes to an earlier day's files.
    """
    disk.remove(SnapshotFile(disk, name).name)
    day = Day(disk, name, version=Journal(disk, name).read_version())
    day.replay(on_progress)
    if not day.exchange.day_has_ended:
        raise day.journal.cut_short_error()
    day.close_out()


def ended_streams(disk: Disk, name: str) -> tuple[str, Streams] | None:
    """Return an ended day's session and its streams, or None if the folder lacks them."""
    file = SnapshotFile(disk, name)
    if not file.exists() or not (head := file.read_head()).has_ended:
        return None
    streams = Streams(Blocks(StreamsFile(disk, name, file.format.version)), head.streams)
    streams.end()
    return head.session, streams


def _check_newest(file: RecordFile, marks: list[Bookmark]) -> None:
    """Check the file from the latest mark that is at least `CHECKED_AT_START` before the last.

    If there is no such mark, the check starts at the file's beginning.
    """
    oldest = marks[-1].size - CHECKED_AT_START
    first = max((index for index, mark in enumerate(marks) if mark.size <= oldest), default=0)
    file.check(marks[first:])
    if unchecked := marks[first].size:
        log.info("older_bytes_not_checked", file=str(file.path), bytes=unchecked)
