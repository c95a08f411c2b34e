"""What must hold for any day's trading. Each day is made from a seed, which names the test."""

from collections import Counter
from functools import cache
from random import Random

import pytest

from pixl_engine.messages import events
from pixl_engine.messages.commands import Close, Halt, MassCancel, Resume
from pixl_engine.messages.vocabulary import SIGN
from tests.engine.desk import SYMBOL, Desk
from tests.engine.markets import draw_market
from tests.engine.naive_book import NaiveBook

CAPACITIES = ["customer", "customer", "market_maker", "broker_dealer", "professional"]
FIRMS = ["F1", "F2", "F3", "F4"]
seeds = pytest.mark.parametrize("seed", range(40))


def book_action(rng, number):
    """A method of both `Desk` and `NaiveBook`, with its arguments."""
    firm, side = rng.choice(FIRMS), rng.choice(["buy", "sell"])
    price, qty = 100 - SIGN[side] * rng.randint(-2, 5), rng.randint(1, 60)
    earlier = f"O{number - rng.randint(1, 8)}"
    roll = rng.random()
    if roll < 0.5:
        terms = (firm, side, qty, rng.choice([price] * 9 + [None]), rng.choice(CAPACITIES))
        return "order", terms, {"id": f"O{number}", "tif": rng.choice(["day"] * 9 + ["ioc"])}
    if roll < 0.6:
        return "cancel", (firm, earlier), {}
    if roll < 0.8:
        return "replace", (firm, earlier, f"O{number}", price, qty), {}
    bid = rng.randint(94, 101)
    ask = bid + rng.randint(0, 8)
    if roll < 0.96:
        return "quote", (firm, bid, rng.choice([0, 10, qty]), ask, rng.choice([0, 10, qty])), {}
    return "away", (rng.choice([bid, None]), rng.choice([ask, None])), {}


@seeds
def test_the_book_agrees_with_a_naive_one(seed):
    rng, desk, naive = Random(seed), Desk(seed=seed), NaiveBook(seed)
    for number in range(600):
        name, terms, more = book_action(rng, number)
        assert getattr(desk, name)(*terms, **more) == getattr(naive, name)(*terms, **more)
    assert len(desk.seen(events.Trade)) > 50


class RecordingDesk(Desk):
    """Keeps the commands that were taken, each with its events, in the order that they came."""

    def __init__(self, *arguments, **setup):
        super().__init__(*arguments, **setup)
        self.steps = []
        self.briefs = []

    def _brief(self, steps):
        steps = list(steps)
        self.steps += [s for s in steps if not any(type(e) is events.Rejected for e in s.events)]
        self.briefs.append(briefs := super()._brief(steps))
        return briefs


@cache
def random_day(seed, mirrored):
    rng = Random(seed)
    desk = RecordingDesk(mirrored, seed=seed, rules=rng.choice(["2010", "2013"]))
    for number in range(1000):
        roll, price = rng.random(), rng.randint(97, 103)
        auction = len(desk.seen(events.AuctionStarted))
        if roll < 0.03:
            for firm in FIRMS:
                desk.send(firm, MassCancel(SYMBOL))
            market = draw_market(rng, price)
            desk.away(market.away_bid, market.away_ask)
            desk.quote("F1", *market.quote())
        elif roll < 0.25:
            name, terms, more = book_action(rng, number)
            getattr(desk, name)(*terms, **more)
        elif roll < 0.45:
            mode = rng.choice([{}, {"nwt": price - 1}, {"auto_match": True}, {"surrender": True}])
            ids = {"id": f"A{auction + 1}", "contra_id": f"I{auction + 1}"}
            desk.pixl(rng.randint(1, 150), price, capacity=rng.choice(CAPACITIES), **mode, **ids)
        elif roll < 0.9:
            terms = (rng.choice(FIRMS), rng.randint(1, 50), price, rng.choice(CAPACITIES))
            desk.respond(*terms, id=f"O{number}", auction=auction)
        elif roll < 0.93:
            desk.improve(**{rng.choice(["stop", "nwt"]): price}, id=f"I{auction}")
        elif roll < 0.935:
            desk.send("OPS", Halt(SYMBOL))
            desk.send("OPS", Resume(SYMBOL))
        else:
            desk.wait(ms=rng.choice([400, 1000]))
    desk.send("OPS", Close())
    return desk


@pytest.fixture(params=[False, True], ids=["buy", "sell"])
def day(request, seed):
    return random_day(seed, request.param)


