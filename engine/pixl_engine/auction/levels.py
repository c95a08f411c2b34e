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

from collections.abc import Iterator

from mypy_extensions import mypyc_attr

from pixl_engine.matching.complex_matching import held_to_edge
from pixl_engine.matching.stock import bars_short_sale
from pixl_engine.messages.prices import PENNY
from pixl_engine.state.auction import Auction
from pixl_engine.state.complex_book import ComplexBook
from pixl_engine.state.interest import CUSTOMERS, DEALERS, MAKERS, Interest
from pixl_engine.state.priority import Share


@mypyc_attr(acyclic=True)
class Level:
    """The interest at one price, by tier, with each tier in time order.

    Each entry in a pro-rata tier comes with the size that counts after the cap on its firm (P3).
    """

    def __init__(self, price: int, legs: int) -> None:
        self.price = price
        self.customers: list[Interest] = []
        self.market_makers: list[Share] = []
        self.broker_dealers: list[Share] = []
        self.legs = legs  # whole units available from the legs' books
        self.size = legs  # the total size that counts at this price
        # How many compete with the initiator: the firms in the pro-rata tiers, and the legs' books
        # as one (C6). Customers do not count (A6).
        self.competitors = 1 if legs else 0
        # The short sellers who may not trade here, even one of the pair (C10).
        self.barred: list[Interest] = []
        # The interest that counts for nothing, as its firm is at the cap (P3).
        self.uncounted: list[Interest] = []


def gather_levels(auction: Auction, competing: list[Interest]) -> Iterator[Level]:
    """Yield the levels from the lowest price to the stop. The stop's level is always included."""
    resting_bid = auction.book.side(auction.order.side).best_order()
    legs = _legs(auction)
    by_price: dict[int, list[Interest]] = {price: [] for price in legs}
    by_price[auction.stop] = []
    for interest in competing:
        price = _auction_price(auction, _own_price(auction, interest), resting_bid)
        by_price.setdefault(price, []).append(interest)
    prices = sorted(by_price)
    if auction.sign < 0:
        prices.reverse()
    for price in prices:
        yield level_at(auction, price, by_price[price], legs.get(price, 0))


def _legs(auction: Auction) -> dict[int, int]:
    """Return the legs' units by net price, up to the stop and until they cover the order (C6).

    A resting bid never moves these prices (A2): if they reached it, it would already have traded.
    """
    legs = {}
    if isinstance(auction.book, ComplexBook):
        wanted = auction.order.qty
        for price, units in auction.book.legs_depth(auction.contra.side):
            if wanted <= 0 or auction.is_better(auction.stop, price):
                break
            legs[price] = units
            wanted -= units
    return legs


def _own_price(auction: Auction, interest: Interest) -> int:
    """Return the price that an offer asks, which is the cPBBO's bid if it arrived below that (C9).

    The cPBBO's bid is taken at the offer's arrival or now, whichever is lower.
    """
    if not isinstance(auction.book, ComplexBook) or interest.arrival not in auction.arrival_edges:
        return interest.price
    edge = auction.arrival_edges[interest.arrival]
    edge_now = held_to_edge(auction.book, interest.side, interest.price)
    rank = min(auction.signed(edge), auction.signed(edge_now), auction.signed(auction.stop))
    return auction.signed(rank)


def _auction_price(auction: Auction, own_price: int, resting_bid: int | None) -> int:
    """Return the price at which an offer competes: at least a penny above `resting_bid` (A2).

    It is never above the stop.
    """
    if resting_bid is None:
        return own_price
    rank = max(auction.signed(own_price), auction.signed(resting_bid) + PENNY)
    return auction.signed(min(rank, auction.signed(auction.stop)))


def level_at(auction: Auction, price: int, members: list[Interest], legs: int = 0) -> Level:
    """Build the level at `price` from `members`, which must be in time order."""
    book, level = auction.book, Level(price, legs)
    if isinstance(book, ComplexBook) and bars_short_sale(book, price):
        parties = [auction.order, auction.contra, *members]
        level.barred = [party for party in parties if party.short_sale == "short"]
        members = [member for member in members if member.short_sale != "short"]
    for member in members:
        if member.tier == CUSTOMERS:
            level.customers.append(member)
            level.size += member.leaves
    makers = _add_capped(level, level.market_makers, MAKERS, members, auction.order.qty)
    dealers = _add_capped(level, level.broker_dealers, DEALERS, members, auction.order.qty)
    level.competitors += len(makers) + sum(firm not in makers for firm in dealers)
    return level


def _add_capped(
    level: Level, claims: list[Share], tier: int, members: list[Interest], order_qty: int
) -> dict[str, int]:
    """Add the members of one pro-rata tier to its `claims`, each with the size that counts.

    One firm counts for at most the PIXL Order's size, taking its earliest interest first (P3).
    Returns the size that counts for each firm.
    """
    counted: dict[str, int] = {}
    for member in members:
        if member.tier != tier:
            continue
        before = counted.get(member.firm, 0)
        if size := min(member.leaves, order_qty - before):
            counted[member.firm] = before + size
            claims.append((member, size))
            level.size += size
        else:
            level.uncounted.append(member)
    return counted
