"""The interest that competes at an auction's end, grouped into one level for each price.

The competitors come from up to three places: the auction's responses, the book's resting orders and
quotes, and for a strategy its legs' books. This module merges them into the `Level` objects that
`allocation` shares out. It changes no state. The steps are:

1. `competitors.eligible` has collected the responses, orders and quotes at or below the stop (A1).
2. `gather_levels` groups them by the price at which they would trade. That is their own price,
   unless a resting order to buy is at or above it. They then trade a penny above that order, or at
   the stop if that is lower (A2). With a buy order resting at 1.01 and a stop of 1.03, responses at
   1.00, 1.01 and 1.02 all compete as equals at 1.02. A complex order that arrived priced through
   the cPBBO counts as priced at its edge (C9).
3. The legs' books add whole units at each net price that they make (C5, C6).
4. `level_at` takes out the short sellers who may not trade at that price (C10), and sorts the rest
   into tiers. In each pro-rata tier it caps a firm's weight at the PIXL Order's size, so that
   oversized or stacked interest gains nothing (P3).

There is always a level at the stop, even if it is empty, because the initiator fills the rest of
the order there.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pixl_engine.matching.complex_matching import held_to_edge
from pixl_engine.matching.stock import bars_short_sale
from pixl_engine.messages.prices import PENNY
from pixl_engine.state.auction import Auction
from pixl_engine.state.complex_book import ComplexBook
from pixl_engine.state.interest import Interest
from pixl_engine.state.priority import TIER, Share


@dataclass
class Level:
    """The interest at one price, by tier, with each tier in time order.

    Each entry in a pro-rata tier comes with the size that counts after the cap on its firm (P3).
    """

    price: int
    customers: list[Interest]
    market_makers: list[Share]
    broker_dealers: list[Share]
    legs: int  # whole units available from the legs' books
    barred: list[Interest]  # short sellers who may not trade here, even one of the pair (C10)
    uncounted: list[Interest]  # interest that counts for nothing, as its firm is at the cap (P3)

    @property
    def size(self) -> int:
        """The total size that counts at this price, including the legs' units."""
        others = sum(size for _, size in self.market_makers + self.broker_dealers)
        return sum(customer.leaves for customer in self.customers) + others + self.legs

    @property
    def competitors(self) -> int:
        """How many compete with the initiator: the firms in the pro-rata tiers, and the legs.

        Customers do not count (A6), and the legs' books count as one competitor (C6).
        """
        firms = {member.firm for member, _ in self.market_makers + self.broker_dealers}
        return len(firms) + bool(self.legs)


def gather_levels(auction: Auction, competing: list[Interest]) -> Iterator[Level]:
    """Yield the levels from the lowest price to the stop. The stop's level is always included."""
    resting_bid = auction.book.sides[auction.order.side].best_order()
    by_price: defaultdict[int, list[Interest]] = defaultdict(list, {auction.stop: []})
    for interest in competing:
        own_price = _own_price(auction, interest)
        by_price[_auction_price(auction, own_price, resting_bid)].append(interest)
    legs = dict(_legs(auction))
    for price in sorted({*by_price, *legs}, reverse=auction.sign < 0):
        yield level_at(auction, price, by_price[price], legs.get(price, 0))


def _legs(auction: Auction) -> Iterator[tuple[int, int]]:
    """Yield the legs' net prices and units, up to the stop and until they cover the order (C6).

    A resting bid never moves these prices (A2): if they reached it, it would already have traded.
    """
    if isinstance(auction.book, ComplexBook):
        wanted = auction.order.qty
        for price, units in auction.book.legs_depth(auction.contra.side):
            if wanted <= 0 or auction.is_better(auction.stop, price):
                return
            yield price, units
            wanted -= units


def _own_price(auction: Auction, interest: Interest) -> int:
    """Return the price that an offer asks, which is the cPBBO's bid if it arrived below that (C9).

    The cPBBO's bid is taken at the offer's arrival or now, whichever is lower.
    """
    edge = auction.arrival_edges.get(interest.arrival)
    if edge is None or not isinstance(auction.book, ComplexBook):
        return interest.price
    edge_now = held_to_edge(auction.book, interest.side, interest.price)
    return auction.sign * min(auction.sign * price for price in (edge, edge_now, auction.stop))


def _auction_price(auction: Auction, own_price: int, resting_bid: int | None) -> int:
    """Return the price at which an offer competes: at least a penny above `resting_bid` (A2).

    It is never above the stop.
    """
    if resting_bid is None:
        return own_price
    sign = auction.sign
    return sign * min(sign * auction.stop, max(sign * own_price, sign * resting_bid + PENNY))


def level_at(auction: Auction, price: int, members: list[Interest], legs: int = 0) -> Level:
    """Build the level at `price` from `members`, which must be in time order."""
    book, qty = auction.book, auction.order.qty
    barred = []
    if isinstance(book, ComplexBook) and bars_short_sale(book, price):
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
    """Return a tier's members with the sizes that count, and add the rest to `uncounted`.

    One firm counts for at most the PIXL Order's size, taking its earliest interest first (P3).
    """
    counted: dict[str, int] = {}
    claims = []
    for member in tier:
        before = counted.get(member.firm, 0)
        if size := min(member.leaves, order_qty - before):
            counted[member.firm] = before + size
            claims.append((member, size))
        else:
            uncounted.append(member)
    return claims
