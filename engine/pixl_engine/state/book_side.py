"""One side of a book: the orders and quotes that rest there, and the away markets' best price.

Prices are held as ranks (`state.ranks`). `top` is the best rank that rests here, `away_top` is the
away markets' best, and each is `NO_RANK` when there is no price. An order from the other side
reaches this side if `signed(its price) <= top`.

Orders and quotes are stored differently:

- Orders are in a `Ladder`: by rank, then in the three priority tiers (P1), and then in time order.
- Quotes are few, and move far more often than they trade. So they are kept only by firm, with the
  best quoted rank and its size cached, and moving one touches no queue. They are merged into the
  market makers' tier only when a caller asks for a level, which is everything at one rank.

The sizes and `top` are cached, and the book does not watch what it holds. Whoever lowers the
`leaves` of resting interest must therefore call `shrink` or `remove`.

While a feed shows best prices, each change at or above the last published rank notes the series'
symbol in a shared list. `market.tops` reads that list at the end of the command.
"""

from collections.abc import Iterator

from mypy_extensions import mypyc_attr

from pixl_engine.messages.vocabulary import Side
from pixl_engine.state.interest import CUSTOMERS, DEALERS, MAKERS, Interest
from pixl_engine.state.ladder import EMPTY_LADDER, Ladder
from pixl_engine.state.ranks import NO_RANK
from pixl_engine.state.tier import Tiers


