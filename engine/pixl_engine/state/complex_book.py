"""A strategy's resting orders, and the market that its legs' books make for it (C2, C6)."""

from collections.abc import Iterator

from mypy_extensions import mypyc_attr

from pixl_engine.messages.prices import PENNY, Bbo
from pixl_engine.messages.rules import Rules
from pixl_engine.messages.vocabulary import Side
from pixl_engine.state.book import Book, SeriesBook
from pixl_engine.state.book_side import BookSide
from pixl_engine.state.ranks import NO_RANK, times
from pixl_engine.state.strategy import Strategy

# An option leg's contracts in one unit, with the side of that leg's book which supplies them.
LegSide = tuple[int, BookSide]


@mypyc_attr(acyclic=True)
class ComplexBook(Book):
    """The book of one strategy, in its canonical form."""

    __slots__ = ("_ask_legs", "_bid_legs", "rules", "strategy")

    def __init__(self, strategy: Strategy, rules: Rules) -> None:
        super().__init__(strategy.symbol, strategy.underlying)
        self.strategy = strategy
        self.rules = rules  # the venue's, kept here for the code that is given only a book
        self._bid_legs = _leg_sides(strategy, "buy")
        self._ask_legs = _leg_sides(strategy, "sell")

    def legs_on(self, side: Side) -> list[LegSide]:
        """Return the option legs that make one side of the cPBBO.

        The sum of their contracts times their best ranks is that side's rank, apart from any stock.
        """
        return self._bid_legs if side == "buy" else self._ask_legs

    def legs_facing(self, side: Side) -> list[LegSide]:
        """Return the option legs that an order on `side` trades with."""
        return self._ask_legs if side == "buy" else self._bid_legs

    @property
    def contract_size(self) -> int:
        return self.strategy.contract_size

    def market(self) -> Bbo:
        """Return the cPBBO: the net bid and offer that the legs' best prices make."""
        return Bbo(self.market_on("buy"), self.market_on("sell"))

    def market_on(self, side: Side) -> int | None:
        """Return one side of the cPBBO, or None if it needs a price that a leg lacks.

        An option with no bid counts as bid a penny, since no leg is ever priced lower. A worthless
        leg therefore leaves the strategy its bounds (C2).
        """
        rank = 0
        for contracts, leg in self.legs_on(side):
            if leg.top != NO_RANK:
                rank += times(contracts, leg.top)
            elif leg.sign > 0 and self.rules.penny_for_missing_bid:
                rank += contracts * PENNY
            else:
                return None
        if not self.strategy.stock_lots:
            return self.side(side).signed(rank)
        stock = self.underlying.market().on(side)
        return (
            None
            if stock is None
            else self.side(side).signed(rank) + self.strategy.stock_lots * stock
        )

    def counts_on_missing_bid(self, side: Side) -> bool:
        """Whether this side of the cPBBO has a price only by counting a missing bid as a penny."""
        is_missing = any(leg.top == NO_RANK for _, leg in self.legs_on(side))
        return is_missing and self.market_on(side) is not None

    def is_within_reach(self, side: Side, limit: int) -> bool:
        """Whether an order on `side` reaches the other side of this book, or of the cPBBO."""
        opposite, legs = self.opposite(side), self.market_on(self.opposite(side).name)
        best = opposite.top if legs is None else max(opposite.top, opposite.signed(legs))
        return opposite.signed(limit) <= best

    def legs_depth(self, side: Side) -> Iterator[tuple[int, int]]:
        """Yield each net price that the legs make on `side`, best first, with its whole units.

        Each price assumes that all the units before it have traded. The depth ends where a leg's
        best price holds too little for one unit (C6). A strategy with stock has no depth, because
        it never trades with the legs' books (C10).
        """
        if self.strategy.stock_lots:
            return
        legs = self.legs_on(side)
        ranks = [leg.top for _, leg in legs]
        sizes = [leg.size_at(leg.top) for _, leg in legs]
        while units := _whole_units(legs, sizes):
            net_rank = sum(times(contracts, ranks[n]) for n, (contracts, _) in enumerate(legs))
            yield self.side(side).signed(net_rank), units
            for n, (contracts, leg) in enumerate(legs):
                sizes[n] -= units * contracts
                if not sizes[n]:
                    ranks[n] = leg.rank_below(ranks[n])
                    sizes[n] = leg.size_at(ranks[n])

    def legs_within(self, side: Side, limit: int) -> tuple[int, int] | None:
        """Return the first of `legs_depth`, if there is one and `limit` reaches its price."""
        price, own = self.market_on(side), self.side(side)
        if price is None or own.signed(price) < own.signed(limit) or self.strategy.stock_lots:
            return None
        legs = self.legs_on(side)
        units = _whole_units(legs, [leg.size_at(leg.top) for _, leg in legs])
        return (price, units) if units else None


def _leg_sides(strategy: Strategy, side: Side) -> list[LegSide]:
    return [
        (abs(leg.ratio), leg.book.side(side) if leg.ratio > 0 else leg.book.opposite(side))
        for leg in strategy.options
    ]


def _whole_units(legs: list[LegSide], sizes: list[int]) -> int:
    """Return how many units can be made from so many contracts in each leg."""
    units = sizes[0]
    for number, (contracts, _) in enumerate(legs):
        units = min(units, sizes[number] // contracts)
    return units


AnyBook = SeriesBook | ComplexBook
