"""Ending an auction: noticing that it must end, and then making its trades (T1 to T4, C7).

The reason for the end decides how the PIXL Order is allocated:

- "timer" and "close" allocate as usual (T1, T3). `market.status` calls `end` or `end_all`.
- "halt" and "recovery" come the same way, but the initiator takes everything at the stop (T3).
- "crossed" means that the best bid has gone above the stop. Handlers call `after_change` or
  `after_complex_change` when they have changed a book, to check for that. A series allocates as
  usual (T2). A strategy trades everything at the stop, with the initiator last (C7).

Whatever the reason, `_conclude` takes the same steps:

1. Collect the competing interest, leaving out what is purged and what would be a self-trade (B7).
2. Work out the whole allocation, and record it for the audit trail before any size changes.
3. Cancel the short sellers that the allocation found to be barred (C10), and make the trades.
4. Cancel what is left of the responses and the Initiating Order (T4).
5. Remove the auction, and record each party's result and then `AuctionEnded`.

When one change to a leg both crosses an auction and reaches resting complex orders, the auction
ends first, and the resting orders trade afterwards (C7).
"""

from itertools import groupby
from typing import Final

from pixl_engine.auction import audit, results
from pixl_engine.auction.allocation import Allocation, Allotment
from pixl_engine.auction.competitors import Competitors, eligible, may_pass_over
from pixl_engine.auction.levels import gather_levels, level_at
from pixl_engine.matching import (
    clearing,
    complex_matching,
    conditions,
    legging,
    lifecycle,
    self_trade,
)
from pixl_engine.messages.events import AuctionEnded
from pixl_engine.messages.vocabulary import Basis, EndReason
from pixl_engine.risk import purge
from pixl_engine.state.auction import Auction
from pixl_engine.state.book import SeriesBook
from pixl_engine.state.complex_book import ComplexBook
from pixl_engine.state.interest import Interest
from pixl_engine.state.priority import Draw
from pixl_engine.state.ranks import times
from pixl_engine.state.venue import Venue

_AT_THE_STOP: Final = "halt", "recovery"  # the initiator takes the whole order at the stop (T3)


def after_change(venue: Venue, book: SeriesBook) -> None:
    """After a series' book changes, end crossed auctions, then trade resting complex orders."""
    if book.watchers:
        end_crossed(venue, book.symbol)
        legging.trade_resting_orders(venue, [book.symbol])


def after_complex_change(venue: Venue, book: ComplexBook) -> None:
    """After a strategy's book changes, end its auction if crossed, then trade resting orders.

    The order that changed the book may have traded with the legs, which affects other strategies.
    """
    venue.track_complex_book(book)
    end_crossed(venue, book.symbol)
    legging.trade_resting_orders(venue, book.strategy.leg_symbols if venue.purges.pending else [])


def end_crossed(venue: Venue, symbol: str) -> None:
    """End the crossed auctions in `symbol` and in strategies with it as a leg, oldest first."""
    crossed = []
    if (own := venue.auction_in.get(symbol)) is not None and own.is_crossed():
        crossed.append(own)
    if (in_strategies := venue.auctions_by_leg.get(symbol)) is not None:
        crossed += [auction for auction in in_strategies.values() if auction.is_crossed()]
    if len(crossed) > 1:
        crossed.sort(key=lambda auction: auction.number)
    for auction in crossed:
        clearing.clear_market(venue, auction.book)
    for auction in [auction for auction in crossed if auction.is_crossed()]:
        purge.pull_tripped_responses(venue)
        _conclude(venue, auction, "crossed")


def end_all(venue: Venue, reason: EndReason) -> None:
    for auction in list(venue.auctions.values()):
        end(venue, auction, reason)


def end(venue: Venue, auction: Auction, reason: EndReason) -> None:
    """End one auction, and then deal with the complex orders and protections that it affects.

    Its trades only take from the books, so they cannot cross another auction.
    """
    _conclude(venue, auction, reason)
    legging.trade_resting_orders(venue, [auction.book.symbol])
    purge.pull_tripped(venue)


