"""`pixl statement` and `pixl report trades`, reconciled against the journal."""

import asyncio
import csv
import json
from collections import Counter
from functools import partial
from io import StringIO
from pathlib import Path

import pytest
from click.testing import CliRunner

from pixl import Away, Bust, Order, Pixl, Quote, Response, StockResult, to_dollars
from pixl.cli import main
from pixl_engine.messages import events
from pixl_engine.messages.vocabulary import OPPOSITE, SECOND, Leg
from tests.stored.make import SETTINGS, restore
from tests.venue import (
    BUY_WRITE,
    DAY,
    MIDNIGHT,
    OTHER_SYMBOL,
    PASSWORD,
    STRADDLE,
    SYMBOL,
    order,
    until,
)

FORMULA = "=HYPERLINK(1)"


async def run(*arguments):
    invoke = partial(CliRunner().invoke, env={"PIXL_PASSWORD": PASSWORD})
    return await asyncio.to_thread(invoke, main, list(map(str, arguments)))


async def statement(venue, user, *more):
    return await run("statement", "--user", user, "--address", venue.addresses["gateway"], *more)


def rows(result):
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout, parse_float=str)["rows"]


async def trade_a_day(venue):
    """Trades 1 to 10, of which 2, 5, 6 and 8 are broken. The stock of 9 is left unanswered."""
    users = "BRKA", "BRKB", "MM1A", "OPS", "STOCK", "SIP"
    broker, colleague, maker, operator, stock, sip = [await venue.client(x) for x in users]
    await sip.send(Away("XYZ", 499_900, 500_100))
    for symbol in SYMBOL, OTHER_SYMBOL:
        await maker.send(Quote(symbol, 9700, 100, 10300, 100))
    await broker.send(Order("B1", SYMBOL, "buy", 5, "customer", account=FORMULA))
    await colleague.send(order("B2", "sell", 6, 9700))
    for id_ in "L1", "L2":
        await broker.send(Order(id_, STRADDLE, "buy", 2, "customer", 20600))
    for id_ in "W1", "W2", "W3":
        await maker.send(Order(id_, BUY_WRITE, "sell", 3, "market_maker", 490_000, qct=True))
        await broker.send(Order(id_, BUY_WRITE, "buy", 3, "customer", 490_000, qct=True))
    await broker.send(Pixl("A", "I", STRADDLE, "buy", 10, "customer", "broker_dealer", stop=20200))
    await maker.send(Response("R", 1, "sell", 20100, 10, "market_maker"))
    venue.clock.advance(SECOND)
    for command in Bust(2), Bust(6):
        await operator.send(command)
    for trade, executed in (7, True), (8, False):
        await stock.send(StockResult(trade, executed))
    return maker


def from_the_journal(venue, firm):
    happened = [event for step in venue.steps() for event in step.events]
    broken = {one.original.trade for one in happened if type(one) is events.Broken}
    assert broken == {2, 5, 6, 8}
    legs = Counter()
    for trade in (x for x in happened if type(x) is events.Trade and x.trade not in broken):
        for leg in trade.legs or [Leg(trade.symbol, "buy", trade.price, trade.qty)]:
            for party, side in (trade.buy_firm, leg.side), (trade.sell_firm, OPPOSITE[leg.side]):
                if party == firm:
                    legs[trade.trade, leg.symbol, side, to_dollars(leg.price)] += leg.qty
    return legs


@pytest.mark.parametrize(("user", "firm"), [("BRKB", "BRK"), ("DROP", "BRK"), ("MM1A", "MM1")])
async def test_a_statement_reconciles_with_the_journal_and_the_operators_report(venue, user, firm):
    maker = await trade_a_day(venue)
    own = rows(await statement(venue, user, "--format", "json"))
    legs = Counter({(x["trade"], x["symbol"], x["side"], x["price"]): x["qty"] for x in own})
    assert (legs, len(own)) == (from_the_journal(venue, firm), 9)
    cleared = rows(
        await run("report", "trades", venue.data, "--firm", firm.lower(), "--format", "json")
    )
    assert [{key: row[key] for key in own[0]} for row in cleared] == own
    assert {(row["firm"], row["contra_firm"]) for row in cleared} == {
        (firm, *{"BRK", "MM1"} - {firm})
    }
    assert ({"BRK", "MM1"} - {firm}).pop() not in json.dumps(own)
    assert (await maker.nbbo(SYMBOL)).bid == 9700  # its connection and its quotes are untouched


