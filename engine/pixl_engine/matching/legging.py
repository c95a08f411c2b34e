"""Legging: trading a complex order against the books of its legs' series (C6, C9).

The legs' best prices together make a net price, at which a complex order can trade with ordinary
orders and quotes. It trades only whole units, so it is never left with some legs and not others.
Suppose that A has 10 offered at 2.10, and B has 7 bid at 0.50. A buyer of `+1 A -2 B` can then have
3 units at 1.10. The one contract left at B's bid is too little for a unit, and blocks the prices
behind it until it goes or is added to. A strategy with stock never legs (C10).

`trade` carries out one such execution, for an arriving order, a resting order or an auction. It
produces an ordinary trade in a leg's series for each resting order or quote that takes part.

`trade_resting_orders` is called after a series' book changes, because the legs may now reach a
resting complex order:

1. It asks `venue.triggers` for the strategies whose best orders the legs now reach.
2. It trades those orders, starting with the strategy whose best price has the oldest order.
3. Those trades change other series, which are noted in `venue.changed_legs`. It repeats with those
   series until nothing more changes.
"""

from pixl_engine.matching import clearing, conditions, lifecycle, self_trade
from pixl_engine.messages.vocabulary import OPPOSITE, Basis, Side, Units
from pixl_engine.state.complex_book import ComplexBook
from pixl_engine.state.interest import Interest
from pixl_engine.state.priority import Share, by_priority
from pixl_engine.state.triggers import BestOrders
from pixl_engine.state.venue import Venue


def trade(
    venue: Venue,
    book: ComplexBook,
    order: Interest,
    price: int,
    units: int,
    auction: int | None = None,
) -> list[Share]:
    """Trade `units` of `order` with the legs' best prices, which must hold that many.

    Each leg's contracts are shared by the usual priority (P1). The order's `leaves` falls only with
    the last trade, so a client that waits for `leaves` to reach 0 has by then seen every trade.
    Returns the legs' interest that traded, with the size of each trade.
    """
    part_of = Units(order.symbol, order.side, price, units)
    basis: Basis | None = None if auction is None else "legs"
    condition = conditions.of(venue, "legs", "ordinary" if auction is None else "auction")
    shares = [
        (leg, resting, qty)
        for contracts, leg in book.legs_facing(order.side)
        for resting, qty in by_priority(leg.level(leg.top), contracts * units, venue.draw)
    ]
    trade_range = venue.last_trade + 1, venue.last_trade + len(shares)
    for number, (leg, resting, qty) in enumerate(shares, 1):
        if number == len(shares):
            order.leaves -= units
        side: Side = "sell" if leg.sign > 0 else "buy"
        # `taker` is a copy of the order, as an order in this one series. Its `leaves` is raised by
        # `qty` because `lifecycle.trade` takes `qty` off again.
        taker = Interest(
            order.arrival,
            order.kind,
            order.sender,
            order.id,
            resting.symbol,
            side,
            order.capacity,
            resting.price,
            order.leaves + qty,
        )
        taker.account = order.account
        event = lifecycle.trade(venue, taker, resting, resting.price, qty, auction, basis)
        event.trade_range = trade_range
        event.condition = condition
        if side == "buy":
            event.buy_part_of = part_of
        else:
            event.sell_part_of = part_of
        lifecycle.update_resting(venue, leg, resting, qty)
        venue.changed_legs.add(resting.symbol)
    return [(resting, qty) for _, resting, qty in shares]


def trade_resting_orders(venue: Venue, symbols: list[str]) -> None:
    """Trade the resting complex orders that the legs now reach, after these series have changed.

    The series in `venue.changed_legs` are looked at too. Even a cancel or a trade can bring an
    order within reach, by clearing a best price that was too small for one unit.
    """
    changed, triggers = venue.changed_legs, venue.triggers
    for symbol in symbols:
        if symbol in venue.complex_books_by_leg and symbol in venue.books:
            changed.add(symbol)
    while changed or triggers.due:
        if venue.purges.pending:
            clearing.clear_odd_lots(venue, changed)
        if triggers.due:
            triggers.arm(list(triggers.due))  # the books may have changed since they became due
        for symbol in changed:
            triggers.leg_changed(venue.books[symbol])
        changed.clear()
        if triggers.due:
            _trade_due_orders(venue, sorted(triggers.due, key=_oldest_at_top))


def _trade_due_orders(venue: Venue, due: list[BestOrders]) -> None:
    if sum(clearing.clear_market(venue, orders.book) for orders in due):
        return  # some of that was purged interest, so the caller must look again
    for orders in due:
        _trade_best_orders(venue, orders.book, orders.resting.name)
        venue.track_complex_book(orders.book)


def _offer_from_legs(book: ComplexBook, side: Side) -> tuple[int, int] | None:
    """Return the net price and units that the legs offer to the best orders on `side`, if any."""
    best = book.side(side).best()
    offer = None if best is None else book.legs_within(OPPOSITE[side], best)
    return None if offer is None or book.strategy.halted_leg() else offer


def _oldest_at_top(best: BestOrders) -> int:
    """Return the earliest arrival number among the orders at the best price."""
    orders = best.resting
    return min([next(tier.members()).arrival for tier in orders.level(orders.top) if tier.size])


def _trade_best_orders(venue: Venue, book: ComplexBook, side: Side) -> None:
    """Trade the resting orders on `side` with the legs, best first, while the legs reach them."""
    orders = book.side(side)
    while offer := _offer_from_legs(book, side):
        if clearing.clear_market(venue, book):
            continue
        price, units = offer
        if units := self_trade.tradable_units(venue, book, orders, units):
            for order, share in by_priority(orders.level(orders.top), units, venue.draw):
                trade(venue, book, order, price, share)
                lifecycle.update_resting(venue, orders, order, share)
