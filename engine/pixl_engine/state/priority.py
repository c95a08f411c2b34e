"""Priority at one price: the three tiers (P1), and pro-rata shares with their draw (P2)."""

from collections.abc import Iterable, Sequence
from hashlib import blake2b
from typing import Final

from pixl_engine.messages.vocabulary import Basis, Capacity
from pixl_engine.state.interest import Interest

# Customers, then market makers, then everyone else.
TIER: Final[dict[Capacity, int]] = {
    "customer": 0,
    "market_maker": 1,
    "broker_dealer": 2,
    "professional": 2,
}
TIER_NAMES: Final[tuple[Basis, ...]] = "customer", "market_maker", "broker_dealer"

# The three tiers at one price, each in time order and keyed by arrival number.
Tiers = list[dict[int, Interest]]
Share = tuple[Interest, int]  # some interest, and a size that it is given or counts for


class Draw:
    """The seeded draw for the contracts that are left over when pro-rata shares are rounded down.

    Each pick hashes the seed with a counter. Unlike `random`, that produces the same draws in every
    version of Python, and a member who watches them learns nothing about the next.
    """

    def __init__(self, seed: int, count: int = 0) -> None:
        self._seed = seed
        self.count = count

    def choose(self, winners: int, among: int) -> list[int]:
        """Pick `winners` different numbers below `among`."""
        pool = list(range(among))
        for place in range(winners):
            self.count += 1
            digest = blake2b(f"{self._seed}:{self.count}".encode(), digest_size=16).digest()
            pick = place + int.from_bytes(digest) % (among - place)
            pool[place], pool[pick] = pool[pick], pool[place]
        return pool[:winners]


def by_priority(level: Tiers, qty: int, draw: Draw) -> list[Share]:
    """Share up to `qty` at one price: customers by time, then each other tier pro rata (P1)."""
    customers, *pro_rata_tiers = level
    shares = in_time_order(customers.values(), qty)
    for tier in pro_rata_tiers:
        if tier and (left := qty - sum(share for _, share in shares)):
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
