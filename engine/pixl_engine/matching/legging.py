"""Rules C6 and C9: complex orders against the books of their legs."""

from collections.abc import Iterable

from msgspec import structs

from pixl_engine.matching import lifecycle, self_trade
from pixl_engine.messages.vocabulary import OPPOSITE, Basis, Side, Units
from pixl_engine.state.book_side import BookSide
from pixl_engine.state.complex_book import ComplexBook
from pixl_engine.state.interest import Interest
from pixl_engine.state.priority import by_priority
from pixl_engine.state.venue import Venue


def trade(
    venue: Venue,
    book: ComplexBook,
    order: Interest,
    price: int,
    units: int,
    auction: int | None = None,
) -> None:
    """Trade whole units that the legs' best prices hold, by P1 within each leg.

    The order's `leaves` falls only with the last trade, so that whoever waits for 0 has them all.
    """
    part_of = Units(order.symbol, order.side, price, units)
    basis: Basis | None = None if auction is None else "legs"
    shares = [
        (leg, resting, qty)
        for contracts, leg in book.leg_sides[OPPOSITE[order.side]]
        for resting, qty in by_priority(leg.level(leg.top), contracts * units, venue.draw)
    ]
    trade_range = venue.last_trade + 1, venue.last_trade + len(shares)
    for number, (leg, resting, qty) in enumerate(shares, 1):
        if number == len(shares):
            order.leaves -= units
        side = OPPOSITE[resting.side]
        # The order as this one series sees it. The trade takes `qty` off again.
        taker = structs.replace(order, symbol=resting.symbol, side=side, leaves=order.leaves + qty)
        event = lifecycle.trade(venue, taker, resting, resting.price, qty, auction, basis)
        event.trade_range = trade_range
        if side == "buy":
            event.buy_part_of = part_of
        else:
            event.sell_part_of = part_of
        lifecycle.update_resting(venue, leg, resting, qty)
        venue.changed_legs.add(resting.symbol)


def trade_resting_orders(venue: Venue, symbols: Iterable[str] = ()) -> None:
    """Trade the resting complex orders that these series, or any just `legged`, now reach.

    Even a cancel or a trade can do that, by clearing a best price too small for one unit. Where
    strategies want the same contracts, the one with the oldest order at its best price goes first.
    """
    changed = venue.changed_legs
    if not venue.complex_books_by_leg:
        changed.clear()
        return
    changed.update(symbols)
    while changed:
        books = {book for symbol in changed for book in venue.complex_books_by_leg.get(symbol, ())}
        reached = [
            (book, side) for book in books for side in book.sides if _offer_from_legs(book, side)
        ]
        reached.sort(key=lambda pair: _oldest_at_top(pair[0].sides[pair[1]]))
        changed.clear()  # the trades below fill it again
        for book, side in reached:
            _trade_best_orders(venue, book, side)
            venue.track_complex_book(book)


def _offer_from_legs(book: ComplexBook, side: Side) -> tuple[int, int] | None:
    """The net price and the units that the legs offer to the best orders on `side`."""
    best = book.sides[side].best()
    offer = None if best is None else book.legs_within(OPPOSITE[side], best)
    return None if offer is None or book.strategy.halted_leg() else offer


def _oldest_at_top(orders: BookSide) -> int:
    return min(next(iter(tier)) for tier in orders.level(orders.top) if tier)


def _trade_best_orders(venue: Venue, book: ComplexBook, side: Side) -> None:
    orders = book.sides[side]
    while offer := _offer_from_legs(book, side):
        price, units = offer
        if units := self_trade.clear_units(venue, book, orders, units):
            for order, share in by_priority(orders.level(orders.top), units, venue.draw):
                trade(venue, book, order, price, share)
                lifecycle.update_resting(venue, orders, order, share)
