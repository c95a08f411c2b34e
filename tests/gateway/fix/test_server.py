"""Logons, limits, and sessions that outlast connections and restarts."""

import ssl

import pytest
import trustme

from pixl import Cancel, LoginError
from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.sessions.passwords import hash_password
from tests.fix import FixPeer, brief, framed, new_order, pair, utc
from tests.venue import MIDNIGHT, PASSWORD, VirtualClock, lines, order, reason_for

LOGON = f"98=0|108=30|554={PASSWORD}"


async def test_the_password_may_be_raw_data(venue):
    peer = await FixPeer.connect(venue, "brka")
    peer.send("A", f"98=0|108=45|95={len(PASSWORD)}|96={PASSWORD}")
    assert (await peer.read()).only(35, 34, 49, 56, 108, 554, 96) == "A 1 PHLX brka 45 - -"


@pytest.mark.parametrize(
    ("user", "fields", "text"),
    [
        ("BRKA", "98=0|108=30|554=guess", "wrong SenderCompID (49) or password"),
        ("BRKA", "98=0|108=30", "wrong SenderCompID (49) or password"),
        ("NOBODY", LOGON, "wrong SenderCompID (49) or password"),
        ("OPS", LOGON, "only a trader or a drop copy"),
        ("BRKA", LOGON.replace("108=30", "108=-1"), "HeartBtInt (108) must be from 0 to 3600"),
        ("BRKA", LOGON.replace("98=0", "98=1"), "EncryptMethod (98) must be 0"),
        ("BRKA", f"{LOGON}|9999=1", "tag 9999 is not in this venue's dictionary"),
    ],
    ids=lambda value: value.replace(PASSWORD, "right"),
)
async def test_a_refused_logon_is_told_why_and_changes_nothing(venue, log, user, fields, text):
    first, later = await FixPeer.connect(venue, user), await FixPeer.connect(venue, user, 7)
    for peer in first, later:
        peer.send("A", fields)
        peer.send("D", new_order("B"))
    [logout] = await first.read_to_end()
    assert (logout[35], text in logout[58], await later.read_to_end()) == ("5", True, [])
    assert PASSWORD not in str(log)
    broker = await FixPeer.log_on(venue, "BRKA")
    assert (await broker.one("D", new_order("B"))).only(34, 150) == "2 0"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\x00\x2fLBRKA  ", "must start with BeginString (8)"),
        (b"8=FIX.4.4\x019=5\x0135=A\x0110=180\x01", "BeginString (8) must be FIX.4.2"),
        (b"8=FIX.4.2\x019=999999\x01", "BodyLength (9) may be at most 65,536"),
        (framed("35=A|34=1|49=BRKA|56=ISE|"), "TargetCompID (56) must be PHLX"),
        (framed("35=A|34=1|49=BRKA|56=PHLX|52=20260616-09:30:00|"), "must be in UTC"),
    ],
)
async def test_what_is_no_logon_is_dropped_and_logged(venue, log, data, cause):
    peer = await FixPeer.connect(venue, "BRKA")
    peer.writer.write(data)
    assert await peer.read_to_end() == []
    assert cause in lines(log, "connection_dropped")[0]["cause"]


async def test_a_long_name_a_long_password_another_comp_id_and_tls(venue):
    authority, password = trustme.CA(), "a=long;password,for-FIX-alone"
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        venue.folder / "pem"
    )
    hashed = hash_password(password, 4, is_for_fix=True)
    venue.config.write_text(
        f'fix_comp_id = "TEST"\n{venue.config.read_text()}[tls]\ncertificate = "pem"\nkey = "pem"\n'
        f'[[users]]\nname = "BROKER-LINE-01"\nfirm = "BRK"\npassword_hash = "{hashed}"'
    )
    await venue.restart()
    authority.configure_trust(context := ssl.create_default_context())
    peer = await FixPeer.connect(venue, "BROKER-LINE-01", ssl=context)
    peer.venue_id = "TEST"
    peer.send("A", f"98=0|108=30|554={password}")
    assert brief(await peer.ask("D", new_order("B")), 35, 49) == ["A TEST", "8 TEST"]


