"""Rules B1 and B4: arriving interest against the book."""

from engine import ledger
from engine.book import BookSide
from engine.interest import Interest
from engine.priority import by_priority, in_time_order
from engine.venue import Venue


def match(venue: Venue, facing: BookSide, incoming: Interest) -> None:
    """Trade at the resting prices, best first, and never through the away market."""
    rank = facing.sign * incoming.price
    while incoming.leaves and rank <= facing.top and facing.away_top <= facing.top:
        level = facing.levels[facing.top]
        if customers := level[0]:  # a hot path: the other tiers wait for the next turn
            shares = in_time_order(customers.values(), incoming.leaves)
        else:
            shares = by_priority(level, incoming.leaves, venue.draw)
        for resting, qty in shares:
            ledger.trade(venue, incoming, resting, resting.price, qty)
            ledger.settle_resting(venue, facing, resting)
