"""The installs of pixl that can be measured: either build of this one, or another release."""

import os
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path
from typing import Final, NamedTuple
from unittest.mock import patch

import pixl_build


class Program(NamedTuple):
    name: str
    command: tuple[str, ...]  # this starts its Python
    is_switched_off: bool = False  # whether it is told not to use its compiled modules

    @property
    def environment(self) -> dict[str, str]:
        return {pixl_build.SWITCH: "1"} if self.is_switched_off else {}


OURS: Final = Program(pixl_build.choose().name, (sys.executable,))
INTERPRETED: Final = Program("interpreted", (sys.executable,), is_switched_off=True)


def other_release(python: Path) -> Program:
    """Python's isolated mode keeps this checkout out of that release's imports."""
    return Program("the other release", (str(python), "-I"))


@contextmanager
def interpreted_process() -> Iterator[Executor]:
    """Give a process of its own, which runs the interpreted build."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        with patch.dict(os.environ, INTERPRETED.environment):
            if pool.submit(pixl_build.choose).result().name != INTERPRETED.name:
                raise AssertionError("the process is not interpreted")
        yield pool