def fills_of(day, auction):
    return [trade for trade in day.seen(events.Trade) if trade.auction == auction]


@seeds
def test_the_pixl_order_fills_in_full_at_its_stop_or_better(day):
    starts, ends = day.seen(events.AuctionStarted), day.seen(events.AuctionEnded)
    assert len(starts) == len(ends) > 10
    for start, end in zip(starts, ends, strict=True):
        fills, sign = fills_of(day, start.auction), SIGN[start.side]
        assert sum(fill.qty for fill in fills) == start.qty
        prices = [sign * fill.price for fill in fills]
        assert prices == sorted(prices)
        assert prices[-1] <= sign * end.stop <= sign * start.stop


class Model:
    """What each order is owed, worked out from the commands and events alone."""

    def __init__(self):
        self.open = {}  # by firm and id, or for a quote by firm and side: limit, leaves, capacity

    def command(self, firm, c):
        kind = type(c).__name__
        if kind in ("Order", "Response"):
            self.open[firm, c.id] = [c.price, c.qty, c.capacity, c.side]
        elif kind == "Pixl":
            other = "sell" if c.side == "buy" else "buy"
            self.open[firm, c.id] = [c.stop, c.qty, "paired", c.side]
            self.open[firm, c.contra_id] = [None, c.qty, "paired", other]
        elif kind == "Quote":
            self.open[firm, "buy"] = [c.bid, c.bid_qty, "market_maker", "buy"]
            self.open[firm, "sell"] = [c.ask, c.ask_qty, "market_maker", "sell"]

    def event(self, e):
        if isinstance(e, events.Replaced) and e.id != e.new_id:
            self.open[e.firm, e.new_id] = [e.price, e.leaves, *self.open.pop((e.firm, e.id))[2:]]
        elif isinstance(e, events.Cancelled):
            assert self.open.pop((e.firm, e.id or e.side))[1] == e.qty > 0
        elif isinstance(e, events.Trade):
            for side, order in self.parties(e).items():
                order[1] -= e.qty
                assert order[1] == getattr(e, f"{side}_leaves") >= 0 < e.qty

    def parties(self, trade):
        return {
            "buy": self.open[trade.buy_firm, trade.buy_id or "buy"],
            "sell": self.open[trade.sell_firm, trade.sell_id or "sell"],
        }

    def follow(self, day):
        """Give each event just before it is applied."""
        for step in day.steps:
            self.command(step.sender.firm, step.command)
            for event in step.events:
                yield event
                self.event(event)


@seeds
def test_contracts_are_conserved(day):
    """By the close every contract entered has traded or been cancelled, exactly once."""
    model = Model()
    assert sum(isinstance(event, events.Trade) for event in model.follow(day)) > 50
    assert [key for key, order in model.open.items() if order[1]] == []


@seeds
def test_nobody_trades_through_their_limit(day):
    model, initiators_limit = Model(), None
    for event in model.follow(day):
        if isinstance(event, events.AuctionStarted | events.AuctionImproved):
            initiators_limit = event.nwt
        if isinstance(event, events.Trade):
            for side, (limit, _, capacity, _) in model.parties(event).items():
                if capacity == "paired" and side == day.side("sell"):
                    limit = initiators_limit
                assert limit is None or SIGN[side] * event.price <= SIGN[side] * limit


@seeds
def test_customers_come_first(day):
    """When anyone else sells in an auction, no customer is left at that price or a better one."""
    model, selling = Model(), day.side("sell")
    for event in model.follow(day):
        if isinstance(event, events.Trade) and event.basis not in (None, "customer", "guarantee"):
            assert not [
                key
                for key, (limit, leaves, capacity, side) in model.open.items()
                if leaves
                and (capacity, side) == ("customer", selling)
                and SIGN[side] * limit >= SIGN[side] * event.price
            ]


@seeds
def test_a_sell_mirrors_a_buy(seed):
    """Step by step. Within one, bids go before offers on either desk."""
    sell, buy = (map(Counter, random_day(seed, mirrored).briefs) for mirrored in (True, False))
    assert list(sell) == list(buy)


def test_the_random_days_reach_every_step_and_ending():
    days = [random_day(seed, False) for seed in range(40)]
    bases = Counter(trade.basis for day in days for trade in day.seen(events.Trade))
    endings = Counter(end.reason for day in days for end in day.seen(events.AuctionEnded))
    assert len(bases) == 8
    assert set(endings) == {"timer", "crossed", "halt", "close"}
    assert min(bases.values()) > 20
