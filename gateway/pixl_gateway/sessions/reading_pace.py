"""Decides when a reader that is far behind its stream must be dropped.

Being far behind is not a fault in itself. The venue can make reports faster than a good network
carries them, as in a large mass cancel. So a reader that is over the limit is only watched, until
it is within the limit again. It is dropped in two cases:

- It takes no bytes at all for STUCK_NS.
- It keeps falling behind. Its least backlog in each PERIOD_NS is noted, and a period is lost if
  that is higher than in all the periods before. The third lost period drops it, so a steady loss
  takes two minutes. One burst that is made within a minute loses at most two, however large it is.

Only a reader whose socket is full is at fault. With room in its socket, it is waiting for us.
"""

from typing import Final

from pixl_engine.messages.vocabulary import SECOND

STUCK_NS: Final = 5 * SECOND
PERIOD_NS: Final = 30 * SECOND
_MOST_LOST_PERIODS: Final = 2


class ReadingPace:
    """The progress of one reader since it went over the limit.

    `behind` is its backlog in bytes, and `taken` is the count of all the bytes that it has taken.
    """

    def __init__(self, now: int, behind: int, taken: int) -> None:
        self._seen_at = self._moved_at = self._period_began = now
        self._taken = taken
        self._least_behind, self._blocked_ns = behind, 0  # in this period
        self._worst_period: int | None = None
        self._lost_periods = 0

    def fault(self, now: int, behind: int, taken: int, is_blocked: bool) -> str | None:
        """Note the reader's state, and return why it must be dropped, or None."""
        if taken > self._taken or not is_blocked:
            self._taken, self._moved_at = taken, now
        if now - self._moved_at >= STUCK_NS:
            return f"none has been read for {STUCK_NS // SECOND} s"
        self._blocked_ns += now - self._seen_at if is_blocked else 0
        self._seen_at, self._least_behind = now, min(self._least_behind, behind)
        if now - self._period_began >= PERIOD_NS:
            self._end_period(now, behind)
        return "the backlog keeps growing" if self._lost_periods > _MOST_LOST_PERIODS else None

    def _end_period(self, now: int, behind: int) -> None:
        worst, was_mostly_blocked = self._worst_period, 2 * self._blocked_ns > PERIOD_NS
        if worst is not None and self._least_behind > worst and was_mostly_blocked:
            self._lost_periods += 1
        self._worst_period = max(worst or 0, self._least_behind)
        self._period_began, self._least_behind, self._blocked_ns = now, behind, 0
