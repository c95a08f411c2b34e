"""Collects the interest that takes part in an auction's allocation (A1).

Every response, order and quote at or below the stop takes part. But a book can hold very many
orders there, of which only a few can be filled. So that the end of an auction costs time in
proportion to the PIXL Order, and not to the book, two kinds of resting interest are left out:

- That at the prices behind those which already hold enough to fill the order.
- The back of a long queue. A customer gets nothing if those ahead cover the order, and nor does an
  order whose firm has already reached its cap (P3). The audit trail only counts such orders.

The allocation, and its audit trail, are the same as if nothing had been left out.
"""

from collections.abc import Iterable
from itertools import islice
from typing import Final, NamedTuple

from pixl_engine.matching import self_trade
from pixl_engine.state.auction import Auction
from pixl_engine.state.complex_book import AnyBook, ComplexBook
from pixl_engine.state.deep_tier import DeepTier
from pixl_engine.state.interest import Interest, by_arrival
from pixl_engine.state.priority import Tier, Tiers, in_time_order, one_per_sender
from pixl_engine.state.venue import Venue

# The most claims with no fill that are listed at one price. A long queue would swell the journal.
MOST_UNFILLED: Final = 100


class LeftOut(NamedTuple):
    """The back of one queue: how many orders it holds, and how much of their size counts."""

    orders: int
    size: int


class Competitors(NamedTuple):
    """The interest in an auction, in time order, and what is left out behind some of it."""

    members: list[Interest]
    left_out: dict[Interest, LeftOut]


def eligible(venue: Venue, auction: Auction, at_one_price: bool) -> Competitors:
    """Return the interest at or below the stop. With `at_one_price`, all of it competes alike."""
    opposite, stop, qty = auction.book.opposite[auction.order.side], auction.stop, auction.order.qty
    members = [one for one in auction.responses.values() if not auction.is_better(stop, one.price)]
    left_out: dict[Interest, LeftOut] = {}
    wanted = qty
    for price in opposite.prices_within(stop):
        level = opposite.level(rank := opposite.sign * price)
        if _is_all_needed(venue, auction, level):
            members += opposite.resting_at(price)
            continue
        if level[0]:
            members += _front_of_queue(level[0], qty, left_out, opposite.tier_sizes(rank)[0])
        for tier in level[1:]:
            if isinstance(tier, DeepTier):
                for group in tier.groups():
                    members += _front_of_queue(group, qty, left_out)
            else:
                members += tier.values()
        if (wanted := wanted - opposite.size_at(rank)) <= 0 and not at_one_price:
            break
    return Competitors(sorted(members, key=by_arrival), left_out)


def _is_all_needed(venue: Venue, auction: Auction, level: Tiers) -> bool:
    """Whether some of this level may be cancelled or repriced, so that none can be left out."""
    order = auction.order
    if auction.arrival_edges or _restricts_short_sales(auction.book):
        return True
    return self_trade.applies(venue, order) and any(
        one.sender.firm == order.sender.firm for tier in level for one in one_per_sender(tier)
    )


def _restricts_short_sales(book: AnyBook) -> bool:
    has_stock = isinstance(book, ComplexBook) and book.strategy.stock_lots > 0
    return has_stock and book.underlying.short_sale_restricted


def _front_of_queue(
    queue: Tier, qty: int, left_out: dict[Interest, LeftOut], counted: int = 0
) -> Iterable[Interest]:
    """Return the orders that cover `qty`, and enough more to list. Note the rest in `left_out`.

    `counted` is the whole queue's size, if the size of those left out counts.
    """
    if len(queue) <= MOST_UNFILLED:
        return queue.values()
    front = list(islice(queue.values(), len(in_time_order(queue.values(), qty)) + MOST_UNFILLED))
    size = counted and counted - sum(one.leaves for one in front)
    left_out[front[-1]] = LeftOut(len(queue) - len(front), size)
    return front
