"""The `pixl` command as real processes, on the real clock."""

import json
import os
import re
import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.venue import hours_away

PIXL = [sys.executable, "-m", "pixl"]


def run(*command, password="", **options):
    environment = {**os.environ, "PIXL_PASSWORD": password}
    return subprocess.run(
        command, env=environment, capture_output=True, text=True, timeout=60, check=False, **options
    )


@cache
def new_venue():
    """What `pixl init` prints, and its files. It hashes slowly on purpose, so it runs once."""
    with TemporaryDirectory() as folder:
        printed = run(*PIXL, "init", folder).stdout
        return printed, {path.name: path.read_text() for path in Path(folder).iterdir()}


class Site:
    """A folder from `pixl init`, moved to free ports, and the processes that run against it."""

    def __init__(self, folder, stack):
        self._stack = stack
        self.config = folder / "pixl.toml"
        printed, files = new_venue()
        folder.mkdir(parents=True)
        for name, text in files.items():
            (folder / name).write_text(text)
        self.passwords = dict(re.findall(r"^  (\w+) +([A-Z2-9]{10}) ", printed, re.MULTILINE))
        self.edit(r":90\d\d", ":0")
        self.edit("00:00", hours_away())

    def edit(self, pattern, replacement):
        self.config.write_text(re.sub(pattern, replacement, self.config.read_text()))

    def start(self, *command, user=None, **more):
        environment = {**os.environ, "PIXL_PASSWORD": self.passwords.get(user, "")}
        environment["PYTHONUNBUFFERED"] = "1"
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        process = subprocess.Popen(command, env=environment, text=True, **pipes, **more)
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process

    def serve(self):
        self.server = self.start(*PIXL, "serve", "--config", self.config)
        self.ready = self.await_log("ready")

    def await_log(self, event):
        return next(line for line in map(json.loads, self.server.stderr) if line["event"] == event)

    def send_command(self, user):
        return [*PIXL, "send", "--user", user, "--address", self.ready["gateway"]]

    def send(self, user, *arguments, **options):
        return run(*self.send_command(user), *arguments, password=self.passwords[user], **options)
