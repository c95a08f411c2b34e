"""Checks a day's files from end to end. It only reads them, so the service may be running."""

from collections.abc import Callable
from typing import NamedTuple

from pixl.journal.days import list_days
from pixl.journal.disk import Disk
from pixl.journal.file import Journal
from pixl.journal.records import START
from pixl.journal.snapshot import SnapshotFile
from pixl.journal.streams_file import StreamsFile
from pixl_engine.exchange import Exchange
from pixl_engine.messages.directives import EndDay


class Verdict(NamedTuple):
    """What `verify_day` found in a day that has no fault that would stop a start."""

    steps: int
    has_snapshot: bool
    torn_bytes: int
    # The offset of any damage after the snapshot's mark. A power cut may leave anything there.
    streams_damaged_at: int | None


def verify_day(disk: Disk, day: str, replay: bool, on_progress: Callable[[int], None]) -> Verdict:
    """Check a day's checksums. Raises PixlError at the first fault.

    With `replay`, also replay the journal, and compare the snapshot with the replayed engine.
    `on_progress` is called with the number of journal bytes read so far.
    """
    is_over = day != list_days(disk)[-1]
    streams = StreamsFile(disk, day)
    journal, snapshot_file = Journal(disk, day), SnapshotFile(disk, day)
    snapshot = snapshot_file.read() if snapshot_file.exists() else None
    exchange, steps, has_ended = Exchange(), 0, False
    replayed = (batch.steps for batch in journal.replay(exchange))
    for batch in replayed if replay else journal.batches():
        steps += len(batch)
        has_ended = has_ended or any(type(step.command) is EndDay for step in batch)
        on_progress(journal.end.size)
        is_taken_here = snapshot and journal.end == snapshot.head.journal_marks[-1]
        if replay and snapshot and is_taken_here and not exchange.has_state(snapshot.body.engine):
            raise snapshot_file.damage_error("its books are not those that the journal gives")
    if snapshot is not None:
        journal.check(snapshot.head.journal_marks)
        streams.check(snapshot.head.streams_marks)
    if is_over and (journal.torn or not has_ended):
        raise journal.cut_short_error()
    synced = snapshot.head.streams_marks[-1] if snapshot else START
    damaged_at = streams.first_damage(synced) if streams.exists() else None
    return Verdict(steps, snapshot is not None, len(journal.torn), damaged_at)
