"""Self-trade prevention: keeping a firm, or a group of its users, from trading with itself (B7).

An order works through the other side in priority order: each customer alone, and each pro-rata tier
as a whole. Whatever ranks ahead of the firm's own interest trades as usual. The prevention acts
only when the firm's own interest is the next customer, or is anywhere in the next pro-rata tier.
`_first_own` finds that interest, which the code calls the blocker, and the size ahead of it.

The mode of the newer interest decides what happens. `cancel_oldest` cancels the older,
`cancel_newest` cancels the newer, and `decrement` takes the smaller size off both. Each call here
takes one step: it either allows what is ahead of the blocker to trade, or cancels something. The
caller then looks at the book again.

There are three cases:

- Within one book, `share_level` takes the place of `by_priority`.
- Between a complex order and a leg's book, `blocker_in_legs` finds the blocker and
  `prevent_legging` acts. Units cannot be set against contracts, so `decrement` acts as
  `cancel_newest`. `tradable_units` applies both to resting complex orders.
- A PIXL Order is binding, so it is always the firm's resting interest that is cancelled.
  `auction.ending` does that, with `clear_leg_price` for the legs.
"""

from collections.abc import Iterable, Iterator
from functools import partial

from pixl_engine.matching import lifecycle
from pixl_engine.messages.controls import SelfTrade
from pixl_engine.state.book_side import BookSide
from pixl_engine.state.complex_book import ComplexBook
from pixl_engine.state.interest import CUSTOMERS, Interest
from pixl_engine.state.priority import (
    Share,
    by_priority,
    one_per_sender,
    sent_by,
)
from pixl_engine.state.tier import EMPTY_TIER, Tier, Tiers
from pixl_engine.state.venue import Venue


class Blocker:
    """A blocker: the first of the firm's own resting interest that an order would meet."""

    def __init__(self, own: list[Interest], rests_in: BookSide, ahead: int) -> None:
        self.own = own  # one customer's order, or all that the firm has in a pro-rata tier
        self.rests_in = rests_in
        self.ahead = ahead  # the size that the order can trade before it meets `own`


def applies(venue: Venue, interest: Interest) -> bool:
    """Whether the firm that owns `interest`, or any of its users, prevents self-trades."""
    return venue.member(interest.firm).prevents_self_trades


def is_self_trade(venue: Venue, one: Interest, other: Interest) -> bool:
    """Whether these two belong to one firm, and must not trade with each other.

    They must not if the firm has a mode set, or if both users have one and are in the same group.
    """
    if one.firm != other.firm:
        return False
    controls = venue.member(one.firm).controls
    first, second = controls.of(one.sender.user), controls.of(other.sender.user)
    both_ask = first.self_trade is not None and second.self_trade is not None
    in_one_group = both_ask and first.self_trade_group == second.self_trade_group
    return controls.self_trade is not None or in_one_group


def share_level(
    venue: Venue, opposite: BookSide, level: Tiers, incoming: Interest
) -> list[Share] | None:
    """Return the shares that `incoming` can trade now at one price, preventing self-trades.

    If the firm's own interest is next, this cancels according to the mode instead. It then returns
    None if `incoming` has been cancelled, and otherwise no shares, so that the caller tries again.
    """
    blocker = None
    if applies(venue, incoming):
        blocker = _first_own(venue, incoming, opposite, [level], incoming.leaves)
    if blocker is None or blocker.ahead:
        return by_priority(level, blocker.ahead if blocker else incoming.leaves, venue.draw)
    mode = _mode(venue, incoming)
    for own in blocker.own:
        smaller = min(own.leaves, incoming.leaves)
        from_own = {"decrement": smaller, "cancel_oldest": own.leaves}.get(mode, 0)
        from_incoming = {"decrement": smaller, "cancel_newest": incoming.leaves}.get(mode, 0)
        is_spent = from_incoming == incoming.leaves
        lifecycle.reduce(venue, own, from_own, "self_trade", opposite)
        lifecycle.reduce(venue, incoming, from_incoming, "self_trade")
        if is_spent:
            return None
    return []


