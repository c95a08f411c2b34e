"""The containers for long queues and deep books give the same events as the plain ones."""

from random import Random

import pytest

from pixl_engine.auction import audit, competitors
from pixl_engine.messages import audit_events, events
from pixl_engine.state import ladder, ranks
from tests.engine import test_complex_properties as days
from tests.engine.desk import Desk
from tests.engine.naive_book import Entry, NaiveBook
from tests.engine.strategy_desk import A, B, C, StrategyDesk

THRESHOLDS = (ladder, "DEEP_TIER"), (ranks, "MANY_RANKS")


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
    for module, name in THRESHOLDS:
        monkeypatch.setattr(module, name, 2)
    quick = crowded_day(seed)

    for module, name in THRESHOLDS:
        monkeypatch.setattr(module, name, 10**9)
    monkeypatch.setattr(competitors, "_is_all_needed", lambda *_: True)
    monkeypatch.setattr(audit, "islice", lambda members, most: members)
    assert quick.events == crowded_day(seed).events
    levels = [level for one in quick.seen(audit_events.Allocated) for level in one.prices]
    assert sum(level.unlisted for level in levels) > 10


@pytest.mark.parametrize(
    ("capacity", "count", "prices"),
    [
        ("customer", 500, 1),
        ("market_maker", 3 * ladder.DEEP_TIER, 1),
        ("broker_dealer", 3 * ladder.DEEP_TIER, 1),
        ("customer", ranks.MANY_RANKS + 50, ranks.MANY_RANKS + 50),
    ],
)
def test_a_book_that_is_really_that_long_agrees_with_a_naive_one(capacity, count, prices):
    """This lowers no threshold, so it also tests the compiled build, where they are fixed."""
    rng, desk, naive = Random(count), Desk(seed=1), NaiveBook(1)

    def do(name, *terms, **more):
        assert getattr(desk, name)(*terms, **more) == getattr(naive, name)(*terms, **more)

    for number in range(count):
        firm, qty, price = f"F{number % 3}", rng.choice([1, 2, 9, 60]), 100 + number % prices
        desk.order(firm, "sell", qty, price, capacity, id=f"R{number}")
        naive.resting.append(Entry(firm, f"R{number}", "sell", price, capacity, qty))
    for number in range(60):
        old = rng.randrange(count)
        do("cancel", f"F{old % 3}", f"R{old}")
        old, price = rng.randrange(count), 100 + rng.randrange(prices)
        do("replace", f"F{old % 3}", f"R{old}", f"N{number}", price, rng.choice([1, 5]))
        do("quote", f"MM{number % 2}", 90, 5, 100, rng.randint(1, 40))
        do(
            "order",
            "BRK",
            "buy",
            rng.randint(1, 70),
            min(price, 120),
            "customer",
            id=f"T{number}",
            tif="ioc",
        )
    assert len(desk.seen(events.Trade)) > 50


def test_an_auction_lists_only_the_front_of_a_long_queue_and_counts_the_rest():
    desk, count = Desk(), 3 * ladder.DEEP_TIER
    for capacity in "customer", "broker_dealer":
        for _ in range(count):
            desk.order("F", "sell", 1, 102, capacity)
    desk.pixl(5, 102)
    desk.finish()
    [level] = desk.seen(audit_events.Allocated)[0].prices
    assert (len(level.claims), level.unlisted) == (
        5 + audit.MOST_UNFILLED,
        2 * count - 5 - audit.MOST_UNFILLED,
    )
    assert level.sizes == {"customer": count, "broker_dealer": 5}
