"""Rules A1, A2, P3 and C5: the interest that competes at an auction's end, price by price."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from operator import attrgetter

from msgspec import Struct

from pixl_engine.matching.leg_prices import bars_short_sale
from pixl_engine.messages.prices import PENNY
from pixl_engine.state.auction import Auction
from pixl_engine.state.complex_book import ComplexBook
from pixl_engine.state.interest import Interest
from pixl_engine.state.priority import TIER, Share


class Level(Struct):
    """The tiers at one price, in time order. A pro-rata member comes with the size that counts."""

    price: int
    customers: list[Interest]
    market_makers: list[Share]
    broker_dealers: list[Share]
    legs: int  # whole units in the legs' own books
    barred: list[Interest]  # C10: short sellers who cannot trade here, the pair included
    uncounted: list[Interest]  # P3: their firms count in full without them

    @property
    def size(self) -> int:
        others = sum(size for _, size in self.market_makers + self.broker_dealers)
        return sum(customer.leaves for customer in self.customers) + others + self.legs

    @property
    def competitors(self) -> int:
        """A6 and C6: firms, customers not counted, and the legs as one."""
        firms = {member.sender.firm for member, _ in self.market_makers + self.broker_dealers}
        return len(firms) + bool(self.legs)


def gather_levels(auction: Auction, competing: list[Interest]) -> Iterator[Level]:
    """The levels from the lowest price to the stop, which is always there."""
    resting_bid = auction.book.sides[auction.order.side].best_order()
    by_price: defaultdict[int, list[Interest]] = defaultdict(list, {auction.stop: []})
    for interest in competing:
        by_price[_auction_price(auction, interest.price, resting_bid)].append(interest)
    legs = dict(_legs(auction))
    for price in sorted({*by_price, *legs}, reverse=auction.sign < 0):
        yield level_at(auction, price, by_price[price], legs.get(price, 0))


def eligible(auction: Auction) -> list[Interest]:
    """A1: every response, order and quote at or below the stop, in time order."""
    opposite, stop = auction.book.opposite[auction.order.side], auction.stop
    competing = [
        one for one in auction.responses.values() if not auction.is_better(stop, one.price)
    ]
    for price in opposite.prices_within(stop):
        competing += opposite.resting_at(price)
    return sorted(competing, key=attrgetter("arrival"))


def _legs(auction: Auction) -> Iterator[tuple[int, int]]:
    """C6: the legs' net prices and units, as far as the stop and the order's size.

    A2 never moves them: a resting bid that they reached would have traded with them already.
    """
    if isinstance(auction.book, ComplexBook):
        wanted = auction.order.qty
        for price, units in auction.book.legs_depth(auction.contra.side):
            if wanted <= 0 or auction.is_better(auction.stop, price):
                return
            yield price, units
            wanted -= units


def _auction_price(auction: Auction, own_price: int, resting_bid: int | None) -> int:
    """A2: a penny above a resting order to buy, but never above the stop."""
    if resting_bid is None:
        return own_price
    sign = auction.sign
    return sign * min(sign * auction.stop, max(sign * own_price, sign * resting_bid + PENNY))


def level_at(auction: Auction, price: int, members: list[Interest], legs: int = 0) -> Level:
    book, qty = auction.book, auction.order.qty
    barred = []
    if isinstance(book, ComplexBook) and bars_short_sale(book.strategy, price):
        parties = (auction.order, auction.contra, *members)
        barred = [party for party in parties if party.short_sale == "short"]
        members = [member for member in members if member.short_sale != "short"]
    tiers: tuple[list[Interest], ...] = ([], [], [])
    for member in members:
        tiers[TIER[member.capacity]].append(member)
    uncounted: list[Interest] = []
    makers, dealers = _capped(tiers[1], qty, uncounted), _capped(tiers[2], qty, uncounted)
    return Level(price, tiers[0], makers, dealers, legs, barred, uncounted)


def _capped(tier: Iterable[Interest], order_qty: int, uncounted: list[Interest]) -> list[Share]:
    """P3: one firm counts for at most the PIXL Order's size, taken in time order."""
    counted: dict[str, int] = {}
    claims = []
    for member in tier:
        before = counted.get(member.sender.firm, 0)
        if size := min(member.leaves, order_qty - before):
            counted[member.sender.firm] = before + size
            claims.append((member, size))
        else:
            uncounted.append(member)
    return claims
