"""Upgrading a cluster from the released code, which runs as a process of its own."""

import asyncio
import json
import os
import subprocess
import sys
import time

import pytest

from benchmarks.venue import hours_away
from pixl import Cancel
from pixl_engine.messages.vocabulary import SECOND
from tests.pixl.cluster.nodes import level
from tests.pixl.cluster.test_catching_up import overflow, roll
from tests.pixl.trading.test_recovery import command
from tests.released.test_programs import release  # noqa: F401
from tests.venue import VirtualClock, order, reason_for, soon

pytestmark = pytest.mark.slow


class Released:
    """The released `pixl serve`, on a node's configuration and folder."""

    def __init__(self, source, stack):
        self._source, self._stack = source, stack

    async def start(self, node, until):
        folders = (self._source / part for part in ("", "engine", "gateway", "feeds"))
        self._process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", "pixl", "serve", "--config", node.config),
            cwd=self._source,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, folders))},
            stderr=subprocess.PIPE,
        )
        self._stack.push_async_callback(self.kill)
        if until:
            node.addresses = await self.logs(until)

    async def logs(self, event):
        said = []
        while line := await soon(self._process.stderr.readline()):
            if line.startswith(b"{") and (fields := json.loads(line))["event"] == event:
                return fields
            said.append(line)
        raise AssertionError(said)

    async def last_words(self):
        _, said = await soon(self._process.communicate())
        assert self._process.returncode == 1
        return said.decode().splitlines()[-1]

    async def stop(self):
        self._process.terminate()
        await soon(self._process.communicate())
        assert self._process.returncode == 0

    async def kill(self):
        if self._process.returncode is None:
            self._process.kill()
            await self._process.communicate()


@pytest.fixture
def old(release, stack):  # noqa: F811
    return Released(release, stack)


@pytest.fixture
async def nodes(cluster, old):
    """Node a is the primary on the released code, with order A. Node b has not started."""
    cluster.clock = VirtualClock(time.time_ns())
    settings = f'day_ends = "{hours_away()}"'
    a, b = [await cluster.node(name, settings, stream_mib=1) for name in "ab"]
    await old.start(a, until="ready")
    await send(a, order("A"))
    return a, b


async def send(node, message):
    client = await node.client("BRKA")
    await client.send(message)
    await client.close()


async def stand_by(node, primary):
    await node.start()
    await node.becomes("standby")
    await level(node, primary)


def formats_in(node):
    return [int(data.split()[3]) for _, data in sorted(node.journals().items())]


async def roll_the_day(cluster, log):
    await roll(cluster, log, time.time_ns() + 13 * 3600 * SECOND)


@pytest.mark.parametrize("end", ["stop", "kill"])
async def test_the_standby_is_upgraded_first_and_the_next_day_is_format_2(
    cluster, nodes, old, log, end
):
    a, b = nodes
    await stand_by(b, a)
    await send(a, order("B"))
    session, before = await a.whole_stream("BRKA")
    await getattr(old, end)()
    await b.becomes("primary")
    assert await b.whole_stream("BRKA") == (session, before)
    await send(b, Cancel("B"))

    await stand_by(a, b)
    await roll_the_day(cluster, log)
    await send(b, order("C"))
    await level(a, b)
    assert formats_in(a) == [1, 2]
    both_days = [await b.whole_stream("BRKA", session=one) for one in (session, "")]
    await b.die()
    await a.becomes("primary")
    assert [await a.whole_stream("BRKA", session=one) for one in (session, "")] == both_days


async def test_days_of_both_formats_are_copied_when_the_stream_has_lost_them(
    cluster, nodes, old, log
):
    a, b = nodes
    await stand_by(b, a)
    await b.stop()
    await old.stop()
    await a.start()
    await a.becomes("primary")
    await roll_the_day(cluster, log)
    await overflow(cluster, a)
    await stand_by(b, a)
    assert formats_in(b) == [1, 2]


async def test_a_released_node_stops_at_format_2_and_catches_up_once_it_is_upgraded(
    cluster, nodes, old, log
):
    a, b = nodes
    await stand_by(b, a)
    await old.stop()
    await b.becomes("primary")
    await roll_the_day(cluster, log)
    await send(b, order("C"))
    await old.start(a, until=None)
    assert "has format 2, and this release reads format 1" in await old.last_words()
    await stand_by(a, b)
    await b.stop()
    await a.becomes("primary")
    await send(a, Cancel("C"))
    await a.stop()
    await old.start(a, until=None)
    assert "it has format 2, and this release reads format 1" in await old.last_words()


async def test_a_standby_can_go_back_until_the_new_release_has_taken_over(nodes, old):
    a, b = nodes
    await send(a, order("C"))
    for _ in range(2):  # the second snapshot is made from the first, whose ids are then one page
        await stand_by(b, a)
        await b.stop()
    await send(a, order("B"))
    await old.stop()
    await old.start(b, until="ready")
    await send(b, Cancel("A"))
    broker = await b.client("BRKA")
    assert [await reason_for(broker, order(id_)) for id_ in "ABC"] == ["duplicate_id"] * 3


async def test_a_released_node_that_has_followed_a_new_primary_is_upgraded_from_its_journal(
    nodes, old
):
    a, b = nodes
    await stand_by(b, a)
    await old.stop()
    await b.becomes("primary")
    await old.start(a, until="standing_by")
    await send(b, order("B"))
    await level(a, b)
    await old.stop()
    assert "its books are not those that the journal gives" in command("verify", a.data).stderr
    for path in *a.data.glob("*.snapshot"), *a.data.glob("*.streams"):
        path.unlink()
    await stand_by(a, b)
    await b.stop()
    await a.becomes("primary")
    await send(a, Cancel("B"))
    await a.stop()
    assert command("verify", a.data).exit_code == 0
