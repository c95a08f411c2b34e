"""Resting orders and quotes, and the away markets' prices beside them."""

from bisect import bisect_left, insort
from collections import OrderedDict
from collections.abc import Iterator
from typing import Final

from engine.instruments import Series, Underlying
from engine.interest import Interest
from engine.prices import MAX_PRICE, Bbo
from engine.priority import TIER, Level
from engine.terms import SIGN, Side

# A plain dict is the quickest queue while it is short, but finding its first entry means passing
# every one that has left. From this length a tier becomes an OrderedDict.
_LONG_QUEUE: Final = 256


# The rank of a side with no price: below that of any price, and of a market order.
NO_RANK: Final = -MAX_PRICE - 1


class Tally:
    """The size at each rank of one side. It notes in `moved` when the top may have changed."""

    __slots__ = ("_moved", "_symbol", "shown_rank", "shown_size", "sizes")

    def __init__(self, symbol: str, sizes: dict[int, int], moved: dict[str, None]) -> None:
        self._symbol, self._moved = symbol, moved
        self.sizes = sizes
        self.shown_rank, self.shown_size = max(sizes.items(), default=(NO_RANK, 0))

    def change(self, rank: int, by: int) -> None:
        if size := self.sizes.pop(rank, 0) + by:
            self.sizes[rank] = size
        if rank >= self.shown_rank:
            self._moved[self._symbol] = None


class BookSide:
    """Prices are held as ranks, `sign * price`, so that higher is better on either side.

    An order from the other side reaches this one if `sign * its price <= top`.
    """

    __slots__ = ("_ranks", "away_top", "levels", "quotes", "sign", "tally", "top")

    def __init__(self, side: Side) -> None:
        self.sign = SIGN[side]
        self.levels: dict[int, Level] = {}  # by rank
        self.quotes: dict[str, Interest] = {}  # by firm
        self.top = NO_RANK
        self.away_top = NO_RANK
        # Ascending, so the busy end, near the top, is the cheap end to change.
        self._ranks: list[int] = []
        self.tally: Tally | None = None  # only while a feed shows the top

    def add(self, interest: Interest) -> None:
        rank = self.sign * interest.price
        level = self.levels.get(rank)
        if level is None:
            level = self.levels[rank] = [{}, {}, {}]
            insort(self._ranks, rank)
            if rank > self.top:
                self.top = rank
        tier = level[TIER[interest.capacity]]
        tier[interest.arrival] = interest
        if len(tier) == _LONG_QUEUE and type(tier) is dict:
            level[TIER[interest.capacity]] = OrderedDict(tier)
        if self.tally is not None:
            self.tally.change(rank, interest.leaves)

    def remove(self, interest: Interest) -> None:
        rank = self.sign * interest.price
        level = self.levels[rank]
        tier = level[TIER[interest.capacity]]
        del tier[interest.arrival]
        if interest.kind == "quote":
            del self.quotes[interest.sender.firm]
        if not tier and not any(level):
            del self.levels[rank]
            del self._ranks[bisect_left(self._ranks, rank)]
            if rank == self.top:
                self.top = self._ranks[-1] if self.levels else NO_RANK
        if self.tally is not None:
            self.tally.change(rank, -interest.leaves)

    def shrink(self, interest: Interest, by: int) -> None:
        """Call this when the `leaves` of something that rests here falls."""
        if self.tally is not None:
            self.tally.change(self.sign * interest.price, -by)

    def add_quote(self, quote: Interest) -> None:
        self.add(quote)
        self.quotes[quote.sender.firm] = quote

    def set_away(self, price: int | None) -> None:
        self.away_top = self.sign * price if price else NO_RANK

    def away(self) -> int | None:
        return self._price(self.away_top)

    def __iter__(self) -> Iterator[Interest]:
        """Everything that rests, the best price first."""
        for level in self.best_levels():
            for tier in level:
                yield from tier.values()

    def best_levels(self) -> Iterator[Level]:
        return map(self.levels.__getitem__, reversed(self._ranks))

    def depth(self) -> Iterator[tuple[int, int]]:
        """Each rank with the size that rests there, the best first."""
        for rank in reversed(self._ranks):
            yield rank, sum(one.leaves for tier in self.levels[rank] for one in tier.values())

    def prices_within(self, limit: int) -> Iterator[int]:
        """The prices that an order from the other side reaches, the best first."""
        for rank in reversed(self._ranks):
            if rank < self.sign * limit:
                return
            yield self.sign * rank

    def resting_at(self, price: int) -> list[Interest]:
        return [resting for tier in self.levels[self.sign * price] for resting in tier.values()]

    def best(self) -> int | None:
        return self._price(self.top)

    def national_best(self, best_here: int | None) -> int | None:
        rank = NO_RANK if best_here is None else self.sign * best_here
        return self._price(max(rank, self.away_top))

    def best_apart_from(self, firm: str) -> int | None:
        """The best price, passing over one firm's quote."""
        quote = self.quotes.get(firm)
        return next((resting.price for resting in self if resting is not quote), None)

    def best_order(self) -> int | None:
        """The best price of a limit order, passing over quotes."""
        return next((resting.price for resting in self if resting.kind != "quote"), None)

    def holds(self, interest: Interest) -> bool:
        level = self.levels.get(self.sign * interest.price)
        return level is not None and interest.arrival in level[TIER[interest.capacity]]

    def has_customer_at(self, price: int) -> bool:
        level = self.levels.get(self.sign * price)
        return level is not None and bool(level[TIER["customer"]])

    def _price(self, rank: int) -> int | None:
        return None if rank == NO_RANK else self.sign * rank


class Book:
    """What a series' book and a strategy's have in common."""

    __slots__ = ("asks", "bids", "facing", "sides", "symbol", "underlying")

    def __init__(self, symbol: str, underlying: Underlying) -> None:
        self.symbol = symbol
        self.underlying = underlying
        self.bids = BookSide("buy")
        self.asks = BookSide("sell")
        self.sides: dict[Side, BookSide] = {"buy": self.bids, "sell": self.asks}
        self.facing: dict[Side, BookSide] = {"buy": self.asks, "sell": self.bids}

    def bbo(self) -> Bbo:
        """The best prices that rest here. For a series, this is the PBBO."""
        return Bbo(self.bids.best(), self.asks.best())


class SeriesBook(Book):
    __slots__ = ("series",)

    def __init__(self, series: Series) -> None:
        super().__init__(series.symbol, series.underlying)
        self.series = series

    def keep_tallies(self, moved: dict[str, None] | None) -> None:
        """Begin, or with None leave off."""
        for side in self.bids, self.asks:
            side.tally = None if moved is None else Tally(self.symbol, dict(side.depth()), moved)

    def market(self) -> Bbo:
        return self._national(self.bbo())

    def market_apart_from(self, firm: str) -> Bbo:
        """As it will be once this firm's quote has gone."""
        return self._national(Bbo(self.bids.best_apart_from(firm), self.asks.best_apart_from(firm)))

    def _national(self, pbbo: Bbo) -> Bbo:
        """The NBBO. While that is crossed, the PBBO stands in for it."""
        nbbo = Bbo(self.bids.national_best(pbbo.bid), self.asks.national_best(pbbo.ask))
        return pbbo if nbbo.is_crossed() else nbbo
