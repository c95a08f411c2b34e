"""Stopping on a signal."""

import asyncio
import signal


def stop_on_signal(should_stop: asyncio.Event) -> None:
    """Turn SIGTERM and Ctrl-C into a request to stop cleanly."""
    for number in signal.SIGTERM, signal.SIGINT:
        asyncio.get_running_loop().add_signal_handler(number, should_stop.set)
