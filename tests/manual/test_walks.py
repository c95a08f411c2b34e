"""The pages that use the sandbox are followed as a reader would, against a real one."""

import ast
import asyncio
import inspect
import os
import re
import shlex
import sys

import pytest

from pixl import Sandbox
from tests.manual.pages import BLOCKS
from tests.processes import run
from tests.venue import ROOT, soon


def blocks_of(page):
    return [block for block in BLOCKS if block.place.startswith(f"docs/{page}.md#")]


@pytest.fixture
def terminal(tmp_path, monkeypatch):
    """It runs lines in a shell, in a folder that has the examples, and gives their output."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    python = shlex.quote(sys.executable)
    commands = f'python() {{ {python} "$@"; }}; pixl() {{ python -m pixl "$@"; }}'

    async def terminal(lines):
        done = await asyncio.to_thread(run, "bash", "-ec", f"{commands}\n{lines}")
        assert done.returncode == 0, f"{lines}\n{done.stdout}{done.stderr}"
        return done.stdout

    return terminal


@pytest.mark.parametrize("page", ["brokers", "market-makers", "backtests"])
async def test_a_walk_prints_what_its_comments_say(page, terminal, monkeypatch):
    printed, promised = [], []
    names = {"asyncio": asyncio, "print": lambda *x: printed.append(" ".join(map(str, x)))}
    async with Sandbox("box"):
        try:
            for block in blocks_of(page):
                if block.kind == "python":
                    promised += re.findall(r"(?m)^# (.+)", block.text)
                    code = compile(block.text, block.place, "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
                    if inspect.iscoroutine(running := eval(code, names)):
                        await soon(running)
                elif "python -m asyncio" in block.text:  # this process stands in for that prompt
                    variables = await terminal(block.text.replace("python -m asyncio", "env"))
                    monkeypatch.setattr(os, "environ", os.environ.copy())
                    os.environ.update(re.findall(r"(?m)^(PIXL_\w+)=(.*)", variables))
                elif block.text != "pixl sandbox box\n":
                    assert await terminal(block.text)
        finally:
            for name in names.keys() & {"client", "feed"}:
                await names[name].close()
    assert printed == promised != []


async def test_the_pytest_fixture_works_in_a_members_own_project(terminal, tmp_path):
    [block] = [block for block in blocks_of("sandbox") if block.kind == "python"]
    (tmp_path / "test_mine.py").write_text(block.text)
    assert "1 passed" in await terminal("python -m pytest -q -p no:cacheprovider test_mine.py")
