"""Mistakes that other engines have shipped."""

import pytest
from msgspec import json

from pixl import Cancel
from pixl.errors import PixlError
from pixl.journal.disk import Disk
from pixl_engine.exchange import Exchange
from pixl_engine.messages import events
from pixl_engine.messages.commands import KillSwitch, MassCancel
from pixl_engine.messages.directives import Disconnect
from pixl_engine.messages.vocabulary import SECOND, Sender
from pixl_engine.snapshot import EngineSnapshot
from pixl_feeds.mold.packets import Packet, Request
from pixl_feeds.mold.receiver import Receiver
from pixl_gateway.fix.session.gap import MOST_HELD_BYTES
from pixl_gateway.soup.outbox import reports_of
from tests.engine.desk import Desk
from tests.fix import SOH, FixPeer, Received, brief, new_order, pair, take_message
from tests.gateway.fix.echo import Acceptor, Echo
from tests.venue import VirtualClock, order, reason_for, soon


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
    ends = list(reports_of(venue.service._trading.day.streams, "BRK", "DROP").readers)
    assert len(ends) == len(readers)
    # The service's own ends are closing, and it has yet to be told.
    for end in ends[::2]:
        end.__self__._transport.abort()
    venue.service._trading._sequencer.submit(order("B"), Sender("BRK", "BRKA"), venue.clock.now())
    assert await venue.service._trading.drain()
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
    venue.journal.write_bytes(data[: whole + 20])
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
        json.decode(json.encode(desk.player.exchange.save()), type=EngineSnapshot)
    )
    assert [firm for firm, _ in sellers(desk.order("X", "buy", 600, 100))] == [*firms[1:], firms[0]]


async def test_a_fill_that_races_a_cancel_keeps_the_orders_own_id(venue):
    broker, maker = await FixPeer.log_on(venue, "BRKA"), await FixPeer.log_on(venue, "MM1A")
    await broker.ask("E", pair())
    await maker.one("D", new_order("R", 2, 10, "1.01", "204=5|9373=P"))
    await maker.one("D", new_order("S", 2, 100, "1.02", "204=5"))
    venue.clock.skip_to(venue.clock.now() + SECOND)  # the cancel itself finds the auction due
    replies = await maker.ask("F", "11=C|41=S")
    assert brief(replies, 11, 41, 150, 14) == ["R - 2 10", "S - 1 45", "C S 4 45"]


class Initiator(FixPeer):
    """Of the session layer alone."""

    venue_id = "ISLD"

    def __init__(self):
        self.echo, self.user, self.next_out = Echo(Acceptor()), "TW42", 1
        self.clock = VirtualClock()
        self.tell("A", "98=0|108=30")

    def tell(self, *message):
        self.echo.receive(self.message(*message))
        answers = []
        while self.echo.sent:
            pairs, self.echo.sent = take_message(self.echo.sent)
            answers.append(Received({int(tag): value for tag, value in pairs}))
        return answers


ECHOED = "11=ID|21=1|40=1|54=1|55=XYZ|60=20260616-13:30:00"


def test_a_gap_fill_has_the_number_of_the_first_message_that_it_skips():
    initiator = Initiator()
    for kind in "1D11D1":
        initiator.tell(kind, ECHOED if kind == "D" else "112=X")
    assert brief(initiator.tell("2", "7=2|16=0"), 35, 34, 36) == [
        *("4 2 3", "D 3 -", "4 4 6", "D 6 -", "4 7 8")
    ]
    assert brief(initiator.tell("2", "7=5|16=5"), 35, 34, 36) == ["4 5 6"]


def test_two_sides_with_gaps_each_ask_once():
    initiator = Initiator()
    initiator.tell("D", ECHOED)
    assert brief(initiator.tell("2", "7=2|16=0", 9), 35, 34, 7) == ["D 2 -", "2 3 3"]
    assert brief(initiator.tell("2", "7=2|16=2", 10), 35) == ["D"]
    assert initiator.tell("4", "43=Y|123=Y|36=9", 3) == []
    assert brief(initiator.tell("1", "112=X", 11), 35, 34) == ["0 4"]


def test_messages_behind_a_gap_are_bounded_and_none_is_lost():
    initiator, numbers = Initiator(), range(3, 3000)
    answers = [one for n in numbers for one in initiator.tell("D", f"{ECHOED}|58={n}", n)]
    assert brief(answers, 35) == ["2"]
    assert sum(held.size for held in initiator.echo.session._gap._held.values()) <= MOST_HELD_BYTES
    again = f"43=Y|122=20260616-13:30:00|{ECHOED}"
    answers = [one for n in (2, *numbers) for one in initiator.tell("D", f"{again}|58={n}", n)]
    assert brief(answers, 58) == list(map(str, (2, *numbers)))


def test_a_gap_that_is_never_filled_ends_the_session():
    initiator, answers = Initiator(), []
    for number in range(5, 12):
        initiator.clock.skip_to(initiator.echo.acceptor.now)
        answers += initiator.tell("0", "", number)
        initiator.echo.acceptor.now += 10 * SECOND
        initiator.echo.tick()
    assert answers[-1].only(35, 58) == "5 our ResendRequest for message 2 has had no answer"


def test_a_data_field_that_holds_a_trailer_does_not_end_the_message():
    initiator, data = Initiator(), "x|10=000|8=FIX.4.2|9=5|"
    for byte in initiator.message("D", f"{ECHOED}|354={len(data)}|355={data}|58=after"):
        initiator.echo.receive(bytes([byte]))
    assert f"355={data}|58=after|".replace("|", SOH).encode() in initiator.echo.sent


def test_stale_and_overlapping_packets_are_neither_delivered_twice_nor_asked_for():
    receiver, requests = Receiver(None), []
    for first, last in (1, 2), (1, 1), (2, 3), (5, 5), (6, 6):
        receiver.take(Packet("DAY", first, [b"%d" % n for n in range(first, last + 1)]))
        requests += filter(None, [receiver.request(now=0)])
    assert (list(receiver.ready), requests) == ([b"1", b"2", b"3"], [Request("DAY", 4, 1)])
