"""A primary that has to wait for JetStream, for a moment or for long."""

import asyncio

import msgspec
import pytest

from pixl import Ping, Quote, Response
from pixl.journal.disk import Disk
from pixl.journal.file import Journal
from pixl.journal.verify import verify_day
from pixl_engine.messages import events
from pixl_engine.messages.directives import Interrupt
from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.wire.packets import UNSEQUENCED, packet
from tests.fix import FixPeer, new_order
from tests.pixl.cluster.nodes import level
from tests.udp import channel
from tests.venue import DAY, MIDNIGHT, SYMBOL, lines, logged, order, pixl, reason_for, soon, until

pytestmark = pytest.mark.slow

PATIENT = {"pause_ms": 60_000, "lease_ms": 60_000}


def waiting_in(node):
    return len(node.service._trading._sequencer._batch)


async def test_it_reads_on_up_to_a_limit_and_tells_nobody_until_jetstream_has_answered(cluster):
    primary = await cluster.started("a", "primary", waiting_commands=100, **PATIENT)
    peer, operator = await primary.log_in("BRKA"), await primary.operator()
    before = primary.journals()
    primary.cable.down.clear()
    peer.send(type="ping", id="first")
    await until(lambda: primary.service._trading._sequencer._writer.unanswered)
    commands = [msgspec.json.encode(order(f"B{number}")) for number in range(1000)]
    peer.writer.write(b"".join(packet(UNSEQUENCED, command) for command in commands))
    await until(lambda: waiting_in(primary) >= 100)
    reports = asyncio.create_task(peer.report())
    book = asyncio.create_task(primary.http("GET", f"/api/book?symbol={SYMBOL}", **operator))
    await asyncio.sleep(0.2)
    assert waiting_in(primary) < 130  # the slice that reached the limit is read to its end
    assert (reports.done(), book.done(), primary.journals()) == (False, False, before)
    primary.cable.flow()
    assert (await reports)["id"] == "first"
    assert [(await peer.report())["id"] for _ in commands] == [f"B{n}" for n in range(1000)]
    assert (await book)[1]["bids"][0]["qty"] >= 1000
    assert len(list(Journal(Disk(primary.data), DAY).batches())) < 20


async def test_a_batch_whose_acknowledgement_is_lost_is_stored_once(cluster, log, monkeypatch):
    primary, standby = await cluster.pair(**PATIENT)
    broker, stream = await primary.client("BRKA"), cluster.stream()
    last = (await stream.span()).last
    jetstream = primary.service._trading._sequencer._writer._stream._connection._jetstream
    monkeypatch.setattr(jetstream, "_timeout", 600)  # so the cut itself must be noticed
    primary.cable.down.clear()
    answer = asyncio.create_task(broker.send(order("B")))
    await until(lambda: b'"B"' in standby.journal_json())
    primary.cable.cut()
    await soon(answer)
    assert ((await stream.span()).last, lines(log, "stepped_down")) == (last + 1, [])


async def test_a_pause_is_explained_ends_auctions_by_t3_and_costs_no_connection(cluster, log):
    primary = await cluster.started("a", "primary", pause_ms=200, step_down_seconds=600)
    broker, maker = await primary.client("BRKA"), await primary.client("MM1A")
    await maker.send(Quote(SYMBOL, 9000, 10, 0, 0))
    reader = await primary.log_in("FEED", "top_feed", sequence=10**6)
    ticket = await broker.enter(pixl())
    await maker.send(Response("R", 1, "sell", 10100, 50, "market_maker"))
    primary.cable.unplug()
    answer = asyncio.create_task(broker.send(order("B")))
    await primary.becomes("paused")
    await until(lambda: primary.node_status.trouble == "unreachable")

    status, health = await primary.http("GET", "/healthz")
    assert (status, health["status"]) == (503, "paused")
    assert "NATS" in health["cause"]
    assert lines(log, "trading_paused")[-1]["trouble"] == "unreachable"
    metrics = await primary.metrics()
    assert metrics["pixl_cluster_trouble unreachable"] == metrics["pixl_cluster_role paused"] == 1
    assert "a has paused trading" in (await primary.ctl("halt", "XYZ")).stderr
    late = asyncio.create_task(
        reason_for(maker, Response("S", 1, "sell", 10000, 5, "market_maker"))
    )
    heard = asyncio.create_task(reader.read())
    cluster.clock.advance(10 * SECOND)
    await asyncio.sleep(0.1)
    assert [one.done() for one in (answer, late, heard)] == [False] * 3  # not even a heartbeat
    heard.cancel()

    primary.cable.flow()
    await soon(answer)
    assert [(fill.price, fill.qty) for fill in await soon(ticket.fills())] == [(10200, 100)]
    assert await late == "no_auction"
    [step] = [step for step in primary.steps() if type(step.command) is Interrupt]
    assert (type(step.events[-1]), step.events[-1].reason) == (events.AuctionEnded, "recovery")
    await primary.becomes("primary")
    assert ({line["user"] for line in lines(log, "logout")}, primary.node_status.epoch) == (
        {"OPS"},
        1,
    )


