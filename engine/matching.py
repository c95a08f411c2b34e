"""Rules B1 and B4: arriving interest against the book."""

from engine import ledger
from engine.book import BookSide, Level
from engine.interest import Interest
from engine.priority import Draw, Share, in_time_order, pro_rata
from engine.terms import CancelReason
from engine.venue import Venue


def match(venue: Venue, facing: BookSide, incoming: Interest) -> None:
    """Trade at the resting prices, best first, and never through the away market."""
    limit = incoming.price
    if facing.away is not None and facing.away_is_locked_by(limit):
        limit = facing.away
    while incoming.leaves and facing.best is not None and facing.is_locked_by(limit):
        price = facing.best
        for resting, qty in _shares(facing.levels[price], incoming.leaves, venue.draw):
            ledger.trade(venue, incoming, resting, price, qty)
            settle_resting(venue, facing, resting)


def _shares(level: Level, qty: int, draw: Draw) -> list[Share]:
    """P1: the shares of the first tier that has anyone left in it."""
    customers, market_makers, broker_dealers = level
    if customers:
        return in_time_order(customers.values(), qty)
    tier = market_makers or broker_dealers
    return pro_rata([(resting, resting.leaves) for resting in tier.values()], qty, draw)


def settle_resting(venue: Venue, side: BookSide, resting: Interest) -> None:
    """Bring the book and the feed up to date after `resting` has traded."""
    if not resting.leaves:
        side.remove(resting)
        ledger.retire(venue, resting)
    elif resting.display_id:
        ledger.display(venue, resting)


def cancel_resting(venue: Venue, resting: Interest, reason: CancelReason) -> None:
    venue.books[resting.symbol].sides[resting.side].remove(resting)
    ledger.cancel(venue, resting, reason)
