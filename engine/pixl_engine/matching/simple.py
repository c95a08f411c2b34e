"""Rules B1 and B4: arriving interest against the book."""

from engine import ledger, self_trade
from engine.book_side import BookSide
from engine.interest import Interest
from engine.member import Member
from engine.priority import Share, by_priority, in_time_order
from engine.venue import Venue


def match(venue: Venue, facing: BookSide, incoming: Interest, member: Member) -> bool:
    """Trade at the resting prices, best first, and never through the away market.

    Say whether anything of `incoming` is left.
    """
    rank = facing.sign * incoming.price
    shares: list[Share] | None
    while rank <= facing.top and facing.away_top <= facing.top:
        if member.prevents_self_trades:
            level = facing.level(facing.top)
            if (shares := self_trade.share_level(venue, facing, level, incoming)) is None:
                return False
        elif customers := facing.customers_at(facing.top):  # the other tiers have the next turn
            shares = in_time_order(customers.values(), incoming.leaves)
        else:
            shares = by_priority(facing.level(facing.top), incoming.leaves, venue.draw)
        for resting, qty in shares:
            ledger.trade(venue, incoming, resting, resting.price, qty)
            ledger.settle_resting(venue, facing, resting, qty)
        if not incoming.leaves:
            return False
    return True
