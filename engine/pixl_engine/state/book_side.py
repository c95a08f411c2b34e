"""One side of a book: the orders and quotes that rest there, and the away markets' best price.

Prices are held as ranks. A *rank* is a price times its side's sign, which is +1 for bids and -1 for
offers. A bid of $1.02 has the rank 10200, and an offer of $1.02 has the rank -10200. A higher rank
is therefore more aggressive on either side, and one piece of code serves both. `top` is the best
rank that rests here, `away_top` is the away markets' best, and each is `NO_RANK` when there is no
price. An order from the other side reaches this side if `sign * its price <= top`.

Orders and quotes are stored differently:

- Orders are grouped by rank, and then into the three priority tiers (P1), each in time order. A
  sorted list holds the ranks that have orders. Plain dicts and lists are quickest while they are
  short, and each gives way to a container whose cost does not grow once it is long.
- Quotes are few, and move far more often than they trade. So they are kept only by firm, with the
  best quoted rank and its size cached, and moving one touches no queue. They are merged into the
  market makers' tier only when a caller asks for a level, which is everything at one rank.

The sizes and `top` are cached, and the book does not watch what it holds. Whoever lowers the
`leaves` of resting interest must therefore call `shrink` or `remove`.

While a feed shows best prices, each change at or above the last published rank notes the series'
symbol in a shared dict. `market.tops` reads that dict at the end of the command.
"""

from bisect import bisect_left, insort
from collections import OrderedDict
from collections.abc import Iterator
from heapq import merge
from itertools import groupby, islice
from typing import Final

from sortedcontainers import SortedList

from pixl_engine.messages.prices import MAX_PRICE
from pixl_engine.messages.vocabulary import SIGN, Side
from pixl_engine.state.deep_tier import DeepTier
from pixl_engine.state.interest import Interest, by_arrival
from pixl_engine.state.priority import TIER, Tier, Tiers, size_of

# To find a dict's first entry, Python must step over the entries that have been deleted. So at this
# length the customers' tier becomes an OrderedDict.
LONG_QUEUE: Final = 2048
DEEP_TIER: Final = 128  # at this length a pro-rata tier becomes a `DeepTier`
MANY_RANKS: Final = 1024  # at this length the list of ranks becomes a `SortedList`

# The rank of a side with no price. It is below the rank of any price, and of a market order.
NO_RANK: Final = -MAX_PRICE - 1
_NOT_PUBLISHED: Final = -NO_RANK  # above any rank, so that no change is noted for the feed


class _Orders:
    """The orders at one price, in their tiers, with their total open size."""

    __slots__ = ("checked_for_purge", "size", "tiers")

    def __init__(self) -> None:
        self.tiers: Tiers = [{}, {}, {}]
        self.size = 0
        self.checked_for_purge = 0  # `Purges.last_number` when they were last cleared


