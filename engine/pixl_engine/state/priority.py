"""Priority at one price: the three tiers (P1), and pro-rata shares with their draw (P2)."""

from collections.abc import Callable, Iterable
from hashlib import blake2b
from itertools import chain

from pixl_engine.state.deep_tier import DeepTier
from pixl_engine.state.interest import CUSTOMERS, Interest, by_arrival
from pixl_engine.state.tier import Tier, Tiers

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


def one_per_sender(tier: Tier) -> Iterable[Interest]:
    """Return a few of the tier's members, among which each of its senders has one."""
    if isinstance(tier, DeepTier):
        return [next(iter(group)) for group in tier.groups()]
    return {one.sender: one for one in tier.members()}.values()


def sent_by(tier: Tier, is_wanted: Callable[[Interest], bool]) -> list[Interest]:
    """Return the members that are wanted, in time order. `is_wanted` looks only at the sender."""
    if not isinstance(tier, DeepTier):
        return list(filter(is_wanted, tier.members()))
    groups = [group for group in tier.groups() if is_wanted(next(iter(group)))]
    return list(groups[0]) if len(groups) == 1 else sorted(chain(*groups), key=by_arrival)


def by_priority(level: Tiers, qty: int, draw: Draw) -> list[Share]:
    """Share up to `qty` at one price: customers by time, then each other tier pro rata (P1)."""
    shares: list[Share] = []
    for number, tier in enumerate(level):
        if qty > 0 and tier.size:
            if number == CUSTOMERS or tier.size <= qty:
                shares += in_time_order(tier.members(), qty)
            elif isinstance(tier, DeepTier):
                shares += _pro_rata_in_deep_tier(tier, qty, draw)
            else:
                shares += pro_rata([(one, one.leaves) for one in tier.members()], qty, draw)
            qty -= tier.size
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


def pro_rata(claims: list[Share], qty: int, draw: Draw) -> list[Share]:
    """Share up to `qty` by size, rounding down, and draw for the spare contracts (P2)."""
    total = sum(size for _, size in claims)
    if total <= qty:
        return list(claims)
    shares = [qty * size // total for _, size in claims]
    if spare := qty - sum(share for share in shares):
        for winner in draw.choose(spare, len(claims)):
            shares[winner] += 1
    return [(claims[n][0], share) for n, share in enumerate(shares) if share]


def _pro_rata_in_deep_tier(tier: DeepTier, qty: int, draw: Draw) -> list[Share]:
    """Return what `pro_rata` would, having looked only at the members that get a share."""
    least_size = -(-tier.size // qty)  # any smaller member's share rounds down to nothing
    shares = {one: qty * one.leaves // tier.size for one in tier.at_least(least_size)}
    for winner in map(tier.member_at, draw.choose(qty - sum(shares.values()), tier.count)):
        shares[winner] = shares.get(winner, 0) + 1
    return [(one, shares[one]) for one in sorted(shares, key=by_arrival)]
