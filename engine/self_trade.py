"""Rule B7: keeping a firm, or a group of its users, from trading with itself.

Interest that ranks ahead of the firm's own trades as usual. The prevention acts when the firm's
own is next in time, or is in the pro-rata tier that is next.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from engine import ledger
from engine.book import BookSide
from engine.complex.book import ComplexBook
from engine.controls import SelfTrade
from engine.interest import Interest
from engine.priority import TIER, Level, Share, by_priority
from engine.terms import OPPOSITE
from engine.venue import Venue


class Obstacle(NamedTuple):
    """The firm's own interest, in an order's way."""

    own: Interest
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
    venue: Venue, facing: BookSide, level: Level, incoming: Interest
) -> list[Share] | None:
    """P1 with B7: what can trade now at one price, or None if `incoming` has been cancelled."""
    obstacle = None
    if applies(venue, incoming):
        obstacle = _first_own(venue, incoming, facing, [level], incoming.leaves)
    if obstacle is None or obstacle.ahead:
        return by_priority(level, obstacle.ahead if obstacle else incoming.leaves, venue.draw)
    mode, own = _mode(venue, incoming), obstacle.own
    if mode == "decrement":
        from_own = from_incoming = min(own.leaves, incoming.leaves)
    else:
        from_own, from_incoming = (
            (own.leaves, 0) if mode == "cancel_oldest" else (0, incoming.leaves)
        )
    is_spent = from_incoming == incoming.leaves
    ledger.reduce(venue, own, from_own, "self_trade", facing)
    ledger.reduce(venue, incoming, from_incoming, "self_trade")
    return None if is_spent else []


def in_legs(venue: Venue, book: ComplexBook, order: Interest, units: int) -> Obstacle | None:
    """What is first in the way of so many units from the legs. Its `ahead` is in units too."""
    if not applies(venue, order):
        return None
    obstacles = [
        obstacle._replace(ahead=obstacle.ahead // contracts)
        for contracts, leg in book.legs_behind[OPPOSITE[order.side]]
        if (obstacle := _first_own(venue, order, leg, leg.best_levels(), contracts * units))
    ]
    return min(obstacles, key=lambda obstacle: obstacle.ahead, default=None)


def prevent_legging(
    venue: Venue, order: Interest, rests_in: BookSide | None, obstacle: Obstacle
) -> bool:
    """Say whether `order` survives. Units cannot be set against contracts, so nothing shrinks."""
    older, newer = sorted([order, obstacle.own], key=lambda interest: interest.arrival)
    if (older if _mode(venue, newer) == "cancel_oldest" else newer) is order:
        ledger.cancel(venue, order, "self_trade", rests_in)
        return False
    clear_leg(venue, obstacle)
    return True


def clear_leg(venue: Venue, obstacle: Obstacle) -> None:
    ledger.cancel(venue, obstacle.own, "self_trade", obstacle.rests_in)
    venue.legged.add(obstacle.own.symbol)


def _mode(venue: Venue, newer: Interest) -> SelfTrade | None:
    controls = venue.members[newer.sender.firm].controls
    return controls.of(newer.sender.user).self_trade or controls.self_trade


def _first_own(
    venue: Venue, order: Interest, side: BookSide, levels: Iterable[Level], wanted: int
) -> Obstacle | None:
    ahead = 0
    for peers in _by_rank(levels):
        if ahead >= wanted:
            break
        for resting in peers:
            if is_self_trade(venue, order, resting):
                return Obstacle(resting, side, ahead)
        ahead += sum(resting.leaves for resting in peers)
    return None


def _by_rank(levels: Iterable[Level]) -> Iterator[list[Interest]]:
    """Each customer ranks alone, and each pro-rata tier as one."""
    for level in levels:
        for number, tier in enumerate(level):
            if number == TIER["customer"]:
                yield from ([customer] for customer in tier.values())
            else:
                yield list(tier.values())
