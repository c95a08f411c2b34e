"""Rules T1 to T4: an auction's end."""

from engine import ledger
from engine.auction.allocation import Allocation, Allotment
from engine.auction.levels import gather_levels
from engine.auction.state import Auction
from engine.events import AuctionEnded
from engine.terms import SHARES_PER_CONTRACT, EndReason
from engine.venue import Venue


def end_if_crossed(venue: Venue, symbol: str) -> None:
    """T2: the PBBO bid has gone above the stop."""
    auction = venue.auction_in[symbol]
    bid = auction.book.sides[auction.order.side].best()
    if bid is not None and auction.is_better(auction.stop, bid):
        end(venue, auction, "crossed")


def end_all(venue: Venue, reason: EndReason) -> None:
    for auction in list(venue.auctions.values()):
        end(venue, auction, reason)


def end(venue: Venue, auction: Auction, reason: EndReason) -> None:
    order = auction.order
    if reason in ("halt", "recovery"):  # T3
        allotments = [Allotment(auction.contra, auction.stop, order.qty, "guarantee")]
    else:
        allotments = Allocation(auction, venue.draw).share_out(gather_levels(auction))

    for interest, price, qty, basis in allotments:
        ledger.trade(venue, order, interest, price, qty, auction.number, basis)
        if interest.kind in ("order", "quote"):
            ledger.settle_resting(venue, auction.book.facing[order.side], interest)
    assert not order.leaves, "A8: the PIXL Order fills in full"

    for interest in (*auction.responses.values(), auction.contra):  # T4
        if interest.leaves:
            ledger.cancel(venue, interest, "auction_ended")

    del venue.auctions[auction.number], venue.auction_in[order.symbol]
    venue.reschedule()
    saved = sum(auction.sign * (auction.benchmark - fill.price) * fill.qty for fill in allotments)
    venue.events.append(
        AuctionEnded(
            at=venue.now,
            auction=auction.number,
            reason=reason,
            symbol=order.symbol,
            side=order.side,
            qty=order.qty,
            stop=auction.stop,
            responders=len(auction.responders),
            improvement=saved * SHARES_PER_CONTRACT,
        )
    )
