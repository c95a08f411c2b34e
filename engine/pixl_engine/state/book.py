"""A book's two sides, and the market that they make with the away prices."""

from mypy_extensions import mypyc_attr

from pixl_engine.messages.prices import Bbo
from pixl_engine.messages.vocabulary import Side
from pixl_engine.state.book_side import BookSide
from pixl_engine.state.instruments import Series, Underlying
from pixl_engine.state.interest import Interest
from pixl_engine.state.ranks import NO_RANK


@mypyc_attr(acyclic=True)
class Book:
    """The bids and offers of one series or one strategy."""

    __slots__ = ("asks", "bids", "symbol", "underlying")

    def __init__(self, symbol: str, underlying: Underlying) -> None:
        self.symbol = symbol
        self.underlying = underlying
        self.bids = BookSide("buy")
        self.asks = BookSide("sell")

    def side(self, side: Side) -> BookSide:
        """Return where interest on `side` rests."""
        return self.bids if side == "buy" else self.asks

    def opposite(self, side: Side) -> BookSide:
        """Return what interest on `side` trades with."""
        return self.asks if side == "buy" else self.bids

    def resting(self) -> list[Interest]:
        """Return the bids and then the offers, each in order of priority."""
        return self.bids.resting() + self.asks.resting()

    def is_empty(self) -> bool:
        return self.bids.top == self.asks.top == NO_RANK

    def bbo(self) -> Bbo:
        """Return the best prices that rest in this book. For a series, they are the PBBO."""
        return Bbo(self.bids.best(), self.asks.best())


@mypyc_attr(acyclic=True)
class SeriesBook(Book):
    """The book of one option series, which also knows the away markets' prices."""

    __slots__ = ("series", "watchers")

    def __init__(self, series: Series) -> None:
        super().__init__(series.symbol, series.underlying)
        self.series = series
        # How many auctions run in this series, plus how many strategies with a book have it as a
        # leg. With none, a change here matters to nothing else.
        self.watchers = 0

    @property
    def contract_size(self) -> int:
        return self.series.contract_size

    def track_top_in(self, changed_tops: list[str] | None) -> None:
        """Apply `BookSide.track_top_in` to both sides."""
        self.bids.track_top_in(changed_tops)
        self.asks.track_top_in(changed_tops)

    def market(self) -> Bbo:
        """Return the NBBO, or the PBBO while the NBBO is crossed."""
        return Bbo(self.market_on("buy"), self.market_on("sell"))

    def market_on(self, side: Side, apart_from: str | None = None) -> int | None:
        """Return one side of `market`, or what that would be without the quote of one firm."""
        own, other = self.side(side), self.opposite(side)
        top = own.top if apart_from is None else own.top_apart_from(apart_from)
        other_top = other.top if apart_from is None else other.top_apart_from(apart_from)
        national = max(top, own.away_top)
        is_crossed = national > -max(other_top, other.away_top)
        return own.price_of(top if is_crossed else national)
