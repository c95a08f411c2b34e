"""What an auction puts on record, so that it can be explained without being run again."""

from collections import Counter
from typing import Final

from engine.auction.allocation import Allocation
from engine.auction.levels import Level
from engine.events import Allocated, Claim, PriceReached, RivalEntered, RivalKind, Way
from engine.interest import Interest
from engine.priority import Share
from engine.terms import Basis
from engine.venue import Venue

# Of those who got nothing for standing behind others. A long queue would swell the journal.
_MOST_UNFILLED: Final = 100

_KINDS: Final[dict[str, RivalKind]] = {
    "response": "response",
    "order": "order",
    "complex_order": "order",
    "quote": "quote",
}


def note_response(venue: Venue, auction: int, response: Interest) -> None:
    terms = response.capacity, response.price, response.qty, response.leaves
    firm = response.sender.firm
    venue.events.append(RivalEntered(venue.now, auction, "response", firm, response.id, *terms))


def note_unrelated(venue: Venue, arrival: Interest, qty: int, is_market: bool = False) -> None:
    """R5. Call it once an order or a quote for `qty` has traded, and has rested or gone."""
    auction = venue.auction_in.get(arrival.symbol)
    if auction is None or arrival.side != auction.contra.side:
        return
    if not is_market and auction.is_better(auction.stop, arrival.price):
        return
    reaches = any(not auction.is_better(bid, arrival.price) for bid in auction.best_bids())
    venue.events.append(
        RivalEntered(
            at=venue.now,
            auction=auction.number,
            kind=_KINDS[arrival.kind],
            firm=arrival.sender.firm,
            id=arrival.id,
            capacity=arrival.capacity,
            price=None if is_market else arrival.price,
            qty=qty,
            leaves=arrival.leaves if auction.book.sides[arrival.side].holds(arrival) else 0,
            marketable=is_market or reaches or arrival.leaves < qty,
        )
    )


def note_allocation(venue: Venue, allocation: Allocation) -> None:
    """Call it before the trades, which change the sizes."""
    auction = allocation.auction
    booked = auction.book.sides[auction.order.side].best_order()
    prices = [_price_reached(allocation, *reached) for reached in allocation.reached]
    venue.events.append(Allocated(venue.now, auction.number, auction.book.market(), booked, prices))


def _price_reached(allocation: Allocation, level: Level, way: Way, leaves: int) -> PriceReached:
    auction = allocation.auction
    shares: Counter[Basis] = Counter()
    filled: dict[Interest | None, int] = {}
    for party, price, qty, basis in allocation.allotments:
        if price == level.price:
            shares[basis] += qty
            filled[party] = qty
    customers = level.customers[: len(filled) + _MOST_UNFILLED]
    passed_over = level.passed_over[:_MOST_UNFILLED]
    listed: list[Share] = [(customer, customer.leaves) for customer in customers]
    listed += level.market_makers + level.broker_dealers + [(one, 0) for one in passed_over]
    claims = [
        Claim(
            kind=_KINDS[one.kind],
            firm=one.sender.firm,
            id=one.id,
            capacity=one.capacity,
            price=one.price,
            qty=one.leaves,
            counted=counted,
            filled=filled.get(one, 0),
            is_new=one.arrival > auction.order.arrival,
        )
        for one, counted in listed
    ]
    return PriceReached(
        price=level.price,
        way=way,
        leaves=leaves,
        size=level.size,
        competitors=level.competitors,
        percent=allocation.entitlement_percent(level) if way == "final" else 0,
        claims=claims,
        shares=dict(shares),
        legs=level.legs,
        unlisted=len(level.customers) - len(customers) + len(level.passed_over) - len(passed_over),
        initiator_barred=auction.contra in level.barred,
    )
