"""An auction's audit events, which let its outcome be explained without running it again.

`audit_events.RivalEntered` says what a rival is.
"""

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
from pixl_engine.state.interest import TIER_NAMES, Interest
from pixl_engine.state.priority import Share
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
    reaches = auction.best_rank() >= auction.signed(arrival.price)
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
        if venue.auction_in[arrival.symbol].book.side(arrival.side).holds(arrival):
            rival.leaves = arrival.leaves
        venue.events.append(rival)


def record_allocation(
    venue: Venue, allocation: Allocation, left_out: dict[Interest, LeftOut]
) -> None:
    """Record how each price was shared. Call this before the trades, which change the sizes."""
    auction = allocation.auction
    booked = auction.book.side(auction.order.side).best_order()
    prices, fills, place = [], allocation.allotments, 0
    for level, method, leaves in allocation.reached:
        first = place  # the fills are in the same order as the levels
        while place < len(fills) and fills[place].price == level.price:
            place += 1
        prices.append(
            _price_reached(allocation, level, method, leaves, fills[first:place], left_out)
        )
    venue.events.append(Allocated(venue.now, auction.number, auction.book.market(), booked, prices))


class _Claims:
    """Gathers the claims at one price, and the size that counts in each tier."""

    def __init__(self, auction: Auction) -> None:
        self._start = auction.order.arrival
        self._unfilled = 0
        self.listed: list[Claim] = []
        self.unlisted = 0
        self.sizes: dict[Basis, int] = {}

    def add(self, one: Interest, qty: int, counted: int, filled: int) -> None:
        """Add a claim, with its open size, the size that counts and the size filled."""
        _count(self.sizes, TIER_NAMES[one.tier], counted)
        if not filled:
            self._unfilled += 1
            if self._unfilled > MOST_UNFILLED:
                self.unlisted += 1
                return
        kind, is_new = _KINDS[one.kind], one.arrival > self._start
        self.listed.append(
            Claim(kind, one.firm, one.id, one.capacity, one.price, qty, counted, filled, is_new)
        )


def _count(sizes: dict[Basis, int], basis: Basis, qty: int) -> None:
    sizes[basis] = sizes.get(basis, 0) + qty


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
        _count(shares, fill.basis, fill.qty)
        filled[fill.to] = fill.qty
    members = [(one, one.leaves) for one in level.customers]
    members += level.market_makers
    members += level.broker_dealers
    for one in level.uncounted:
        members.append((one, 0))
    claims = _Claims(allocation.auction)
    for one, counted in members:
        claims.add(one, one.leaves, counted, filled.get(one, 0))
        if left_out and (behind := left_out.get(one)) is not None:
            claims.unlisted += behind.orders
            _count(claims.sizes, TIER_NAMES[one.tier], behind.size)
    if level.legs:
        claims.sizes["legs"] = level.legs
    return PriceReached(
        level.price,
        method,
        leaves,
        claims.sizes,
        claims.listed,
        shares,
        competitors=level.competitors if method == "final" else 0,
        percent=allocation.entitlement_percent(level) if method == "final" else 0,
        unlisted=claims.unlisted,
        initiator_barred=allocation.auction.contra in level.barred,
    )


class LegBefore(NamedTuple):
    """A leg's best price as it was before an auction traded there."""

    front: dict[Interest, int]  # the first members of each tier, with their sizes
    members: int
    sizes: dict[Basis, int]  # by tier


def look_at_legs(book: ComplexBook, auction: Auction, units: int) -> list[LegBefore]:
    """Note the legs' best prices for `record_legs`, before `units` trade with them."""
    legs = []
    for contracts, leg in book.legs_on(auction.contra.side):
        level, most = leg.level(leg.top), contracts * units + MOST_UNFILLED
        front = {one: one.leaves for tier in level for one in islice(tier.members(), most)}
        sizes = {TIER_NAMES[number]: tier.size for number, tier in enumerate(level) if tier.size}
        legs.append(LegBefore(front, sum(tier.count for tier in level), sizes))
    return legs


def record_legs(
    venue: Venue, auction: Auction, price: int, legs: list[LegBefore], shares: list[Share]
) -> None:
    """Record how each leg's best price was shared, after an auction has traded there."""
    for leg in legs:
        first = next(iter(leg.front))
        filled = {one: qty for one, qty in shares if one.symbol == first.symbol}
        sizes = leg.front | {one: one.leaves + qty for one, qty in filled.items()}
        claims = _Claims(auction)
        by_tier: dict[Basis, int] = {}
        for one in sorted(sizes, key=lambda one: (one.tier, one.arrival)):
            claims.add(one, sizes[one], sizes[one], filled.get(one, 0))
            if one in filled:
                _count(by_tier, TIER_NAMES[one.tier], filled[one])
        level = PriceReached(
            first.price, "priority", sum(filled.values()), leg.sizes, claims.listed, by_tier
        )
        level.unlisted = leg.members - len(claims.listed)
        venue.events.append(LegAllocated(venue.now, auction.number, price, first.symbol, level))
