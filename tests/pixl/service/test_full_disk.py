"""The venue warns of a low disk, keeps a reserve for cancels, and closes before a write fails."""

import json

import pytest
from msgspec import to_builtins

from pixl import Away, Cancel, Halt, MassCancel, Ping, Quote, Quotes, Replace, StockResult
from pixl.config.textfile import MIB
from pixl.trading.disk_space import CANCEL_BYTES, CATCH_UP_NS, CHECK_NS
from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.sessions.disk_reserve import LONGEST_PAUSE_NS, OVERDRAWN
from tests.fix import FixPeer, brief, new_order
from tests.venue import OTHER_SYMBOL, SYMBOL, lines, logged, order, pixl, reason_for, take

ROOMY, LOW, AT_RESERVE, FULL = 10_000 * MIB, 100 * MIB, 60 * MIB, 10 * MIB
QUOTE = Quote(SYMBOL, 9000, 1, 11000, 1)
PATIENT = "messages_per_second = 0\nsilence_seconds = 3600"


def written(venue):
    return sum(path.stat().st_size for path in venue.data.iterdir())


async def test_a_low_disk_is_shown_everywhere_and_trading_goes_on(venue, log):
    for free in LOW, LOW - 1:
        venue.set_free_bytes(free)
    assert [line["free_bytes"] for line in lines(log, "disk_low")] == [LOW]
    metrics = await venue.metrics()
    assert (metrics["pixl_disk_low"], metrics["pixl_disk_at_reserve"]) == (1, 0)
    assert "running low" in (await venue.ctl("status")).output
    assert await reason_for(await venue.client("BRKA"), order("B")) is None
    venue.set_free_bytes(ROOMY)
    assert len(lines(log, "disk_has_room")) == 1
    assert (await venue.metrics())["pixl_disk_low"] == 0


async def test_a_disk_that_is_small_from_the_start_trades_with_no_warning(venue, log, monkeypatch):
    monkeypatch.setattr("pixl.journal.disk.Disk.free_bytes", lambda disk: 280_000_000)
    await venue.restart()
    assert await reason_for(await venue.client("BRKA"), order("B")) is None
    assert not lines(log, "disk_low")
    await venue.restart(settings="disk_low_mib = 300")
    assert len(lines(log, "disk_low")) == 1


async def test_the_reserve_refuses_new_interest_and_takes_the_rest(venue):
    broker, maker = await venue.client("BRKA"), await venue.client("MM1A")
    for id_ in "AB":
        await broker.send(order(id_))
    await maker.send(Quotes("Q", [QUOTE]))
    venue.set_free_bytes(AT_RESERVE)
    for command in order("C"), Replace("A", "D", 9900, 1), pixl("E"):
        assert await reason_for(broker, command) == "limit_reached"
    for command in Cancel("A"), MassCancel(), Ping("P"):
        assert await reason_for(broker, command) is None
    assert await reason_for(maker, Quotes("Q", [Quote(SYMBOL, 0, 0, 0, 0)])) is None
    assert await reason_for(await venue.client("SIP"), Away(SYMBOL, 9700, 10300)) is None
    assert await reason_for(await venue.client("STOCK"), StockResult(1, True)) == "unknown_trade"
    assert await reason_for(await venue.client("OPS"), Halt("XYZ")) is None
    assert (await venue.metrics())["pixl_disk_at_reserve"] == 1
    assert json.loads((await venue.ctl("status", "--json")).output)["disk"] == "reserve"


async def test_fix_orders_are_refused_and_fix_cancels_taken(venue):
    broker = await FixPeer.log_on(venue, "BRKA")
    await broker.one("D", new_order("A"))
    venue.set_free_bytes(AT_RESERVE)
    reject = await broker.one("D", new_order("B"))
    assert reject.only(39, 103) == "8 3"
    assert "disk is nearly full" in reject[58]
    assert brief(await broker.ask("G", "41=A|" + new_order("C", qty=20)), 35, 39) == ["9 0"]
    assert brief(await broker.ask("F", "41=A|11=D|55=XYZ|54=1"), 35, 39) == ["8 4"]


async def test_a_maker_whose_quote_is_refused_loses_all_its_quotes_each_time(venue):
    maker = await venue.client("MM1A")
    reports = maker.reports()
    for _ in range(2):
        await maker.send(Quotes("Q", [QUOTE, Quote(OTHER_SYMBOL, 9000, 1, 11000, 1)]))
        venue.set_free_bytes(AT_RESERVE)
        assert await reason_for(maker, Quotes("R", [QUOTE])) == "limit_reached"
        _, *cancels, reject = await take(reports, 6)
        assert [one.reason for one in cancels] == ["mass_cancel"] * 4
        assert reject.text.endswith("all your firm's quotes are cancelled")
        venue.set_free_bytes(ROOMY)
        venue.clock.advance(CATCH_UP_NS)


