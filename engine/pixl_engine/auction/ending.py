"""Rules T1 to T4 and C7: an auction's end, and the changes to a book that bring it on."""

from copy import copy
from itertools import groupby
from typing import Final

from pixl_engine.auction import audit
from pixl_engine.auction.allocation import Allocation, Allotment
from pixl_engine.auction.levels import eligible, gather_levels, level_at
from pixl_engine.matching import complex_matching, legging, lifecycle, self_trade
from pixl_engine.messages.events import AuctionEnded
from pixl_engine.messages.vocabulary import SHARES_PER_CONTRACT, EndReason
from pixl_engine.risk import purge
from pixl_engine.state.auction import Auction
from pixl_engine.state.complex_book import ComplexBook
from pixl_engine.state.interest import Interest
from pixl_engine.state.priority import Draw
from pixl_engine.state.venue import Venue

_AT_THE_STOP: Final = "halt", "recovery"  # T3


def after_change(venue: Venue, series: str) -> None:
    """A series' book has changed: crossed auctions end, and then resting complex orders trade."""
    if series in venue.complex_books_by_leg:
        end_crossed(venue, series)
        legging.trade_resting_orders(venue, [series])
    elif (auction := venue.auction_in.get(series)) and auction.is_crossed():
        _conclude(venue, auction, "crossed")


def after_complex_change(venue: Venue, book: ComplexBook) -> None:
    """The same for a strategy's book. The order that changed it may have traded with the legs."""
    venue.track_complex_book(book)
    end_crossed(venue, book.symbol)
    legging.trade_resting_orders(venue)


def end_crossed(venue: Venue, symbol: str) -> None:
    """End whatever is now crossed: in `symbol` itself, and in strategies that have it as a leg."""
    symbols = [symbol, *(book.symbol for book in venue.complex_books_by_leg.get(symbol, ()))]
    running = filter(None, map(venue.auction_in.get, symbols))
    for auction in sorted(filter(Auction.is_crossed, running), key=lambda one: one.number):
        _conclude(venue, auction, "crossed")


def end_all(venue: Venue, reason: EndReason) -> None:
    for auction in list(venue.auctions.values()):
        end(venue, auction, reason)


def end(venue: Venue, auction: Auction, reason: EndReason) -> None:
    """Its trades only take from the books, so they cannot cross another auction."""
    _conclude(venue, auction, reason)
    legging.trade_resting_orders(venue, [auction.book.symbol])
    purge.pull_tripped(venue)


def _conclude(venue: Venue, auction: Auction, reason: EndReason) -> None:
    order, book = auction.order, auction.book
    competing = [] if reason in _AT_THE_STOP else eligible(auction)
    if self_trade.applies(venue, order):
        competing = _without_own_interest(venue, auction, reason, competing)
    allocation = _allocate(auction, reason, competing, venue.draw)
    audit.record_allocation(venue, allocation)
    for seller in allocation.barred:  # C10
        lifecycle.withdraw(venue, seller, "short_sale_restricted")
    _execute(venue, auction, allocation.allotments)
    if order.leaves:
        assert order.short_sale or auction.contra.short_sale, "A8: the PIXL Order fills in full"
        lifecycle.cancel(venue, order, "short_sale_restricted")
    for interest in (*auction.responses.values(), auction.contra):  # T4
        if interest.leaves:
            lifecycle.cancel(venue, interest, "auction_ended")

    del venue.auctions[auction.number], venue.auction_in[order.symbol]
    venue.reschedule()
    if isinstance(book, ComplexBook):
        venue.track_complex_book(book)
    saved = sum((auction.benchmark - fill.price) * fill.qty for fill in allocation.allotments)
    venue.events.append(
        AuctionEnded(
            at=venue.now,
            auction=auction.number,
            reason=reason,
            symbol=order.symbol,
            side=order.side,
            qty=order.qty,
            stop=auction.stop,
            responders=len(auction.open_responses),
            improvement=auction.sign * saved * SHARES_PER_CONTRACT,
            unfilled=order.leaves,
        )
    )


def _without_own_interest(
    venue: Venue, auction: Auction, reason: EndReason, competing: list[Interest]
) -> list[Interest]:
    """B7. The pair is binding, so in every mode it is the firm's resting interest that goes.

    That takes no part in the allocation, and is cancelled at each price that the order reaches.
    """
    order, book = auction.order, auction.book
    own = [one for one in competing if self_trade.is_self_trade(venue, order, one)]
    others = [one for one in competing if not self_trade.is_self_trade(venue, order, one)]
    while True:
        trial = _allocate(auction, reason, others, copy(venue.draw)).allotments
        units = sum(allotment.qty for allotment in trial if allotment.to is None)
        in_leg = isinstance(book, ComplexBook) and self_trade.in_legs(venue, book, order, units)
        if not in_leg:
            break
        self_trade.clear_leg_price(venue, order, in_leg)
    for resting in own:
        if trial and not auction.is_better(trial[-1].price, resting.price):
            lifecycle.withdraw(venue, resting, "self_trade")
    return others


def _allocate(
    auction: Auction, reason: EndReason, competing: list[Interest], draw: Draw
) -> Allocation:
    allocation = Allocation(auction, draw)
    if reason in _AT_THE_STOP:
        allocation.fill_at_stop(level_at(auction, auction.stop, []), "guarantee")
    elif reason == "crossed" and auction.is_complex:  # C7
        allocation.fill_at_stop(level_at(auction, auction.stop, competing), "remainder")
    else:
        allocation.share_out(gather_levels(auction, competing))
    return allocation


def _execute(venue: Venue, auction: Auction, allotments: list[Allotment]) -> None:
    order, book, number = auction.order, auction.book, auction.number
    if isinstance(book, ComplexBook):
        _execute_complex(venue, auction, book, allotments)
        return
    for fill in allotments:
        party = fill.to
        assert party is not None, "a series has no legs"
        lifecycle.trade(venue, order, party, fill.price, fill.qty, number, fill.basis)
        if party.kind in ("order", "quote"):
            lifecycle.update_resting(venue, book.sides[party.side], party, fill.qty)


def _execute_complex(
    venue: Venue, auction: Auction, book: ComplexBook, allotments: list[Allotment]
) -> None:
    """Fills at one price share their leg prices, until a trade with the legs moves the markets."""
    order, number = auction.order, auction.number
    for (price, with_legs), run in groupby(allotments, lambda one: (one.price, one.to is None)):
        if with_legs:
            with audit.recording_legs(venue, auction, book, price):
                legging.trade(venue, book, order, price, sum(one.qty for one in run), number)
        else:
            fills = [(one.to, one.qty, one.basis) for one in run if one.to is not None]
            complex_matching.trade(venue, book, order, price, fills, number)
