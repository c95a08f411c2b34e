"""Logons with no heartbeats or with an expected number, and resets on a live connection."""

import socket

import pytest

from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.fix.server import FixConnection
from pixl_gateway.fix.session.heartbeats import Heartbeats
from pixl_gateway.wire.errors import PeerError
from tests.fix import FixPeer, brief, new_order, utc
from tests.venue import PASSWORD, START, lines, order

RESET = "98=0|108=30|141=Y"


async def without_heartbeats(venue):
    peer = await FixPeer.connect(venue, "BRKA")
    peer.send("A", f"98=0|108=0|554={PASSWORD}")
    assert (await peer.read()).only(35, 108) == "A 0"
    return peer


def reset(peer, fields=RESET):
    peer.next_out = 1
    return peer.message("A", fields)


async def test_with_no_heartbeats_silence_is_no_fault(venue):
    peer = await without_heartbeats(venue)
    for _ in range(4):
        venue.clock.advance(3600 * SECOND)
    assert (await peer.one("D", new_order("B"))).only(34, 150) == "2 0"


async def test_with_no_heartbeats_a_gap_must_still_be_filled(venue):
    peer = await without_heartbeats(venue)
    peer.send("0", number=5)
    assert (await peer.read())[35] == "2"
    venue.clock.advance(30 * SECOND)
    assert brief(await peer.read_to_end(), 58) == [
        "our ResendRequest for message 2 has had no answer"
    ]


def test_with_no_heartbeats_a_logout_waits_only_while_the_peer_reads():
    heartbeats = Heartbeats(0, START)
    heartbeats.check_alive(START + 100 * SECOND, is_leaving=True)
    heartbeats.sent_at = START + 120 * SECOND
    heartbeats.check_alive(START + 149 * SECOND, is_leaving=True)
    with pytest.raises(PeerError, match="stopped reading"):
        heartbeats.check_alive(START + 150 * SECOND, is_leaving=True)


async def test_with_no_heartbeats_tcp_watches_the_peer(venue, monkeypatch):
    opened, real = [], FixConnection.opened
    monkeypatch.setattr(FixConnection, "opened", lambda one: opened.append(one) or real(one))
    await without_heartbeats(venue)
    await FixPeer.log_on(venue, "MM1A")
    sockets = [one._transport.get_extra_info("socket") for one in opened]
    probed = [bool(one.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE)) for one in sockets]
    assert probed == [True, False]


@pytest.fixture
async def away(venue, broker):
    """The broker has had messages 1 to 4, and has missed a fill, which is message 5."""
    await broker.one("D", new_order("B"))
    await broker.log_out()
    await (await venue.client("MM1A")).send(order("S", "sell", 4))
    return broker


@pytest.mark.parametrize(
    ("expected", "resent"),
    [(6, []), (5, ["8 5 Y -", "4 6 Y 7"]), (3, ["4 3 Y 5", "8 5 Y -", "4 6 Y 7"]), (0, [])],
)
async def test_what_a_logon_expects_is_resent_unasked(venue, away, expected, resent):
    again = await FixPeer.log_on(venue, "BRKA", away.next_out, f"789={expected}")
    assert again.logon.only(34, 789) == "6 -"
    assert brief(await again.news(), 35, 34, 43, 36) == resent


async def test_a_logon_that_expects_too_much_is_told_so(venue, away):
    again = await FixPeer.connect(venue, "BRKA", away.next_out)
    again.send("A", f"98=0|108=30|554={PASSWORD}|789=7")
    assert brief(await again.read_to_end(), 35, 58) == [
        "5 NextExpectedMsgSeqNum (789) too high, expecting at most 6 but received 7"
    ]


async def test_an_expected_number_with_gaps_on_both_sides(venue, away):
    again = await FixPeer.log_on(venue, "BRKA", away.next_out + 1, "789=5")
    assert sorted(brief(await again.take(3), 35, 34, 7)) == ["2 7 5", "4 6 -", "8 5 -"]


async def test_a_reset_overrides_an_expected_number(venue, away):
    again = await FixPeer.log_on(venue, "BRKA", more="141=Y|789=99")
    assert (again.logon[34], await again.news()) == ("1", [])


