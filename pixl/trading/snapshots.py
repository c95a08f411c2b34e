"""Taking snapshots as the journal grows, beside the loop."""

import asyncio
from contextlib import suppress
from functools import partial
from typing import Final, Protocol

import structlog

from pixl.trading.day import Day
from pixl_engine.messages.vocabulary import MILLISECOND, SECOND
from pixl_gateway.net.clock import Clock, wait_until
from pixl_gateway.streams.step import Batch

log = structlog.get_logger()

# The fork stops the loop for some milliseconds. It waits for a moment when no auction is about
# to end, but where auctions end all the time it waits only so long.
_CLEAR_NS: Final = 50 * MILLISECOND
_PATIENCE_NS: Final = SECOND


class JournalWriter(Protocol):
    """What writes the day's journal: a sequencer, or a standby's replica."""

    async def drain(self) -> bool: ...

    def fail(self, error: Exception) -> None: ...


class Snapshots:
    def __init__(self, day: Day, writer: JournalWriter, every_bytes: int, clock: Clock) -> None:
        self._day = day
        self._writer = writer
        self._least_bytes = self._every_bytes = every_bytes
        self._clock = clock
        self._task: asyncio.Task[None] | None = None

    def observe(self, batch: Batch) -> None:
        is_due = self._day.journal.end.size - self._day.snapshot_at >= self._every_bytes
        if is_due and (self._task is None or self._task.done()):
            self._task = asyncio.create_task(self._take())

    def cancel(self) -> None:
        task, self._task = self._task, None  # its traceback would hold us, and so the day
        if task is not None:
            task.cancel()

    async def _take(self) -> None:
        await self._wait_for_a_lull()
        if not await self._writer.drain():
            return
        day, began_at = self._day, self._clock.now()
        draft = day.begin_snapshot()
        try:
            await day.disk.run_forked(partial(day.write_snapshot, draft))
            day.adopt_snapshot(draft)
            size = day.snapshot_file.size()
        except ChildProcessError as error:  # the journal is the record, so trading goes on
            log.warning("snapshot_failed", cause=str(error))
            return
        except OSError as error:  # the disk's own: it may have lost some of the streams
            self._writer.fail(error)
            return
        finally:
            with suppress(OSError):
                day.disk.remove(draft)
        # Snapshots of a large state would otherwise write more than the journal does.
        self._every_bytes = max(self._least_bytes, size)
        seconds = round((self._clock.now() - began_at) / SECOND, 3)
        log.info("snapshot", journal_bytes=day.snapshot_at, bytes=size, seconds=seconds)

    async def _wait_for_a_lull(self) -> None:
        give_up_at = self._clock.now() + _PATIENCE_NS
        while await self._writer.drain() and (now := self._clock.now()) < give_up_at:
            deadline = self._day.exchange.next_deadline
            if deadline is None or deadline > now + _CLEAR_NS:
                return
            await wait_until(self._clock, max(now, deadline) + MILLISECOND)
