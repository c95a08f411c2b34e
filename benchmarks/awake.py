"""Keeps every core awake while times are measured, as a trading host's `idle=poll` does.

A virtual machine gives an idle core back to its host, and may wait many milliseconds to get it
again. That wait is then most of what a benchmark of delays would measure.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing import get_context


@contextmanager
def cores_awake() -> Iterator[None]:
    """Spin on each core at the lowest priority, which gives way at once to any other work."""
    spawn = get_context("spawn").Process
    spinners = [
        spawn(target=_spin, args=(core, os.getpid()), daemon=True)
        for core in os.sched_getaffinity(0)
    ]
    for spinner in spinners:
        spinner.start()
    try:
        yield
    finally:
        for spinner in spinners:
            spinner.kill()
            spinner.join()


def _spin(core: int, parent: int) -> None:
    os.sched_setaffinity(0, {core})
    os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
    while os.getppid() == parent:  # so that it does not outlive a benchmark that is killed
        os.sched_yield()
