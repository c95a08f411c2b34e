"""Watches the room on the data folder's disk, so that trading does not stop with orders open.

A failed write stops the venue, and nobody can cancel anything then. So there are three steps before
that, each at less room than the last:

1. Low. The log, the metrics and the console warn.
2. The reserve. New interest is refused, and what users may still write is rationed. The reserve is
   `disk_reserve_mib`, and the room to cancel everything that is open and to change the day.
3. The last of the reserve. Only just enough is left to cancel everything, so the market is closed.

Each of the first two ends only when there is clearly more room than it began with.
"""

from collections.abc import Callable
from typing import Final, Literal

import structlog

from pixl.config.settings import Settings
from pixl.config.textfile import MIB
from pixl.journal.disk import Disk
from pixl.trading.day import Day
from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.net.clock import Clock, Timer
from pixl_gateway.sessions.disk_reserve import LONGEST_PAUSE_NS, DiskReserve
from pixl_gateway.streams.batch import Batch

log = structlog.get_logger()

DiskState = Literal["ok", "low", "reserve"]

CHECK_NS: Final = SECOND
CATCH_UP_NS: Final = LONGEST_PAUSE_NS + 2 * SECOND  # for the away prices that were held up
# What the journal and the streams take for cancelling an order, or both sides of a quote, and how
# much more for each drop copy of its firm. These sizes count on no compression.
CANCEL_BYTES: Final = 1024
_COPY_BYTES: Final = 640
SERIES_BYTES: Final = 400  # what a change of day writes for each listed series
_USUAL_LOW_BYTES: Final = 2048 * MIB
# The disk is asked again once the journal has grown by this much, measured as JSON. Its size on the
# disk would not do, as the streams may grow far faster than a journal that compresses well.
_CHECK_BYTES: Final = 256 * 1024


class DiskSpace:
    """Compares the free room with what the venue needs, each second and as the journal grows.

    `trading_day` returns the day that this node is trading, if any. `close_market` closes it.
    """

    def __init__(
        self,
        settings: Settings,
        disk: Disk,
        clock: Clock,
        trading_day: Callable[[], Day | None],
        close_market: Callable[[], None],
    ) -> None:
        self._disk, self._clock = disk, clock
        self._trading_day, self._close_market = trading_day, close_market
        self._spare_bytes = settings.disk_reserve_mib * MIB
        self._low_bytes = None if settings.disk_low_mib is None else settings.disk_low_mib * MIB
        self.reserve = DiskReserve()
        self.reserve_bytes = self._spare_bytes
        self._cancel_bytes = 0  # the part of the reserve that is for cancelling what is open
        self._is_low = False
        self._resume_bytes = 0  # how much must be free for new interest to be taken again
        self._room_since = 0  # when that much was first seen
        self._checked_at_byte = 0
        self._timer: Timer | None = None

    @property
    def state(self) -> DiskState:
        return "reserve" if self.reserve.is_in_use else "low" if self._is_low else "ok"

    def watch(self) -> None:
        """Check the disk now, and go on doing so until `stop`."""
        self._timer = self._clock.call_at(self._clock.now() + CHECK_NS, self.watch)
        free, day = self.check(), self._trading_day()
        if free is None or day is None or not (self._cancel_bytes and day.exchange.is_open):
            return
        if self._spare_bytes and free < self._cancel_bytes + self._spare_bytes // 4:
            log.error("disk_full", free_bytes=free)
            self._close_market()

    def stop(self) -> None:
        if self._timer is not None:
            self._timer.cancel()

    def observe(self, batch: Batch) -> None:
        """Check the disk if the journal has grown by much. This is called after each commit."""
        day = self._trading_day()
        if day is not None and abs(day.journal.json_bytes - self._checked_at_byte) >= _CHECK_BYTES:
            self._checked_at_byte = day.journal.json_bytes
            self.check(recount=self._is_low)

    def check(self, recount: bool = True) -> int | None:
        """Bring the state up to date, and return the free room, or None if the disk cannot say.

        With `recount`, the size of the reserve is worked out again first.
        """
        try:
            free = self._disk.free_bytes()
        except OSError:  # if the disk has really failed, the next write says so
            return None
        if recount and self._spare_bytes:
            self._size_reserve()
        self._warn(free)
        if self.reserve.is_in_use:
            self._resume_if_room(free)
        elif free < self.reserve_bytes:
            self.reserve.is_in_use = True
            self.reserve.times_used += 1
            # Cancels make the reserve smaller, but that alone must not let the same orders back in.
            self._resume_bytes = self.reserve_bytes + self._spare_bytes // 2
            sizes = {"reserve_bytes": self.reserve_bytes, "resume_bytes": self._resume_bytes}
            log.error("disk_at_reserve", free_bytes=free, **sizes)
        return free

    def _size_reserve(self) -> None:
        self._cancel_bytes = new_day_bytes = 0
        if (day := self._trading_day()) is not None:
            copies = day.outbox.drop_copies
            self._cancel_bytes = sum(
                count * (CANCEL_BYTES + _COPY_BYTES * len(copies.get(firm, ())))
                for firm, count in day.exchange.open_counts.items()
            )
            new_day_bytes = SERIES_BYTES * len(day.exchange.directory.series) + day.snapshot_bytes
        self.reserve_bytes = self._spare_bytes + self._cancel_bytes + new_day_bytes

    def _warn(self, free: int) -> None:
        if self._low_bytes is None:  # a disk that is small from the start is not running low
            self._low_bytes = min(_USUAL_LOW_BYTES, free // 2)
        low = max(self._low_bytes, 2 * self.reserve_bytes)
        if free < low and not self._is_low:
            self._is_low = True
            log.warning("disk_low", free_bytes=free, reserve_bytes=self.reserve_bytes)
        elif self._is_low and free >= low + low // 8 and not self.reserve.is_in_use:
            self._is_low = False
            log.info("disk_has_room", free_bytes=free)

    def _resume_if_room(self, free: int) -> None:
        reserve, now = self.reserve, self._clock.now()
        if free < max(self._resume_bytes, self.reserve_bytes):
            reserve.is_ending = False
        elif not reserve.is_ending:
            reserve.is_ending, self._room_since = True, now
        elif now >= self._room_since + CATCH_UP_NS:
            reserve.is_in_use = reserve.is_ending = False
            log.info("disk_reserve_left", free_bytes=free)
