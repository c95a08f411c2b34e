"""A `pixl serve` process in a cluster, with addresses that outlast it."""

import json
import shutil
import subprocess
from datetime import datetime

import aiohttp

from benchmarks.jetstream import reserved_address
from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.sessions.passwords import hash_password
from tests.processes import PIXL
from tests.venue import PASSWORD, write_config

LISTENERS = "gateway", "fix", "orders_feed", "top_feed"
QUIET_SYMBOL = "XYZ271217C00055000"  # nobody trades it, so nothing ends its auctions early
SPARE_USER = "BRKC"  # a trader has only one connection


class Node:
    def __init__(self, name, folder, jetstream, day_ends, stack):
        self.name, self.data, self._log = name, folder / "data", folder / "log"
        self.addresses = {one: reserved_address(stack) for one in (*LISTENERS, "console")}
        folder.mkdir()
        self._config = write_config(folder, f'day_ends = "{day_ends}"')
        text = self._config.read_text()
        for listener, address in self.addresses.items():
            text = text.replace(f'{listener} = "127.0.0.1:0"', f'{listener} = "{address}"')
        text += f'[[users]]\nname = "{SPARE_USER}"\nfirm = "BRK"\n'
        text += f'password_hash = "{hash_password(PASSWORD, cost=4)}"\n'
        self._config.write_text(text + jetstream.section(node=name, stream_mib=1))
        with (folder / "series.csv").open("a") as series:
            series.write(f"{QUIET_SYMBOL}\n")
        self.process = None
        stack.callback(self.kill)

    def __str__(self):
        return f"node {self.name}"

    def start(self):
        with self._log.open("ab") as log:
            command = [*PIXL, "serve", "--config", self._config]
            self.process = subprocess.Popen(command, stdout=log, stderr=log)

    def kill(self):
        if self.process is not None:
            with self.process:
                self.process.kill()
        self.process = None

    def wipe(self):
        shutil.rmtree(self.data)

    def log(self):
        """Of all its lives. Each line gets the `node`, and its time in nanoseconds as `at`."""
        *whole_lines, _ = self._log.read_text().split("\n")
        return [_parsed(line) | {"node": self.name} for line in whole_lines]

    def logged(self, event, since):
        return [line for line in self.log() if line["event"] == event and line["at"] >= since]

    async def health(self):
        return json.loads(await self._get("/healthz") or '{"status": "silent"}')

    async def metrics(self):
        """The lines about the cluster."""
        lines = (await self._get("/metrics")).splitlines()
        return [line for line in lines if line.startswith("pixl_cluster_")]

    async def _get(self, path):
        url, timeout = f"http://{self.addresses['console']}{path}", aiohttp.ClientTimeout(2)
        try:
            async with aiohttp.request("GET", url, timeout=timeout) as response:
                return await response.text()
        except (aiohttp.ClientError, TimeoutError):
            return ""


def _parsed(text):
    try:
        line = json.loads(text)
    except ValueError:  # a traceback, or the last words of a service that gave up
        return {"event": text, "level": "error", "at": 0}
    return line | {"at": int(datetime.fromisoformat(line["timestamp"]).timestamp() * SECOND)}
