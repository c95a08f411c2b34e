"""Collects the interest that takes part in an auction's allocation (A1).

Every response, order and quote at or below the stop takes part. But a book can hold very many
orders there, of which only a few can be filled. So that the end of an auction costs time in
proportion to the PIXL Order, and not to the book, two kinds of resting interest are left out:

- The worse prices, once the better ones hold enough to fill the order.
- The back of a long queue. A customer gets nothing if those ahead cover the order, and nor does an
  order whose firm has already reached its cap (P3). The audit trail only counts such orders.

The allocation, and its audit trail, are the same as if nothing had been left out.
"""

from collections.abc import Iterable
from functools import partial
from itertools import filterfalse, islice
from typing import Final, NamedTuple

from pixl_engine.matching import self_trade
from pixl_engine.state.auction import Auction
from pixl_engine.state.book_side import BookSide
from pixl_engine.state.complex_book import ComplexBook
from pixl_engine.state.deep_tier import DeepTier
from pixl_engine.state.interest import CUSTOMERS, Interest, sort_by_arrival
from pixl_engine.state.priority import sent_by
from pixl_engine.state.venue import Venue

# The most claims with no fill that are listed at one price. A long queue would swell the journal.
MOST_UNFILLED: Final = 100


class LeftOut(NamedTuple):
    """The back of one queue: how many orders it holds, and how much of their size counts."""

    orders: int
    size: int


class Competitors:
    """The interest in an auction, in time order, and what is left out behind some of it."""

    def __init__(self) -> None:
        self.members: list[Interest] = []
        self.left_out: dict[Interest, LeftOut] = {}


def eligible(venue: Venue, auction: Auction, at_one_price: bool) -> Competitors:
    """Return the interest at or below the stop. With `at_one_price`, all of it competes alike."""
    opposite, stop = auction.book.opposite(auction.order.side), auction.stop
    found, wanted = Competitors(), auction.order.qty
    for response in auction.responses.values():
        if not auction.is_better(stop, response.price):
            found.members.append(response)
    is_all_needed = _is_all_needed(auction)
    for rank in opposite.ranks(opposite.signed(stop)):
        if is_all_needed:
            found.members.extend(opposite.resting_at(opposite.signed(rank)))
            continue
        wanted -= _take_price(venue, auction.order, opposite, rank, found)
        if wanted <= 0 and not at_one_price:
            break
    sort_by_arrival(found.members)
    return found


def may_pass_over(venue: Venue, auction: Auction) -> bool:
    """Whether the PIXL Order may go beyond the best prices that hold its size."""
    return _is_all_needed(auction) or self_trade.applies(venue, auction.order)


def _is_all_needed(auction: Auction) -> bool:
    """Whether any order may be repriced (C9) or barred (C10), so that none can be left out."""
    book = auction.book
    has_stock = isinstance(book, ComplexBook) and book.strategy.stock_lots > 0
    return bool(auction.arrival_edges) or (has_stock and book.underlying.short_sale_restricted)


def _take_price(
    venue: Venue, order: Interest, side: BookSide, rank: int, found: Competitors
) -> int:
    """Add one price's interest to `found`, and return the size there that `order` may trade with.

    Interest that would be a self-trade is all added, because it is to be cancelled (B7).
    """
    is_own, size = partial(self_trade.is_self_trade, venue, order), side.size_at(rank)
    for number, tier in enumerate(side.level(rank)):
        if not tier.size:
            continue
        own = sent_by(tier, is_own) if self_trade.applies(venue, order) else []
        found.members.extend(own)
        size -= (own_size := sum(one.leaves for one in own))
        others = filterfalse(is_own, tier.members()) if own else tier.members()
        if isinstance(tier, DeepTier):
            for queue in tier.groups():  # what is left out of one is beyond its firm's cap
                if not (own and is_own(next(iter(queue)))):
                    _take_front(queue, LeftOut(len(queue), 0), order.qty, found)
        elif number == CUSTOMERS and tier.count > MOST_UNFILLED:
            whole = LeftOut(tier.count - len(own), tier.size - own_size)
            _take_front(others, whole, order.qty, found)
        else:
            found.members.extend(others)
    return size


def _take_front(queue: Iterable[Interest], whole: LeftOut, qty: int, found: Competitors) -> None:
    """Add the orders that cover `qty`, and enough more to list. `whole` measures all the queue."""
    front, rest, size = [], iter(queue), 0
    while size < qty and (order := next(rest, None)):
        front.append(order)
        size += order.leaves
    front += islice(rest, MOST_UNFILLED)
    found.members.extend(front)
    if len(front) < whole.orders:
        size = max(0, whole.size - sum(order.leaves for order in front))
        found.left_out[front[-1]] = LeftOut(whole.orders - len(front), size)
