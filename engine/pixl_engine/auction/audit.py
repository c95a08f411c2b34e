"""An auction's audit events, which let its outcome be explained without running it again.

`audit_events.RivalEntered` says what a rival is.
"""

from collections import defaultdict
from itertools import islice
from typing import Final, NamedTuple

from pixl_engine.auction.allocation import Allocation, Allotment
from pixl_engine.auction.competitors import MOST_UNFILLED, LeftOut
from pixl_engine.auction.levels import Level
from pixl_engine.messages.audit_events import (
    Allocated,
    AllocationMethod,
    Claim,
    LegAllocated,
    PriceReached,
    RivalEntered,
    RivalKind,
)
from pixl_engine.messages.vocabulary import Basis
from pixl_engine.state.auction import Auction
from pixl_engine.state.complex_book import ComplexBook
from pixl_engine.state.interest import Interest
from pixl_engine.state.priority import TIER, TIER_NAMES, Share
from pixl_engine.state.venue import Venue

_KINDS: Final[dict[str, RivalKind]] = {
    "response": "response",
    "order": "order",
    "complex_order": "order",
    "quote": "quote",
}


def record_response(venue: Venue, auction: int, response: Interest) -> None:
    """Record a new or replaced response as a rival."""
    firm, id_, capacity = response.firm, response.id, response.capacity
    price, qty = response.price, response.qty
    venue.events.append(
        RivalEntered(venue.now, auction, "response", firm, id_, capacity, price, qty, qty)
    )


def rival_event(venue: Venue, arrival: Interest, is_market: bool = False) -> RivalEntered | None:
    """Return the event for an arriving order or quote if it is a rival in an auction (R5).

    Call this before `arrival` trades, and give the result to `record_rival` afterwards.
    """
    auction = venue.auction_in.get(arrival.symbol)
    if auction is None or arrival.side != auction.contra.side:
        return None
    if not is_market and auction.is_better(auction.stop, arrival.price):
        return None
    reaches = auction.best_rank() >= auction.sign * arrival.price
    return RivalEntered(
        at=venue.now,
        auction=auction.number,
        kind=_KINDS[arrival.kind],
        firm=arrival.firm,
        id=arrival.id,
        capacity=arrival.capacity,
        price=None if is_market else arrival.price,
        qty=arrival.leaves,
        leaves=0,
        marketable=is_market or reaches,
    )


def record_rival(venue: Venue, arrival: Interest, rival: RivalEntered | None) -> None:
    """Record the event from `rival_event`, if any, with the size that is left resting.

    Call this once `arrival` has traded, and has rested or been cancelled.
    """
    if rival is not None:
        if venue.auction_in[arrival.symbol].book.sides[arrival.side].holds(arrival):
            rival.leaves = arrival.leaves
        venue.events.append(rival)


def record_allocation(
    venue: Venue, allocation: Allocation, left_out: dict[Interest, LeftOut]
) -> None:
    """Record how each price was shared. Call this before the trades, which change the sizes."""
    auction = allocation.auction
    booked = auction.book.sides[auction.order.side].best_order()
    fills_at: defaultdict[int, list[Allotment]] = defaultdict(list)
    for fill in allocation.allotments:
        fills_at[fill.price].append(fill)
    prices = [
        _price_reached(allocation, level, method, leaves, fills_at[level.price], left_out)
        for level, method, leaves in allocation.reached
    ]
    venue.events.append(Allocated(venue.now, auction.number, auction.book.market(), booked, prices))


def _price_reached(
    allocation: Allocation,
    level: Level,
    method: AllocationMethod,
    leaves: int,
    fills: list[Allotment],
    left_out: dict[Interest, LeftOut],
) -> PriceReached:
    shares: dict[Basis, int] = {}
    filled: dict[Interest | None, int] = {}
    for fill in fills:
        shares[fill.basis] = shares.get(fill.basis, 0) + fill.qty
        filled[fill.to] = fill.qty
    members = [(one, one.leaves, one.leaves, filled.get(one, 0)) for one in level.customers]
    for one, size in level.market_makers + level.broker_dealers:
        members.append((one, one.leaves, size, filled.get(one, 0)))
    for one in level.uncounted:
        members.append((one, one.leaves, 0, 0))
    reached = _with_claims(allocation.auction, level.price, method, leaves, members)
    reached.shares = shares
    for one, *_ in members if left_out else ():
        if behind := left_out.get(one):
            reached.unlisted += behind.orders
            reached.sizes[TIER_NAMES[TIER[one.capacity]]] += behind.size
    if level.legs:
        reached.sizes["legs"] = level.legs
    if method == "final":
        reached.competitors = level.competitors
        reached.percent = allocation.entitlement_percent(level)
    reached.initiator_barred = allocation.auction.contra in level.barred
    return reached


class LegBefore(NamedTuple):
    """A leg's best price as it was before an auction traded there."""

    front: dict[Interest, int]  # the first members of each tier, with their sizes
    members: int
    sizes: dict[Basis, int]  # by tier


def look_at_legs(book: ComplexBook, auction: Auction, units: int) -> list[LegBefore]:
    """Note the legs' best prices for `record_legs`, before `units` trade with them."""
    legs = []
    for contracts, leg in book.leg_sides[auction.contra.side]:
        level, most = leg.level(leg.top), contracts * units + MOST_UNFILLED
        front = {one: one.leaves for tier in level for one in islice(tier.values(), most)}
        sizes = {name: n for name, n in zip(TIER_NAMES, leg.tier_sizes(leg.top), strict=True) if n}
        legs.append(LegBefore(front, sum(map(len, level)), sizes))
    return legs


def record_legs(
    venue: Venue, auction: Auction, price: int, legs: list[LegBefore], shares: list[Share]
) -> None:
    """Record how each leg's best price was shared, after an auction has traded there."""
    for leg in legs:
        first = next(iter(leg.front))
        filled = {one: qty for one, qty in shares if one.symbol == first.symbol}
        sizes = leg.front | {one: one.leaves + qty for one, qty in filled.items()}
        in_priority = sorted(sizes, key=lambda one: (TIER[one.capacity], one.arrival))
        members = [(one, sizes[one], sizes[one], filled.get(one, 0)) for one in in_priority]
        level = _with_claims(auction, first.price, "priority", sum(filled.values()), members)
        level.sizes = leg.sizes
        level.unlisted += leg.members - len(members)
        venue.events.append(LegAllocated(venue.now, auction.number, price, first.symbol, level))


def _with_claims(
    auction: Auction,
    price: int,
    method: AllocationMethod,
    leaves: int,
    members: list[tuple[Interest, int, int, int]],
) -> PriceReached:
    """Build the record of one price, with its members listed as claims.

    Each of `members` is the interest, its open size, the size that counts, and the size filled.
    """
    reached, unfilled = PriceReached(price, method, leaves, {}, [], {}), 0
    for one, qty, counted, filled in members:
        tier = TIER_NAMES[TIER[one.capacity]]
        reached.sizes[tier] = reached.sizes.get(tier, 0) + counted
        if filled:
            reached.shares[tier] = reached.shares.get(tier, 0) + filled
        elif (unfilled := unfilled + 1) > MOST_UNFILLED:
            reached.unlisted += 1
            continue
        kind, firm, is_new = _KINDS[one.kind], one.firm, one.arrival > auction.order.arrival
        reached.claims.append(
            Claim(kind, firm, one.id, one.capacity, one.price, qty, counted, filled, is_new)
        )
    return reached
