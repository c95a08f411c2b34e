"""`pixl journal dump --scenario`. The simulator also plays each of its days again in this way."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from pixl import Bust, Order, Pixl, Quote, Quotes, Response
from pixl.cli import main
from pixl.journal.disk import Disk
from pixl.journal.file import Journal
from pixl.scenario.player import play
from pixl.scenario.reader import read_scenario
from pixl_engine.messages import events
from pixl_engine.messages.vocabulary import SECOND
from tests.pixl.scenario.recorded import trades_in
from tests.venue import OTHER_SYMBOL, STRADDLE, SYMBOL, order, pixl, reason_for

STORED = Path(__file__).parents[2] / "stored"


def dump(folder, *options):
    result = CliRunner().invoke(main, ["journal", "dump", str(folder), "--scenario", *options])
    assert result.exit_code == 0, result.output
    return result.stdout


def run(text):
    return list(play(read_scenario(text, "day")))


@pytest.mark.parametrize("folder", ["format-1", "format-1-crashed"])
@pytest.mark.parametrize("day", ["2026-06-16", "2026-06-17"])
def test_the_released_days_play_to_their_trades_under_the_rules_of_their_time(folder, day):
    data = STORED / folder / "data"
    recorded = trades_in(step for batch in Journal(Disk(data), day).batches() for step in batch)
    text = dump(data, "--day", day)
    assert '"without": ["penny_for_missing_bid"' in text
    trades, broken = trades_in(run(text))
    assert (trades[: len(recorded[0])], broken) == recorded
    # A day that a crash cut off has auctions still running, which a scenario plays out.
    assert all(trade.auction for trade in trades[len(recorded[0]) :])
    assert recorded[0] or (folder, day) == ("format-1", "2026-06-17")


@pytest.fixture
async def day(venue):
    """A complex auction, and then a simple one whose trade with MM1 is busted."""
    broker, maker = await venue.client("BRKA"), await venue.client("MM1A")
    await broker.send(Pixl("C", "CI", STRADDLE, "buy", 5, "customer", "broker_dealer", stop=20000))
    await broker.send(pixl())
    venue.clock.advance(SECOND // 2)
    await maker.send(Response("R", 2, "sell", 10100, 30, "market_maker"))
    venue.clock.advance(SECOND)
    await (await venue.client("OPS")).send(Bust(2))
    return dump(venue.data)


def outcome(text):
    trades, broken = trades_in(run(text))
    return [(x.sell_firm, x.qty, x.trade in broken) for x in trades if x.symbol == SYMBOL]


async def test_other_rules_keep_responses_and_busts_aimed_at_their_own(day):
    assert outcome(day) == [("MM1", 30, True), ("BRK", 70, False)]
    assert outcome(day.replace('"rules": "2013"', '"rules": "2010"')) == outcome(day)
    assert outcome(day.replace('"auction_ms": 1000', '"auction_ms": 400')) == [("BRK", 100, False)]


async def test_a_recorded_day_is_shown_as_its_auctions_its_rejects_and_a_total(day, tmp_path):
    (path := tmp_path / "day.jsonl").write_text(day.replace('_ms": 1000', '_ms": 400'))
    shown = CliRunner().invoke(main, ["run", str(path)]).stdout
    assert (shown.count("Auction "), "no_auction" in shown, "makers" in shown) == (2, True, False)
    assert shown.endswith("In 2 auctions, customers saved $0.00.\n")


async def test_a_new_firm_can_be_given_a_response(day):
    lines = day.splitlines()
    place = next(number for number, line in enumerate(lines) if '"response"' in line)
    terms = {"auction": 2, "side": "sell", "price": 1.00, "qty": 80, "capacity": "market_maker"}
    lines.insert(place, json.dumps({"firm": "ME", "type": "response", "id": "X", **terms}))
    assert outcome("\n".join(lines)) == [("ME", 80, False), ("MM1", 20, True)]


async def test_a_second_bust_of_a_trade_does_not_break_its_twin(venue):
    broker, maker, operator = [await venue.client(user) for user in ("BRKA", "MM1A", "OPS")]
    await broker.send(Order("B", SYMBOL, "buy", 10, "customer", 10000))
    for _ in range(2):
        await maker.send(Quote(SYMBOL, 0, 0, 10000, 5))
    await operator.send(Bust(2))
    assert await reason_for(operator, Bust(2)) == "unknown_trade"
    assert outcome(dump(venue.data)) == [("MM1", 5, False), ("MM1", 5, True)]


async def test_what_the_venue_turned_away_stays_out(venue):
    broker, maker = await venue.client("BRKA"), await venue.client("MM1A")
    await maker.send(Quote(OTHER_SYMBOL, 9000, 5, 11000, 5))
    faulty = [Quote(OTHER_SYMBOL, 10**30, 1, 1, 1), Quote("XYZ 17Dec27 50C", 9900, 9, 9950, 9)]
    await maker.send(Quotes("Q", [Quote(SYMBOL, 10**30, 0, 10000, 5), *faulty], partial=True))
    for command in (
        Order("1", "XYZ 17Dec27 50C", "buy", 1, "customer"),
        Order("2", SYMBOL, "buy", 1, "market_maker"),
        Order("3", "XYZ271217C00099000", "buy", 1, "customer", 100),
        Order("line\nbreak", SYMBOL, "buy", 1, "customer", 10**40),
    ):
        assert await reason_for(broker, command)
    await broker.send(Order("4", OTHER_SYMBOL, "buy", 1, "customer"))
    await broker.send(order("5"))
    steps = run(dump(venue.data))
    assert trades_in(steps) == trades_in(venue.steps())
    assert len(trades_in(steps)[0]) == 1
    assert [x.id for step in steps for x in step.events if type(x) is events.Rejected][:2] == [
        "2",
        "3",
    ]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('{"type": "rules", "without": ["gravity"]}', "without is wrong: 'gravity' is not one of"),
        ('{"type": "hours", "opens_at": "soon"}', "opens_at must be seconds"),
        ('{"type": "series", "series": [{"symbol": "X"}]}', "series[0] is wrong"),
        ('{"type": "makers", "underlying": "", "firms": []}', "underlying is wrong"),
        ('{"type": "disconnect"}', "firm must be"),
        ('{"type": "open", "user": 5}', "user must be a name"),
        ('{"type": "firms", "firms": [{"name": "A", "max_qty": 0}]}', "max_qty must be"),
    ],
)
def test_a_faulty_line_of_the_venues_is_named(tmp_path, line, words):
    (path := tmp_path / "day.jsonl").write_text(f'{{"type": "open"}}\n{line}\n')
    result = CliRunner().invoke(main, ["run", str(path)])
    assert (result.exit_code, "line 2: " in result.stderr, words in result.stderr) == (
        1,
        True,
        True,
    )
