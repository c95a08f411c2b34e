import asyncio
import errno
import os
import signal
import subprocess
import sys

import pytest

from pixl.journal.fork import run_in_fork
from tests.venue import soon


async def test_the_job_sees_memory_as_it_was_and_no_open_file(tmp_path):
    state, result = ["before"], tmp_path / "result"

    def job():
        with pytest.raises(OSError, match="Bad file"):
            os.fstat(held.fileno())
        result.write_text(state[0])

    with (tmp_path / "held").open("w") as held:
        task = asyncio.create_task(run_in_fork(job))
        await asyncio.sleep(0)
        state[0] = "after"
        await soon(task)
    assert result.read_text() == "before"


def fill_the_disk():
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(
    ("job", "kind", "text"),
    [
        (fill_the_disk, OSError, "No space left"),
        (lambda: 1 // 0, ChildProcessError, "ZeroDivisionError"),
        (lambda: os.kill(os.getpid(), signal.SIGKILL), ChildProcessError, "signal 9"),
    ],
)
async def test_a_failure_says_whether_it_was_the_disks(job, kind, text):
    with pytest.raises(kind, match=text) as caught:
        await soon(run_in_fork(job))
    assert caught.type is kind


async def test_cancelling_ends_the_process(tmp_path):
    def job():
        (tmp_path / str(os.getpid())).touch()
        signal.pause()

    task = asyncio.create_task(run_in_fork(job))
    async with asyncio.timeout(20):
        while not (files := list(tmp_path.iterdir())):
            await asyncio.sleep(0.005)
    task.cancel()
    await asyncio.wait([task])
    with pytest.raises(ChildProcessError):
        os.waitpid(int(files[0].name), os.WNOHANG)


def test_the_job_dies_with_a_killed_service(tmp_path):
    os.mkfifo(fifo := tmp_path / "fifo")
    program = f"""
import asyncio, time
from pixl.journal.fork import run_in_fork

def job():
    with open({str(fifo)!r}, "w") as held:
        time.sleep(20)
        held.write("still here")

print("imported", flush=True)
asyncio.run(run_in_fork(job))
"""
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as service:
        assert service.stdout.readline()  # or opening the pipe would wait for ever
        with fifo.open() as held:
            service.kill()
            assert held.read() == ""