async def test_a_live_reset_is_no_disconnect(venue, log):
    await venue.restart(BRKA='cancel_on_disconnect = ["orders"]')
    broker = await FixPeer.log_on(venue, "BRKA")
    await broker.one("D", new_order("B"))
    for _ in range(2):
        broker.writer.write(reset(broker))
        assert (await broker.read()).only(35, 34, 141, 108) == "A 1 Y 30"
    assert (await broker.one("F", "11=C|41=B")).only(34, 150, 41) == "2 4 B"
    assert brief(await broker.ask("2", "7=1|16=0"), 35, 34) == ["4 1", "8 2", "4 3"]
    assert lines(log, "logout") == []


async def test_a_live_reset_may_change_the_heartbeats(venue, broker):
    broker.writer.write(reset(broker, "98=0|108=0|141=Y"))
    assert (await broker.read())[108] == "0"
    venue.clock.advance(100 * SECOND)
    assert await broker.news() == []


@pytest.mark.parametrize("how", ["stay", "stop", "crash", "replay the whole journal"])
async def test_unsent_reports_are_carried_into_the_new_numbers(venue, broker, how):
    broker.send("D", new_order("sent"))
    assert (await broker.read())[34] == "2"
    before = broker.message("D", new_order("owed")) + broker.message("1", "112=old")
    broker.writer.write(before + reset(broker) + broker.message("D", new_order("new")))
    assert brief(await broker.take(4), 35, 34, 43, 11, 36) == [
        *("A 1 - - -", "8 2 Y owed -", "4 3 Y - 5", "8 5 - new -")
    ]
    if how != "stay":
        await (venue.stop if how == "stop" else venue.crash)()
        if how == "replay the whole journal":
            for path in *venue.data.glob("*.snapshot"), *venue.data.glob("*.streams"):
                path.unlink()
        await venue.start()
        broker = await FixPeer.log_on(venue, "BRKA", broker.next_out)
    assert brief(await broker.ask("2", "7=1|16=5"), 35, 34, 11, 36) == [
        *("4 1 - 2", "8 2 owed -", "4 3 - 5", "8 5 new -")
    ]


async def test_a_reset_carries_over_a_long_resend(broker):
    broker.writer.write(b"".join(broker.message("D", new_order(f"B{n}")) for n in range(900)))
    assert len(await broker.news()) == 900
    broker.writer.write(broker.message("2", "7=102|16=0") + reset(broker))
    logon, *reports, gap_fill = await broker.news()
    assert brief([logon, gap_fill], 35, 34, 36) == ["A 1 -", "4 802 804"]
    assert brief(reports, 34, 11) == [f"{n - 98} B{n}" for n in range(100, 900)]


async def test_a_resend_request_right_behind_a_reset_is_in_the_new_numbers(broker, log):
    await broker.one("D", new_order("B"))
    broker.writer.write(reset(broker) + broker.message("2", "7=1|16=0"))
    assert brief(await broker.news(), 35, 34, 36) == ["A 1 -", "4 1 2"]
    assert "crossed a reset" in lines(log, "fix_fault")[0]["cause"]


async def test_a_reset_gives_up_a_gap(venue, broker, log):
    broker.send("D", new_order("held"), number=3)
    assert (await broker.read())[35] == "2"
    broker.writer.write(reset(broker))
    assert brief(await broker.news(), 35) == ["A"]
    venue.clock.advance(29 * SECOND)
    assert await broker.news() == []
    assert lines(log, "fix_fault")[0]["cause"] == "a reset gave up the messages from 2 on"


async def test_a_resent_logon_resets_nothing(broker):
    broker.send("A", f"43=Y|122={utc(START)}|{RESET}", number=1)
    assert (await broker.one("D", new_order("B")))[34] == "2"


@pytest.mark.parametrize(
    ("fields", "number", "text"),
    [
        (RESET, 2, "logs on only once"),
        ("98=0|108=30", 1, "MsgSeqNum too low"),
        ("98=0|108=9999|141=Y", 1, "HeartBtInt (108) must be"),
        ("98=0|141=Y", 1, "HeartBtInt (108) is missing"),
    ],
)
async def test_any_other_second_logon_ends_the_session(broker, fields, number, text):
    broker.send("A", fields, number)
    [logout] = await broker.read_to_end()
    assert (logout.only(35, 34), text in logout[58]) == ("5 2", True)


async def test_a_reset_must_wait_for_the_answer_to_the_last(broker):
    broker.writer.write(reset(broker) + reset(broker))
    assert brief(await broker.read_to_end(), 35, 34) == ["A 1", "5 2"]
