"""The lease, the fence, and what members see when the standby takes over."""

import asyncio
import socket
import time
import weakref

import pytest

from pixl import Cancel, Pan, Quote, Response, UdpFeed
from pixl.cluster.entries import Entry, EntryHeader
from pixl.service.udp import Channels
from pixl_engine.messages import events
from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.net.address import parse_address
from tests.fix import FixPeer, brief, new_order
from tests.pixl.cluster.nodes import level
from tests.udp import channel
from tests.venue import SYMBOL, lines, logged, order, pixl, reason_for, soon, take, until

pytestmark = pytest.mark.slow


def ids_in(node):
    return [getattr(step.command, "id", None) for step in node.steps()]


async def test_a_standby_has_the_same_journal_and_serves_no_member(cluster):
    primary, standby = await cluster.pair()
    await (await primary.client("BRKA")).send(order("B"))
    await level(standby, primary)
    assert "B" in ids_in(standby)
    for listener in "gateway", "fix", "orders_feed", "top_feed":
        with pytest.raises(ConnectionRefusedError):
            await standby.connect(listener)
        with pytest.raises(OSError, match="in use"):
            socket.create_server(parse_address(standby.addresses[listener]))
    assert await primary.http("GET", "/healthz") == (
        200,
        {"status": "ok", "market": "open", "node": "a", "epoch": 1},
    )
    health = {"status": "standby", "node": "b", "epoch": 1}
    assert await standby.http("GET", "/healthz") == (200, health)
    metrics = await standby.metrics()
    assert (metrics["pixl_cluster_role standby"], "pixl_market_open" in metrics) == (1, False)
    assert "a is the primary, in epoch 1" in (await primary.ctl("status")).stdout
    refused = await standby.ctl("halt", "XYZ")
    assert (refused.exit_code, "b is the standby" in refused.stderr) == (1, True)


@pytest.mark.parametrize("how", ["stop", "die"])
async def test_every_number_carries_on_and_a_running_auction_ends_by_t3(cluster, how):
    primary, standby = await cluster.pair()
    both = {name: [primary.addresses[name], standby.addresses[name]] for name in primary.addresses}
    broker = await primary.client("BRKA", both["gateway"])
    maker = await primary.client("MM1A", both["gateway"])
    feed = await primary.feed(both["orders_feed"], sequence=1)
    fix = await FixPeer.log_on(primary, "BRKF")
    assert (await fix.one("D", new_order("F")))[150] == "0"
    ticket = await broker.enter(pixl())
    await maker.send(Response("R", 1, "sell", 10100, 50, "market_maker"))
    session, before = await primary.whole_stream("FEED", "orders_feed")

    await getattr(primary, how)()
    await standby.becomes("primary")
    assert [(fill.price, fill.qty) for fill in await soon(ticket.fills())] == [(10200, 100)]
    assert await reason_for(broker, order("A")) == "duplicate_id"
    last = [fix.logon, *await fix.read_to_end()][-1]
    again = await FixPeer.log_on(standby, "BRKF", fix.next_out)
    assert int(again.logon[34]) == (int(last[34]) + 1 if how == "stop" else 4)
    assert brief(await again.ask("2", "7=2|16=2"), 34, 11, 43) == ["2 F Y"]
    await broker.send(order("B"))
    same_session, after = await standby.whole_stream("FEED", "orders_feed")
    assert (same_session, after[: len(before)]) == (session, before)
    direct = await standby.feed(sequence=1)
    assert await take(feed.messages(), len(after)) == await take(direct.messages(), len(after))
    ends = [e for step in standby.steps() for e in step.events if type(e) is events.AuctionEnded]
    assert ([end.reason for end in ends], standby.node_status.epoch) == (["recovery"], 2)


async def test_a_udp_reader_goes_on_and_asks_the_new_primary_for_what_it_missed(
    cluster, tap, stack
):
    relay = await tap()
    primary, standby = await cluster.pair(udp=channel("orders", relay.address))
    await (await primary.client("BRKA")).send(pixl())
    await primary.stop()
    await standby.becomes("primary")
    reader = UdpFeed(
        ":0", requests=[relay.address, standby.addresses["orders_requests"]], sequence=1
    )
    await stack.enter_async_context(reader)
    relay.on_datagram = lambda data, sender: data[18:] and relay.send(data, reader.address)
    await (await standby.client("BRKA")).send(pixl("B", "J"))
    pans = await take(reader.pans(), 2)
    assert [(type(pan), pan.auction) for pan in pans] == [(Pan, 1), (Pan, 2)]


async def test_a_primary_that_was_cut_off_acknowledges_nothing_and_rejoins(cluster, log):
    primary, standby = await cluster.pair(lease_ms=1000)
    peer = await primary.log_in("BRKA")
    primary.cable.unplug()
    peer.send(type="ping", id="lost")
    await standby.becomes("primary")
    await (await standby.client("BRKA")).send(order("B"))
    primary.cable.flow()
    await primary.becomes("standby")
    assert await peer.read_to_end() == []
    await level(primary, standby)
    assert "lost" not in ids_in(primary)
    assert [line["epoch"] for line in lines(log, "stepped_down")] == [1]
    await standby.stop()
    await primary.becomes("primary")
    assert (await (await primary.client("BRKA")).send(Cancel("B"))).qty == 10


