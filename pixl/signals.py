"""Stopping on a signal."""

import asyncio
import signal


def stop_on_signal(should_stop: asyncio.Event) -> None:
    """SIGTERM, Ctrl-C and a hang-up ask for a clean stop. Under nohup, a hang-up is ignored."""
    numbers = [signal.SIGTERM, signal.SIGINT]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    for number in numbers:
        asyncio.get_running_loop().add_signal_handler(number, should_stop.set)
