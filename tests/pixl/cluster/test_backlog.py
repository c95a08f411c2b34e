"""A large cancel in a cluster, where each slice is replicated."""

import asyncio

import pytest

from pixl import MassCancel
from tests.pixl.cluster.nodes import level
from tests.pixl.service.test_large_jobs import IDS, cancels
from tests.venue import order, soon

pytestmark = pytest.mark.slow


async def test_the_standby_finishes_a_mass_cancel_that_the_primary_began(cluster, monkeypatch):
    monkeypatch.setattr("pixl.trading.reference_data.MOST_AT_ONCE", 2)
    primary, standby = await cluster.pair()
    broker = await primary.client(
        "BRKA", [node.addresses["gateway"] for node in (primary, standby)]
    )
    await asyncio.gather(*(broker.send(order(id_)) for id_ in IDS))
    monkeypatch.setattr("pixl.trading.sequencer.SLICE_PAUSE_SECONDS", 3600)
    await broker.send(MassCancel(id="all"))
    await level(standby, primary)
    await primary.die()
    monkeypatch.setattr("pixl.trading.sequencer.SLICE_PAUSE_SECONDS", 0)
    assert await soon(cancels(broker)) == [(id_, "mass_cancel") for id_ in IDS]
