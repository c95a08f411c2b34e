"""A book's two sides, and the market that they make with the away prices."""

from pixl_engine.messages.prices import Bbo
from pixl_engine.messages.vocabulary import Side
from pixl_engine.state.book_side import NO_RANK, BookSide
from pixl_engine.state.instruments import Series, Underlying


class Book:
    """What a series' book and a strategy's have in common."""

    __slots__ = ("asks", "bids", "opposite", "sides", "symbol", "underlying")

    def __init__(self, symbol: str, underlying: Underlying) -> None:
        self.symbol = symbol
        self.underlying = underlying
        self.bids = BookSide("buy")
        self.asks = BookSide("sell")
        self.sides: dict[Side, BookSide] = {"buy": self.bids, "sell": self.asks}
        self.opposite: dict[Side, BookSide] = {"buy": self.asks, "sell": self.bids}

    def is_empty(self) -> bool:
        return self.bids.top == self.asks.top == NO_RANK

    def bbo(self) -> Bbo:
        """The best prices that rest here. For a series, this is the PBBO."""
        return Bbo(self.bids.best(), self.asks.best())


class SeriesBook(Book):
    __slots__ = ("series",)

    def __init__(self, series: Series) -> None:
        super().__init__(series.symbol, series.underlying)
        self.series = series

    def track_top_in(self, changed_tops: dict[str, None] | None) -> None:
        self.bids.track_top_in(changed_tops)
        self.asks.track_top_in(changed_tops)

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
