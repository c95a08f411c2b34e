"""What the initiator and each responder are told when an auction has ended.

A result is made only from the trades and from the firm's own responses. So it names no other firm,
and shows no response that did not trade.
"""

from itertools import islice
from typing import Final

from pixl_engine.auction.allocation import Allotment
from pixl_engine.messages.events import AuctionResult, LostOn
from pixl_engine.messages.vocabulary import AuctionPrice, EndReason
from pixl_engine.state.auction import Auction
from pixl_engine.state.venue import Venue

MOST_PRICES: Final = 1000  # a result with this many still fits in one packet


def record(
    venue: Venue, auction: Auction, reason: EndReason, fills: list[Allotment], improvement: int
) -> None:
    """Record a result for each firm. A firm's own part includes its resting orders and quotes."""
    totals: dict[int, int] = {}  # by price, best first, since the fills come in that order
    parts: dict[tuple[str, int], int] = {}  # by firm and price
    for fill in fills:
        totals[fill.price] = totals.get(fill.price, 0) + fill.qty
        if fill.to is not None:
            parts[fill.to.firm, fill.price] = parts.get((fill.to.firm, fill.price), 0) + fill.qty
    losses: dict[str, LostOn] = {}
    if fills and reason not in ("halt", "recovery"):  # otherwise no response competed (T3)
        losses = _losses(auction, auction.stop if auction.order.leaves else fills[-1].price)
    listed = list(islice(totals.items(), MOST_PRICES))
    unlisted = sum(islice(totals.values(), MOST_PRICES, None))
    initiator, number, symbol = auction.order.firm, auction.number, auction.book.symbol
    for firm, users in (
        {initiator: [auction.order.sender.user]} | auction.responding_users
    ).items():
        prices = [AuctionPrice(at, qty, parts.get((firm, at), 0)) for at, qty in listed]
        saved = improvement if firm == initiator else None
        lost_on = losses.get(firm)
        venue.events.append(
            AuctionResult(
                venue.now, firm, users, number, symbol, reason, prices, saved, lost_on, unlisted
            )
        )


def _losses(auction: Auction, last_price: int) -> dict[str, LostOn]:
    """Return why each firm's best unfilled response did not fill, if it has one."""
    losses: dict[str, LostOn] = {}
    for response in auction.responses.values():
        if not response.leaves:
            continue
        if not auction.is_better(last_price, response.price):
            losses[response.firm] = "priority"
        elif response.firm not in losses:
            losses[response.firm] = "price"
    return losses
