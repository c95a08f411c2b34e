"""Matching an arriving order or quote against the book of one series (B1, B4)."""

from pixl_engine.matching import clearing, lifecycle, self_trade
from pixl_engine.state.book_side import BookSide
from pixl_engine.state.interest import CUSTOMERS, Interest
from pixl_engine.state.member import Member
from pixl_engine.state.priority import Share, by_priority
from pixl_engine.state.venue import Venue


def match(venue: Venue, opposite: BookSide, incoming: Interest, member: Member) -> bool:
    """Trade `incoming` at the resting prices, best first, and never through the away market.

    Returns whether any of `incoming` is left, for the caller to rest or cancel.
    """
    rank = opposite.signed(incoming.price)
    while rank <= opposite.top:
        if venue.purges.pending and clearing.clear_top(
            venue, venue.books[incoming.symbol], opposite, worst=rank
        ):
            continue
        if opposite.top < opposite.away_top:
            break
        level = opposite.level(opposite.top)
        if member.prevents_self_trades:
            if (shares := self_trade.share_level(venue, opposite, level, incoming)) is None:
                return False
            _trade_shares(venue, opposite, incoming, shares)
        else:
            # Customers fill one by one, so no shares need be worked out if they take everything.
            while incoming.leaves and (first := level[CUSTOMERS].first_order()) is not None:
                _trade(venue, opposite, incoming, first, min(first.leaves, incoming.leaves))
            if incoming.leaves:
                _trade_shares(
                    venue, opposite, incoming, by_priority(level, incoming.leaves, venue.draw)
                )
        if not incoming.leaves:
            return False
    return True


def _trade_shares(venue: Venue, side: BookSide, incoming: Interest, shares: list[Share]) -> None:
    for resting, qty in shares:
        _trade(venue, side, incoming, resting, qty)


def _trade(venue: Venue, side: BookSide, incoming: Interest, resting: Interest, qty: int) -> None:
    lifecycle.trade(venue, incoming, resting, resting.price, qty)
    lifecycle.update_resting(venue, side, resting, qty)
