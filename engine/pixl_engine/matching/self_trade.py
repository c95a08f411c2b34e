"""Rule B7: keeping a firm, or a group of its users, from trading with itself.

Interest that ranks ahead of the firm's own trades as usual. The prevention acts when the firm's
own is next in time, or is in the pro-rata tier that is next.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pixl_engine.matching import lifecycle
from pixl_engine.messages.controls import SelfTrade
from pixl_engine.messages.vocabulary import OPPOSITE
from pixl_engine.state.book_side import BookSide
from pixl_engine.state.complex_book import ComplexBook
from pixl_engine.state.interest import Interest
from pixl_engine.state.priority import TIER, Share, Tiers, by_priority
from pixl_engine.state.venue import Venue


class OwnInterest(NamedTuple):
    """The firm's own interest, in an order's way."""

    own: list[Interest]  # one customer, or all that the firm has in a pro-rata tier
    rests_in: BookSide
    ahead: int  # what the order can trade before it gets there


def applies(venue: Venue, interest: Interest) -> bool:
    return venue.members[interest.sender.firm].prevents_self_trades


def is_self_trade(venue: Venue, one: Interest, other: Interest) -> bool:
    if one.sender.firm != other.sender.firm:
        return False
    controls = venue.members[one.sender.firm].controls
    first, second = controls.of(one.sender.user), controls.of(other.sender.user)
    both_ask = first.self_trade is not None and second.self_trade is not None
    in_one_group = both_ask and first.self_trade_group == second.self_trade_group
    return controls.self_trade is not None or in_one_group


def share_level(
    venue: Venue, opposite: BookSide, level: Tiers, incoming: Interest
) -> list[Share] | None:
    """P1 with B7: what can trade now at one price, or None if `incoming` has been cancelled."""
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


def in_legs(venue: Venue, book: ComplexBook, order: Interest, units: int) -> OwnInterest | None:
    """What is first in the way of so many units from the legs. Its `ahead` is in units too."""
    if not applies(venue, order):
        return None
    blockers = [
        blocker._replace(ahead=blocker.ahead // contracts)
        for contracts, leg in book.leg_sides[OPPOSITE[order.side]]
        if (blocker := _first_own(venue, order, leg, leg.levels(), contracts * units))
    ]
    return min(blockers, key=lambda blocker: blocker.ahead, default=None)


def clear_units(venue: Venue, book: ComplexBook, orders: BookSide, units: int) -> int:
    """How many of the legs' units the best resting orders may share now.

    It gives 0 when it has cancelled something, and so the books need another look.
    """
    ahead = 0
    for peers in _in_priority_order([orders.level(orders.top)]):
        if ahead >= units:
            break
        reach = min(units, ahead + sum(order.leaves for order in peers))
        one_each = {order.sender: order for order in peers}
        blockers = {
            sender: blocker
            for sender, order in one_each.items()
            if (blocker := in_legs(venue, book, order, reach))
        }
        if not blockers:
            ahead = reach
        elif clear := ahead or min(blocker.ahead for blocker in blockers.values()):
            return clear
        else:
            for order in peers:
                met = blockers.get(order.sender)
                if met and not met.ahead and prevent_legging(venue, order, orders, met):
                    break  # the leg has changed
            return 0
    return units


def prevent_legging(
    venue: Venue, order: Interest, rests_in: BookSide | None, blocker: OwnInterest
) -> bool:
    """Say whether `order` survives. Units cannot be set against contracts, so nothing shrinks."""
    if any(_loser(venue, order, own) is order for own in blocker.own):
        lifecycle.cancel(venue, order, "self_trade", rests_in)
        return False
    _clear_leg(venue, blocker.rests_in, blocker.own)
    return True


def clear_leg_price(venue: Venue, order: Interest, blocker: OwnInterest) -> None:
    """Cancel all of the firm's own interest at the obstacle's price."""
    there = blocker.rests_in.resting_at(blocker.own[0].price)
    _clear_leg(venue, blocker.rests_in, [one for one in there if is_self_trade(venue, order, one)])


def _clear_leg(venue: Venue, leg: BookSide, own: list[Interest]) -> None:
    for resting in own:
        lifecycle.cancel(venue, resting, "self_trade", leg)
        venue.changed_legs.add(resting.symbol)


def _loser(venue: Venue, one: Interest, other: Interest) -> Interest:
    older, newer = (one, other) if one.arrival < other.arrival else (other, one)
    return older if _mode(venue, newer) == "cancel_oldest" else newer


def _mode(venue: Venue, newer: Interest) -> SelfTrade:
    controls = venue.members[newer.sender.firm].controls
    mode = controls.of(newer.sender.user).self_trade or controls.self_trade
    assert mode is not None, "only those who ask for it have a self-trade"
    return mode


def _first_own(
    venue: Venue, order: Interest, side: BookSide, levels: Iterable[Tiers], wanted: int
) -> OwnInterest | None:
    ahead = 0
    for peers in _in_priority_order(levels):
        if ahead >= wanted:
            break
        if own := [resting for resting in peers if is_self_trade(venue, order, resting)]:
            return OwnInterest(own, side, ahead)
        ahead += sum(resting.leaves for resting in peers)
    return None


def _in_priority_order(levels: Iterable[Tiers]) -> Iterator[list[Interest]]:
    """Each customer ranks alone, and each pro-rata tier as one."""
    for level in levels:
        for number, tier in enumerate(level):
            if number == TIER["customer"]:
                yield from ([customer] for customer in tier.values())
            else:
                yield list(tier.values())
