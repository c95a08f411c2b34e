"""Rules A1, A2 and P3: the interest that competes at an auction's end, price by price."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import takewhile
from typing import NamedTuple

from engine.auction.state import Auction
from engine.interest import Interest
from engine.prices import PENNY
from engine.priority import TIER, Share


class Level(NamedTuple):
    """The tiers at one price, in time order. A pro-rata member comes with the size that counts."""

    price: int
    customers: list[Interest]
    market_makers: list[Share]
    broker_dealers: list[Share]

    @property
    def size(self) -> int:
        others = self.market_makers + self.broker_dealers
        return sum(customer.leaves for customer in self.customers) + sum(n for _, n in others)

    @property
    def competitors(self) -> set[str]:
        """A6: firms, customers not counted."""
        return {member.sender.firm for member, _ in self.market_makers + self.broker_dealers}


def gather_levels(auction: Auction) -> list[Level]:
    """The levels from the lowest price to the stop, which is always there."""
    booked_bid = auction.book.sides[auction.order.side].best_order()
    by_price: defaultdict[int, list[Interest]] = defaultdict(list, {auction.stop: []})
    for interest in _eligible(auction):
        by_price[_auction_price(auction, interest.price, booked_bid)].append(interest)
    prices = sorted(by_price, key=lambda price: auction.sign * price)
    return [_level(price, by_price[price], auction.order.qty) for price in prices]


def _eligible(auction: Auction) -> list[Interest]:
    """A1: every response, order and quote at or below the stop, in time order."""

    def within_stop(interest: Interest) -> bool:
        return not auction.is_better(auction.stop, interest.price)

    resting = takewhile(within_stop, auction.book.facing[auction.order.side])
    responses = filter(within_stop, auction.responses.values())
    return sorted([*resting, *responses], key=lambda interest: interest.arrival)


def _auction_price(auction: Auction, own_price: int, booked_bid: int | None) -> int:
    """A2: a penny above a resting order to buy, but never above the stop."""
    if booked_bid is None:
        return own_price
    sign = auction.sign
    return sign * min(sign * auction.stop, max(sign * own_price, sign * booked_bid + PENNY))


def _level(price: int, members: list[Interest], order_qty: int) -> Level:
    tiers: tuple[list[Interest], ...] = ([], [], [])
    for member in members:
        tiers[TIER[member.capacity]].append(member)
    return Level(price, tiers[0], _capped(tiers[1], order_qty), _capped(tiers[2], order_qty))


def _capped(tier: Iterable[Interest], order_qty: int) -> list[Share]:
    """P3: one firm counts for at most the PIXL Order's size, taken in time order."""
    counted: Counter[str] = Counter()
    claims = []
    for member in tier:
        if size := min(member.leaves, order_qty - counted[member.sender.firm]):
            counted[member.sender.firm] += size
            claims.append((member, size))
    return claims
