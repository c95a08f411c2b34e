"""Priority at one price: the three tiers (P1), and pro-rata shares with their draw (P2)."""

from collections.abc import Callable, Iterable, Sequence
from hashlib import blake2b
from itertools import chain
from typing import Final

from pixl_engine.messages.vocabulary import Basis, Capacity
from pixl_engine.state.deep_tier import DeepTier
from pixl_engine.state.interest import Interest, by_arrival

# Customers, then market makers, then everyone else.
TIER: Final[dict[Capacity, int]] = {
    "customer": 0,
    "market_maker": 1,
    "broker_dealer": 2,
    "professional": 2,
}
TIER_NAMES: Final[tuple[Basis, ...]] = "customer", "market_maker", "broker_dealer"

Tier = dict[int, Interest] | DeepTier  # in time order, and keyed by arrival number
Tiers = list[Tier]  # the three tiers at one price
Share = tuple[Interest, int]  # some interest, and a size that it is given or counts for


class Draw:
    """The seeded draw for the contracts that are left over when pro-rata shares are rounded down.

    Each pick hashes the seed with a counter. Unlike `random`, that produces the same draws in every
    version of Python, and a member who watches them learns nothing about the next.
    """

    def __init__(self, seed: int, count: int = 0) -> None:
        self._seed = seed
        self.count = count

    def copy(self) -> "Draw":
        return Draw(self._seed, self.count)

    def choose(self, winners: int, among: int) -> list[int]:
        """Pick `winners` different numbers below `among`.

        This shuffles the first `winners` places of a list of those numbers. The list may be very
        long, so only the places that have been swapped are kept.
        """
        swapped: dict[int, int] = {}
        chosen = []
        for place in range(winners):
            self.count += 1
            digest = blake2b(f"{self._seed}:{self.count}".encode(), digest_size=16).digest()
            pick = place + int.from_bytes(digest) % (among - place)
            chosen.append(swapped.get(pick, pick))
            swapped[pick] = swapped.get(place, place)
        return chosen


def size_of(tier: Tier) -> int:
    return tier.size if isinstance(tier, DeepTier) else sum(one.leaves for one in tier.values())


def one_per_sender(tier: Tier) -> Iterable[Interest]:
    """Return a few of the tier's members, among which each of its senders has one."""
    if isinstance(tier, DeepTier):
        return [next(iter(group.values())) for group in tier.groups()]
    return {one.sender: one for one in tier.values()}.values()


def sent_by(tier: Tier, is_wanted: Callable[[Interest], bool]) -> list[Interest]:
    """Return the members that are wanted, in time order. `is_wanted` looks only at the sender."""
    if not isinstance(tier, DeepTier):
        return list(filter(is_wanted, tier.values()))
    groups = [group.values() for group in tier.groups() if is_wanted(next(iter(group.values())))]
    return list(groups[0]) if len(groups) == 1 else sorted(chain(*groups), key=by_arrival)


def by_priority(level: Tiers, qty: int, draw: Draw) -> list[Share]:
    """Share up to `qty` at one price: customers by time, then each other tier pro rata (P1)."""
    customers, *pro_rata_tiers = level
    shares = in_time_order(customers.values(), qty)
    for tier in pro_rata_tiers:
        if tier and (left := qty - sum(share for _, share in shares)):
            if isinstance(tier, DeepTier) and left < tier.size:
                shares += _pro_rata_in_deep_tier(tier, left, draw)
            else:
                shares += pro_rata([(one, one.leaves) for one in tier.values()], left, draw)
    return shares


def in_time_order(queue: Iterable[Interest], qty: int) -> list[Share]:
    """Share up to `qty` first come, first served."""
    shares = []
    for interest in queue:
        if not qty:
            break
        share = qty if qty < interest.leaves else interest.leaves
        shares.append((interest, share))
        qty -= share
    return shares


def pro_rata(claims: Sequence[Share], qty: int, draw: Draw) -> list[Share]:
    """Share up to `qty` by size, rounding down, and draw for the spare contracts (P2)."""
    total = 0
    for _, size in claims:
        total += size
    if total <= qty:
        return list(claims)
    shares = [qty * size // total for _, size in claims]
    if spare := qty - sum(shares):
        for winner in draw.choose(spare, len(claims)):
            shares[winner] += 1
    return [(claim[0], share) for claim, share in zip(claims, shares, strict=True) if share]


def _pro_rata_in_deep_tier(tier: DeepTier, qty: int, draw: Draw) -> list[Share]:
    """Return what `pro_rata` would, having looked only at the members that get a share."""
    least_size = -(-tier.size // qty)  # any smaller member's share rounds down to nothing
    shares = {one: qty * one.leaves // tier.size for one in tier.at_least(least_size)}
    for winner in map(tier.member_at, draw.choose(qty - sum(shares.values()), len(tier))):
        shares[winner] = shares.get(winner, 0) + 1
    return [(one, shares[one]) for one in sorted(shares, key=by_arrival)]