def _conclude(venue: Venue, auction: Auction, reason: EndReason) -> None:
    """Allocate the PIXL Order, make the trades, cancel what is left and remove the auction."""
    order, book = auction.order, auction.book
    is_all_read = _is_all_at_stop(auction, reason) or may_pass_over(venue, auction)
    size = clearing.EVERY_PRICE if is_all_read else order.qty
    clearing.clear_for_allocation(venue, auction, size)
    found = Competitors()
    if reason not in _AT_THE_STOP:
        found = eligible(venue, auction, _is_all_at_stop(auction, reason))
    competing = found.members
    if self_trade.applies(venue, order):
        competing = _without_own_interest(venue, auction, reason, competing)
        clearing.clear_market(venue, book)  # the audit trail shows what those cancels uncovered
    allocation = _allocate(auction, reason, competing, venue.draw)
    audit.record_allocation(venue, allocation, found.left_out)
    for seller in allocation.barred:  # barred by the short-sale restriction (C10)
        lifecycle.withdraw(venue, seller, "short_sale_restricted")
    _execute(venue, auction, allocation.allotments)
    if order.leaves:
        assert order.short_sale or auction.contra.short_sale, "A8: the PIXL Order fills in full"
        lifecycle.cancel(venue, order, "short_sale_restricted")
    for response in auction.responses.values():  # none outlasts the auction (T4)
        if response.leaves:
            lifecycle.cancel(venue, response, "auction_ended")
    if auction.contra.leaves:
        lifecycle.cancel(venue, auction.contra, "auction_ended")

    venue.remove_auction(auction)
    saved = sum(
        times(fill.qty, auction.signed(auction.benchmark - fill.price))
        for fill in allocation.allotments
    )
    improvement = times(book.contract_size, saved)
    if venue.reports_in_full:
        results.record(venue, auction, reason, allocation.allotments, improvement)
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
            improvement=improvement,
            unfilled=order.leaves,
        )
    )


def _without_own_interest(
    venue: Venue, auction: Auction, reason: EndReason, competing: list[Interest]
) -> list[Interest]:
    """Return `competing` without the interest that would be a self-trade for the PIXL Order (B7).

    The pair is binding, so in every mode it is the firm's resting interest that gives way. That
    interest takes no part in the allocation, and is cancelled at each price that the order reaches.

    A trial allocation finds those prices, using a copy of the draw so that the real one is
    unaffected. The trial is repeated each time that the firm's interest is cancelled in a leg.
    """
    order, book = auction.order, auction.book
    own = [one for one in competing if self_trade.is_self_trade(venue, order, one)]
    others = [one for one in competing if not self_trade.is_self_trade(venue, order, one)]
    while True:
        trial = _allocate(auction, reason, others, venue.draw.copy()).allotments
        units = sum(allotment.qty for allotment in trial if allotment.to is None)
        if not isinstance(book, ComplexBook):
            break
        if (in_leg := self_trade.blocker_in_legs(venue, book, order, units)) is None:
            break
        self_trade.clear_leg_price(venue, order, in_leg)
        clearing.clear_for_allocation(venue, auction, clearing.EVERY_PRICE)
    for resting in own:
        if trial and not auction.is_better(trial[-1].price, resting.price):
            lifecycle.withdraw(venue, resting, "self_trade")
    return others


def _is_all_at_stop(auction: Auction, reason: EndReason) -> bool:
    """Whether all competing interest trades at the stop, as when a strategy is crossed (C7)."""
    return reason == "crossed" and auction.is_complex


def _allocate(
    auction: Auction, reason: EndReason, competing: list[Interest], draw: Draw
) -> Allocation:
    allocation = Allocation(auction, draw)
    if reason in _AT_THE_STOP:
        allocation.fill_at_stop(level_at(auction, auction.stop, []), "guarantee")
    elif _is_all_at_stop(auction, reason):
        allocation.fill_at_stop(level_at(auction, auction.stop, competing), "remainder")
    else:
        allocation.share_out(gather_levels(auction, competing))
    return allocation


def _execute(venue: Venue, auction: Auction, allotments: list[Allotment]) -> None:
    order, book, number = auction.order, auction.book, auction.number
    if isinstance(book, ComplexBook):
        _execute_complex(venue, auction, book, allotments)
        return
    condition = conditions.of(venue, "series", "auction")
    for fill in allotments:
        party = fill.to
        assert party is not None, "a series has no legs"
        trade = lifecycle.trade(venue, order, party, fill.price, fill.qty, number, fill.basis)
        trade.condition = condition
        if party.kind in ("order", "quote"):
            lifecycle.update_resting(venue, book.side(party.side), party, fill.qty)


def _execute_complex(
    venue: Venue, auction: Auction, book: ComplexBook, allotments: list[Allotment]
) -> None:
    """Make the trades of an auction in a strategy.

    Consecutive fills at one net price share their leg prices. A trade with the legs' books moves
    the legs' markets, so the fills after it are priced afresh.
    """
    order, number = auction.order, auction.number
    for (price, with_legs), run in groupby(allotments, lambda one: (one.price, one.to is None)):
        if with_legs:
            units = sum(one.qty for one in run)
            before = audit.look_at_legs(book, auction, units)
            shares = legging.trade(venue, book, order, price, units, number)
            audit.record_legs(venue, auction, price, before, shares)
        else:
            fills: list[tuple[Interest, int, Basis | None]]
            fills = [(one.to, one.qty, one.basis) for one in run if one.to is not None]
            complex_matching.trade(venue, book, order, price, fills, number)
