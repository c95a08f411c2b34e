"""Takes snapshots as the journal grows, in a forked process so that trading goes on."""

import asyncio
from contextlib import suppress
from functools import partial
from typing import Final, Protocol

import structlog

from pixl.trading.day import Day
from pixl.trading.disk_space import DiskSpace
from pixl_engine.messages.vocabulary import MILLISECOND, SECOND
from pixl_gateway.net.clock import Clock, wait_until
from pixl_gateway.streams.batch import Batch

log = structlog.get_logger()

# A fork blocks the loop for some milliseconds, so it waits until no auction is due to end within
# `_CLEAR_NS`. Auctions may be ending all the time, so it waits for only about `_PATIENCE_NS`.
_CLEAR_NS: Final = 50 * MILLISECOND
_PATIENCE_NS: Final = SECOND
# The slices of a large job already use up the delay that members can be asked to bear. So a fork
# waits for the job's end, unless the journal grows by this many times the usual amount.
_TIMES_IN_A_BACKLOG: Final = 4


class JournalWriter(Protocol):
    """The writer of the day's journal: a sequencer, or a standby's replica."""

    async def drain(self) -> bool: ...

    def fail(self, error: Exception) -> None: ...


class Snapshots:
    """Takes a snapshot each time that the journal has grown by `every_bytes`, one at a time.

    If the last snapshot was larger than `every_bytes`, the journal must grow by that size instead.
    Both are measured as JSON, since the time for a replay does not depend on the compression.
    A snapshot is left out if it might not fit on the disk beside the reserve that `space` keeps.
    """

    def __init__(
        self,
        day: Day,
        writer: JournalWriter,
        every_bytes: int,
        clock: Clock,
        space: DiskSpace | None = None,
    ) -> None:
        self._day = day
        self._writer = writer
        self._least_bytes = self._every_bytes = every_bytes
        self._clock, self._space = clock, space
        # The journal's `json_bytes` when a snapshot was last begun or left out.
        self._tried_at = day.json_bytes_at_snapshot
        self._task: asyncio.Task[None] | None = None

    @property
    def _grown_bytes(self) -> int:
        """How much the journal has grown since a snapshot was last begun or left out."""
        return self._day.journal.json_bytes - self._tried_at

    def observe(self, batch: Batch) -> None:
        """Start a snapshot if one is due. This is called after each commit."""
        times = _TIMES_IN_A_BACKLOG if self._day.exchange.has_backlog else 1
        is_due = self._grown_bytes >= times * self._every_bytes
        if is_due and (self._task is None or self._task.done()):
            self._task = asyncio.create_task(self._take())

    def cancel(self) -> None:
        # Drop the task, as its traceback would keep this object, and so the day, in memory.
        task, self._task = self._task, None
        if task is not None:
            task.cancel()

    async def _take(self) -> None:
        await self._wait_for_a_lull()
        if not await self._writer.drain():
            return
        day, began_at = self._day, self._clock.now()
        has_room, self._tried_at = self._has_room(), day.journal.json_bytes
        if not has_room:
            log.warning("snapshot_failed", cause="the disk has too little room for one")
            return
        draft = day.begin_snapshot()
        try:
            await day.disk.run_forked(partial(day.write_snapshot, draft))
            day.adopt_snapshot(draft)
            # Snapshots of a large state would otherwise be more work than the journal is.
            self._every_bytes = max(self._least_bytes, day.snapshot_file.json_bytes())
        except ChildProcessError as error:  # the journal is the record, so trading goes on
            log.warning("snapshot_failed", cause=str(error))
            return
        except OSError as error:  # the disk has failed, and may have lost some of the streams
            self._writer.fail(error)
            return
        finally:
            with suppress(OSError):
                day.disk.remove(draft)
        seconds = round((self._clock.now() - began_at) / SECOND, 3)
        log.info(
            "snapshot", journal_bytes=day.snapshot_at, bytes=day.snapshot_bytes, seconds=seconds
        )

    def _has_room(self) -> bool:
        """Return whether a draft fits, if it has grown as the journal has since the last try."""
        day, kept = self._day, self._space.reserve_bytes if self._space else 0
        size = day.snapshot_bytes + self._grown_bytes
        with suppress(OSError):  # if the disk has really failed, writing the draft says so
            return day.disk.free_bytes() >= kept + size
        return True

    async def _wait_for_a_lull(self) -> None:
        give_up_at = self._clock.now() + _PATIENCE_NS
        while await self._writer.drain() and (now := self._clock.now()) < give_up_at:
            deadline = self._day.exchange.next_deadline
            if deadline is None or deadline > now + _CLEAR_NS:
                return
            await wait_until(self._clock, max(now, deadline) + MILLISECOND)
