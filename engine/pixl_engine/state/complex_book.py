"""A strategy's resting orders, and the market that its legs' books make for it (C2, C6)."""

from collections.abc import Iterator

from pixl_engine.messages.prices import PENNY, Bbo
from pixl_engine.messages.rules import Rules
from pixl_engine.messages.vocabulary import OPPOSITE, SIGN, Side, oriented
from pixl_engine.state.book import Book, SeriesBook
from pixl_engine.state.book_side import NO_RANK
from pixl_engine.state.strategy import Strategy


class ComplexBook(Book):
    """The book of one strategy, in its canonical form."""

    __slots__ = ("leg_sides", "rules", "strategy")

    def __init__(self, strategy: Strategy, rules: Rules) -> None:
        super().__init__(strategy.symbol, strategy.underlying)
        self.strategy = strategy
        self.rules = rules  # the venue's, kept here for the code that is given only a book
        # For each side of the cPBBO, this lists each option leg's contracts in one unit, and the
        # side of that leg's book which supplies them. The sum of contracts times best rank over the
        # list is the cPBBO's rank, apart from any stock.
        self.leg_sides = {
            side: [
                (abs(leg.ratio), leg.book.sides[oriented(side, leg.ratio)])
                for leg in strategy.options
            ]
            for side in SIGN
        }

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
        for contracts, leg in self.leg_sides[side]:
            if leg.top != NO_RANK:
                rank += contracts * leg.top
            elif leg.sign > 0 and self.rules.penny_for_missing_bid:
                rank += contracts * PENNY
            else:
                return None
        if not self.strategy.stock_lots:
            return SIGN[side] * rank
        stock = self.underlying.market().on(side)
        return None if stock is None else SIGN[side] * rank + self.strategy.stock_lots * stock

    def counts_on_missing_bid(self, side: Side) -> bool:
        """Whether this side of the cPBBO has a price only by counting a missing bid as a penny."""
        is_missing = any(leg.top == NO_RANK for _, leg in self.leg_sides[side])
        return is_missing and self.market_on(side) is not None

    def is_within_reach(self, side: Side, limit: int) -> bool:
        """Whether an order on `side` reaches the other side of this book, or of the cPBBO."""
        opposite, legs = self.opposite[side], self.market_on(OPPOSITE[side])
        best = opposite.top if legs is None else max(opposite.top, opposite.sign * legs)
        return opposite.sign * limit <= best

    def legs_depth(self, side: Side) -> Iterator[tuple[int, int]]:
        """Yield each net price that the legs make on `side`, best first, with its whole units.

        Each price assumes that all the units before it have traded. The depth ends where a leg's
        best price holds too little for one unit (C6). A strategy with stock has no depth, because
        it never trades with the legs' books (C10).
        """
        if self.strategy.stock_lots:
            return
        contracts = [count for count, _ in self.leg_sides[side]]
        depths = [leg.depth() for _, leg in self.leg_sides[side]]
        ranks, sizes = [0] * len(depths), [0] * len(depths)
        while True:
            for index, depth in enumerate(depths):
                if not sizes[index]:
                    ranks[index], sizes[index] = next(depth, (NO_RANK, 0))
            units = min(size // count for size, count in zip(sizes, contracts, strict=True))
            if not units:
                return
            net_rank = sum(rank * count for rank, count in zip(ranks, contracts, strict=True))
            yield SIGN[side] * net_rank, units
            sizes = [size - units * count for size, count in zip(sizes, contracts, strict=True)]

    def legs_within(self, side: Side, limit: int) -> tuple[int, int] | None:
        """Return the legs' best net price and units on `side`, if `limit` reaches that price."""
        price = self.market_on(side)
        if price is None or SIGN[side] * price < SIGN[side] * limit:
            return None
        return next(self.legs_depth(side), None)


AnyBook = SeriesBook | ComplexBook
