"""Matching an arriving order or quote against the book of one series (B1, B4)."""

from pixl_engine.matching import clearing, lifecycle, self_trade
from pixl_engine.state.book_side import BookSide
from pixl_engine.state.interest import Interest
from pixl_engine.state.member import Member
from pixl_engine.state.priority import Share, by_priority
from pixl_engine.state.venue import Venue


def match(venue: Venue, opposite: BookSide, incoming: Interest, member: Member) -> bool:
    """Trade `incoming` at the resting prices, best first, and never through the away market.

    Returns whether any of `incoming` is left, for the caller to rest or cancel.
    """
    rank = opposite.signed(incoming.price)
    shares: list[Share] | None
    while rank <= opposite.top:
        if venue.purges.pending and clearing.clear_top(
            venue, venue.books[incoming.symbol], opposite, worst=rank
        ):
            continue
        if opposite.top < opposite.away_top:
            break
        if member.prevents_self_trades:
            level = opposite.level(opposite.top)
            if (shares := self_trade.share_level(venue, opposite, level, incoming)) is None:
                return False
        else:
            shares = by_priority(opposite.level(opposite.top), incoming.leaves, venue.draw)
        for resting, qty in shares:
            lifecycle.trade(venue, incoming, resting, resting.price, qty)
            lifecycle.update_resting(venue, opposite, resting, qty)
        if not incoming.leaves:
            return False
    return True