async def test_what_jetstream_took_is_not_told_by_a_primary_whose_lease_has_run_out(cluster):
    primary, standby = await cluster.pair(lease_ms=1000)
    peer = await primary.log_in("BRKA")
    primary.cable.down.clear()
    peer.send(type="ping", id="P")
    await standby.becomes("primary")
    primary.cable.flow()
    assert await peer.read_to_end() == []
    assert (await (await standby.log_in("BRKA")).report())["id"] == "P"


async def test_the_stream_fences_a_primary_that_still_has_its_lease(cluster, log):
    primary = await cluster.started("a", "primary")
    peer, stream = await primary.log_in("BRKA"), cluster.stream()
    number, last = await stream.read((await stream.span()).last)
    assert await stream.append(
        Entry(2, EntryHeader(7, "z/1", last.head.after, last.head.after)), number
    )
    peer.send(type="ping", id="fenced")
    assert await peer.read_to_end() == []
    assert lines(log, "stepped_down")[0]["cause"] == "z has written to the stream, in epoch 7"
    await primary.becomes("primary")
    assert (primary.node_status.epoch, "fenced" in ids_in(primary)) == (8, False)


async def test_an_entry_of_an_earlier_epoch_is_ignored(cluster, log):
    primary, standby = await cluster.pair()
    stream = cluster.stream()
    await (await primary.client("BRKA")).send(order("B"))
    await primary.stop()
    await standby.becomes("primary")
    await primary.start()
    await primary.becomes("standby")
    last = (await stream.span()).last
    _, newest = await stream.read(last)
    stale = EntryHeader(1, "a/1", newest.head.after, newest.head.after._replace(size=10**9))
    assert await stream.append(Entry(2, stale, b"anything"), last)
    assert (await logged(log, "fenced_entry_ignored"))[0]["epoch"] == 1
    assert (primary.node_status.role, lines(log, "copying")) == ("standby", [])


async def test_a_long_step_keeps_the_lease_and_a_hung_loop_loses_it(cluster, jetstream, log):
    direct = {"servers": list(jetstream.addresses.values()), "lease_ms": 1000, "stall_seconds": 3}
    primary, _ = await cluster.pair(**direct)
    maker = await primary.client("MM1A")
    time.sleep(1.5)
    await maker.send(Quote(SYMBOL, 10000, 10, 0, 0))
    assert (primary.node_status.epoch, lines(log, "stepped_down")) == (1, [])
    time.sleep(3.5)
    assert (await logged(log, "stepped_down"))[0]["cause"] == "its loop stood still for 3 s"


async def test_two_venues_share_one_jetstream_and_fail_apart(new_cluster):
    clusters = await new_cluster(), await new_cluster()
    (one, its_standby), (other, others_standby) = [await each.pair() for each in clusters]
    brokers = [await node.client("BRKA") for node in (one, other)]
    await asyncio.gather(brokers[0].send(order("1")), brokers[1].send(order("2")))
    ticket = await brokers[1].enter(pixl())
    await one.die()
    await its_standby.becomes("primary")
    clusters[1].clock.advance(SECOND)
    assert sum(fill.qty for fill in await soon(ticket.fills())) == 100
    await until(lambda: others_standby.journals() == other.journals())
    assert [
        [id_ for id_ in ids_in(node) if id_ in ("1", "2")] for node in (its_standby, other)
    ] == [
        ["1"],
        ["2"],
    ]
    assert (its_standby.node_status.epoch, other.node_status.epoch) == (2, 1)


async def test_a_node_that_loses_the_lease_as_it_takes_over_stands_by_again(cluster, monkeypatch):
    first = await cluster.started("a", "primary")
    second = await cluster.started("b", "standby", lease_ms=500, step_down_seconds=1)
    open_broadcasts = Channels.open_broadcasts

    async def slowly(channels, stack):
        monkeypatch.undo()
        second.cable.unplug()
        await until(lambda: "stepped down" in second.node_status.cause)
        await open_broadcasts(channels, stack)

    monkeypatch.setattr(Channels, "open_broadcasts", slowly)
    await first.stop()
    await until(lambda: "stepped down" in second.node_status.cause)
    second.cable.flow()
    await second.becomes("primary")


async def test_only_a_primary_resizes_the_stream_and_the_lease_goes_with_it(cluster, jetstream):
    async def sizes():
        names = f"pixl_{cluster.name}", f"KV_pixl_{cluster.name}"
        async with await jetstream.connect() as nats:
            stream, lease = [(await nats.jetstream().stream_info(name)).config for name in names]
        return stream.max_bytes >> 20, stream.num_replicas, lease.num_replicas

    trial = await cluster.started("a", "primary", replicas=1, stream_mib=2)
    other = await cluster.started("b", "standby", stream_mib=3)
    assert await sizes() == (2, 1, 1)
    await trial.stop()
    async with asyncio.timeout(30):
        while await sizes() != (3, 3, 3):
            await asyncio.sleep(0.05)
    await other.becomes("primary")
    await (await other.client("BRKA")).send(order("B"))


async def test_a_second_term_starts_afresh(cluster, log):
    first, second = await cluster.pair(lease_ms=1000)
    broker, day = await first.client("BRKA"), weakref.ref(first.service._trading.day)
    ticket = await broker.enter(pixl())
    cluster.clock.advance(SECOND)
    await soon(ticket.fills())
    peer = await first.log_in("BRKB")
    first.cable.unplug()
    peer.send(type="ping", id="in flight")
    await second.becomes("primary")
    first.cable.flow()
    await first.becomes("standby")
    assert day() is None
    await second.stop()
    await first.becomes("primary")
    assert (await first.http("GET", "/api/summary", **await first.operator()))[1]["auctions"] == 0
