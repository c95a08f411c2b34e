"""Seeded days with every risk control on, played with and without restores from a snapshot."""

from collections import Counter
from dataclasses import fields
from functools import cache
from random import Random

import pytest
from msgspec import json

from pixl_engine.exchange import Exchange
from pixl_engine.messages import events
from pixl_engine.messages.commands import Bust, KillSwitch, MassCancel, Protect
from pixl_engine.messages.directives import Disconnect
from pixl_engine.snapshot import EngineSnapshot
from pixl_engine.state.venue import Venue
from tests.engine.large import Large
from tests.engine.strategy_desk import A
from tests.engine.test_complex_properties import FIRMS, WatchedDesk, act

MODES = ["decrement", "cancel_oldest", "cancel_newest"]
seeds = pytest.mark.parametrize("seed", range(8))


def control(desk, rng):
    firm, last_trade = rng.choice(FIRMS), desk.venue.last_trade
    limits = {rng.choice(["percent", "delta", "vega"]): rng.choice([None, 20, 90])}
    protect = Protect("XYZ", rng.choice([0, 10, 30]), **limits, responses=rng.random() < 0.5)
    purges = [MassCancel(A), Disconnect(), KillSwitch(firm, rng.random() < 0.1), Bust(last_trade)]
    purges.append(MassCancel(only="quotes", block=rng.random() < 0.2))
    desk.send(firm, rng.choice([protect, protect, *purges]))


@cache
def risky_day(seed, restore_every=None):
    rng, desk, auctions = Random(seed), WatchedDesk("buy", seed), []
    for firm, mode in zip(FIRMS, rng.sample(MODES, 3), strict=True):
        desk.control(firm, self_trade=mode, price_band=rng.choice([None, 300]), strategies=5)
    desk.stock(4998, 5002)
    for number in range(1000):
        act(desk, rng, number, auctions)
        if rng.random() < 0.1:
            control(desk, rng)
        assert (desk.venue.changed_legs, desk.venue.tripped) == (set(), [])
        if restore_every and not number % restore_every:
            saved = json.decode(json.encode(desk.player.exchange.save()), type=EngineSnapshot)
            desk.player.exchange = Exchange(saved)
            desk.venue = desk.player.exchange._venue
    return desk


@seeds
def test_a_restored_engine_carries_on_with_the_same_events(seed):
    restored, unbroken = risky_day(seed, restore_every=11), risky_day(seed)
    assert restored.events == unbroken.events
    assert restored.player.exchange.has_state(unbroken.player.exchange.save())
    assert not restored.player.exchange.has_state(risky_day((seed + 1) % 8).player.exchange.save())


def test_new_state_must_be_saved_or_be_named_here():
    rebuilt = {
        "directory",
        "draw",
        "reports_in_full",
        "traders",
        "_last_firm",
        "_last_member",
        "open_books",
        "complex_books_by_leg",
        "ratio_legs",
        "triggers",
        "stale_away",
        "auction_in",
        "auctions_by_leg",
        "next_deadline",
    }
    within_a_step = {"events", "changed_legs", "tripped", "changed_tops"}
    state = {field.name for field in fields(Venue)}
    assert state - set(EngineSnapshot.__struct_fields__) == rebuilt | within_a_step


@seeds
def test_no_firm_trades_with_itself_and_no_book_is_left_crossed(seed):
    day = risky_day(seed)
    assert day.faults == []
    assert {t.buy_firm for t in day.seen(events.Trade) if t.buy_firm == t.sell_firm} <= {"BRK"}


def test_the_days_use_every_control():
    days = [risky_day(seed) for seed in range(8)]
    cancels = Counter(event.reason for day in days for event in day.seen(events.Cancelled))
    rejects = Counter(event.reason for day in days for event in day.seen(events.Rejected))
    for reason in "self_trade", "protection", "mass_cancel", "disconnected", "kill_switch":
        assert cancels[reason] > 10
    assert min(rejects["price_band"], rejects["protection"], rejects["kill_switch"]) > 10


def test_states_can_be_compared_while_an_order_competes_at_the_cpbbos_edge():
    market = Large(2)
    for symbol in market.symbols:
        market.quote("MM1", symbol, qty=1)
    market.pixl(spread := "+1 {} -2 {}".format(*market.symbols), 1, -100)
    market.order("MM2", spread, "sell", 5, -150)
    saved = json.decode(json.encode(market.exchange.save()), type=EngineSnapshot)
    assert saved.auctions[0].arrival_edges
    assert market.exchange.has_state(saved)
