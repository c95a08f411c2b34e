"""Trades between complex orders, and matching an arriving complex order (C8 to C10)."""

from pixl_engine.matching import clearing, conditions, legging, lifecycle, self_trade, stock
from pixl_engine.matching.leg_prices import UnitLeg, price_legs, within_markets
from pixl_engine.messages.prices import PENNY, Bbo
from pixl_engine.messages.vocabulary import OPPOSITE, SIGN, Basis, Leg, Side
from pixl_engine.state.book_side import BookSide
from pixl_engine.state.complex_book import ComplexBook
from pixl_engine.state.interest import Interest
from pixl_engine.state.venue import Venue


def trade(
    venue: Venue,
    book: ComplexBook,
    order: Interest,
    price: int,
    fills: list[tuple[Interest, int, Basis | None]],
    auction: int | None = None,
) -> None:
    """Trade `order` with other complex interest at one net price, and price each trade's legs.

    Any stock is sent to the stock broker.
    """
    place: conditions.Place = "strategy_with_stock" if book.strategy.stock_lots else "strategy"
    how: conditions.How = "ordinary" if order.kind != "paired" else "cross"
    condition = conditions.of(venue, place, how if auction is None else "auction")
    # One unit's priced legs, by whether it is a short sale, which may need different prices.
    unit_legs: dict[bool, list[UnitLeg]] = {}
    for other, qty, basis in fills:
        mark = order.short_sale or other.short_sale  # only the seller can be marked
        if (is_short := mark == "short") not in unit_legs:
            unit_legs[is_short] = price_legs(book.strategy, price, is_short, order.side)
        event = lifecycle.trade(venue, order, other, price, qty, auction, basis)
        event.legs = [
            Leg(symbol, side, leg_price, each * qty)
            for symbol, side, leg_price, each in unit_legs[is_short]
        ]
        event.condition = condition
        if book.strategy.stock_lots:
            stock.send_to_broker(venue, event, book.underlying.ticker, mark)
        if other.kind == "complex_order":
            lifecycle.update_resting(venue, book.side(other.side), other, qty)


def take(venue: Venue, book: ComplexBook, order: Interest, may_rest: bool) -> bool:
    """Match an arriving complex order, and return whether some of it is left to rest (C9).

    The order takes the better of the legs' books and the resting complex orders, and the legs in a
    tie. A remainder is cancelled unless it `may_rest` and would not lock or cross the complex book.
    """
    opposite = book.opposite(order.side)
    while order.leaves:
        if venue.purges.pending and book.is_within_reach(order.side, order.price):
            clearing.clear_market(venue, book)
        tradable = _best_tradable(book, opposite, order.price)
        limit = order.price if tradable is None else tradable[1]
        if (offer := book.legs_within(opposite.name, limit)) is not None:
            if not _take_legs(venue, book, order, offer[0], min(offer[1], order.leaves)):
                return False
        elif tradable is None:
            break
        elif order.short_sale == "short" and stock.bars_short_sale(book, limit):
            lifecycle.cancel(venue, order, "short_sale_restricted")
            return False
        elif not _take_resting(venue, book, order, tradable[0], limit):
            return False
    if not order.leaves:
        return False
    if may_rest and opposite.signed(order.price) > opposite.top:
        _note_edge(venue, book, order)
        return True
    lifecycle.cancel(venue, order, "trade_through" if may_rest else "ioc")
    return False


def _best_tradable(book: ComplexBook, opposite: BookSide, limit: int) -> tuple[int, int] | None:
    """Return the best resting price that can trade within `limit`, and the price of that trade.

    Complex orders trade only within the cPBBO, and with every leg within its market (C9). An order
    can rest through the cPBBO when the legs cannot fill it. It then trades at the cPBBO's edge,
    which is better for it than its own price.
    """
    if opposite.signed(limit) > opposite.top:
        return None
    cpbbo, priceable, sign = book.market(), within_markets(book.strategy), opposite.sign
    if not book.rules.trades_at_cpbbo_edge:
        for rank in opposite.ranks(sign * limit):
            if cpbbo.contains(sign * rank) and priceable.contains(sign * rank):
                return sign * rank, sign * rank
        return None
    # If the best price cannot trade, the prices behind it are further out of reach.
    own_price = sign * opposite.top
    price = _held_within(opposite.name, own_price, cpbbo, priceable)
    can_trade = sign * price >= sign * limit and cpbbo.contains(price) and priceable.contains(price)
    return (own_price, price) if can_trade else None


def held_to_edge(book: ComplexBook, side: Side, price: int) -> int:
    """Return an order's price, or the cPBBO's edge if the price is through that (C9).

    For a bid, the edge is the highest whole penny that takes no leg outside its market.
    """
    if not book.rules.trades_at_cpbbo_edge:
        return price
    return _held_within(side, price, book.market(), within_markets(book.strategy))


def _held_within(side: Side, price: int, cpbbo: Bbo, priceable: Bbo) -> int:
    """Return the whole penny nearest to `price` that goes through neither of these markets."""
    sign = SIGN[side]
    rank = sign * price
    for market in cpbbo, priceable:
        if (bound := market.on(OPPOSITE[side])) is not None:
            rank = min(rank, sign * bound)
    return sign * (rank // PENNY * PENNY)


def _note_edge(venue: Venue, book: ComplexBook, order: Interest) -> None:
    """If an order comes to rest through the cPBBO during an auction, note the edge that it passed.

    The order will compete there. Only a market that moves afterwards may take an auction's legs
    outside their markets (A1, C8).
    """
    auction = venue.auction_in.get(book.symbol)
    if auction is not None and order.side == auction.contra.side:
        edge = held_to_edge(book, order.side, order.price)
        if edge != order.price:
            auction.arrival_edges[order.arrival] = edge


def _take_legs(venue: Venue, book: ComplexBook, order: Interest, price: int, units: int) -> bool:
    """Trade up to `units` with the legs. Returns False if self-trade prevention cancels `order`."""
    blocker = self_trade.blocker_in_legs(venue, book, order, units)
    if blocker is not None and not blocker.ahead:
        return self_trade.prevent_legging(venue, order, None, blocker)
    legging.trade(venue, book, order, price, blocker.ahead if blocker else units)
    return True


def _take_resting(
    venue: Venue, book: ComplexBook, order: Interest, own_price: int, price: int
) -> bool:
    """Trade at `price` with the complex orders that rest at `own_price`.

    Short sellers who are barred at `price` are cancelled first (C10). Returns False if self-trade
    prevention cancels `order` (B7).
    """
    opposite = book.opposite(order.side)
    if stock.bars_short_sale(book, price):
        for resting in opposite.resting_at(own_price):
            if resting.short_sale == "short":
                lifecycle.cancel(venue, resting, "short_sale_restricted", opposite)
    level = opposite.level(opposite.signed(own_price))
    if (shares := self_trade.share_level(venue, opposite, level, order)) is None:
        return False
    trade(venue, book, order, price, [(resting, qty, None) for resting, qty in shares])
    return True
