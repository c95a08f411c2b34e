"""A timeout for a peer, which does not blame the peer for a stall of our own."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Final

_STEPS: Final = 15


@asynccontextmanager
async def patience(seconds: float) -> AsyncIterator[asyncio.Timeout]:
    """Act as `asyncio.timeout`, but count only the time in which the event loop is running.

    After the process has been stopped or its loop blocked, a plain timeout fires even though the
    peer's bytes are waiting. This one counts in short steps. A stall of any length takes one step,
    and the loop reads its sockets before the next.
    """
    async with asyncio.timeout(None) as timeout:
        countdown = _Countdown(timeout, seconds / _STEPS)
        try:
            yield timeout
        finally:
            countdown.timer.cancel()


class _Countdown:
    """Makes a timeout expire after _STEPS timers, each of which is set when the last has fired."""

    def __init__(self, timeout: asyncio.Timeout, step_seconds: float) -> None:
        self._timeout, self._step_seconds = timeout, step_seconds
        self._step(_STEPS)

    def _step(self, left: int) -> None:
        loop = asyncio.get_running_loop()
        if left:
            self.timer = loop.call_later(self._step_seconds, self._step, left - 1)
        elif not self._timeout.expired():
            self._timeout.reschedule(loop.time())