async def test_a_later_days_break_is_a_reversal_on_that_day(venue):
    await trade_a_day(venue)
    before = rows(await statement(venue, "BRKA", "--format", "json"))
    venue.clock.advance(MIDNIGHT - venue.clock.now())
    await until(lambda: (venue.data / "2026-06-17.journal").exists())
    await (await venue.client("STOCK")).send(StockResult(9, executed=False))
    assert rows(await statement(venue, "BRKA", "--session", DAY, "--format", "json")) == before
    today = rows(await statement(venue, "BRKA", "--format", "json"))
    assert [(x["trade"], x["symbol"], x["side"], x["qty"], x["source"]) for x in today] == [
        (9, "XYZ", "buy", -300, "reversal"),
        (9, SYMBOL, "sell", -3, "reversal"),
    ]
    cleared = rows(await run("report", "trades", venue.data, "--firm", "BRK", "--format", "json"))
    assert [{key: row[key] for key in today[0]} for row in cleared] == today
    assert (
        len(rows(await run("report", "trades", venue.data, "--day", DAY, "--format", "json"))) == 18
    )


async def test_the_table_and_the_spreadsheet(venue):
    await trade_a_day(venue)
    table = (await statement(venue, "BRKA")).stdout.splitlines()
    assert table[:2] == [
        "Your firm made 6 trades on 2026-06-16, net of breaks.",
        "Broken, and so left out: trades 2, 5, 6, 8.",
    ]
    assert table[4].split() == [
        "09:30:00.000",
        "1",
        "buy",
        "5",
        SYMBOL,
        "1.03",
        "B1",
        FORMULA,
        "removed",
    ]
    sheet = list(
        csv.DictReader(StringIO((await statement(venue, "BRKA", "--format", "CSV")).stdout))
    )
    assert (sheet[0]["day"], sheet[0]["account"], sheet[1]["strategy"]) == (
        DAY,
        f"'{FORMULA}",
        f"'{STRADDLE}",
    )


async def test_a_day_that_the_released_venue_began_still_has_a_statement(venue):
    await restore(venue, Path(__file__).parents[2] / "stored/format-1")
    venue.clock.skip_to(MIDNIGHT)
    await venue.restart(**SETTINGS)
    result = await statement(venue, "DROP", "--day", DAY, "--format", "json")
    cleared = rows(
        await run("report", "trades", venue.data, "--firm", "BRK", "--day", DAY, "--format", "json")
    )
    assert [{key: row[key] for key in rows(result)[0]} for row in cleared] == rows(result) != []
    assert "An earlier release began that day" in result.stdout


async def test_mistakes_get_their_causes(venue):
    for user, more, words in (
        ("OPS", [], "use a trader's or a drop copy's login"),
        ("BRKA", ["--day", "2026-06-01"], "no statement for BRKA on 2026-06-01"),
        ("BRKA", ["--day", "16/06/2026"], "is not a date"),
        ("BRKA", ["--day", "1926-06-16"], "is not a trading day"),
        ("NOBODY", [], "wrong user or password"),
    ):
        result = await statement(venue, user, *more)
        assert (result.exit_code > 0, words in result.stderr) == (True, True), result.output
    assert (
        "the firms include BRK, MM1"
        in (await run("report", "trades", venue.data, "--firm", "X")).stderr
    )
    assert (
        "it has no day" in (await run("report", "trades", venue.data, "--day", "20260101")).stderr
    )
    assert "made 0 trades" in (await statement(venue, "BRKA")).stdout
