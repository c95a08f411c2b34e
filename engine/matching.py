"""Rules B1 and B4: arriving interest against the book."""

from engine import ledger
from engine.book import BookSide
from engine.interest import Interest
from engine.priority import in_time_order, pro_rata
from engine.venue import Venue


def match(venue: Venue, facing: BookSide, incoming: Interest) -> None:
    """Trade at the resting prices, best first, and never through the away market."""
    rank = facing.sign * incoming.price
    while incoming.leaves and rank <= facing.top and facing.away_top <= facing.top:
        # P1: each turn of the loop takes the first tier that has anyone left in it.
        customers, market_makers, broker_dealers = facing.levels[facing.top]
        if customers:
            shares = in_time_order(customers.values(), incoming.leaves)
        else:
            claims = [(one, one.leaves) for one in (market_makers or broker_dealers).values()]
            shares = pro_rata(claims, incoming.leaves, venue.draw)
        for resting, qty in shares:
            ledger.trade(venue, incoming, resting, resting.price, qty)
            ledger.settle_resting(venue, facing, resting)
