"""`pixl.Simulation`, and the example that backtests with it."""

import sys

import pytest
from click.testing import CliRunner
from msgspec import structs

from pixl import (
    Accepted,
    AuctionResult,
    Away,
    BestQuote,
    Fill,
    GetNbbo,
    Order,
    Pan,
    Pixl,
    Quote,
    RejectedError,
    Response,
    Simulation,
    Trade,
)
from pixl.cli import main
from pixl_engine.messages.vocabulary import SECOND
from tests.processes import run
from tests.venue import ROOT, START, SYMBOL, order, pixl


def test_commands_go_in_and_only_the_firms_own_reports_come_out():
    simulation = Simulation("ME")
    assert simulation.send(pixl(), firm="BRK") == []
    [pan] = [one for one in simulation.run(0.25) if type(one) is Pan]
    [accepted] = simulation.send(Response("R", pan.auction, "sell", 10100, 30, "market_maker"))
    assert (type(accepted), accepted.at, simulation.now) == (Accepted, SECOND // 4, SECOND // 4)
    assert list(simulation.run(0.749)) == [accepted]
    fill, result, *prints = simulation.run()
    assert (type(fill), fill.qty, fill.at, type(result)) == (Fill, 30, SECOND, AuctionResult)
    assert [(type(x), x.qty, x.time_ns) for x in prints] == [
        (Trade, 30, SECOND),
        (Trade, 70, SECOND),
    ]
    assert (list(simulation.run()), simulation.now) == ([], SECOND)


def test_mistakes_raise_and_change_nothing(tmp_path):
    simulation = Simulation("ME")
    with pytest.raises(RejectedError, match="no_auction"):
        simulation.send(Response("R", 1, "sell", 10100, 30, "customer"))
    with pytest.raises(ValueError, match="price must be a whole number"):
        simulation.send(Order("O", SYMBOL, "buy", 1, "customer", 1.02))
    with pytest.raises(TypeError, match="takes a command"):
        simulation.send({"type": "ping"})
    for seconds in -1, float("nan"), 1e12, "1":
        with pytest.raises(ValueError, match="seconds"):
            simulation.run(seconds)
    with pytest.raises(ValueError, match="cannot be read"):
        Simulation("ME", tmp_path / "missing.jsonl")
    with pytest.raises(ValueError, match="firm must be a name"):
        Simulation("")
    with pytest.raises(ValueError, match="firm must be a name"):
        simulation.send(order("O"), firm=3)
    with pytest.raises(ValueError, match=r"symbols\[0\] must be text"):
        simulation.send(GetNbbo("N", [None]))
    assert simulation.now == 0
    assert simulation.send(order("O"))[0].id == "O"


def test_the_result_of_an_auction_at_very_many_prices_fits_in_a_packet():
    simulation, worst = Simulation("ME"), 999_999_900
    terms = SYMBOL, "buy", 999_000, "customer", "broker_dealer"
    simulation.send(Pixl("A", "I", *terms, stop=worst))
    for number in range(2000):
        offer = Order(f"{number}", SYMBOL, "sell", 400, "customer", worst - 100 * (number + 1))
        simulation.send(offer, firm="OTHER")
    [result] = [one for one in simulation.run() if type(one) is AuctionResult]
    assert [one.price for one in result.prices] == list(
        range(worst - 200_000, worst - 100_000, 100)
    )
    assert result.unlisted == 999_000 - 1000 * 400


def test_a_long_run_loses_no_message():
    simulation = Simulation("ME")
    for number in range(3000):
        simulation.send(Quote(SYMBOL, 9000, 1 + number, 11000, 1, "Q"))
    messages = list(simulation.run())
    assert [one.bid_qty for one in messages if type(one) is BestQuote] == list(range(1, 3001))
    assert sum(type(one) is Accepted for one in messages) == 3000


@pytest.fixture
async def recorded(venue, tmp_path):
    """Two auctions, in each of which MM1 offers everything a penny better than the stop."""
    broker, maker = await venue.client("BRKA"), await venue.client("MM1A")
    await (await venue.client("SIP")).send(Away(SYMBOL, 9500, 10300))
    for number in 1, 2:
        await broker.send(pixl(f"A{number}", f"I{number}"))
        await maker.send(Response(f"R{number}", number, "sell", 10100, 100, "market_maker"))
        venue.clock.advance(SECOND)
    await maker.flush()
    await maker.close()
    dump = CliRunner().invoke(main, ["journal", "dump", str(venue.data), "--scenario"])
    (path := tmp_path / "day.jsonl").write_text(dump.stdout)
    return path, [report async for report in maker.reports()]


async def test_a_firm_of_the_recorded_day_gets_the_reports_that_it_got(recorded):
    path, live = recorded
    again = [one for one in Simulation("mm1", path).run() if hasattr(one, "at")]
    assert [structs.replace(one, at=one.at + START) for one in again] == live != []


async def test_the_example_prints_each_strategys_win_rate_and_edge(recorded):
    result = run(sys.executable, ROOT / "examples/backtest.py", recorded[0])
    assert [line.split() for line in result.stdout.splitlines()[1:]] == [
        ["0.00", "2", "0%", "2", "0", "$0.00", "$0.00"],
        ["0.01", "2", "100%", "0", "100", "$200.00", "$2.00"],
        ["0.02", "2", "100%", "0", "200", "$200.00", "$1.00"],
    ]
