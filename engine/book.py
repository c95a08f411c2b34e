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
_LONG_QUEUE: Final = 2048

# The rank of a side with no price: below that of any price, and of a market order.
NO_RANK: Final = -MAX_PRICE - 1
_NOT_SHOWN: Final = -NO_RANK  # above any rank


class BookSide:
    """Prices are held as ranks, `sign * price`, so that higher is better on either side.

    An order from the other side reaches this one if `sign * its price <= top`.
    """

    __slots__ = (
        "_moved",
        "_ranks",
        "away_top",
        "levels",
        "quotes",
        "shown_rank",
        "shown_size",
        "side",
        "sign",
        "top",
    )

    def __init__(self, side: Side) -> None:
        self.side, self.sign = side, SIGN[side]
        self.levels: dict[int, Level] = {}  # by rank
        self.quotes: dict[str, Interest] = {}  # by firm
        self.top = NO_RANK
        self.away_top = NO_RANK
        # Ascending, so the busy end, near the top, is the cheap end to change.
        self._ranks: list[int] = []
        self.shown_rank, self.shown_size = _NOT_SHOWN, 0  # the top, as the feed last gave it

    def show_in(self, moved: dict[str, None] | None) -> None:
        """Note the symbol in `moved` whenever the top may have changed; with None, leave off."""
        if moved is None:
            self.shown_rank = _NOT_SHOWN
        else:
            self._moved = moved
            self.shown_rank, self.shown_size = next(self.depth(), (NO_RANK, 0))

    def add(self, interest: Interest) -> None:
        rank = self.sign * interest.price
        if (level := self.levels.get(rank)) is None:
            level = self.levels[rank] = Level([{}, {}, {}], 0)
            insort(self._ranks, rank)
            if rank > self.top:
                self.top = rank
        level.size += interest.leaves
        tier = level.tiers[TIER[interest.capacity]]
        tier[interest.arrival] = interest
        if len(tier) == _LONG_QUEUE and type(tier) is dict:
            level.tiers[TIER[interest.capacity]] = OrderedDict(tier)
        if rank >= self.shown_rank:
            self._moved[interest.symbol] = None

    def remove(self, interest: Interest, size: int) -> None:
        """`size` is what the book last knew it to have left."""
        rank = self.sign * interest.price
        level = self.levels[rank]
        del level.tiers[TIER[interest.capacity]][interest.arrival]
        if level.size > size:
            level.size -= size
        else:
            del self.levels[rank], self._ranks[bisect_left(self._ranks, rank)]
            if rank == self.top:
                self.top = self._ranks[-1] if self.levels else NO_RANK
        if interest.kind == "quote":
            del self.quotes[interest.sender.firm]
        if rank >= self.shown_rank:
            self._moved[interest.symbol] = None

    def shrink(self, interest: Interest, by: int) -> None:
        """Call this when the `leaves` of something that rests here falls, and not to nothing."""
        rank = self.sign * interest.price
        self.levels[rank].size -= by
        if rank >= self.shown_rank:
            self._moved[interest.symbol] = None

    def set_away(self, price: int | None) -> None:
        self.away_top = self.sign * price if price else NO_RANK

    def away(self) -> int | None:
        return None if self.away_top == NO_RANK else self.sign * self.away_top

    def __iter__(self) -> Iterator[Interest]:
        """Everything that rests, the best price first."""
        for level in self.best_levels():
            for tier in level.tiers:
                yield from tier.values()

    def best_levels(self) -> Iterator[Level]:
        return map(self.levels.__getitem__, reversed(self._ranks))

    def depth(self) -> Iterator[tuple[int, int]]:
        """Each rank with the size that rests there, the best first."""
        for rank in reversed(self._ranks):
            yield rank, self.levels[rank].size

    def prices_within(self, limit: int) -> Iterator[int]:
        """The prices that an order from the other side reaches, the best first."""
        for rank in reversed(self._ranks):
            if rank < self.sign * limit:
                return
            yield self.sign * rank

    def resting_at(self, price: int) -> list[Interest]:
        return [one for tier in self.levels[self.sign * price].tiers for one in tier.values()]

    def best(self) -> int | None:
        return None if self.top == NO_RANK else self.sign * self.top

    def top_apart_from(self, firm: str) -> int:
        """The best rank, passing over one firm's quote."""
        quote = self.quotes.get(firm)
        return next((self.sign * one.price for one in self if one is not quote), NO_RANK)

    def best_order(self) -> int | None:
        """The best price of a limit order, passing over quotes."""
        for rank in reversed(self._ranks):
            customers, makers, dealers = self.levels[rank].tiers
            if customers or dealers:
                return self.sign * rank
            for maker in makers.values():
                if maker.kind != "quote":
                    return maker.price
        return None

    def holds(self, interest: Interest) -> bool:
        level = self.levels.get(self.sign * interest.price)
        return level is not None and interest.arrival in level.tiers[TIER[interest.capacity]]

    def has_customer_at(self, price: int) -> bool:
        level = self.levels.get(self.sign * price)
        return level is not None and bool(level.tiers[TIER["customer"]])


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

    def show_in(self, moved: dict[str, None] | None) -> None:
        self.bids.show_in(moved)
        self.asks.show_in(moved)

    def market(self) -> Bbo:
        return self._national(self.bids.top, self.asks.top)

    def market_apart_from(self, firm: str) -> Bbo:
        """As it will be once this firm's quote has gone."""
        return self._national(self.bids.top_apart_from(firm), self.asks.top_apart_from(firm))

    def _national(self, bid_rank: int, ask_rank: int) -> Bbo:
        """The NBBO, given this venue's best ranks. While it is crossed, the PBBO stands in."""
        bid = bid_rank if bid_rank > self.bids.away_top else self.bids.away_top
        ask = ask_rank if ask_rank > self.asks.away_top else self.asks.away_top
        if bid > -ask:
            bid, ask = bid_rank, ask_rank
        return Bbo(None if bid == NO_RANK else bid, None if ask == NO_RANK else -ask)
