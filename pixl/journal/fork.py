"""Runs a job in a forked process, which sees the memory as it was at the moment of the fork.

A thread would not do: it would share the interpreter's lock, and the books would change under it.
"""

import asyncio
import gc
import os
import signal
import socket
import warnings
from collections.abc import Callable
from contextlib import suppress
from threading import Thread
from typing import Final, NoReturn

from pixl.signals import STOP_SIGNALS

_FAULT: Final = 255  # the exit status for a failure with no errno; any lower failure is an errno


async def run_in_fork(job: Callable[[], None]) -> None:
    """Run `job` in a child process, and wait for it to end.

    The job inherits no open file, socket or lock. The child ends if this coroutine is cancelled, or
    if the parent dies. Raises OSError with the job's errno if the job raised one, and
    ChildProcessError for any other failure.
    """
    loop = asyncio.get_running_loop()
    from_child, to_parent = (end.detach() for end in socket.socketpair())
    with os.fdopen(from_child, "rb", buffering=0) as complaint:
        try:
            # Python warns of a fork while other threads run, but the job never takes their locks.
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DeprecationWarning)
                child = os.fork()
            if not child:
                _be_child(job, to_parent)
        except OSError as error:
            raise ChildProcessError(f"no process could be started: {error.strerror}") from error
        finally:
            os.close(to_parent)
        has_ended = asyncio.Event()
        loop.add_reader(from_child, has_ended.set)
        try:
            await has_ended.wait()
        except asyncio.CancelledError:
            os.kill(child, signal.SIGKILL)
            raise
        finally:
            loop.remove_reader(from_child)
            status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if 0 < status < _FAULT:
            raise OSError(status, os.strerror(status))
        if status:
            raise ChildProcessError(complaint.read().decode() or f"signal {-status} killed it")


def _be_child(job: Callable[[], None], to_parent: int) -> NoReturn:
    status = _FAULT
    try:
        for number in STOP_SIGNALS:  # the parent decides when the job stops
            signal.signal(number, signal.SIG_IGN)
        os.closerange(0, to_parent)
        os.closerange(to_parent + 1, os.sysconf("SC_OPEN_MAX"))
        Thread(target=_end_with_parent, args=[to_parent]).start()
        gc.disable()  # a collection would touch, and so copy, every page
        with suppress(OSError):  # a sandbox may forbid it
            os.nice(10)
        job()
        status = 0
    except BaseException as error:
        status = getattr(error, "errno", None) or _FAULT
        os.write(to_parent, ascii(error)[:500].encode())
    finally:
        os._exit(status)


def _end_with_parent(to_parent: int) -> NoReturn:
    """Exit when the parent dies, which closes its end of the socket.

    A killed service's job must not go on writing in a folder that the next service owns.
    """
    try:
        os.read(to_parent, 1)
    finally:
        os._exit(_FAULT)
