"""One trading day: its engine and its streams, and the files from which they come back."""

import datetime
from collections.abc import Callable
from typing import Final

import structlog

from pixl.errors import PixlError
from pixl.journal.days import list_days
from pixl.journal.disk import Disk
from pixl.journal.file import Journal
from pixl.journal.records import DRAFT, Bookmark, RecordFile, write_draft
from pixl.journal.snapshot import Body, Head, Snapshot, SnapshotFile
from pixl_engine.exchange import Exchange
from pixl_feeds.orders.publisher import OrdersPublisher, OrdersState
from pixl_feeds.top.publisher import TopPublisher, TopState
from pixl_gateway.fix.outbound.outbox import FixOutbox, FixState
from pixl_gateway.soup.outbox import Outbox
from pixl_gateway.streams.step import Batch
from pixl_gateway.streams.stream import Publish, Streams

log = structlog.get_logger()

# Of what a snapshot covers, a start checks the newest this much in each file, and so takes no
# longer as the day goes on.
CHECKED_AT_START: Final = 1 << 30
# The streams go to the disk in pieces. Left to a snapshot, they would hold up the journal's sync.
_WRITE_OUT_BYTES: Final = 1 << 20


class Day:
    """A new one has no files until its first commit."""

    def __init__(self, disk: Disk, name: str, snapshot: Snapshot | None = None) -> None:
        head, body = snapshot or (Head(), None)
        self.disk, self.name = disk, name
        self.journal = Journal(disk, name)
        self.snapshot_file = SnapshotFile(disk, name)
        self._archive = RecordFile(disk, name, "streams")
        self._journal_marks, self._streams_marks = head.journal_marks, head.streams_marks
        self._archive.end = head.streams_marks[-1]
        self._written_out = self._archive.end.size
        self.streams = Streams(self._archive, head.streams)
        self.exchange = Exchange(body.engine if body else None)
        self.outbox = Outbox(self.streams, body.drop_copies if body else {})
        self.fix = FixOutbox(self.streams, body.fix if body else FixState())
        listed = self.exchange.directory.series
        self._orders = OrdersPublisher(
            self.streams, body.orders_feed if body else OrdersState(), listed
        )
        self._top = TopPublisher(self.streams, body.top_feed if body else TopState(), listed)

    @classmethod
    def reopen(cls, disk: Disk) -> "Day | None":
        """The newest day, if any: load its snapshot, and replay the journal from there."""
        if not (days := list_days(disk)):
            return None
        file = SnapshotFile(disk, name := days[-1])
        day = cls(disk, name, file.read() if file.exists() else None)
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
        """It writes the streams again, and they show if the journal once went further."""
        archive, steps = self._archive, 0
        was_sent = archive.size() if archive.exists() else 0
        try:
            if archive.end.size:
                self.disk.truncate(archive.name, archive.end.size)
            # The last batch may never have been synced, and the streams must not get ahead of that.
            last: list[Publish] = []
            for batch in self.journal.replay(self.exchange, self._journal_marks[-1]):
                self.publish(last)
                last = self.prepare(batch)
                steps += len(batch)
                on_progress(self.journal.end.size)
            self.journal.sync_replayed()
            self.publish(last)
            if not self.session:
                raise self.journal.damage("its first record is missing")
            if archive.end.size < was_sent and not self.exchange.day_has_ended:
                raise self.journal.damage(
                    f"it ends at byte {self.journal.end.size:,}, and {archive.name} goes further"
                )
        except PixlError:
            if was_sent and archive.size() < was_sent:  # so that the next start sees it too
                self.disk.truncate(archive.name, was_sent)
            raise
        return steps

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

    def prepare(self, batch: Batch) -> list[Publish]:
        """Encode the reports and the feeds' messages. This tells nobody anything."""
        publishers = self.outbox, self.fix, self._orders, self._top
        return [publish for publisher in publishers for publish in publisher.prepare(batch)]

    def publish(self, prepared: list[Publish]) -> None:
        """Call this only when the steps are durable."""
        for publish in prepared:
            publish()
        if (end := self._archive.end.size) >= self._written_out + _WRITE_OUT_BYTES:
            self.disk.start_writing(self._archive.name, self._written_out, end)
            self._written_out = end

    def begin_snapshot(self) -> str:
        """Call it between commits, and give the name that it returns to the next two methods.

        No two drafts share a name, as a cancelled or a killed one may still be being written.
        """
        self._journal_marks.append(self.journal.end)
        self._streams_marks.append(self._archive.end)
        return f"{self.snapshot_file.name}.{self.snapshot_at}-{len(self._journal_marks)}{DRAFT}"

    def write_snapshot(self, draft: str) -> None:
        """The slow part, which may run aside."""
        if self._archive.end.size:
            self.disk.sync(self._archive.name)
        marks, has_ended = (self._journal_marks, self._streams_marks), self.exchange.day_has_ended
        head = Head(self.session, has_ended, *marks, self.streams.save())
        feeds = self._orders.state, self._top.state
        body = Body(self.exchange.save(), self.outbox.drop_copies, *feeds, self.fix.save())
        write_draft(self.disk, draft, self.snapshot_file.encode(Snapshot(head, body)))

    def adopt_snapshot(self, draft: str) -> None:
        """If a power cut undoes this, the snapshot before still serves."""
        self.disk.rename(draft, self.snapshot_file.name)

    def snapshot_now(self) -> None:
        self.write_snapshot(draft := self.begin_snapshot())
        self.adopt_snapshot(draft)
        self.disk.sync_names()

    def close_out(self) -> None:
        """For one that has ended. Its last snapshot is on disk before the next day's journal is."""
        self.streams.end()
        self.snapshot_now()
        self.disk.close_files()


def rebuild(disk: Disk, name: str, on_progress: Callable[[int], None]) -> None:
    """Make an ended day's streams and snapshot again. No service writes to those."""
    disk.remove(SnapshotFile(disk, name).name)
    day = Day(disk, name)
    day.replay(on_progress)
    if not day.exchange.day_has_ended:
        raise day.journal.cut_short()
    day.close_out()


def ended_streams(disk: Disk, name: str, session: str) -> Streams | None:
    """An earlier day's streams, if they are still in the folder and `session` is theirs."""
    file = SnapshotFile(disk, name)
    if not file.exists() or not (head := file.read_head()).has_ended or head.session != session:
        return None
    streams = Streams(RecordFile(disk, name, "streams"), head.streams)
    streams.end()
    return streams


def _check_newest(file: RecordFile, marks: list[Bookmark]) -> None:
    oldest = marks[-1].size - CHECKED_AT_START
    first = max((index for index, mark in enumerate(marks) if mark.size <= oldest), default=0)
    file.check(marks[first:])
    if unchecked := marks[first].size:
        log.info("older_bytes_not_checked", file=str(file.path), bytes=unchecked)