async def test_a_trader_has_one_connection_on_both_gateways_together(venue, broker):
    with pytest.raises(LoginError, match="already logged in"):
        await venue.client("BRKA")
    await venue.client("BRKB")
    await venue.client("DROP")
    await FixPeer.log_on(venue, "DROP")
    for user in "BRKA", "BRKB", "DROP":
        second = await FixPeer.connect(venue, user)
        second.send("A", f"{LOGON}|141=Y")
        assert await second.read_to_end() == []
    assert (await broker.one("D", new_order("B")))[34] == "2"


async def test_silence_brings_a_test_request_and_then_the_disconnects_cancels(venue):
    await venue.restart(BRKA='cancel_on_disconnect = ["orders"]')
    broker, heard = await FixPeer.log_on(venue, "BRKA"), []
    await broker.one("D", new_order("B"))
    for seconds in 30, 6, 36:
        venue.clock.advance(seconds * SECOND)
        heard.append(await broker.read())
    assert [message and message[35] for message in heard] == ["0", "1", None]
    assert await reason_for(await venue.client("BRKB"), Cancel("B")) == "unknown_order"


async def test_the_rate_and_the_size_of_a_message_are_limited(venue):
    await venue.restart(limits="messages_per_second = 4\nmessage_bytes = 512")
    broker = await FixPeer.log_on(venue, "BRKA")
    broker.writer.write(
        broker.message("D", new_order("L", more=f"204=0|58={'x' * 500}"))
        + b"".join(broker.message("D", new_order(f"B{number}")) for number in range(3))
    )
    reasons = [reply.get(58, "").partition(":")[0] for reply in await broker.take(4)]
    assert reasons == ["malformed", "", "", "rate_limited"]


async def test_other_messages_and_bad_fields_get_their_rejects(broker, log):
    replies = await broker.ask("R", "")
    replies += await broker.ask("D", new_order("B", more="204=0|9999=X"))
    replies += await broker.ask("D", new_order("B" * 513))
    replies += await broker.ask("j", "372=8|380=0|58=no thanks")
    replies += await broker.ask("2", "7=99|16=0")
    assert brief(replies, 35, 45, 372, 371, 373, 380) == [
        "j 2 R - - 3",
        "3 4 D 9999 0 -",
        "3 6 D 11 6 -",
        "3 10 2 7 5 -",
    ]
    assert "no thanks" in lines(log, "fix_fault")[2]["cause"]


async def test_a_message_over_the_largest_size_ends_the_session_with_a_reason(broker):
    broker.writer.write(b"8=FIX.4.2\x019=70000\x01")
    assert brief(await broker.read_to_end(), 35, 58) == ["5 BodyLength (9) may be at most 65,536"]


@pytest.mark.parametrize("how", ["log out", "stop", "crash"])
async def test_numbers_and_missed_fills_outlast_everything(venue, broker, how):
    ack = await broker.one("D", new_order("B"))
    broker.send("0")
    await broker.ask("E", pair())
    if how == "log out":
        seen = await broker.log_out()
        venue.clock.advance(SECOND)
    else:
        await (venue.stop if how == "stop" else venue.crash)()
        seen = await broker.read_to_end() if how == "stop" else []
        venue.clock.advance(SECOND)
        await venue.start()
    assert brief(seen, 35) == {"log out": ["5"], "stop": ["8", "8", "5"], "crash": []}[how]
    await (await venue.client("MM1A")).send(order("S", "sell", 4))
    again = await FixPeer.log_on(venue, "BRKA", broker.next_out)
    assert await again.news() == []  # and so no ResendRequest
    resent = await again.ask("2", "7=1|16=0")
    reports = [message for message in resent if message[35] == "8"]
    assert brief(reports, 11, 150, 14) == ["B 0 0", "A 0 0", "I 0 0", "A 2 100", "I 2 100", "B 1 4"]
    assert {**reports[0], 9: 0} == {**ack, 9: 0, 43: "Y", 122: ack[52], 52: reports[0][52]}
    following = [int(message.get(36) or int(message[34]) + 1) for message in resent]
    assert [int(message[34]) for message in resent] == [1, *following[:-1]]
    assert following[-1] == int(again.logon[34]) + 2


