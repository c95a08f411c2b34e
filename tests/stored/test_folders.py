import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from pixl import Bust, MassCancel, Resume, StockResult
from pixl.cli import main
from tests.fix import FixPeer, brief
from tests.stored import RELEASED_FORMATS
from tests.stored.make import SETTINGS, received, restore
from tests.venue import MIDNIGHT, OTHER_SYMBOL, STRADDLE, order, reason_for


@pytest.fixture(params=RELEASED_FORMATS)
def stored(request):
    return Path(__file__).with_name(f"format-{request.param}")


async def serve(venue, stored, leave_out=()):
    await restore(venue, stored, leave_out)
    venue.clock.skip_to(MIDNIGHT)
    await venue.restart(**SETTINGS)


@pytest.mark.parametrize("suffix", ["", "-crashed"])
@pytest.mark.parametrize("options", [["--quick"], []])
def test_it_verifies_and_gives_the_same_events(stored, suffix, options):
    stored = stored.with_name(stored.name + suffix)
    verify = CliRunner().invoke(main, ["journal", "verify", *options, str(stored / "data")])
    assert (verify.exit_code, verify.stdout.count("the snapshot and the streams agree")) == (0, 2)
    dump = CliRunner().invoke(main, ["journal", "dump", str(stored / "data")])
    before = (stored / "events.jsonl").read_text().splitlines()
    for old, new in zip(before, dump.stdout.splitlines(), strict=True):
        assert json.loads(old).items() <= json.loads(new).items()  # an event may gain fields


async def test_members_read_both_days_byte_for_byte(venue, stored):
    await serve(venue, stored)
    for session, streams in json.loads((stored / "received.json").read_text()).items():
        assert await received(venue, session) == streams


@pytest.mark.parametrize("leave_out", [(), ("*.snapshot", "*.streams")])
async def test_trading_carries_on(venue, stored, leave_out):
    await serve(venue, stored, leave_out)
    broker, maker, killed, operator, stock_broker = [
        await venue.client(user) for user in ("BRKA", "MM1A", "MM2A", "OPS", "STOCK")
    ]
    assert await reason_for(broker, order("B1")) == "duplicate_id"
    assert await reason_for(killed, order("N")) == "kill_switch"
    fills = await (await maker.enter(order("S2", "sell", 24))).fills()
    assert [(fill.trade, fill.qty) for fill in fills] == [(9, 6), (10, 11), (11, 7)]
    await operator.send(Bust(8))
    await stock_broker.send(StockResult(6, executed=True))
    await operator.send(Resume(OTHER_SYMBOL))
    await broker.send(MassCancel(STRADDLE))
    await broker.close()
    last = [report async for report in broker.reports()][-1]
    assert (last.id, last.qty, last.reason) == ("C1", 3, "mass_cancel")


@pytest.mark.parametrize("leave_out", [(), ("*.snapshot", "*.streams")])
async def test_a_fix_session_carries_on(venue, stored, leave_out):
    await serve(venue, stored, leave_out)
    before = json.loads((stored / "fix.json").read_text())
    broker = await FixPeer.log_on(venue, "BRKF", before["next_out"])
    resent = [message for message in await broker.ask("2", "7=1|16=0") if message[35] == "8"]
    for old, new in zip(before["reports"], resent, strict=True):
        assert {int(tag): value for tag, value in old.items() if tag != "9"}.items() <= new.items()
    await (await venue.client("OPS")).send(Bust(7))
    replies = await broker.ask("F", "11=FY|41=F3")
    assert brief(replies, 20, 11, 38, 14, 151) == ["1 F2 3 0 0", "1 F3 12 0 9", "0 FY 12 0 0"]