@mypyc_attr(acyclic=True)
class BookSide:
    """The bids or the offers of one book, held by rank."""

    __slots__ = (
        "_changed_tops",
        "_quote_top",
        "_quote_top_size",
        "away_top",
        "name",
        "orders",
        "published_rank",
        "published_size",
        "quotes",
        "sign",
        "top",
    )

    def __init__(self, name: Side) -> None:
        self.name: Side = name
        self.sign = 1 if name == "buy" else -1
        self.orders = EMPTY_LADDER
        self.quotes: dict[str, Interest] = {}  # by firm
        self._quote_top, self._quote_top_size = NO_RANK, 0
        self.top = self.away_top = NO_RANK
        # The best rank and its size, as the feed last showed them.
        self.published_rank, self.published_size = NO_RANK, 0
        self._changed_tops: list[str] | None = None

    def signed(self, number: int) -> int:
        """Convert a price to its rank, or a rank to its price, without a slow multiplication."""
        return number if self.sign > 0 else -number

    def track_top_in(self, changed_tops: list[str] | None) -> None:
        """Note the symbol in `changed_tops` whenever the best price or its size may have changed.

        Passing None stops the tracking.
        """
        self._changed_tops = changed_tops
        self.published_rank, self.published_size = self.top, self.size_at(self.top)

    def add(self, interest: Interest) -> None:
        """Rest an order at the back of its tier, or a quote of a firm that has none here."""
        rank = self.signed(interest.price)
        if interest.is_quote:
            self.quotes[interest.firm] = interest
            self._count_quote(rank, interest.leaves)
        else:
            if self.orders is EMPTY_LADDER:
                self.orders = Ladder()
            self.orders.add(interest, rank)
        self._note_change(interest, rank)

    def move_quote(self, quote: Interest, price: int, qty: int) -> None:
        """Give a resting quote a new price and size, which must not reach the other side."""
        old_rank, old_size, rank = self.signed(quote.price), quote.leaves, self.signed(price)
        quote.price = price
        quote.qty = quote.leaves = qty
        self._count_quote(rank, qty)
        self._count_quote(old_rank, -old_size)
        self._note_change(quote, rank if rank > old_rank else old_rank)

    def remove(self, interest: Interest, size: int) -> None:
        """Take an order or a quote out of the book.

        `size` is the open size that the book last knew it to have, as its `leaves` may have fallen.
        """
        rank = self.signed(interest.price)
        if interest.is_quote:
            del self.quotes[interest.firm]
            self._count_quote(rank, -size)
        else:
            self.orders.remove(interest, rank, size)
        self._note_change(interest, rank)

    def shrink(self, interest: Interest, by: int) -> None:
        """Record that the `leaves` of a resting order or quote has fallen by `by`, but not to 0."""
        rank = self.signed(interest.price)
        if interest.is_quote:
            self._count_quote(rank, -by)
        else:
            self.orders.shrink(interest, by)
        self._note_change(interest, rank)

    def _count_quote(self, rank: int, change: int) -> None:
        """Update the best quoted rank and its size, for a `change` in the size quoted at `rank`."""
        if rank == self._quote_top:
            self._quote_top_size += change
            if not self._quote_top_size:
                self._find_best_quotes()
        elif rank > self._quote_top:
            self._quote_top, self._quote_top_size = rank, change

    def _find_best_quotes(self) -> None:
        best, size = NO_RANK, 0
        for quote in self.quotes.values():
            if (rank := self.signed(quote.price)) > best:
                best, size = rank, quote.leaves
            elif rank == best:
                size += quote.leaves
        self._quote_top, self._quote_top_size = best, size

    def _note_change(self, interest: Interest, rank: int) -> None:
        """Bring `top` up to date after a change at `rank`, and note it if the feed may show it."""
        order_top = self.orders.ranks.best
        self.top = order_top if order_top > self._quote_top else self._quote_top
        noted = self._changed_tops
        if noted is None or rank < self.published_rank:
            return
        if not noted or noted[-1] != interest.symbol:
            noted.append(interest.symbol)

    def set_away(self, price: int | None) -> None:
        self.away_top = self.signed(price) if price else NO_RANK

    def price_of(self, rank: int) -> int | None:
        return None if rank == NO_RANK else self.signed(rank)

    def away(self) -> int | None:
        return self.price_of(self.away_top)

    def best(self) -> int | None:
        return self.price_of(self.top)

    def best_order(self) -> int | None:
        """Return the best price of a resting order, ignoring quotes."""
        return self.price_of(self.orders.ranks.best)

    def top_apart_from(self, firm: str) -> int:
        """Return the best rank, ignoring one firm's quote."""
        own = self.quotes.get(firm)
        if own is None or self.signed(own.price) < self.top or self.size_at(self.top) > own.leaves:
            return self.top
        return self.rank_below(self.top)

    def rank_below(self, rank: int) -> int:
        """Return the best rank below `rank` at which something rests, or `NO_RANK`."""
        below = self.orders.ranks.below(rank)
        for quote in self.quotes.values():
            if below < (quoted := self.signed(quote.price)) < rank:
                below = quoted
        return below

    def ranks(self, worst: int = NO_RANK) -> Iterator[int]:
        """Yield each rank at which something rests, from the best down to `worst`."""
        rank = self.top
        while rank != NO_RANK and rank >= worst:
            yield rank
            rank = self.rank_below(rank)

    def level(self, rank: int) -> Tiers:
        """Return the orders and quotes at one rank, in their tiers.

        The tiers may be the book's own, so the caller must not change them.
        """
        tiers = self.orders.at(rank).tiers
        if rank <= self._quote_top and (quotes := self._quotes_at(rank)):
            return [tiers[CUSTOMERS], tiers[MAKERS].with_guests(quotes), tiers[DEALERS]]
        return tiers

    def levels(self) -> Iterator[Tiers]:
        """Yield the `level` of each rank, the best first."""
        for rank in self.ranks():
            yield self.level(rank)

    def size_at(self, rank: int) -> int:
        size = self.orders.at(rank).size
        if rank < self._quote_top:
            return size + sum(quote.leaves for quote in self._quotes_at(rank))
        return size + self._quote_top_size if rank == self._quote_top else size

    def _quotes_at(self, rank: int) -> list[Interest]:
        price = self.signed(rank)
        return [quote for quote in self.quotes.values() if quote.price == price]

    def depth(self) -> Iterator[tuple[int, int]]:
        """Yield each rank with the size that rests there, the best first."""
        for rank in self.ranks():
            yield rank, self.size_at(rank)

    def resting(self) -> list[Interest]:
        """Return everything that rests, by price, then by tier, then by time."""
        found: list[Interest] = []
        for rank in self.ranks():
            found += self.resting_at(self.signed(rank))
        return found

    def resting_at(self, price: int) -> list[Interest]:
        return [
            one for tier in self.level(self.signed(price)) if tier.size for one in tier.members()
        ]

    def holds(self, interest: Interest) -> bool:
        if interest.is_quote:
            return self.quotes.get(interest.firm) is interest
        return interest.rung is not None

    def has_customer_at(self, price: int) -> bool:
        return self.orders.at(self.signed(price)).tiers[CUSTOMERS].size > 0