async def test_orders_that_a_crash_lost_are_asked_for_and_taken_once(venue, broker):
    await broker.one("D", new_order("kept"))
    await venue.crash()
    await venue.start()
    lost, sent_at = broker.next_out, broker.logon[52]
    again = await FixPeer.log_on(venue, "BRKA", lost + 1)
    assert (await again.read()).only(35, 7, 16) == f"2 {lost} 0"
    for number, id_ in (2, "kept"), (lost, "lost"), (lost, "lost"):
        again.send("D", f"43=Y|122={sent_at}|{new_order(id_)}", number)
    assert brief(await again.news(), 11, 150) == ["lost 0"]


async def test_a_low_number_is_refused_unless_the_logon_resets(venue, broker):
    await broker.one("D", new_order("B"))
    await broker.log_out()
    forgetful = await FixPeer.connect(venue, "BRKA")
    forgetful.send("A", LOGON)
    assert brief(await forgetful.read_to_end(), 35, 58) == [
        "5 MsgSeqNum too low, expecting 5 but received 1"
    ]
    fresh = await FixPeer.log_on(venue, "BRKA", more="141=Y")
    assert fresh.logon.only(34, 141) == "1 Y"
    assert (await fresh.one("F", "11=C|41=B")).only(34, 150) == "2 4"
    await venue.crash()
    await venue.start()
    again = await FixPeer.log_on(venue, "BRKA", fresh.next_out)
    assert brief(await again.ask("2", "7=1|16=0"), 35, 34, 36) == ["4 1 2", "8 2 -", "4 3 5"]


async def test_a_long_resend_comes_from_the_disk_before_anything_new(venue, broker):
    broker.writer.write(b"".join(broker.message("D", new_order(f"B{n}")) for n in range(900)))
    assert len(await broker.news()) == 900
    broker.writer.write(broker.message("2", "7=101|16=800") + broker.message("D", new_order("new")))
    assert brief(await broker.news(), 11) == [*(f"B{n}" for n in range(99, 799)), "new"]


async def test_the_days_end_cancels_logs_out_and_starts_the_numbers_again(venue, broker):
    await broker.one("D", new_order("B"))
    venue.clock.skip_to(MIDNIGHT - SECOND)
    await broker.news()
    venue.clock.advance(SECOND)
    cancel, logout = await broker.read_to_end()
    assert (cancel[58], int(logout[34]) - int(cancel[34])) == ("market_closed", 1)
    assert logout[58].startswith("the trading day has ended")
    again = await FixPeer.log_on(venue, "BRKA")
    assert (await again.one("D", new_order("B"))).only(34, 150, 37) == "2 0 000001"


@pytest.mark.parametrize("fast_by", [-100, 0, 100])
async def test_an_order_from_just_before_the_days_end_is_not_taken_again(venue, fast_by):
    venue.clock.advance(MIDNIGHT + 30 * SECOND - venue.clock.now())
    broker = await FixPeer.log_on(venue, "BRKA")
    broker.clock = VirtualClock(venue.clock.now() + fast_by * SECOND)
    resent = f"43=Y|122={utc(broker.clock.now() - 32 * SECOND)}|{new_order('B')}"
    assert "before the trading day began" in (await broker.one("D", resent))[58]


async def test_an_order_counts_though_what_follows_it_ends_the_session(broker):
    broker.writer.write(broker.message("D", new_order("B")) + b"8=FIX.4.2\x019=70000\x01")
    assert brief(await broker.read_to_end(), 35, 11) == ["8 B", "5 -"]


async def test_a_faulty_reject_is_not_rejected_in_turn(broker):
    assert await broker.ask("3", f"45=1|58={'x' * 600}") == []


async def test_steps_keep_their_order_in_time_when_one_connection_is_dropped(venue, monkeypatch):
    silent = await FixPeer.connect(venue, "BRKA")
    silent.send("A", LOGON.replace("108=30", "108=10"))
    await silent.read()
    other, clock, reading = await FixPeer.log_on(venue, "MM1A"), venue.clock, venue.clock.now
    monkeypatch.setattr(clock, "now", lambda: clock.skip_to(reading() + 1000) or reading())
    clock.advance(30 * SECOND)
    assert (await other.read())[35] == "0"
    times = [step.at for step in venue.steps()]
    assert times == sorted(times)
