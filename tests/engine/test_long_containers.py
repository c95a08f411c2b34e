"""The containers for long queues and deep books give the same events as the plain ones."""

from random import Random

import pytest

from pixl_engine.auction import audit, competitors
from pixl_engine.messages import audit_events
from pixl_engine.state import book_side
from tests.engine import test_complex_properties as days
from tests.engine.strategy_desk import A, B, C, StrategyDesk


def crowded_day(seed):
    """A random day on which many small orders join the queues near the market."""
    rng, desk, auctions = Random(seed), StrategyDesk(seed=seed), []
    desk.venue = desk.player.exchange._venue
    for firm in rng.sample([*days.FIRMS, "BRK"], 2):
        desk.control(firm, self_trade=rng.choice([None, "decrement", "cancel_oldest"]))
    desk.stock(4998, 5002)
    for number in range(600):
        days.act(desk, rng, number, auctions)
        firm, side = rng.choice([*days.FIRMS * 3, "BRK"]), rng.choice(["buy", "sell"])
        capacity, leg, away = rng.choice(days.CAPACITIES), rng.choice([A, B, C]), rng.randint(1, 2)
        price = days.VALUE[leg] + (away if side == "sell" else -away)
        for _ in range(rng.choice([0, 0, 9])):
            desk.leg_order(firm, leg, side, rng.choice([1, 1, 2, 30]), price, capacity)
        if rng.random() < 0.2:
            ids = {"id": f"A{number}", "contra_id": f"B{number}"}
            desk.use({leg: 1})
            desk.pixl(rng.randint(1, 9), price, symbol=leg, **ids)
            auctions += [days.STRATEGIES[0]] * (desk.venue.last_auction - len(auctions))
    return desk


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.interpreted
def test_a_crowded_day_goes_the_same_with_and_without_the_short_cuts(monkeypatch, seed):
    monkeypatch.setattr(audit, "MOST_UNFILLED", 2)
    monkeypatch.setattr(competitors, "MOST_UNFILLED", 2)
    for name in "DEEP_TIER", "LONG_QUEUE", "MANY_RANKS":
        monkeypatch.setattr(book_side, name, 2)
    quick = crowded_day(seed)

    for name in "DEEP_TIER", "LONG_QUEUE", "MANY_RANKS":
        monkeypatch.setattr(book_side, name, 10**9)
    monkeypatch.setattr(competitors, "_is_all_needed", lambda *_: True)
    monkeypatch.setattr(audit, "islice", lambda members, most: members)
    assert quick.events == crowded_day(seed).events
    levels = [level for one in quick.seen(audit_events.Allocated) for level in one.prices]
    assert sum(level.unlisted for level in levels) > 10
