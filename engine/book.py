"""One series' resting orders and quotes, and the away markets' prices beside them."""

from collections import OrderedDict
from collections.abc import Iterator

from sortedcontainers import SortedList

from engine.instruments import Series
from engine.interest import Interest
from engine.prices import Bbo
from engine.priority import TIER
from engine.terms import SIGN, Side

# The three tiers at one price, each in time order and keyed by arrival.
Level = tuple[dict[int, Interest], dict[int, Interest], dict[int, Interest]]


class BookSide:
    __slots__ = ("_ranks", "away", "best", "levels", "quotes", "sign")

    def __init__(self, side: Side) -> None:
        self.sign = SIGN[side]
        self.levels: dict[int, Level] = {}
        self.quotes: dict[str, Interest] = {}  # by firm
        self.best: int | None = None
        self.away: int | None = None
        self._ranks: SortedList[int] = SortedList()  # sign times price, so the best is last

    def add(self, interest: Interest) -> None:
        price = interest.price
        level = self.levels.get(price)
        if level is None:
            # Customers leave from the front, which a plain dict does in quadratic time.
            level = self.levels[price] = (OrderedDict(), {}, {})
            self._ranks.add(self.sign * price)
            if self.best is None or self.sign * price > self.sign * self.best:
                self.best = price
        level[TIER[interest.capacity]][interest.arrival] = interest
        if interest.kind == "quote":
            self.quotes[interest.sender.firm] = interest

    def remove(self, interest: Interest) -> None:
        price = interest.price
        level = self.levels[price]
        del level[TIER[interest.capacity]][interest.arrival]
        if interest.kind == "quote":
            del self.quotes[interest.sender.firm]
        if not (level[0] or level[1] or level[2]):
            del self.levels[price]
            self._ranks.remove(self.sign * price)
            if price == self.best:
                self.best = self.sign * self._ranks[-1] if self.levels else None

    def __iter__(self) -> Iterator[Interest]:
        """Everything that rests, the best price first."""
        for rank in reversed(self._ranks):
            for tier in self.levels[self.sign * rank]:
                yield from tier.values()

    def is_locked_by(self, price: int) -> bool:
        """Whether `price`, from the other side, reaches our best."""
        return self.best is not None and self.sign * self.best >= self.sign * price

    def away_is_locked_by(self, price: int) -> bool:
        return self.away is not None and self.sign * self.away >= self.sign * price

    def best_order(self) -> int | None:
        """The best price of a limit order, passing over quotes."""
        return next((resting.price for resting in self if resting.kind == "order"), None)

    def national_best(self) -> int | None:
        prices = [price for price in (self.best, self.away) if price is not None]
        return max(prices, key=lambda price: self.sign * price, default=None)

    def has_customer_at(self, price: int) -> bool:
        return price in self.levels and bool(self.levels[price][TIER["customer"]])


class Book:
    __slots__ = ("asks", "bids", "facing", "series", "sides")

    def __init__(self, series: Series) -> None:
        self.series = series
        self.bids = BookSide("buy")
        self.asks = BookSide("sell")
        self.sides: dict[Side, BookSide] = {"buy": self.bids, "sell": self.asks}
        self.facing: dict[Side, BookSide] = {"buy": self.asks, "sell": self.bids}

    def pbbo(self) -> Bbo:
        return Bbo(self.bids.best, self.asks.best)

    def nbbo(self) -> Bbo:
        """The national best prices. While they are crossed, the PBBO stands in for them."""
        nbbo = Bbo(self.bids.national_best(), self.asks.national_best())
        return self.pbbo() if nbbo.is_crossed() else nbbo
