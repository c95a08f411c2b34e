"""The deployment's files, and the tools that check them."""

import re
import shutil
import subprocess

import pytest

from tests.venue import ROOT

DEPLOY = ROOT / "deploy"


def find(pattern, name):
    found = re.findall(pattern, (ROOT / name).read_text(), re.MULTILINE)
    assert found, f"{name} has nothing like {pattern}"
    return found


def alerts():
    return find(r"- alert: (\w+)", "deploy/alerts.yml")


def check(tool, *arguments, **options):
    """All that the tool printed, once it has succeeded."""
    if shutil.which(tool) is None:
        pytest.skip(f"{tool} is not installed")
    done = subprocess.run([tool, *arguments], capture_output=True, text=True, timeout=60, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr
