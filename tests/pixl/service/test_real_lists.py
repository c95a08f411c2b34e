"""A venue whose series list has share classes, adjusted roots and mini contracts."""

import json

import pytest

from pixl import Halt, Order, Pixl, Quote, RejectedError
from pixl.config import loader
from pixl.config.series_list import SeriesList
from pixl_engine.messages.symbols import Listing
from pixl_engine.messages.vocabulary import SECOND
from tests.fix import FixPeer, brief, legs, new_order
from tests.venue import MIDNIGHT, SYMBOL, lines, reason_for

MINI = "XYZ7271217C00050000"
B50, B55, B60 = (f"ABCB271217C000{strike}000" for strike in (50, 55, 60))
LIST = f"""symbol,underlying,contract_size
{SYMBOL},,
{MINI},XYZ,10
{B50},ABC.B,
{B55},ABC/B,
{B60},,
XYZ1271217C00050000,,
"""


async def relist(venue):
    await venue.stop()
    (venue.folder / "series.csv").write_text(LIST)
    venue.config.write_text(venue.config.read_text().replace('["XYZ"]', '["XYZ", "ABC/B"]'))
    await venue.start()


@pytest.fixture
async def listed(venue):
    await relist(venue)
    return venue


async def test_a_doubtful_root_is_logged_at_the_start(listed, log):
    [warning] = lines(log, "series_list_doubtful")
    assert "series.csv: line 7: the root XYZ1 looks like an adjusted XYZ" in warning["cause"]


@pytest.mark.parametrize("ticker", [["ABC.B"], ["abc/b"], ["ABC", "B"]])
async def test_a_halt_in_any_spelling_stops_the_whole_root(listed, ticker):
    result = await listed.ctl("halt", *ticker)
    assert result.stdout == "ABC.B is halted: 3 series stopped trading.\n"


async def test_a_stock_leg_may_be_spelt_either_way_by_fix_too(listed):
    broker, drop_copy = [await FixPeer.log_on(listed, user) for user in ("BRKF", "DROP")]
    maker = await listed.client("MM1A")
    call = "600=ABCB|608=OC|611=20271217|612=50"
    terms = "38=1|40=2|204=0|" + legs(("600=ABC/B|608=ES", 1, 100), (call, 2, 1))
    await broker.ask("AB", f"11=C|44=48|{terms}")
    assert brief(await broker.ask("AC", f"11=D|41=C|44=49|{terms}"), 150) == ["E", "5"]
    sell = Order("S", f"+100 ABC-B -1 {B50}", "sell", 1, "customer", 490000, qct=True)
    [fill] = await (await maker.enter(sell)).fills()
    assert fill.symbol == f"+100 ABC.B -1 {B50}"
    assert brief(await broker.news(), 55, 32) == ["ABC/B 100", "ABCB 1"]
    assert brief(await drop_copy.news(), 55, 32)[-2:] == ["ABC/B 100", "ABCB 1"]


async def test_a_fix_multiplier_must_be_the_series_own(listed):
    broker, mini = await FixPeer.log_on(listed, "BRKF"), new_order("A").replace("=XYZ", "=XYZ7")
    wrong = "ContractMultiplier (231) must be 10: a contract is for 10 shares"
    assert wrong in (await broker.one("D", f"{mini}|231=100"))[58]
    assert (await broker.one("D", f"{mini}|231=10.0"))[150] == "0"
    assert wrong in (await broker.one("G", "11=B|41=A|38=5|40=2|44=1|231=100"))[58]
    call = "600=XYZ7|608=OC|611=20271217|612=50|614=100"
    buy_write = legs(("600=XYZ|608=ES|614=1", 1, 10), (call, 2, 1))
    reply = await broker.one("AB", f"11=C|38=1|40=2|44=48|204=0|{buy_write}")
    assert "(614) must be 10" in reply[58]


async def test_a_lot_of_stock_is_as_many_shares_as_a_contract(listed):
    broker = await listed.client("BRKA")
    for symbol, text in [
        (f"+1 {SYMBOL} -1 {MINI}", "all legs must have one contract size"),
        (f"+15 XYZ -1 {MINI}", "a multiple of 10"),
        (f"+10 XYZ -9 {MINI}", "10 shares go with at most 8"),
    ]:
        with pytest.raises(RejectedError, match=f"bad_strategy.*{text}"):
            await broker.send(Order("O", symbol, "buy", 1, "customer", 100, qct=True))
    await listed.restart()  # the size is in the snapshot
    broker, stock_broker = await listed.client("BRKA"), await listed.client("STOCK")
    pair = "buy", 3, "customer", "broker_dealer"
    await broker.send(Pixl("A", "I", f"+10 XYZ -1 {MINI}", *pair, stop=490000, qct=True))
    listed.clock.advance(SECOND)
    assert [leg.qty for leg in (await anext(stock_broker.reports())).legs] == [30]


async def test_a_new_series_takes_what_it_leaves_out_from_its_root(listed):
    result = await listed.ctl("add-series", "XYZ7", "17Dec27", "55C", "ABCB 17Dec27 65C")
    assert result.stdout == "Listed 2 series.\n"
    assert listed.steps()[-1].command.series == [
        Listing("XYZ7271217C00055000", "XYZ", "all_penny", 10),
        Listing("ABCB271217C00065000", "ABC.B"),
    ]
    result = await listed.ctl("add-series", "XYZ7271217C00060000", "--contract-size", 100)
    assert "is 10 shares, so one of XYZ7271217C00060000 cannot be 100" in result.stderr
    result = await listed.ctl("add-series", "XYZ2271217C00060000")
    assert "XYZ2 looks like an adjusted XYZ, but a halt of XYZ will miss it." in result.stdout
    result = await listed.ctl("add-series", "--file", listed.folder / "series.csv")
    assert result.stdout == "Listed 0 series. 6 had been listed already.\n"
    (listed.folder / "more.csv").write_text("symbol\nXYZ7271217C00065000\n")
    result = await listed.ctl("add-series", "--file", listed.folder / "more.csv")
    assert result.output == "Listed 1 series.\n"
    assert listed.steps()[-1].command.series[0].contract_size == 10


async def test_the_displayed_form_names_a_series_at_the_console(listed):
    assert (await listed.ctl("halt", "XYZ", "17Dec27", "50C")).stdout.startswith(SYMBOL)
    operator = await listed.operator()
    _, book = await listed.http("GET", "/api/book?symbol=xyz 17dec27 50c", **operator)
    assert (book["symbol"], book["halted"]) == (SYMBOL, True)
    await listed.ctl("resume", "XYZ 17Dec27 50C")
    assert json.loads((await listed.ctl("status", "--json")).stdout)["halted"] == []


async def test_a_day_begun_under_the_released_reading_of_the_list_goes_on(venue, log, monkeypatch):
    """That release read each row on its own, and ignored `contract_size`."""
    released = SeriesList()
    released += [Listing(MINI, "XYZ"), Listing(B50, "ABC.B"), Listing(B55, "ABC/B")]
    released += [Listing(B60, "ABCB")]
    with monkeypatch.context() as patch:
        patch.setattr(loader, "read_series", lambda path: released)
        await relist(venue)
        await venue.ctl(
            "add-series", "XYZ7 17Dec27 55C", "ABCB 17Dec27 65C", "--underlying", "ABC/B"
        )
        await (await venue.client("OPS")).send(Halt("ABCB"))
    await venue.restart()
    under = ["ABC/B", "ABCB", "XYZ"]
    assert lines(log, "series_change_deferred") == [{"count": 3, "first": MINI, "under": under}]
    assert await reason_for(await venue.client("MM1A"), Quote(B55, 100, 1, 200, 1)) is None

    venue.clock.skip_to(MIDNIGHT)
    await venue.restart()
    assert await reason_for(await venue.client("MM1A"), Quote(B60, 100, 1, 200, 1)) == "halted"
    added = venue.service._trading.day.exchange.added_series
    assert [(one.underlying, one.contract_size) for one in added] == [("ABC.B", 10), ("ABC.B", 100)]
