"""Keeps the garbage collector's pauses short, however much the books hold."""

import gc
import time
from typing import Final

from pixl_engine.messages.vocabulary import MILLISECOND
from pixl_gateway.net.clock import Clock

EVERY_NS: Final = 50 * MILLISECOND
_SLOW_SECONDS: Final = 0.0003


def collect_little_and_often(clock: Clock) -> None:
    """Replace automatic garbage collection with a collection every `EVERY_NS`, from now on.

    The objects that survive a slow collection are frozen, so that later collections skip them. A
    frozen object is still freed when its last reference goes. Only a reference cycle has to wait
    for `collect_everything`, so a closed connection must leave no cycle behind.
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
    """Collect all garbage, even among frozen objects. Call this after discarding a day.

    It blocks the event loop for about a tenth of a second.
    """
    gc.unfreeze()
    gc.collect()
    skip_all_so_far()


def skip_all_so_far() -> None:
    """Freeze every object, so that no collection walks through a day that has just been loaded."""
    if not gc.isenabled():
        gc.freeze()
