"""Every printed leg is held to its market, whatever shape the legs' markets have.

Each trial sets up still markets, and then tries net prices from fair to absurd in an auction, a
cross and the complex book. The bounds are worked out here from the quotes alone. Prices are in
cents.
"""

from collections import Counter
from functools import cache
from random import Random

import pytest

from pixl_engine.messages import events
from pixl_engine.messages.vocabulary import OPPOSITE, SIGN
from tests.engine.markets import Market, shapes
from tests.engine.strategy_desk import STOCK, A, B, C, StrategyDesk

VALUE = {A: 55, B: 20, C: 2}
STRATEGIES = [
    {A: 1, C: -1},
    {A: 1, B: -2},
    {B: 1, C: 1},
    {A: 1, B: -2, C: 1},
    {B: 2, C: -3},
    {STOCK: 100, C: -1},
    {STOCK: 100, B: 1, C: -1},
]
STOCK_MARKETS = [Market(5000, 5005), Market(5000, 5001), Market(5000, 5000)]
seeds = pytest.mark.parametrize("seed", range(10))


class Trial:
    def __init__(self, rng):
        self.rng, self.desk = rng, StrategyDesk(rng.choice(["buy", "backwards"]))
        self.shapes = {leg: rng.choice(list(shapes(1))) for leg in VALUE}
        self.markets = {leg: shapes(VALUE[leg])[name] for leg, name in self.shapes.items()}
        for leg, market in self.markets.items():
            self.desk.leg_market("MMA", leg, market)
        self.markets[STOCK] = stock = rng.choice(STOCK_MARKETS)
        self.desk.stock(stock.bid, stock.ask)
        self.desk.use(rng.choice(STRATEGIES))
        self.bid, self.ask = self.edge("buy"), self.edge("sell")

    def ratios(self):
        return {leg: n // 100 if leg == STOCK else n for leg, n in self.desk.legs.items()}

    def edge(self, side):
        """One side of the cPBBO, with a missing bid as a penny (C2)."""
        prices = [
            (n, self.markets[leg].bid or 1 if SIGN[side] * n > 0 else self.markets[leg].ask)
            for leg, n in self.ratios().items()
        ]
        return None if any(price is None for _, price in prices) else sum(n * p for n, p in prices)

    def price(self):
        fair = sum(n * VALUE.get(leg, 5002) for leg, n in self.ratios().items())
        near = self.rng.choice([fair if edge is None else edge for edge in (self.bid, self.ask)])
        return self.rng.choice([fair, near]) + self.rng.choice([-500, -2, -1, 0, 0, 1, 2, 500])

    def is_strictly_inside(self, price):
        return (self.bid is None or self.bid < price) and (self.ask is None or price < self.ask)

    def auction(self):
        desk, stop = self.desk, self.price()
        started = desk.pixl(10, stop, qct=True) == [("pan", stop)]
        assert started == self.is_strictly_inside(stop)
        for firm in "MM1", "MM2":
            desk.respond(firm, 3, self.price(), qct=True)
        desk.order("BD1", "sell", 2, self.price(), qct=True)
        desk.finish()

    def cross(self):
        price = self.price()
        traded = self.desk.cross(10, price, qct=True) == [("trade", price, 10, "BRK", "BRK")]
        assert traded == self.is_strictly_inside(price)

    def book(self):
        """An order rests at any price. One that meets it at a fair price must then trade (C9)."""
        desk, side, price = self.desk, self.rng.choice(list(SIGN)), self.price()
        if desk.order("BD1", side, 2, price, qct=True):
            return  # it traded with the legs, and so has moved their markets
        [rests_at] = [shown.price // 100 for shown in desk.seen(events.Displayed)]
        far = self.ask if side == "buy" else self.bid
        due = rests_at if far is None or SIGN[side] * (rests_at - far) <= 0 else far
        is_fair = self.is_strictly_inside(due) or due in (self.bid, self.ask)
        desk.order("BD2", OPPOSITE[side], 2, due, qct=True)
        trades = desk.seen(events.Trade)
        if not any(trade.trade_range for trade in trades):
            assert [trade.price // 100 for trade in trades] == ([due] if is_fair else [])
        self.was_through = due != rests_at


@cache
def trials(seed):
    rng, done = Random(seed), []
    for _ in range(150):
        done.append(trial := Trial(rng))
        rng.choice([trial.auction, trial.cross, trial.book])()
    return done


def printed_legs(trial):
    trades = trial.desk.seen(events.Trade)
    is_moved = any(trade.trade_range for trade in trades)
    for trade in trades:
        if trade.legs is None:
            yield trade.symbol, trade.price
        elif not is_moved:
            yield from ((leg.symbol, leg.price) for leg in trade.legs)


@seeds
def test_every_printed_leg_is_within_its_market(seed):
    for trial in trials(seed):
        for symbol, price in printed_legs(trial):
            market = trial.markets[symbol]
            assert 100 * (market.bid or 1) <= price <= 100 * (market.ask or price)


@seeds
def test_no_improvement_is_claimed_from_a_missing_bid(seed):
    for trial in trials(seed):
        sold = [trial.markets[leg] for leg, n in trial.ratios().items() if n < 0]
        has_offer = trial.ask is not None and all(market.bid for market in sold)
        for start in trial.desk.seen(events.AuctionStarted):
            assert start.benchmark == (100 * trial.ask if has_offer else start.stop)


def test_the_trials_print_legs_in_every_shape_of_market():
    every = [trial for seed in range(10) for trial in trials(seed)]
    printed = Counter(t.shapes.get(symbol) for t in every for symbol, _ in printed_legs(t))
    assert min(printed[shape] for shape in shapes(1)) > 50
    assert sum(getattr(trial, "was_through", False) for trial in every) > 30
