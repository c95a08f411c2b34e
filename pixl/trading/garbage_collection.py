"""Keeps the garbage collector's pauses short, however much the books hold."""

import gc
import time
from typing import Final

from pixl_engine.messages.vocabulary import MILLISECOND
from pixl_gateway.net.clock import Clock

EVERY_NS: Final = 50 * MILLISECOND
_SLOW_SECONDS: Final = 0.0003


def collect_little_and_often(clock: Clock) -> None:
    """From now on. What survives a slow collection is frozen, so that no later one looks at it.

    A frozen object is still freed with its last reference. Only a cycle has to wait for
    `collect_everything`, so a connection must leave none behind.
    """

    def collect() -> None:
        began = time.thread_time()
        gc.collect()
        if time.thread_time() - began > _SLOW_SECONDS:
            gc.freeze()
        clock.call_at(clock.now() + EVERY_NS, collect)

    gc.disable()
    collect()


def collect_everything() -> None:
    """This holds the loop for a tenth of a second or so, and is for when a day has been let go."""
    gc.unfreeze()
    gc.collect()
    if not gc.isenabled():
        gc.freeze()
