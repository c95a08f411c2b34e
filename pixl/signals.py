"""Stopping on a signal."""

import asyncio
import signal
from typing import Final

STOP_SIGNALS: Final = signal.SIGTERM, signal.SIGINT, signal.SIGHUP


def stop_on_signal(should_stop: asyncio.Event) -> None:
    """SIGTERM, Ctrl-C and a hang-up ask for a clean stop. Under nohup, a hang-up is ignored."""
    for number in STOP_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            asyncio.get_running_loop().add_signal_handler(number, should_stop.set)
