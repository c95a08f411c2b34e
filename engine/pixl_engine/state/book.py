"""A book's two sides, and the market that they make with the away prices."""

from pixl_engine.messages.prices import Bbo
from pixl_engine.messages.vocabulary import Side
from pixl_engine.state.book_side import NO_RANK, BookSide
from pixl_engine.state.instruments import Series, Underlying


class Book:
    """The bids and offers of one series or one strategy.

    `sides[side]` is where interest on `side` rests, and `opposite[side]` is what it trades with.
    """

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
        """Return the best prices that rest in this book. For a series, they are the PBBO."""
        return Bbo(self.bids.best(), self.asks.best())


class SeriesBook(Book):
    """The book of one option series, which also knows the away markets' prices."""

    __slots__ = ("series",)

    def __init__(self, series: Series) -> None:
        super().__init__(series.symbol, series.underlying)
        self.series = series

    @property
    def contract_size(self) -> int:
        return self.series.contract_size

    def track_top_in(self, changed_tops: dict[str, None] | None) -> None:
        """Apply `BookSide.track_top_in` to both sides."""
        self.bids.track_top_in(changed_tops)
        self.asks.track_top_in(changed_tops)

    def market(self) -> Bbo:
        """Return the NBBO, or the PBBO while the NBBO is crossed."""
        return self._national(self.bids.top, self.asks.top)

    def market_apart_from(self, firm: str) -> Bbo:
        """Return what `market` would be without this firm's quote."""
        return self._national(self.bids.top_apart_from(firm), self.asks.top_apart_from(firm))

    def _national(self, bid_rank: int, ask_rank: int) -> Bbo:
        """Return the NBBO, given this venue's best ranks. If it is crossed, return the PBBO."""
        bid = bid_rank if bid_rank > self.bids.away_top else self.bids.away_top
        ask = ask_rank if ask_rank > self.asks.away_top else self.asks.away_top
        if bid > -ask:
            bid, ask = bid_rank, ask_rank
        return Bbo(None if bid == NO_RANK else bid, None if ask == NO_RANK else -ask)
