"""The signals that stop the program cleanly.

A signal usually only sets an event, which the event loop sees at its next turn. A replay does not
yield to the loop until it has ended, so it runs within `interruptible`, where a signal raises.
"""

import asyncio
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final

STOP_SIGNALS: Final = signal.SIGTERM, signal.SIGINT, signal.SIGHUP


class StopSignalError(Exception):
    """A stop signal has ended an `interruptible` block. It is not a failure."""


class _StopHandler:
    """Python's own handler for the stop signals, which runs even while the event loop does not."""

    def __init__(self) -> None:
        self.has_come = False
        self.may_raise = False

    def __call__(self, number: int, frame: object) -> None:
        self.has_come = True
        self.raise_if_due()

    def raise_if_due(self) -> None:
        if self.has_come and self.may_raise:
            self.may_raise = False  # a second signal must not interrupt the cleaning up
            raise StopSignalError


def stop_on_signal(should_stop: asyncio.Event) -> None:
    """Set `should_stop` on SIGTERM, Ctrl-C or a hang-up. Under nohup, a hang-up stays ignored."""
    handler = _StopHandler()
    for number in STOP_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            asyncio.get_running_loop().add_signal_handler(number, should_stop.set)
            # The loop hears of a signal through its wake-up socket, whichever handler Python has.
            signal.signal(number, handler)
            signal.siginterrupt(number, False)


@contextmanager
def interruptible() -> Iterator[None]:
    """Raise StopSignalError in the block when a stop signal comes, or at once if one has come.

    The error may be raised at any line, so the block must be safe against a crash at any line. It
    must not await. Without `stop_on_signal`, this does nothing.
    """
    if not isinstance(handler := signal.getsignal(signal.SIGTERM), _StopHandler):
        yield
        return
    try:
        handler.may_raise = True
        handler.raise_if_due()
        yield
    finally:
        handler.may_raise = False
