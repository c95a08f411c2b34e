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


class Obstacle(NamedTuple):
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
    venue: Venue, facing: BookSide, level: Tiers, incoming: Interest
) -> list[Share] | None:
    """P1 with B7: what can trade now at one price, or None if `incoming` has been cancelled."""
    obstacle = None
    if applies(venue, incoming):
        obstacle = _first_own(venue, incoming, facing, [level], incoming.leaves)
    if obstacle is None or obstacle.ahead:
        return by_priority(level, obstacle.ahead if obstacle else incoming.leaves, venue.draw)
    mode = _mode(venue, incoming)
    for own in obstacle.own:
        smaller = min(own.leaves, incoming.leaves)
        from_own = {"decrement": smaller, "cancel_oldest": own.leaves}.get(mode, 0)
        from_incoming = {"decrement": smaller, "cancel_newest": incoming.leaves}.get(mode, 0)
        is_spent = from_incoming == incoming.leaves
        lifecycle.reduce(venue, own, from_own, "self_trade", facing)
        lifecycle.reduce(venue, incoming, from_incoming, "self_trade")
        if is_spent:
            return None
    return []


def in_legs(venue: Venue, book: ComplexBook, order: Interest, units: int) -> Obstacle | None:
    """What is first in the way of so many units from the legs. Its `ahead` is in units too."""
    if not applies(venue, order):
        return None
    obstacles = [
        obstacle._replace(ahead=obstacle.ahead // contracts)
        for contracts, leg in book.legs_behind[OPPOSITE[order.side]]
        if (obstacle := _first_own(venue, order, leg, leg.levels(), contracts * units))
    ]
    return min(obstacles, key=lambda obstacle: obstacle.ahead, default=None)


def clear_units(venue: Venue, book: ComplexBook, orders: BookSide, units: int) -> int:
    """How many of the legs' units the best resting orders may share now.

    It gives 0 when it has cancelled something, and so the books need another look.
    """
    ahead = 0
    for peers in _by_rank([orders.level(orders.top)]):
        if ahead >= units:
            break
        reach = min(units, ahead + sum(order.leaves for order in peers))
        one_each = {order.sender: order for order in peers}
        obstacles = {
            sender: obstacle
            for sender, order in one_each.items()
            if (obstacle := in_legs(venue, book, order, reach))
        }
        if not obstacles:
            ahead = reach
        elif clear := ahead or min(obstacle.ahead for obstacle in obstacles.values()):
            return clear
        else:
            for order in peers:
                met = obstacles.get(order.sender)
                if met and not met.ahead and prevent_legging(venue, order, orders, met):
                    break  # the leg has changed
            return 0
    return units


def prevent_legging(
    venue: Venue, order: Interest, rests_in: BookSide | None, obstacle: Obstacle
) -> bool:
    """Say whether `order` survives. Units cannot be set against contracts, so nothing shrinks."""
    if any(_loser(venue, order, own) is order for own in obstacle.own):
        lifecycle.cancel(venue, order, "self_trade", rests_in)
        return False
    _clear_leg(venue, obstacle.rests_in, obstacle.own)
    return True


def clear_leg_price(venue: Venue, order: Interest, obstacle: Obstacle) -> None:
    """Cancel all of the firm's own interest at the obstacle's price."""
    there = obstacle.rests_in.resting_at(obstacle.own[0].price)
    _clear_leg(venue, obstacle.rests_in, [one for one in there if is_self_trade(venue, order, one)])


def _clear_leg(venue: Venue, leg: BookSide, own: list[Interest]) -> None:
    for resting in own:
        lifecycle.cancel(venue, resting, "self_trade", leg)
        venue.legged.add(resting.symbol)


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
) -> Obstacle | None:
    ahead = 0
    for peers in _by_rank(levels):
        if ahead >= wanted:
            break
        if own := [resting for resting in peers if is_self_trade(venue, order, resting)]:
            return Obstacle(own, side, ahead)
        ahead += sum(resting.leaves for resting in peers)
    return None


def _by_rank(levels: Iterable[Tiers]) -> Iterator[list[Interest]]:
    """Each customer ranks alone, and each pro-rata tier as one."""
    for level in levels:
        for number, tier in enumerate(level):
            if number == TIER["customer"]:
                yield from ([customer] for customer in tier.values())
            else:
                yield list(tier.values())