async def test_after_a_long_pause_members_are_let_go_and_trading_still_returns(cluster, log):
    primary = await cluster.started("a", "primary", pause_ms=100, step_down_seconds=1)
    broker = await primary.client("BRKA", primary.addresses["gateway"])
    primary.cable.unplug()
    answer = asyncio.create_task(broker.send(order("B")))
    assert "trading was paused for 1 s" in (await logged(log, "stepped_down"))[0]["cause"]
    await logged(log, "standby_held_up")
    status, health = await primary.http("GET", "/healthz")
    assert (status, health["status"], answer.done()) == (503, "behind", False)
    primary.cable.flow()
    await soon(answer)
    assert [step.command for step in primary.steps()].count(order("B")) == 1


async def flood(client, prefix, is_on):
    number = 0
    while is_on():
        sides = "buy", "sell"
        await asyncio.gather(*(client.send(order(f"{prefix}{number}{s}", s)) for s in sides))
        number += 1


async def test_a_busy_venue_takes_true_snapshots_and_answers_a_logon_first(cluster, log):
    primary, standby = await cluster.pair(settings="snapshot_kib = 16")
    is_on = [True]
    floods = [flood(await primary.client(u), u, lambda: is_on[0]) for u in ("BRKA", "BRKB", "MM1A")]
    flooding = asyncio.gather(*floods)
    next_out = 1
    for _ in range(10):  # each order is a message for the drop copy, and none may come first
        copy = await FixPeer.log_on(primary, "DROP", next_out)
        await copy.log_out()
        next_out = copy.next_out
    await logged(log, "snapshot", 6)
    is_on[0] = False
    await flooding
    await level(standby, primary)
    for node in primary, standby:
        assert verify_day(Disk(node.data), DAY, True, lambda done: None).has_snapshot


async def test_nothing_follows_a_days_end_and_no_login_hears_of_a_day_too_soon(cluster):
    primary, standby = await cluster.pair(**PATIENT)
    cluster.clock.advance(MIDNIGHT - cluster.clock.now() - SECOND)
    await primary.service._trading.flush()
    broker = await primary.client("BRKA", primary.addresses["gateway"])
    fix, first_day = await FixPeer.log_on(primary, "BRKF"), broker.session
    await fix.one("D", new_order("F"))
    primary.cable.down.clear()
    cluster.clock.advance(SECOND)
    await until(lambda: primary.service._trading.day.exchange.day_has_ended)
    late = asyncio.create_task(reason_for(broker, Ping("late")))
    login = asyncio.create_task(primary.log_in("FEED", "orders_feed"))
    fix.writer.close()
    await asyncio.sleep(0.2)
    assert not login.done()
    primary.cable.flow()
    assert await soon(late) == "day_ended"
    assert (await login).session == broker.session != first_day
    assert primary.steps()[-1].events[-1] == events.DayEnded(MIDNIGHT)
    await level(standby, primary)
    await primary.stop()
    await standby.becomes("primary")
    assert (await standby.whole_stream("BRKA", session=first_day))[0] == first_day


async def test_a_short_auction_whose_pan_is_held_up_ends_by_t3_and_udp_falls_silent(cluster, tap):
    ear = await tap()
    udp = channel("orders", ear.address)
    primary = await cluster.started("a", "primary", settings="auction_ms = 100", udp=udp)
    entering = asyncio.create_task((await primary.client("BRKA")).enter(pixl()))
    primary.cable.down.clear()
    await primary.becomes("paused")
    assert primary.service._trading.day.exchange.running_auctions == 0
    heard = ear.heard.qsize()
    cluster.clock.advance(2 * SECOND)
    await asyncio.sleep(0.05)
    assert ear.heard.qsize() == heard
    primary.cable.flow()
    await soon((await entering).fills())
    ends = [e for step in primary.steps() for e in step.events if type(e) is events.AuctionEnded]
    assert [end.reason for end in ends] == ["recovery"]


async def test_a_takeover_counts_the_journals_growth_from_the_standbys_last_snapshot(cluster, log):
    primary, standby = await cluster.pair(settings="snapshot_kib = 64")
    broker = await primary.client("BRKA")
    await asyncio.gather(*(broker.send(order(f"{number}")) for number in range(200)))
    await logged(log, "snapshot", 2)
    await level(standby, primary)
    await primary.die()
    await standby.becomes("primary")
    trading = standby.service._trading
    assert trading._snapshots._grown_bytes < 64 * 1024 < trading.day.journal.json_bytes
