"""Rules B1 and B4: arriving interest against the book."""

from pixl_engine.matching import lifecycle, self_trade
from pixl_engine.state.book_side import BookSide
from pixl_engine.state.interest import Interest
from pixl_engine.state.member import Member
from pixl_engine.state.priority import Share, by_priority, in_time_order
from pixl_engine.state.venue import Venue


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
            lifecycle.trade(venue, incoming, resting, resting.price, qty)
            lifecycle.settle_resting(venue, facing, resting, qty)
        if not incoming.leaves:
            return False
    return True
