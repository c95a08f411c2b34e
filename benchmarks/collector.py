"""`pixl`, with its garbage collections timed.

SIGUSR1 starts the timing, and SIGUSR2 logs the longest pause.
"""

import gc
import signal
import time

import structlog

from pixl.cli import main

_pauses: list[float] = []


def _time(phase: str, _: object) -> None:
    _pauses.append(time.perf_counter() - (_pauses.pop() if phase == "stop" else 0))


def _report(*_: object) -> None:
    structlog.get_logger().info("collector", longest_ms=1000 * max(_pauses))


if __name__ == "__main__":
    signal.signal(signal.SIGUSR1, lambda *_: gc.callbacks.append(_time))
    signal.signal(signal.SIGUSR2, _report)
    main()
