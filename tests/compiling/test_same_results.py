import os
import subprocess
import sys

import pytest

import pixl_build
from tests.compiling.days import digests
from tests.venue import ROOT


@pytest.mark.skipif(pixl_build.choose().name != "compiled", reason="it needs the compiled build")
def test_both_builds_give_the_same_events_and_the_same_bytes_on_random_days():
    command = [sys.executable, "-m", "tests.compiling.days"]
    plain = {**os.environ, pixl_build.SWITCH: "1"}
    with subprocess.Popen(command, cwd=ROOT, env=plain, stdout=subprocess.PIPE, text=True) as other:
        compiled, interpreted = list(digests()), other.stdout.read().splitlines()
    assert (compiled[0], interpreted[0]) == ("compiled", "interpreted")
    assert compiled[1:] == interpreted[1:]
