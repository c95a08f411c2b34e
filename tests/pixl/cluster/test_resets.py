"""Connections to NATS that are reset at awkward moments, or that reach something else."""

import asyncio
import gc
from random import Random

import pytest

from pixl import Ping
from tests.venue import lines, logged, order, soon, until

pytestmark = pytest.mark.slow

PATIENT = {"pause_ms": 60_000, "lease_ms": 60_000}
with_and_without_tls = pytest.mark.parametrize("name", [None, "127.0.0.1"], ids=["plain", "TLS"])


@pytest.fixture
async def faults():
    """It gives what the service would have logged as a `fault`, such as a task that has died."""
    found = []
    gc.collect()
    asyncio.get_running_loop().set_exception_handler(lambda _, context: found.append(context))

    def so_far():
        gc.collect()
        return found

    return so_far


@with_and_without_tls
async def test_a_reset_at_any_point_of_connecting_costs_only_that_connection(
    lone_cluster, faults, log, name
):
    """The server's first write is its INFO line."""
    primary = await (await lone_cluster(certified_as=name)).started("a", "primary", **PATIENT)
    broker = await primary.client("BRKA")
    for writes in range(1, 7):
        primary.cable.resets = [(writes, turns) for turns in range(8) for _ in range(4)]
        while primary.cable.resets:
            primary.cable.cut()
            await soon(broker.send(Ping(f"{writes}-{len(primary.cable.resets)}")))
    await soon(broker.send(order("B")))
    assert (primary.node_status.role, primary.node_status.epoch) == ("primary", 1)
    assert (faults(), lines(log, "fault")) == ([], [])


@with_and_without_tls
async def test_a_reset_of_the_busy_connection_is_always_noticed_at_once(
    lone_cluster, faults, monkeypatch, name
):
    monkeypatch.setattr("pixl.cluster.nats_connection._ANSWER_SECONDS", 600)  # no timeout helps
    primary = await (await lone_cluster(certified_as=name)).started("a", "primary", **PATIENT)
    broker, rng, answers = await primary.client("BRKA"), Random(1), []

    async def trade():
        while True:
            answers.append(await broker.send(Ping(str(len(answers)))))

    trading = asyncio.create_task(trade())
    for _ in range(70):
        enough = len(answers) + 2
        await until(lambda: len(answers) >= enough)  # noqa: B023
        for _ in range(rng.randrange(20)):
            await asyncio.sleep(0)
        primary.cable.reset()
    trading.cancel()
    await soon(broker.send(order("B")))
    await primary.stop()
    assert faults() == []
    assert [task for task in asyncio.all_tasks() if "/nats/" in repr(task)] == []


@pytest.mark.parametrize(
    "greeting",
    [b"", b"SSH-2.0-OpenSSH\r\n", b"INFO\r\n", b"INFO []\r\n", b"INFO {}\r\n", b"x" * 100_000],
    ids=["nothing", "another service", "bare", "a list", "no more", "no line"],
)
async def test_a_server_that_is_not_nats_is_passed_over(lone_cluster, stack, log, greeting):
    async def greet(reader, writer):
        writer.write(greeting)
        writer.close()

    stack.callback((other := await asyncio.start_server(greet, "127.0.0.1", 0)).close)
    address = f"127.0.0.1:{other.sockets[0].getsockname()[1]}"
    node = await (await lone_cluster()).node("a")
    node.configure(servers=[address, node.cable.address])
    node.cable.unplug()
    await node.start()
    [line] = await logged(log, "standby_held_up")
    assert (line["trouble"], address in line["cause"]) == ("unreachable", True)
    node.cable.flow()
    await node.becomes("primary")
