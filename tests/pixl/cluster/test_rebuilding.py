"""The count of JetStream's copies, and the runbook's rebuild of a server, which relies on it."""

import asyncio

import pytest
from nats.js.api import ClusterInfo, PeerInfo

from pixl import Cancel
from pixl.cluster.copies import CopyCounter
from pixl_engine.messages.vocabulary import SECOND
from tests.pixl.cluster.nodes import Cluster
from tests.pixl.cluster.servers import OwnServers
from tests.venue import lines, order


def report(leader="a", **about_c):
    level = {"current": True, "active": 2 * SECOND}
    peers = [PeerInfo("b", **level), PeerInfo("c", **level | about_c)]
    return ClusterInfo(leader, replicas=peers)


@pytest.mark.parametrize(
    ("reported", "copies"),
    [
        ({}, 3),
        ({"active": 4 * SECOND}, 2),
        ({"active": 0}, 2),
        ({"lag": 1}, 2),
        ({"offline": True}, 2),
        ({"current": False}, 2),
        ({"leader": None}, 0),
    ],
    ids=["idle", "silent", "never heard", "lagging", "offline", "not current", "no leader"],
)
def test_a_server_counts_only_if_it_is_level_with_both_streams(reported, copies):
    reports = [report(), report(**reported)]
    assert CopyCounter().count(reports, 0, 0) == CopyCounter().count(reports[::-1], 0, 0) == copies


def test_a_server_that_was_away_counts_once_both_leaders_have_heard_from_it_again():
    counter, now = CopyCounter(), SECOND
    assert counter.count([report(), report(lag=1)], 0, 0) == 2
    assert counter.count([report(), report(active=1)], now, now) == 2
    assert counter.count([report(active=1), report(active=1)], now, now) == 3


async def copies_become(node, count):
    async with asyncio.timeout(60):
        while (await node.metrics())["pixl_cluster_copies"] != count:
            await asyncio.sleep(0.05)


@pytest.mark.slow
@pytest.mark.parametrize("way", ["stop", "kill"])
async def test_the_runbooks_rebuild_of_each_server_in_turn_loses_nothing(tmp_path, stack, log, way):
    """The venue is idle, as it is for maintenance, so an emptied server misses no new entry."""
    servers = stack.enter_context(OwnServers(tmp_path / "nats"))
    cluster = await stack.enter_async_context(Cluster(servers, tmp_path, "v"))
    direct = {"servers": list(servers.addresses.values()), "step_down_seconds": 600}
    primary = await cluster.started("a", "primary", **direct)
    await (await primary.client("BRKA")).send(order("B"))
    before = await servers.healthy("pixl_v")

    await copies_become(primary, 3)
    for name in sorted(servers.addresses, key=lambda name: name == before.cluster.leader):
        getattr(servers, way)(name)
        await copies_become(primary, 2)
        servers.empty(name)
        servers.start(name)
        await copies_become(primary, 3)
        for stream in "pixl_v", "KV_pixl_v":
            assert servers.stored_bytes(name, stream), f"{name} was counted without {stream}"

    after = await servers.healthy("pixl_v")
    assert (after.created, after.state.first_seq) == (before.created, 1)
    assert (lines(log, "stream_lost_entries"), lines(log, "stepped_down")) == ([], [])
    await primary.stop()
    from_the_stream_alone = await cluster.started("b", "primary", **direct)
    assert (await (await from_the_stream_alone.client("BRKA")).send(Cancel("B"))).qty == 10