def blocker_in_legs(venue: Venue, book: ComplexBook, order: Interest, units: int) -> Blocker | None:
    """Return the first blocker that `order` would meet in taking `units` from the legs' books.

    The blocker's `ahead` is in whole units, and not in contracts.
    """
    if not applies(venue, order):
        return None
    blockers = [
        Blocker(blocker.own, leg, blocker.ahead // contracts)
        for contracts, leg in book.legs_facing(order.side)
        if (blocker := _first_own(venue, order, leg, leg.levels(), contracts * units))
    ]
    return min(blockers, key=lambda blocker: blocker.ahead, default=None)


def tradable_units(venue: Venue, book: ComplexBook, orders: BookSide, units: int) -> int:
    """Return how many of the legs' `units` the best resting `orders` can share with no self-trade.

    It returns 0 when it has cancelled something, and the caller must then look at the books again.
    """
    ahead = 0
    for peers in _in_priority_order([orders.level(orders.top)]):
        if ahead >= units:
            break
        reach = min(units, ahead + peers.size)
        blockers = {
            order.sender: blocker
            for order in one_per_sender(peers)
            if (blocker := blocker_in_legs(venue, book, order, reach))
        }
        if not blockers:
            ahead = reach
        elif clear := ahead or min(blocker.ahead for blocker in blockers.values()):
            return clear
        else:
            for order in list(peers.members()):
                met = blockers.get(order.sender)
                if met and not met.ahead and prevent_legging(venue, order, orders, met):
                    break  # the leg's book has changed, so the other blockers may be out of date
            return 0
    return units


def prevent_legging(
    venue: Venue, order: Interest, rests_in: BookSide | None, blocker: Blocker
) -> bool:
    """Cancel either a complex order or its blocker in a leg, and return whether `order` survives.

    Units cannot be set against contracts, so neither is ever merely reduced.
    """
    if any(_loser(venue, order, own) is order for own in blocker.own):
        lifecycle.cancel(venue, order, "self_trade", rests_in)
        return False
    _clear_leg(venue, blocker.rests_in, blocker.own)
    return True


def clear_leg_price(venue: Venue, order: Interest, blocker: Blocker) -> None:
    """Cancel all of the firm's own interest at the blocker's price, in every tier."""
    there = blocker.rests_in.resting_at(blocker.own[0].price)
    _clear_leg(venue, blocker.rests_in, [one for one in there if is_self_trade(venue, order, one)])


def _clear_leg(venue: Venue, leg: BookSide, own: list[Interest]) -> None:
    for resting in own:
        lifecycle.cancel(venue, resting, "self_trade", leg)
        venue.changed_legs.add(resting.symbol)


def _loser(venue: Venue, one: Interest, other: Interest) -> Interest:
    """Return which of the two is cancelled: the newer, unless its mode is `cancel_oldest`."""
    older, newer = (one, other) if one.arrival < other.arrival else (other, one)
    return older if _mode(venue, newer) == "cancel_oldest" else newer


def _mode(venue: Venue, newer: Interest) -> SelfTrade:
    """Return the mode that applies: that of the newer interest's user, or else its firm's."""
    controls = venue.member(newer.firm).controls
    mode = controls.of(newer.sender.user).self_trade or controls.self_trade
    assert mode is not None, "only those who ask for it have a self-trade"
    return mode


def _first_own(
    venue: Venue, order: Interest, side: BookSide, levels: Iterable[Tiers], wanted: int
) -> Blocker | None:
    """Return the first blocker in `levels`, if `order` would meet one before trading `wanted`."""
    ahead = 0
    for peers in _in_priority_order(levels):
        if ahead >= wanted:
            break
        if own := sent_by(peers, partial(is_self_trade, venue, order)):
            return Blocker(own, side, ahead)
        ahead += peers.size
    return None


def _in_priority_order(levels: Iterable[Tiers]) -> Iterator[Tier]:
    """Yield the groups that rank equally, best first: each customer, then each pro-rata tier."""
    for level in levels:
        for number, tier in enumerate(level):
            if number == CUSTOMERS:
                for customer in tier.members():
                    yield EMPTY_TIER.with_guests([customer])
            elif tier.size:
                yield tier
