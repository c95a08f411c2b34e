"""Folders that are empty, behind, ahead or astray, and streams that have lost their past."""

import asyncio
import shutil
from random import Random

import pytest

from pixl import Cancel, Ping
from pixl.cluster.entries import Entry, EntryHeader
from pixl.cluster.jetstream import JournalStream, SequenceRange
from pixl.cluster.status import UnavailableError
from pixl.config.cluster import ClusterConfig
from pixl.config.settings import Cluster
from pixl_engine.exchange import Exchange
from tests.pixl.cluster.nodes import level
from tests.venue import DAY, MIDNIGHT, lines, logged, order, reason_for, until, write_config

pytestmark = pytest.mark.slow

A_DAY = 24 * 3600 * 10**9


async def overflow(cluster, primary):
    """Until a stream of 1 MiB has lost its first entries."""
    broker, stream, rng = await primary.client("BRKB"), cluster.stream(), Random(1)
    while (await stream.span()).first < 10:
        await asyncio.gather(*(broker.send(Ping(rng.randbytes(15).hex())) for _ in range(2000)))
    await broker.close()


async def roll(cluster, log, at):
    days = len(lines(log, "day_started"))
    cluster.clock.advance(at - cluster.clock.now())
    await logged(log, "day_started", days + 1)


async def trade_alone(node, id_):
    """With no [cluster], so nothing of this is replicated."""
    write_config(node.folder)
    await node.start()
    await (await node.client("BRKA")).send(order(id_))
    await node.stop()
    node.configure()


async def test_with_both_machines_lost_the_stream_alone_is_enough(cluster):
    primary = await cluster.started("a", "primary")
    await (await primary.client("BRKA")).send(order("B"))
    await primary.die()
    new = await cluster.started("b", "primary")
    assert (await (await new.client("BRKA")).send(Cancel("B"))).qty == 10


async def test_the_stream_is_bounded_and_an_empty_folder_gets_the_rest_from_the_primary(
    cluster, jetstream, log
):
    primary = await cluster.started("a", "primary", stream_mib=1)
    await (await primary.client("BRKA")).send(order("B"))
    await overflow(cluster, primary)
    assert (await jetstream.healthy(f"pixl_{cluster.name}")).state.bytes <= 1 << 20
    standby = await cluster.started("b", "standby", stream_mib=1)
    await level(standby, primary)
    assert len(lines(log, "copying")) == 1
    before = await primary.whole_stream("BRKB")
    await primary.stop()
    await standby.becomes("primary")
    assert await standby.whole_stream("BRKB") == before


async def test_a_node_that_cannot_get_all_of_the_day_never_takes_over(cluster, log):
    primary = await cluster.started("a", "primary", stream_mib=1)
    await overflow(cluster, primary)
    await primary.stop()
    standby = await cluster.node("b", stream_mib=1)
    await standby.start()
    await until(lambda: "no primary answers" in standby.node_status.cause)
    warnings = len(lines(log, "standby_held_up"))
    status, health = await standby.http("GET", "/healthz")
    assert (status, health["status"], standby.node_status.takeovers) == (503, "behind", 0)
    await asyncio.sleep(0.3)
    assert 0 < warnings == len(lines(log, "standby_held_up"))
    await primary.start()
    await standby.becomes("standby")


@pytest.mark.parametrize("source", ["stream", "primary"])
async def test_a_standby_gets_every_day_that_it_missed_and_an_empty_one_today(cluster, log, source):
    primary, standby = await cluster.pair(stream_mib=1)
    await standby.stop()
    for days in range(2):
        await roll(cluster, log, MIDNIGHT + days * A_DAY)
    if source == "primary":
        await overflow(cluster, primary)
    await standby.start()
    await level(standby, primary)
    assert len(standby.journals()) == 3
    empty = await cluster.started("c", "standby", stream_mib=1)
    assert list(empty.journals()) == ["2026-06-18.journal"]
    assert len(lines(log, "copying")) == (2 if source == "primary" else 0)


