"""Rules B1 and B4: arriving interest against the book."""

from engine import ledger
from engine.book import BookSide
from engine.interest import Interest
from engine.priority import by_priority
from engine.venue import Venue


def match(venue: Venue, facing: BookSide, incoming: Interest) -> None:
    """Trade at the resting prices, best first, and never through the away market."""
    rank = facing.sign * incoming.price
    while incoming.leaves and rank <= facing.top and facing.away_top <= facing.top:
        for resting, qty in by_priority(facing.levels[facing.top], incoming.leaves, venue.draw):
            ledger.trade(venue, incoming, resting, resting.price, qty)
            ledger.settle_resting(venue, facing, resting)
