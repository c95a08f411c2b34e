"""The signals that stop the program cleanly."""

import asyncio
import signal
from typing import Final

STOP_SIGNALS: Final = signal.SIGTERM, signal.SIGINT, signal.SIGHUP


def stop_on_signal(should_stop: asyncio.Event) -> None:
    """Set `should_stop` on SIGTERM, Ctrl-C or a hang-up. Under nohup, a hang-up stays ignored."""
    for number in STOP_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            asyncio.get_running_loop().add_signal_handler(number, should_stop.set)
