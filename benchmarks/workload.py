"""What is sent: seeded orders with the fills that any correct book gives, quotes and auctions."""

import random
from dataclasses import dataclass

from pixl_engine.messages.commands import Cancel, Order, Pixl, Quote, Response
from pixl_engine.messages.prices import DOLLAR, PENNY

Op = tuple[int, bool, int, int]  # order id, is_buy, price in cents, quantity; quantity 0 cancels
Fill = tuple[int, int, int]  # maker order id, price in cents, quantity

MID = 10_000
SYMBOL = "XYZ271217C00050000"
AUCTION_SIZE = 100


@dataclass(frozen=True)
class Workload:
    """Untimed prefill, timed operations, and the fills that they must produce."""

    prefill: list[Op]
    ops: list[Op]
    closing: list[Op]  # cancels of all that is left
    fills: list[Fill]
    takers: int
    mean_depth: float
    mean_levels: float


class _Generator:
    """A naive reference book, so that cancels name live orders and takers fill."""

    def __init__(self) -> None:
        self.rng = random.Random(1)
        self.sides: dict[bool, dict[int, dict[int, int]]] = {True: {}, False: {}}
        self.count = {True: 0, False: 0}
        self.live: list[tuple[int, bool, int]] = []
        self.slot: dict[int, int] = {}
        self.fills: list[Fill] = []
        self.last_id = 0

    def _remove(self, oid: int) -> Op:
        index = self.slot.pop(oid)
        _, buy, price = self.live[index]
        moved = self.live.pop()
        if moved[0] != oid:
            self.live[index] = moved
            self.slot[moved[0]] = index
        del self.sides[buy][price][oid]
        if not self.sides[buy][price]:
            del self.sides[buy][price]
        self.count[buy] -= 1
        return oid, buy, price, 0

    def passive(self) -> Op:
        buy = self.rng.random() < 0.5
        away = 1 + min(int(self.rng.expovariate(1 / 10)), MID - 2)
        price = MID - away if buy else MID + away
        qty = self.rng.randint(1, 100)
        self.last_id += 1
        self.sides[buy].setdefault(price, {})[self.last_id] = qty
        self.slot[self.last_id] = len(self.live)
        self.live.append((self.last_id, buy, price))
        self.count[buy] += 1
        return self.last_id, buy, price, qty

    def cancel(self) -> Op:
        return self._remove(self.rng.choice(self.live)[0])

    def marketable(self, too_deep: bool) -> Op:
        """A limit order that fills completely; its size steers the book's depth."""
        buy = self.rng.random() * len(self.live) < self.count[False]
        levels = self.sides[not buy]
        wanted = left = self.rng.randint(1, 300 if too_deep else 100)
        price = 0
        while left and levels:
            price = min(levels) if buy else max(levels)
            maker, open_qty = next(iter(levels[price].items()))
            qty = min(left, open_qty)
            left -= qty
            self.fills.append((maker, price, qty))
            if qty == open_qty:
                self._remove(maker)
            else:
                levels[price][maker] -= qty
        self.last_id += 1
        return self.last_id, buy, price, wanted - left


def make_workload(n: int, depth: int = 1_000) -> Workload:
    """55% passive adds, 35% cancels, 10% marketable, around `depth` resting orders.

    Passive prices lie an exponential distance (a mean of 10 ticks) from a fixed mid.
    Order ids count up from 1.
    """
    gen = _Generator()
    prefill = [gen.passive() for _ in range(depth)]
    ops: list[Op] = []
    takers = depth_sum = level_sum = 0
    for _ in range(n):
        roll = gen.rng.random()
        if roll < 0.55 or not gen.live:
            ops.append(gen.passive())
        elif roll < 0.90:
            ops.append(gen.cancel())
        else:
            ops.append(gen.marketable(len(gen.live) > depth))
            takers += 1
        depth_sum += len(gen.live)
        level_sum += len(gen.sides[True]) + len(gen.sides[False])
    closing = [gen.cancel() for _ in range(len(gen.live))]
    return Workload(prefill, ops, closing, gen.fills, takers, depth_sum / n, level_sum / n)


def command_for(op: Op, id_prefix: str = "") -> Order | Cancel:
    oid, buy, price, qty = op
    id_ = f"{id_prefix}{oid}"
    order = Order(id_, SYMBOL, "buy" if buy else "sell", qty, "customer", price * PENNY)
    return order if qty else Cancel(id_)


def more_series(count: int, ticker: str = "XYZ") -> list[str]:
    """None is on the list that `pixl init` writes."""
    places = (divmod(number, 99_999) for number in range(count))  # an expiry has no more strikes
    return [f"{ticker}9912{18 + day}C{strike + 1:05}000" for day, strike in places]


def quote_in(symbol: str, rng: random.Random) -> Quote:
    """Each side is at one of 8 prices, all wide of $2.00 and of `auction_in`'s."""
    bid, ask = (2 * DOLLAR + sign * rng.randint(2, 9) * PENNY for sign in (-1, 1))
    return Quote(symbol, bid, rng.randint(10, 50), ask, rng.randint(10, 50))


def auction_in(symbol: str, number: int, stop: int = 2 * DOLLAR) -> tuple[Pixl, list[Response]]:
    """The day's auction with that number, and three responses at two prices, which all trade."""
    ids = f"A{number}", f"I{number}"
    pixl = Pixl(*ids, symbol, "buy", AUCTION_SIZE, "customer", "broker_dealer", stop=stop)
    prices = stop - PENNY, stop, stop
    return pixl, [Response(f"R{number}", number, "sell", p, 30, "market_maker") for p in prices]
