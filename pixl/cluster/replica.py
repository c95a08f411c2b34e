"""A standby's own engine and data folder, which it maintains just as the primary does."""

from collections.abc import Callable
from itertools import count
from typing import Final

from pixl.cluster.entries import Position
from pixl.errors import PixlError
from pixl.journal.days import list_days
from pixl.journal.disk import Disk
from pixl.journal.file import Journal
from pixl.journal.formats import FORMAT_VERSION
from pixl.journal.records import START
from pixl.journal.snapshot import SnapshotFile
from pixl.trading.day import Day
from pixl.trading.garbage_collection import collect_everything
from pixl.trading.snapshots import Snapshots
from pixl_gateway.net.clock import Clock
from pixl_gateway.streams.batch import Batch

_GROUP_BYTES: Final = 1 << 20  # how much may build up before a sync is due, measured as JSON


class Replica:
    """Applies the primary's records to a local engine and journal.

    After `take`, call `commit` before yielding to the event loop: a snapshot may start at any turn
    of the loop, and assumes that nothing is pending.
    """

    def __init__(
        self, disk: Disk, clock: Clock, snapshot_bytes: int, fail: Callable[[Exception], None]
    ) -> None:
        self.disk, self._clock, self._snapshot_bytes = disk, clock, snapshot_bytes
        self._on_failure, self._has_failed = fail, False
        self._snapshots: Snapshots | None = None
        self._batches: list[tuple[Batch, int]] = []  # each with the journal's size after it
        self._synced_json_bytes = 0
        self._use(Day.reopen(disk))

    def _use(self, day: Day | None) -> None:
        self.stop()
        self.day = day
        self._snapshots = Snapshots(day, self, self._snapshot_bytes, self._clock) if day else None

    @property
    def position(self) -> Position:
        return Position.at(self.day.name, self.day.journal.end) if self.day else Position()

    @property
    def version(self) -> int:
        """The format of the newest day, or of the day that an empty folder would begin."""
        return self.day.journal.format.version if self.day else FORMAT_VERSION

    def position_after(self, day: str, version: int, payload: bytes) -> Position:
        """Return the position that the journal of `day` would reach if `payload` were appended."""
        if self.day and self.day.name == day:
            return Position.at(day, self.day.journal.end_after(payload))
        return Position.at(day, Journal(self.disk, day, version).end_after(payload))

    def take(self, name: str, version: int, payload: bytes) -> bool:
        """Apply and journal the next record of day `name`. A new day starts in format `version`.

        Return whether so much is unsynced that the caller should commit and yield to the loop.
        """
        if (day := self.day) is None or day.name != name:
            self.commit()
            if day is not None:
                if not day.exchange.day_has_ended:
                    raise day.journal.cut_short_error()
                self.stop()
                day.close_out()
            self._use(day := Day(self.disk, name, version=version))
            collect_everything()
        journal = day.journal
        if not self._batches:
            self._synced_json_bytes = journal.json_bytes
        self._batches.append((journal.apply_and_append(day.exchange, payload), journal.end.size))
        return journal.json_bytes - self._synced_json_bytes >= _GROUP_BYTES

    def commit(self) -> None:
        """Sync the journal, and add the new batches to the day's outgoing streams.

        The streams are built batch by batch, so that they match what a replay would build.
        """
        batches, self._batches = self._batches, []
        if batches and self.day and self._snapshots:
            self.disk.sync(self.day.journal.name)
            for batch, ends_at in batches:
                self.day.publish(self.day.prepare(batch, ends_at))
            self._snapshots.observe(batch)

    async def drain(self) -> bool:
        """Return True at once, for `Snapshots`: a replica has nothing pending between turns."""
        return True

    def fail(self, error: Exception) -> None:
        self._has_failed = True
        self._on_failure(error)

    def close(self) -> None:
        """Stop, and take a final snapshot unless the replica has failed.

        The snapshot leaves nothing to replay, so any later release can start from this folder.
        """
        self.stop()
        if self.day is not None and not self._has_failed:
            self.day.snapshot_now()

    def stop(self) -> None:
        """Stop taking snapshots, and cancel any that is in progress."""
        if self._snapshots is not None:
            self._snapshots.cancel()
        self._snapshots = None

    def quarantine(self, days: list[str]) -> list[str]:
        """Rename the journals of `days`, which must be the newest, and reopen the day before them.

        Their snapshots and streams are deleted. Return the journals' new paths.
        """
        self._use(None)
        kept = []
        for day in sorted(days, reverse=True):
            for kind in "snapshot", "streams":
                self.disk.remove(f"{day}.{kind}")
            self.disk.sync_names()
            names = (f"{day}.journal.dropped-{number}" for number in count(1))
            name = next(name for name in names if name not in self.disk.names())
            self.disk.rename(f"{day}.journal", name)
            self.disk.sync_names()
            kept.append(str(self.disk.path / name))
        self._use(Day.reopen(self.disk))
        return kept


def holds(disk: Disk, position: Position) -> bool:
    """Return whether the folder's history includes `position`.

    This only reads files, so it may run in another thread.
    """
    if position.day not in list_days(disk):
        return not position.day
    marks, snapshot = [START], SnapshotFile(disk, position.day)
    if snapshot.exists():
        marks = [mark for mark in snapshot.read_head().journal_marks if mark.size <= position.size]
    return Journal(disk, position.day).contains_bookmark(position.mark, marks[-1])


def first_position(disk: Disk, day: str) -> Position:
    """Return the position after the day's first record.

    That record holds a random seed, so no other history has the same position.
    """
    journal = Journal(disk, day)
    if next(journal.payloads(), None) is None:
        raise PixlError(f"{journal.path}: its first record is missing")
    return Position.at(day, journal.end)