class BookSide:
    """The bids or the offers of one book, held by rank."""

    __slots__ = (
        "_changed_tops",
        "_orders",
        "_quote_top",
        "_quote_top_size",
        "_ranks",
        "away_top",
        "published_rank",
        "published_size",
        "quotes",
        "sign",
        "top",
    )

    def __init__(self, side: Side) -> None:
        self.sign = SIGN[side]
        self._orders: dict[int, _Orders] = {}  # by rank
        # The ranks that have orders, in ascending order, so that the busy end is cheap to change.
        self._ranks: list[int] | SortedList[int] = []
        self.quotes: dict[str, Interest] = {}  # by firm
        self._quote_top, self._quote_top_size = NO_RANK, 0
        self.top = self.away_top = NO_RANK
        # The best rank and its size, as the feed last showed them.
        self.published_rank, self.published_size = _NOT_PUBLISHED, 0

    def track_top_in(self, changed_tops: dict[str, None] | None) -> None:
        """Note the symbol in `changed_tops` whenever the best price or its size may have changed.

        Passing None stops the tracking.
        """
        if changed_tops is None:
            self.published_rank = _NOT_PUBLISHED
        else:
            self._changed_tops = changed_tops
            self.published_rank, self.published_size = self.top, self.size_at(self.top)

    def add(self, order: Interest) -> None:
        """Rest an order at the back of its tier's queue. A quote goes to `add_quote` instead."""
        rank = self.sign * order.price
        if (there := self._orders.get(rank)) is None:
            there = self._orders[rank] = _Orders()
            if not isinstance(ranks := self._ranks, list):
                ranks.add(rank)
            elif len(ranks) < MANY_RANKS:
                insort(ranks, rank)
            else:
                self._ranks = SortedList([*ranks, rank])
            if rank > self.top:
                self.top = rank
        there.size += order.leaves
        tier = there.tiers[number := TIER[order.capacity]]
        tier[order.arrival] = order
        if len(tier) == (DEEP_TIER if number else LONG_QUEUE) and type(tier) is dict:
            there.tiers[number] = DeepTier(tier) if number else OrderedDict(tier)
        if rank >= self.published_rank:
            self._changed_tops[order.symbol] = None

    def add_quote(self, quote: Interest) -> None:
        """Rest one side of a quote. The firm must have no quote on this side already."""
        self.quotes[quote.firm] = quote
        self._count_quote(quote, self.sign * quote.price, quote.leaves)

    def move_quote(self, quote: Interest, price: int, qty: int) -> None:
        """Give a resting quote a new price and size, which must not reach the other side."""
        old_rank, old_size, rank = self.sign * quote.price, quote.leaves, self.sign * price
        quote.price = price
        quote.qty = quote.leaves = qty
        if rank >= self._quote_top:
            self._count_quote(quote, rank, qty)
        if old_rank == self._quote_top:
            self._count_quote(quote, old_rank, -old_size)

    def remove(self, interest: Interest, size: int) -> None:
        """Take an order or a quote out of the book.

        `size` is the open size that the book last knew it to have, as its `leaves` may have fallen.
        """
        rank = self.sign * interest.price
        if interest.is_quote:
            del self.quotes[interest.firm]
            self._count_quote(interest, rank, -size)
            return
        there = self._orders[rank]
        del there.tiers[TIER[interest.capacity]][interest.arrival]
        if there.size > size:
            there.size -= size
        else:
            del self._orders[rank]
            if isinstance(ranks := self._ranks, list):
                del ranks[bisect_left(ranks, rank)]
            else:
                ranks.remove(rank)
            if rank == self.top:
                self._find_top()
        if rank >= self.published_rank:
            self._changed_tops[interest.symbol] = None

    def shrink(self, interest: Interest, by: int) -> None:
        """Record that the `leaves` of a resting order or quote falls by `by`, and not to zero."""
        rank = self.sign * interest.price
        if interest.is_quote:
            self._count_quote(interest, rank, -by)
            return
        there = self._orders[rank]
        there.size -= by
        if type(tier := there.tiers[TIER[interest.capacity]]) is DeepTier:
            tier.shrink(interest.arrival, by)
        if rank >= self.published_rank:
            self._changed_tops[interest.symbol] = None

    def _count_quote(self, quote: Interest, rank: int, change: int) -> None:
        """Update the best quoted rank and its size, for a `change` in the size quoted at `rank`."""
        if rank == self._quote_top:
            self._quote_top_size += change
            if not self._quote_top_size:
                self._find_best_quotes()
        elif rank > self._quote_top:
            self._quote_top, self._quote_top_size = rank, change
            if rank > self.top:
                self.top = rank
        if rank >= self.published_rank:
            self._changed_tops[quote.symbol] = None

    def _find_best_quotes(self) -> None:
        best, size, sign = NO_RANK, 0, self.sign
        for quote in self.quotes.values():
            if (rank := sign * quote.price) > best:
                best, size = rank, quote.leaves
            elif rank == best:
                size += quote.leaves
        self._quote_top, self._quote_top_size = best, size
        self._find_top()

    def _find_top(self) -> None:
        order_top = self._ranks[-1] if self._ranks else NO_RANK
        self.top = order_top if order_top > self._quote_top else self._quote_top

    def set_away(self, price: int | None) -> None:
        self.away_top = self.sign * price if price else NO_RANK

    def away(self) -> int | None:
        return None if self.away_top == NO_RANK else self.sign * self.away_top

    def best(self) -> int | None:
        return None if self.top == NO_RANK else self.sign * self.top

    def best_order(self) -> int | None:
        """Return the best price of a resting order, ignoring quotes."""
        return self.sign * self._ranks[-1] if self._ranks else None

    def order_rank_below(self, rank: int) -> int:
        """Return the best rank below `rank` at which an order rests, or `NO_RANK`."""
        ranks = self._ranks
        place = bisect_left(ranks, rank) if isinstance(ranks, list) else ranks.bisect_left(rank)
        return ranks[place - 1] if place else NO_RANK

    def orders(self) -> Iterator[Interest]:
        """Yield every order, in no particular order."""
        for there in self._orders.values():
            for tier in there.tiers:
                yield from tier.values()

    def order_size_at(self, rank: int) -> int:
        return self._orders[rank].size if rank in self._orders else 0

    def tiers_to_check(self, rank: int, last_purge: int) -> Tiers:
        """Return the orders at a rank, or none if they have been returned since the last purge.

        The caller must cancel those that are purged.
        """
        there = self._orders[rank]
        if there.checked_for_purge == last_purge:
            return []
        there.checked_for_purge = last_purge
        return there.tiers

    def top_apart_from(self, firm: str) -> int:
        """Return the best rank, ignoring one firm's quote."""
        own = self.quotes.get(firm)
        if own is None or self.sign * own.price < self.top or self.size_at(self.top) > own.leaves:
            return self.top
        others = (self.sign * one.price for name, one in self.quotes.items() if name != firm)
        return max([NO_RANK, *self._ranks[-1:], *others])

    def ranks(self) -> Iterator[int]:
        """Yield each rank at which something rests, the best first.

        Most callers want only the best, so the quotes are not sorted until a second is asked for.
        """
        if self.top != NO_RANK:
            yield self.top
            quoted = sorted((self.sign * one.price for one in self.quotes.values()), reverse=True)
            every = groupby(merge(reversed(self._ranks), quoted, reverse=True))
            for rank, _ in islice(every, 1, None):
                yield rank

    def level(self, rank: int) -> Tiers:
        """Return the orders and quotes at one rank, in their tiers.

        The tiers may be the book's own dicts, so the caller must not change them.
        """
        return self._level(rank, self._quotes_at(rank) if rank <= self._quote_top else [])

    def levels(self) -> Iterator[Tiers]:
        """Return the `level` of each rank, the best first."""
        quoted: dict[int, list[Interest]] = {}
        for quote in self.quotes.values():
            quoted.setdefault(self.sign * quote.price, []).append(quote)
        for rank in self.ranks():
            yield self._level(rank, quoted.get(rank, []))

    def _level(self, rank: int, quotes: list[Interest]) -> Tiers:
        tiers: Tiers = self._orders[rank].tiers if rank in self._orders else [{}, {}, {}]
        if not quotes:
            return tiers
        customers, makers, dealers = tiers
        if isinstance(makers, DeepTier):
            return [customers, makers.with_quotes(quotes), dealers]
        in_time = sorted([*makers.values(), *quotes], key=by_arrival)
        return [customers, {maker.arrival: maker for maker in in_time}, dealers]

    def customers_at(self, rank: int) -> Tier:
        """Return the customers' tier at one rank. It holds no quotes, so nothing need be merged."""
        return self._orders[rank].tiers[0] if rank in self._orders else {}

    def size_at(self, rank: int) -> int:
        size = self._orders[rank].size if rank in self._orders else 0
        if rank < self._quote_top:
            return size + sum(quote.leaves for quote in self._quotes_at(rank))
        return size + self._quote_top_size if rank == self._quote_top else size

    def tier_sizes(self, rank: int) -> list[int]:
        """Return the size of each tier at one rank, without a walk through a long one."""
        pro_rata = [size_of(tier) for tier in self.level(rank)[1:]]
        return [self.size_at(rank) - sum(pro_rata), *pro_rata]

    def _quotes_at(self, rank: int) -> list[Interest]:
        price = self.sign * rank
        return [quote for quote in self.quotes.values() if quote.price == price]

    def __iter__(self) -> Iterator[Interest]:
        """Yield everything that rests, by price, then by tier, then by time."""
        for level in self.levels():
            for tier in level:
                yield from tier.values()

    def depth(self) -> Iterator[tuple[int, int]]:
        """Return each rank with the size that rests there, the best first."""
        for rank in self.ranks():
            yield rank, self.size_at(rank)

    def prices_within(self, limit: int) -> Iterator[int]:
        """Yield the prices that an order from the other side reaches at `limit`, the best first."""
        for rank in self.ranks():
            if rank < self.sign * limit:
                return
            yield self.sign * rank

    def resting_at(self, price: int) -> list[Interest]:
        return [resting for tier in self.level(self.sign * price) for resting in tier.values()]

    def holds(self, interest: Interest) -> bool:
        if interest.is_quote:
            return self.quotes.get(interest.firm) is interest
        there = self._orders.get(self.sign * interest.price)
        return there is not None and interest.arrival in there.tiers[TIER[interest.capacity]]

    def has_customer_at(self, price: int) -> bool:
        return bool(self.customers_at(self.sign * price))
