from pixl import Cancel
from pixl.config.textfile import MIB
from tests.pixl.cluster.nodes import level
from tests.venue import order, reason_for


async def test_each_node_keeps_the_reserve_of_its_own_disk(cluster):
    primary, standby = await cluster.pair()
    broker = await primary.client("BRKA")
    await broker.send(order("A"))
    primary.set_free_bytes(60 * MIB)
    assert await reason_for(broker, order("B")) == "limit_reached"
    assert await reason_for(broker, Cancel("A")) is None
    await level(standby, primary)
    await primary.stop()
    await standby.becomes("primary")
    assert await reason_for(await standby.client("BRKA"), order("B")) is None
