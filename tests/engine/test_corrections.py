"""A day that was journaled before a correction lacks its switch, and goes as it did then."""

import pytest
from msgspec import json

from pixl_engine.messages import events
from pixl_engine.messages.commands import Away, Halt
from pixl_engine.messages.directives import AssignMakers, SetRules
from pixl_engine.messages.rules import PRESETS, Rules
from pixl_engine.messages.vocabulary import SECOND
from tests.engine.desk import rejected
from tests.engine.strategy_desk import A, B, StrategyDesk

RELEASED = json.decode(
    '{"small_orders_beat_pbbo":false,"cutoff_ms":2000,"complex_pixl":true}', type=Rules
)


@pytest.fixture
def desk():
    desk = StrategyDesk()
    desk.send("", SetRules(RELEASED))
    desk.leg_quote("MMA", A, 50, 10, 60, 10)
    desk.leg_quote("MMB", B, 0, 0, 5, 10)
    return desk


@pytest.mark.parametrize("preset", PRESETS)
def test_every_correction_is_on_in_every_preset(preset):
    corrections = Rules.__struct_fields__[Rules.__struct_fields__.index("penny_for_missing_bid") :]
    assert all(getattr(PRESETS[preset], name) for name in corrections)
    assert not any(getattr(RELEASED, name) for name in corrections)


def test_c2_a_missing_bid_set_no_bound(desk):
    assert desk.pixl(10, 500) == [("pan", 500)]
    desk.finish()
    assert [trade.condition for trade in desk.seen(events.Trade)] == ["I"]


def test_c9_a_bid_through_the_cpbbo_turned_sellers_away_until_the_upgrade(desk):
    desk.order("CU1", "buy", 1, 60)
    assert desk.order("CU2", "sell", 1, 50, id="S") == [("cancelled", "S", 1, "trade_through")]
    desk.send("", SetRules(PRESETS["2013"]))
    assert desk.order("CU2", "sell", 1, 50) == [("trade", 59, 1, "CU1", "CU2")]


def test_x2_two_customers_had_an_auction_and_could_not_cross_a_strategy(desk):
    assert desk.cross(10, 55) == rejected("unknown_symbol")
    assert desk.pixl(10, 55, contra_capacity="customer") == [("pan", 55)]


def test_a_ticker_had_one_spelling(desk):
    desk.send("", AssignMakers("BRK.B", []))
    assert desk.send("OPS", Halt("BRK B")) == rejected("unknown_symbol")


def test_away_prices_from_before_the_upgrade_last_while_any_source_is_heard(desk):
    desk.send("SIP", Away(A, 5000, 6000))
    exchange = desk.player.exchange
    assert exchange.away_heard_at is None
    desk.wait(ms=60_000)
    desk.send("", SetRules(PRESETS["2013"]))
    assert (exchange.away_heard_at, exchange.away_symbols) == (60 * SECOND, 1)
    desk.wait(ms=5000)
    desk.send("SIP", Away(B, None, 500))
    assert (exchange.away_heard_at, exchange.away_symbols) == (65 * SECOND, 2)