async def test_new_interest_is_taken_again_only_with_clearly_more_room(venue, log):
    await venue.restart(limits=PATIENT)
    broker = await venue.client("BRKA")
    venue.set_free_bytes(AT_RESERVE)
    resume_bytes = lines(log, "disk_at_reserve")[0]["resume_bytes"]
    for free, wait, reason in (
        (resume_bytes - 1, CATCH_UP_NS, "limit_reached"),
        (resume_bytes, CATCH_UP_NS - CHECK_NS, "limit_reached"),
        (resume_bytes, CHECK_NS, None),
    ):
        venue.set_free_bytes(free)
        venue.clock.advance(wait)
        assert await reason_for(broker, order("B")) == reason
    assert len(lines(log, "disk_reserve_left")) == 1


async def test_a_burst_of_writing_is_noticed_before_the_next_second(venue):
    maker = await venue.client("MM1A")
    venue.service._disk.free_bytes = lambda: AT_RESERVE
    reasons = [await reason_for(maker, Quotes("Q", [QUOTE] * 200)) for _ in range(20)]
    assert (reasons[0], reasons[-1]) == (None, "limit_reached")


@pytest.mark.parametrize(
    "command",
    [
        {"type": "ping", "id": "P"},
        {"type": "cancel", "id": "unknown"},
        {"type": "mass_cancel", "side": "sell"},
        {"type": "quote", "symbol": SYMBOL, "bid": 0, "bid_qty": 0, "ask": 0, "ask_qty": 0},
        {"type": "quote", "symbol": SYMBOL, "bid": 100, "bid_qty": 1, "ask": 0, "ask_qty": 0},
        {},
    ],
    ids=str,
)
async def test_a_runaway_writes_little_to_the_reserve_and_can_still_get_out(venue, log, command):
    await venue.restart(limits=PATIENT)
    runaway, other = await venue.log_in("MM1A"), await venue.client("BRKA")
    runaway.send(**to_builtins(order("A")))
    await runaway.report()
    venue.set_free_bytes(AT_RESERVE)
    before = written(venue)
    for _ in range(5000):
        runaway.send(**command)
    for _ in range(60):
        await other.flush()
        venue.clock.advance(SECOND)
    assert written(venue) - before < 800_000
    assert [line["cause"] for line in lines(log, "connection_dropped")] == [OVERDRAWN]
    assert await reason_for(await venue.client("MM1A"), Cancel("A")) is None


async def test_real_cancels_are_not_rationed_and_fit_the_room_that_is_kept(venue):
    broker = await FixPeer.log_on(venue, "BRKA")  # its firm has a drop copy
    ids = [f"{number:030}" for number in range(1000)]
    empty = (await venue.metrics())["pixl_disk_reserve_bytes"]
    broker.writer.write(b"".join(broker.message("D", new_order(id_)) for id_ in ids))
    await broker.take(len(ids))
    venue.set_free_bytes(AT_RESERVE)
    kept, before = (await venue.metrics())["pixl_disk_reserve_bytes"] - empty, written(venue)
    cancels = (f"41={id_}|11=C{id_[1:]}|55=XYZ|54=1" for id_ in ids)
    broker.writer.write(b"".join(broker.message("F", one) for one in cancels))
    assert set(brief(await broker.take(len(ids)), 39)) == {"4"}
    assert len(ids) * CANCEL_BYTES <= kept
    assert written(venue) - before < kept


async def test_away_prices_are_slowed_and_catch_up_before_trading_resumes(venue):
    await venue.restart(limits=PATIENT)
    source, broker = await venue.log_in("SIP"), await venue.client("BRKA")
    venue.set_free_bytes(AT_RESERVE)
    for _ in range(5000):
        source.send(type="away", symbol=SYMBOL, bid=100, ask=200)
    source.send(type="away", symbol=SYMBOL, bid=9700, ask=10300, id="last")
    for _ in range(20):
        await broker.flush()
    assert venue.journal_json().count(b'"away"') < 2000
    venue.set_free_bytes(ROOMY)
    venue.clock.advance(LONGEST_PAUSE_NS)
    assert (await source.report())["id"] == "last"
    assert await reason_for(broker, order("B")) == "limit_reached"


async def test_no_snapshot_eats_into_the_reserve(venue, log):
    await venue.restart(settings="snapshot_kib = 4")
    broker = await venue.client("BRKA")
    venue.set_free_bytes(AT_RESERVE)
    for _ in range(50):
        await broker.flush()
    assert "too little room" in (await logged(log, "snapshot_failed"))[0]["cause"]
    assert not lines(log, "snapshot")


async def test_the_last_of_the_reserve_closes_the_market(venue, log):
    broker = await venue.client("BRKA")
    await broker.send(order("B"))
    venue.set_free_bytes(FULL)
    venue.clock.advance(CHECK_NS)
    assert (await take(broker.reports(), 2))[1].reason == "market_closed"
    venue.clock.advance(CHECK_NS)
    assert len(lines(log, "disk_full")) == 1


async def test_a_reserve_of_0_is_none(venue):
    await venue.restart(settings="disk_reserve_mib = 0")
    broker = await venue.client("BRKA")
    venue.set_free_bytes(1)
    for id_ in "AB":
        assert await reason_for(broker, order(id_)) is None
        venue.clock.advance(CHECK_NS)
