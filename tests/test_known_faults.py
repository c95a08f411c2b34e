"""Mistakes that other engines have shipped."""

import pytest
from msgspec import json

from engine import events
from engine.commands import KillSwitch, MassCancel
from engine.directives import Disconnect
from engine.exchange import Exchange
from engine.image import Image
from engine.terms import Sender
from pixl import Cancel
from pixl.errors import PixlError
from pixl.journal.disk import Disk
from tests.engine.desk import Desk
from tests.venue import order, reason_for, soon


@pytest.fixture(params=[False, True], ids=["buy", "sell"])
def desk(request):
    return Desk(mirrored=request.param)


def sellers(briefs):
    return [(firm, qty) for kind, _, qty, *_, firm in briefs if kind == "trade"]


def test_a_larger_replace_loses_its_place_and_a_partial_fill_does_not(desk):
    for firm in "ABC":
        desk.order(firm, "sell", 5, 100, id="S")
    desk.replace("A", "S", "S2", 100, 6)
    desk.order("X", "buy", 1, 100)
    assert sellers(desk.order("X", "buy", 15, 100)) == [("B", 4), ("C", 5), ("A", 6)]


def test_no_trade_has_size_zero(desk):
    desk.order("A", "sell", 5, 100)
    for firm, qty in ("B", 1000), ("C", 1), ("D", 1):
        desk.order(firm, "sell", qty, 100, "market_maker")
    assert sellers(desk.order("X", "buy", 5, 100)) == [("A", 5)]
    assert [qty for _, qty in sellers(desk.order("X", "buy", 1, 100))] == [1]


@pytest.mark.parametrize("mode", ["decrement", "cancel_oldest", "cancel_newest"])
def test_self_trade_prevention_still_acts_after_a_fill_and_leaves_no_crossed_book(desk, mode):
    desk.control("F", self_trade=mode)
    for firm, price in ("G", 99), ("G", 100), ("F", 100), ("F", 101):
        desk.order(firm, "sell", 2, price)
    assert sellers(desk.order("F", "buy", 20, 101)) == [("G", 2), ("G", 2)]
    resting = {shown.order: shown for shown in desk.seen(events.Displayed)}
    assert len({shown.side for shown in resting.values() if shown.leaves}) == 1


def test_each_counterparty_trades_at_its_own_price(desk):
    desk.pixl(30, stop=103)
    for firm, price in ("A", 100), ("B", 101):
        desk.respond(firm, 10, price)
    assert [fill[:3] for fill in desk.finish()] == [
        (100, "A", 10),
        (101, "B", 10),
        (103, "BRK", 10),
    ]
    for firm, price in ("A", 100), ("B", 101):
        desk.order(firm, "sell", 1, price)
    assert [trade[1] for trade in desk.order("X", "buy", 2, 105)] == [100, 101]


@pytest.mark.parametrize("command", [Cancel("R"), MassCancel(), Disconnect(), KillSwitch("MM1")])
def test_every_kind_of_cancel_reaches_a_response(desk, command):
    desk.pixl(stop=102)
    desk.respond("MM1", 100, 100, id="R")
    assert [brief[:3] for brief in desk.send("MM1", command)] == [("cancelled", "R", 100)]
    assert desk.shares() == {"BRK": 100}


async def test_a_closed_transport_costs_the_other_recipients_nothing(venue):
    readers = [await venue.log_in("DROP", sequence=99) for _ in range(5)]
    broker = await venue.client("BRKA")
    # The service's own ends are closing, and it has yet to be told.
    for end in list(venue.service._trading.day.streams["user DROP"].readers)[::2]:
        end.__self__._transport.abort()
    venue.service._trading._sequencer.submit(order("B"), Sender("BRK", "BRKA"), venue.clock.now())
    assert venue.service._trading._sequencer.settle()
    for staying in readers[1::2]:
        assert [(await staying.report())["id"] for _ in range(2)][-1] == "B"
    await broker.flush()


async def test_a_client_that_stops_reading_stalls_nobody_and_loses_nothing(venue):
    stalled, count = await venue.log_in("BRKA"), 40_000
    stalled.writer.transport.pause_reading()
    for number in range(count):  # about 10 MB of rejects, more than the sockets hold
        stalled.send(type="cancel", id=f"{number:0100}")
    stalled.write(b"U", json.encode(order("B")))
    ticket = await (await venue.client("MM1A")).enter(order("S", "sell", 5))
    assert len(await soon(ticket.fills())) == 1

    stalled.writer.transport.resume_reading()
    assert [int((await stalled.report())["id"]) for _ in range(count)] == list(range(count))


async def test_a_torn_record_hides_nothing_that_is_written_later(venue):
    await (await venue.client("BRKA")).send(order("A"))
    whole = venue.journal.stat().st_size
    await (await venue.client("BRKB", sequence=1)).send(order("B"))
    await venue.crash()
    data = venue.journal.read_bytes()
    venue.journal.write_bytes(data[: data.index(b'"B"', whole)])
    await venue.start()
    await (await venue.client("BRKA")).send(order("C"))
    await venue.crash()
    await venue.start()
    broker = await venue.client("BRKA")
    assert [await reason_for(broker, Cancel(id_)) for id_ in "ABC"] == [None, "unknown_order", None]


@pytest.mark.parametrize("dies_in", ["sync", "rename", "sync_names"])
async def test_a_crash_while_a_snapshot_is_put_in_place_applies_nothing_twice(
    venue, monkeypatch, dies_in
):
    def die(disk, *names):
        if not names or "snapshot" in names[0]:
            raise OSError(5, "the process has died")

    broker = await venue.client("BRKA")
    await broker.send(order("B"))
    await (await venue.client("MM1A")).send(order("S", "sell", 3))
    with monkeypatch.context() as patch:
        patch.setattr(Disk, dies_in, die)
        with pytest.raises(PixlError, match="has died"):
            await venue.stop()
    await venue.start()
    assert not list(venue.data.glob("*.new"))
    await venue.restart()  # the next snapshot meets no old file
    assert (await (await venue.client("BRKA")).send(Cancel("B"))).qty == 7


def test_a_restore_keeps_each_queue_in_its_order(desk):
    firms = [f"F{number * 7 % 300}" for number in range(300)]
    for firm in firms:
        desk.order(firm, "sell", 2, 100, id="S")
    desk.replace(firms[0], "S", "S2", 100, 3)
    desk.replace(firms[1], "S", "S2", 100, 1)
    desk.player.exchange = Exchange(
        json.decode(json.encode(desk.player.exchange.save()), type=Image)
    )
    assert [firm for firm, _ in sellers(desk.order("X", "buy", 600, 100))] == [*firms[1:], firms[0]]
