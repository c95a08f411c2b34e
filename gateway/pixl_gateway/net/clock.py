"""The service's clock and timers. Times are nanoseconds since the Unix epoch."""

import asyncio
import time
from collections.abc import Callable
from math import ceil
from typing import Protocol

from pixl_engine.messages.vocabulary import MILLISECOND, SECOND


class Timer(Protocol):
    """A scheduled callback, which can be cancelled until it runs."""

    def cancel(self) -> None: ...


class Clock(Protocol):
    """A source of time and timers. Tests put a virtual clock in place of the real one."""

    def now(self) -> int:
        """Return the venue's time, which never goes back."""

    def drift(self) -> int:
        """Return how far the venue's time is ahead of the system's clock, or behind if negative."""

    def skip_to(self, at: int) -> None:
        """Move forward to `at`, if that is in the future."""

    def call_at(self, at: int, callback: Callable[[], None]) -> Timer:
        """Run `callback` at the time `at` or later, and never earlier."""


def drift_seconds(clock: Clock) -> float:
    """Return the clock's drift in seconds, to the millisecond, for people and metrics."""
    return round(clock.drift() / SECOND, 3) or 0.0


def has_drifted(seconds: float) -> bool:
    """Return whether a drift is large enough to tell the operators about."""
    return abs(seconds) > 1


async def wait_until(clock: Clock, at: int) -> None:
    if at > clock.now():
        has_come = asyncio.Event()
        timer = clock.call_at(at, has_come.set)
        try:
            await has_come.wait()
        finally:
            timer.cancel()


class SteadyClock:
    """A clock that reads the wall clock once, and then counts monotonic time.

    A later step of the wall clock therefore cannot change an auction's length. It shows as drift
    instead, as does a start that had to skip forward to the time of the journal's last step.
    """

    def __init__(self) -> None:
        self._offset = time.time_ns() - time.monotonic_ns()

    def now(self) -> int:
        return time.monotonic_ns() + self._offset

    def drift(self) -> int:
        return self.now() - time.time_ns()

    def skip_to(self, at: int) -> None:
        self._offset += max(0, at - self.now())

    def call_at(self, at: int, callback: Callable[[], None]) -> Timer:
        return _NeverEarly(self, at, callback)


class _NeverEarly:
    """A timer that arms itself again if it fires early, as uvloop's can by a millisecond."""

    def __init__(self, clock: Clock, at: int, callback: Callable[[], None]) -> None:
        self._clock, self._at, self._callback = clock, at, callback
        self._arm()

    def _arm(self) -> None:
        # uvloop counts whole milliseconds. It would take less than half of one for no delay at
        # all, and the loop would spin until the time had come. So the delay is rounded up.
        delay = ceil(max(0, self._at - self._clock.now()) / MILLISECOND) / 1000
        self._handle = asyncio.get_running_loop().call_later(delay, self._fire)

    def _fire(self) -> None:
        if self._clock.now() < self._at:
            self._arm()
        else:
            self._callback()

    def cancel(self) -> None:
        self._handle.cancel()
