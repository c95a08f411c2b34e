"""Seeded days whose purges and announcements go in slices, against the same days done at once."""

from collections import Counter, defaultdict
from functools import cache
from random import Random

import pytest
from msgspec import json

from pixl_engine.exchange import Exchange
from pixl_engine.matching import lifecycle
from pixl_engine.messages import events
from pixl_engine.messages.commands import (
    Close,
    Halt,
    KillSwitch,
    MassCancel,
    Open,
    Protect,
    Quote,
    Quotes,
    Resume,
)
from pixl_engine.messages.controls import UserControls
from pixl_engine.messages.directives import Disconnect, EndDay, Recover, ShowTops
from pixl_engine.messages.vocabulary import VENUE
from pixl_engine.snapshot import EngineSnapshot
from pixl_gateway.streams.step import Step
from tests.engine import test_complex_properties as days
from tests.engine.at_once import events_at_once, outcome, with_limit
from tests.engine.strategy_desk import STOCK, A, B, C, StrategyDesk, written

MODES = [None, None, "decrement", "cancel_oldest", "cancel_newest"]
seeds = pytest.mark.parametrize("seed", range(12))


class TwoUserDesk(StrategyDesk):
    def __init__(self, rng, seed):
        super().__init__(seed=seed)
        self.rng, self.venue = rng, self.player.exchange._venue

    def send(self, firm, command):
        return super().send(f"{firm}/{self.rng.choice('PQ')}", command)


def purge(desk, rng, number):
    firm, roll = rng.choice(days.FIRMS), rng.random()
    if roll < 0.3:
        symbol = rng.choice([None, None, STOCK, A, written({A: 1, B: -1}), f"+1 {B} -1 {A}"])
        side, only = rng.choice([None, None, "buy", "sell"]), rng.choice([None, "orders", "quotes"])
        desk.send(firm, MassCancel(symbol, side, only))
    elif roll < 0.45:
        desk.send(firm, Disconnect())
    elif roll < 0.6:
        desk.send(firm, Protect(STOCK, rng.choice([0, 10, 30])))
    elif roll < 0.65:
        desk.send("OPS", KillSwitch(firm))
        desk.send("OPS", KillSwitch(firm, active=False))
    elif roll < 0.67:
        for command in rng.choice([(Close(), Open()), (Halt(STOCK), Resume(STOCK)), [Recover()]]):
            desk.send("OPS", command)
    else:  # often the same quotes again, which keep their time priority
        bids = {leg: 100 * (days.VALUE[leg] - rng.choice([3, 3, 3, 0, -3])) for leg in (A, B, C)}
        quotes = [Quote(leg, bid, 9, bid + 600, 9) for leg, bid in bids.items()]
        desk.send(firm, Quotes(f"Q{number}", quotes))


@cache
def commands_of(seed):
    """A day's steps, as an engine with no slices took them."""
    rng, steps, auctions, real_apply = Random(seed), [], [], Exchange.apply

    def apply(exchange, command, sender, at):
        steps.append(Step(at, sender, command, real_apply(exchange, command, sender, at)))
        return steps[-1].events

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Exchange, "apply", apply)
        desk = TwoUserDesk(rng, seed)
        desk.send("", ShowTops(active=True))
        for firm in days.FIRMS:
            users = {"P": UserControls(("orders", "quotes", "responses"))}
            band = rng.choice([None, None, 300])
            desk.control(
                firm,
                self_trade=rng.choice(MODES),
                price_band=band,
                users=users,
                open_orders=rng.choice([4, 1000]),
            )
        desk.stock(4998, 5002)
        for number in range(1200):
            days.act(desk, rng, number, auctions)
            if rng.random() < 0.2:
                purge(desk, rng, number)
        desk.send("", EndDay())
    return steps


@cache
def sliced_day(seed, restore_every=None):
    """The same day with a slice only now and then, so that many commands meet purged interest."""
    rng, exchange, steps = Random(seed), Exchange(), []
    real_trade = lifecycle.trade

    def apply(command, sender, at):
        steps.append(Step(at, sender, command, exchange.apply(command, sender, at)))
        assert (exchange._venue.changed_legs, exchange._venue.tripped) == (set(), [])

    def trade(venue, one, other, *terms):
        # A complex order trades with a leg through a copy of itself.
        order = venue.members[one.firm].open.get(one.id) if one.kind == "complex_order" else one
        assert (venue.purge_reason(order), venue.purge_reason(other)) == (None, None)
        return real_trade(venue, one, other, *terms)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lifecycle, "trade", trade)  # only the interpreted build calls this check
        for number, step in enumerate(commands_of(seed)):
            apply(with_limit(step.command, 1), step.sender, step.at)
            while exchange.has_backlog and rng.random() < 0.3:
                for directive in exchange.next_slices():
                    apply(directive, VENUE, step.at)
            if restore_every and not number % restore_every:
                exchange = Exchange(json.decode(json.encode(exchange.save()), type=EngineSnapshot))
    assert not exchange.has_backlog
    return steps


def events_of(steps):
    return [event for step in steps for event in step.events]


@seeds
def test_slices_change_no_trade_no_answer_and_no_cancel(seed):
    steps = sliced_day(seed)
    (cancels, others), at_once = outcome(events_of(steps)), outcome(events_at_once(steps))
    assert others == at_once[1]
    assert cancels.total() == at_once[0].total()
    assert cancels == at_once[0]


@seeds
def test_a_day_that_was_restored_in_the_middle_of_purges_replays_without_a_snapshot(seed):
    exchange = Exchange()
    for step in sliced_day(seed, restore_every=7):
        assert exchange.apply(step.command, step.sender, step.at) == step.events
    assert not any(member.open for member in exchange._venue.members.values())


@seeds
def test_the_feeds_are_told_that_a_series_is_open_before_it_trades(seed):
    states = defaultdict(dict)
    for event in events_of(sliced_day(seed)):
        match event:
            case events.Announced(state="open" | "closed"):
                states["hours"] |= dict.fromkeys(event.series, event.state)
            case events.Announced():
                states["halts"] |= dict.fromkeys(event.series, event.state)
            case events.Halted() | events.Resumed():
                states["halts"] |= dict.fromkeys(event.series, type(event).__name__.lower())
            case events.Trade(auction=None):
                for symbol in [leg.symbol for leg in event.legs or [event]]:
                    assert states["hours"].get(symbol) != "closed"
                    assert states["halts"].get(symbol) != "halted"
    assert states["hours"] == dict.fromkeys([A, B, C], "closed")


def test_the_days_meet_purged_interest_in_every_way():
    met = Counter()
    for step in (step for seed in range(12) for step in sliced_day(seed)):
        for event in step.events:
            if isinstance(event, events.PurgeBegun):
                met[event.reason] += 1
            elif isinstance(event, events.Cancelled) and event.reason == "mass_cancel":
                met[type(step.command).__name__] += 1
    reasons = "mass_cancel", "disconnected", "protection", "kill_switch", "market_closed"
    commands = "Slice", "Order", "Quote", "Quotes", "Pixl", "Response", "Cross", "Tick"
    assert [name for name in (*reasons, *commands) if not met[name]] == []
