import os
import subprocess
import sys

import pytest

import pixl_build
from tests.venue import ROOT


def start_days(switch):
    """The hashes are the same, as the order of a set decides when a purge's next slice is ready."""
    environment = {**os.environ, "PYTHONHASHSEED": "1", pixl_build.SWITCH: switch}
    command = [sys.executable, "-m", "tests.compiling.days"]
    return subprocess.Popen(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, text=True)


@pytest.mark.skipif(pixl_build.choose().name != "compiled", reason="it needs the compiled build")
def test_both_builds_give_the_same_events_and_the_same_bytes_on_random_days():
    with start_days("0") as one, start_days("1") as other:
        compiled, interpreted = one.stdout.read().splitlines(), other.stdout.read().splitlines()
    assert (one.returncode, other.returncode) == (0, 0)
    assert (compiled[0], interpreted[0]) == ("compiled", "interpreted")
    assert compiled[1:] == interpreted[1:]
