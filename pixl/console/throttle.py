"""Keeps HTTP requests to a small share of the loop that does the matching."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final

from pixl_engine.messages.vocabulary import MILLISECOND, SECOND
from pixl_gateway.net.clock import Clock, wait_until

PERCENT: Final = 2
BURST_NS: Final = 2 * SECOND
PARSING_NS: Final = MILLISECOND // 4  # roughly aiohttp's own unmeasured time for each request


class Throttle:
    """A queue of requests that together get about `PERCENT` of the event loop's time.

    Work is charged at 100 / `PERCENT` times its duration: at 2%, 1 ms of work is charged as 50 ms.
    Requests wait while the charges run more than `BURST_NS` ahead of the clock.
    """

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._queue = asyncio.Lock()
        self._charged_until = 0

    async def wait(self) -> None:
        """Wait until this request may run, and charge it for its parsing."""
        async with self._queue:
            while (due := self._charged_until - BURST_NS) > self._clock.now():
                await wait_until(self._clock, due)
            self._charge(PARSING_NS)

    @contextmanager
    def charging(self) -> Iterator[None]:
        """Charge for the time that the `with` block takes."""
        began = self._clock.now()
        try:
            yield
        finally:
            self._charge(self._clock.now() - began)

    def _charge(self, ns: int) -> None:
        self._charged_until = max(self._charged_until, self._clock.now()) + ns * 100 // PERCENT