async def test_a_record_goes_in_pieces_and_a_dead_primarys_pieces_come_to_nothing(
    cluster, monkeypatch, log
):
    monkeypatch.setattr("pixl.cluster.entries.PIECE_BYTES", 100)
    primary = await cluster.started("a", "primary")
    await (await primary.client("BRKA")).send(order("B"))
    await primary.stop()
    stream = cluster.stream()
    last, (_, head, _) = await stream.read((await stream.span()).last)
    assert await stream.append(
        Entry(2, EntryHeader(1, head.writer, head.after, head.after), b"half"), last
    )
    second = await cluster.started("b", "primary")
    await (await second.client("BRKA")).send(Cancel("B"))
    await primary.start()
    await level(primary, second)
    await level(await cluster.started("c", "standby"), second)
    assert lines(log, "copying") == []


async def test_a_venue_that_has_run_alone_gains_a_standby(cluster):
    first = await cluster.node("a")
    await trade_alone(first, "B")
    await first.start()
    await first.becomes("primary")
    standby = await cluster.started("b", "standby")
    await first.stop()
    await standby.becomes("primary")
    assert await reason_for(await standby.client("BRKA"), order("B")) == "duplicate_id"


@pytest.mark.parametrize("tail", ["short", "long", "into the next day"])
async def test_a_tail_that_was_never_replicated_is_dropped_and_kept_aside(cluster, log, tail):
    former, other = await cluster.pair()
    await former.stop()
    await other.becomes("primary")
    broker = await other.client("BRKA")
    await asyncio.gather(*(broker.send(order(f"B{n}")) for n in range(100 * (tail == "short"))))
    if tail == "into the next day":
        await roll(cluster, log, MIDNIGHT)
    await trade_alone(former, "TAIL")
    had = former.journals()
    await former.start()
    await logged(log, "tail_dropped")
    await level(former, other)
    assert b"TAIL" not in b"".join(former.journals().values())
    assert {name: (former.data / f"{name}.dropped-1").read_bytes() for name in had} == had
    assert f"{DAY}.journal.dropped-1" in lines(log, "tail_dropped")[0]["kept_in"]
    await other.stop()
    await former.becomes("primary")
    await (await former.client("BRKB")).send(order("TAIL"))


async def test_another_venues_folder_is_refused_and_left_alone(cluster):
    await cluster.started("a", "primary")
    stranger = await cluster.node("b")
    await trade_alone(stranger, "B")
    had = stranger.journals()
    await stranger.start()
    assert "it has no day in common with the cluster's primary" in await stranger.fails()
    assert stranger.journals() == had
    shutil.rmtree(stranger.data)
    await stranger.start()
    await stranger.becomes("standby")


async def test_a_standby_that_gets_other_events_stops_and_stores_none_of_them(cluster, monkeypatch):
    primary = await cluster.started("a", "primary")
    await (await primary.client("BRKA")).send(order("B"))
    await primary.stop()
    apply = Exchange.apply
    monkeypatch.setattr(
        Exchange, "apply", lambda self, *step: apply(self, *step)[step[0] == order("B") :]
    )
    standby = await cluster.node("b")
    await standby.start()
    assert "(order) of the record at byte" in await standby.fails()
    assert b'"B"' not in standby.journal_json()


async def test_when_jetstream_loses_the_stream_the_primarys_journal_carries_on(
    cluster, jetstream, log
):
    primary, standby = await cluster.pair(step_down_seconds=600)
    broker = await primary.client("BRKA")
    standby.cable.unplug()
    await broker.send(order("unseen"))
    async with await jetstream.connect() as nats:
        await nats.jetstream().delete_stream(f"pixl_{cluster.name}")
    standby.cable.flow()
    await until(lambda: standby.node_status.trouble == "no_source")
    await broker.send(order("B"))
    assert lines(log, "stream_lost_entries")[0]["has"] == 0
    await level(standby, primary)
    await standby.becomes("standby")


def test_a_stream_that_seems_shorter_is_believed_only_after_a_while(monkeypatch):
    settings = Cluster([":4222"])
    stream = JournalStream(None, ClusterConfig(settings, "a", "a", [], None, None))
    stream._unless_stale(SequenceRange(1, 9, "then"))
    with pytest.raises(UnavailableError, match="out of date"):
        stream._unless_stale(SequenceRange(1, 8, "then"))
    monkeypatch.setattr("pixl.cluster.jetstream._STALE_SECONDS", 0)
    assert stream._unless_stale(SequenceRange(1, 8, "then")).last == 8
