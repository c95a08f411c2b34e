"""Each folder that `kill -9` left opens whole. `make_crashed.py` says what it holds.

Format 1's folder also holds what its release got wrong: auctions of two customers, absurd stops
against a leg with no bid, and a seller turned away by a bid through the cPBBO.
"""

import json
from pathlib import Path

import pytest

from pixl import Bust, Cancel, Cancelled, Fill, StockResult
from pixl_engine.messages.vocabulary import SECOND
from tests.fix import FixPeer, brief
from tests.stored import RELEASED_FORMATS
from tests.stored.make import SETTINGS, restore
from tests.stored.make_crashed import SECOND_DAY, SECOND_RUN_AT
from tests.venue import lines, order, reason_for


@pytest.fixture(params=RELEASED_FORMATS)
def stored(request):
    return Path(__file__).with_name(f"format-{request.param}-crashed")


@pytest.fixture(params=["as it was left", "with a torn record", "from the journal alone"])
async def recovered(request, venue, stored, log):
    await restore(venue, stored)
    journal = venue.data / f"{SECOND_DAY}.journal"
    if request.param == "with a torn record":
        _, records = (whole := journal.read_bytes()).split(b"\n", 1)
        journal.write_bytes(whole + records[:40])
    elif request.param == "from the journal alone":
        journal.with_suffix(".snapshot").unlink()
        journal.with_suffix(".streams").unlink()
    venue.clock.skip_to(SECOND_RUN_AT + 60 * SECOND)
    await venue.restart(**SETTINGS)
    replayed = lines(log, "journal_replayed")[-1]
    assert replayed["steps"] > 100
    assert (replayed["from_byte"] == 0) == (request.param == "from the journal alone")
    return venue


def sessions_of(stored):
    return json.loads((stored / "received.json").read_text())


async def test_every_report_and_feed_message_keeps_its_bytes_and_its_number(recovered, stored):
    for session, streams in sessions_of(stored).items():
        for name, before in streams.items():
            user, listener = name.split()
            _, now = await recovered.whole_stream(user, listener, session)
            as_text = bytes.decode if listener == "gateway" else bytes.hex
            assert list(map(as_text, now[: len(before)])) == before, name


async def reports_since_the_kill(venue, stored, user):
    *_, today = sessions_of(stored).values()
    client = await venue.client(user, sequence=len(today[f"{user} gateway"]) + 1)
    await client.close()
    return [report async for report in client.reports()]


async def test_members_resume_and_hear_how_the_crash_ended_their_auctions(recovered, stored):
    broker, responder, maker = [
        await reports_since_the_kill(recovered, stored, user) for user in ("BRKA", "MM1A", "MM2A")
    ]
    assert [(one.id, one.qty, one.price) for one in broker if isinstance(one, Fill)] == [
        ("cU", 40, 10000),
        ("cUI", 40, 10000),
        ("cZ", 5, 50000),
        ("cZI", 5, 50000),
    ]
    assert [(one.id, one.reason) for one in responder] == [("cUR", "auction_ended")]
    assert [(one.side, one.reason) for one in maker if isinstance(one, Cancelled)] == [
        ("buy", "disconnected"),
        ("sell", "disconnected"),
    ]


async def test_trading_carries_on(recovered):
    broker, maker, operator, stock_broker = [
        await recovered.client(user) for user in ("BRKA", "MM1A", "OPS", "STOCK")
    ]
    for id in "bB1", "cB1":  # one is in the snapshot, and one was replayed
        assert await reason_for(broker, order(id)) == "duplicate_id"
    fills = await (await maker.enter(order("S", "sell", 8, 9700))).fills()
    assert [(fill.trade, fill.qty) for fill in fills] == [(59, 6), (60, 2)]
    assert (await broker.send(Cancel("cB4"))).qty == 4
    assert (await broker.send(Cancel("bC3"))).qty == 3
    await operator.send(Bust(48))
    for unanswered in 14, 34, 53:  # from the first day, from the snapshot and from the replay
        await stock_broker.send(StockResult(unanswered, executed=True))


async def test_fix_sessions_carry_on_under_the_same_numbers(recovered, stored):
    peers = {}
    for user, before in json.loads((stored / "fix.json").read_text()).items():
        peer = peers[user] = await FixPeer.log_on(recovered, user, before["next_out"])
        resent = [message for message in await peer.ask("2", "7=1|16=0") if message[35] == "8"]
        assert len(resent) >= len(before["reports"]) > 20
        for old, new in zip(before["reports"], resent, strict=False):
            kept = {int(tag): value for tag, value in old.items() if tag not in ("9", "52")}
            assert kept.items() <= new.items()
    await (await recovered.client("OPS")).send(Bust(56))
    replies = await peers["BRKF"].ask("F", "11=FY|41=cF3")
    assert brief(replies, 20, 11, 38, 14, 151) == ["1 cF2 3 0 0", "1 cF3 12 0 9", "0 FY 12 0 0"]
