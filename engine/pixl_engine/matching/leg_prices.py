"""Rule C8: the legs' prices in a trade between complex orders. This changes nothing.

A leg's *amount* is what it adds to the net price of one unit, in pennies: its price times its
ratio. Since a leg may be split over two neighbouring pennies, it can take every whole amount from
its bid's to its offer's. So the legs can make any net price between the sums of their ends, and no
search is needed: narrow the spans while the net price stays in reach, then share it out.
"""

from dataclasses import dataclass
from itertools import product
from math import gcd
from typing import Final, NamedTuple

from pixl_engine.messages.prices import NO_MARKET, PENNY, Bbo
from pixl_engine.messages.vocabulary import SHARES_PER_CONTRACT, Leg, Side, oriented
from pixl_engine.state.strategy import Strategy

_UNBOUNDED: Final = 10**18  # an amount that stands for "no bound"


class _Range(NamedTuple):
    low: int
    high: int

    def within(self, other: "_Range") -> "_Range":
        return _Range(max(self.low, other.low), min(self.high, other.high))

    def middle(self) -> int:
        if self.high > _UNBOUNDED // 2:
            return self.low
        return self.high if self.low < -_UNBOUNDED // 2 else (self.low + self.high) // 2


@dataclass(slots=True)
class _LegPricing:
    """One leg, and the amounts that are still open to it."""

    symbol: str
    ratio: int  # contracts or lots, signed
    market: Bbo
    nbbo: Bbo
    amounts: _Range
    is_stock: bool = False
    tick: int = PENNY

    @property
    def size(self) -> int:
        return abs(self.ratio)


def price_legs(strategy: Strategy, price: int, is_short_sale: bool, taker: Side) -> list[Leg]:
    """The legs of one unit at the net `price`, as the buyer sees them.

    `taker` is the side of the PIXL Order, or of the order that has just arrived.
    """
    net = price // PENNY
    parts = _unpriced_legs(strategy, above_bid=is_short_sale)
    net_range = _net_range(parts)
    if net_range.low <= net <= net_range.high:
        if not _improve(parts, net) and strategy.stock_lots:
            _improve_for(taker, parts, net)
        for part in parts:  # a courtesy: complex trades need not respect the away markets
            if part.nbbo != part.market:
                _narrow(parts, part, _amounts_within(part.ratio, part.nbbo), net)
    else:
        _go_outside(parts, net - (net_range.low if net < net_range.low else net_range.high))
    _share_out(parts, net)
    return [leg for part in parts for leg in _split(part)]


def within_markets(strategy: Strategy) -> Bbo:
    """The net prices that take no leg outside its market.

    That is less than the cPBBO where a leg has no bid, since the leg still costs a penny.
    """
    low, high = _net_range(_unpriced_legs(strategy, above_bid=False))
    return Bbo(low * PENNY, high * PENNY)


def bars_short_sale(strategy: Strategy, price: int) -> bool:
    """C10: whether a restricted stock cannot be priced above its bid at this net price."""
    if not (strategy.stock_lots and strategy.underlying.short_sale_restricted):
        return False
    net = price // PENNY
    usual, lifted = (
        _unpriced_legs(strategy, above_bid=False),
        _unpriced_legs(strategy, above_bid=True),
    )
    is_locked = lifted[0].amounts.low > usual[0].amounts.high
    if is_locked and net <= _net_range(usual).high:  # C8 holds the stock to its one price
        return True
    return strategy.underlying.nbbo.bid is not None and net < _net_range(lifted).low


def _unpriced_legs(strategy: Strategy, above_bid: bool) -> list[_LegPricing]:
    parts = [_stock_leg(strategy, above_bid)] if strategy.stock_lots else []
    for ratio, book in strategy.options:
        pbbo = book.bbo()
        parts.append(
            _LegPricing(book.symbol, ratio, pbbo, book.market(), _amounts_within(ratio, pbbo))
        )
    return parts


def _stock_leg(strategy: Strategy, above_bid: bool) -> _LegPricing:
    stock, lots = strategy.underlying, strategy.stock_lots
    market, bid, ask = stock.market(), stock.nbbo.bid, stock.nbbo.ask
    tick = 1 if (bid or 0) % PENNY or (ask or 0) % PENNY else PENNY
    if above_bid and stock.short_sale_restricted and bid is not None:
        market = Bbo(bid + tick, market.ask)
    low, high = _amounts_within(lots, market)
    # A crossed NBBO bounds nothing, but still says what the stock is worth.
    nbbo = Bbo(ask, bid) if stock.nbbo.is_crossed() else market
    return _LegPricing(stock.ticker, lots, market, nbbo, _Range(low, max(low, high)), True, tick)


def _amounts_within(ratio: int, market: Bbo) -> _Range:
    """The amounts that put a leg at or inside `market`, and at a penny or more."""
    least = -(-abs(ratio) * max(market.bid or 0, PENNY) // PENNY)
    most = _UNBOUNDED if market.ask is None else abs(ratio) * market.ask // PENNY
    return _Range(least, most) if ratio > 0 else _Range(-most, -least)


def _net_range(parts: list[_LegPricing]) -> _Range:
    """The net prices that these legs can make."""
    return _Range(sum(part.amounts.low for part in parts), sum(part.amounts.high for part in parts))


def _narrow(parts: list[_LegPricing], part: _LegPricing, wanted: _Range, net: int) -> bool:
    """Keep one leg within `wanted`, if the others can still make up the net price."""
    before, part.amounts = part.amounts, part.amounts.within(wanted)
    net_range = _net_range(parts)
    if part.amounts.low <= part.amounts.high and net_range.low <= net <= net_range.high:
        return True
    part.amounts = before
    return False


def _improve(parts: list[_LegPricing], net: int) -> bool:
    """Put as many option legs as can be strictly inside their markets, or else a part of one."""
    candidates = []
    for part in sorted(parts, key=lambda part: part.size):
        bid, ask = part.market.bid, part.market.ask
        inside = _amounts_within(part.ratio, Bbo(bid and bid + PENNY, ask and ask - PENNY))
        if not part.is_stock and part.market != NO_MARKET and inside.low <= inside.high:
            candidates.append((part, inside))
    improved = [_narrow(parts, part, inside, net) for part, inside in candidates]
    if any(improved):
        return True
    for part, inside in candidates:
        others = part.size - 1  # all but one contract of the unit may stay at the market
        if _narrow(parts, part, _Range(inside.low - others, inside.high + others), net):
            return True
    return False


def _improve_for(taker: Side, parts: list[_LegPricing], net: int) -> None:
    """An option a penny wide can improve for only one side, and does so before the stock."""
    options = [part for part in parts if not part.is_stock and part.market != NO_MARKET]
    for is_whole_leg, part in product((True, False), options):
        (low, high), contracts = part.amounts, part.size if is_whole_leg else 1
        better = _Range(low, high - contracts) if taker == "buy" else _Range(low + contracts, high)
        if _narrow(parts, part, better, net):
            return


def _go_outside(parts: list[_LegPricing], excess: int) -> None:
    """Take `excess` from the stock, and what that cannot bear evenly from the options."""
    for part in parts:
        edge = part.amounts.high if excess > 0 else part.amounts.low
        part.amounts = _Range(edge, edge)
    sign, left = (1 if excess > 0 else -1), abs(excess)

    def room(part: _LegPricing) -> int:
        limits = _amounts_within(part.ratio, NO_MARKET)
        return abs((limits.high if sign > 0 else limits.low) - part.amounts.low)

    options = [part for part in parts if not part.is_stock]
    if (stock := parts[0]).is_stock:
        taken = min(left, room(stock))
        stock.amounts = _Range(stock.amounts.low + sign * taken, stock.amounts.low + sign * taken)
        left -= taken
    contracts = sum(part.size for part in options)
    for part in sorted(options, key=lambda part: room(part) // part.size):
        pennies = -(-left // contracts)
        taken = min(part.size * pennies, room(part))
        if taken == room(part):  # it is down to a penny, so the others must go further
            left, contracts = max(left - taken, 0), contracts - part.size
        part.amounts = _Range(*sorted((part.amounts.low, part.amounts.low + sign * taken)))


def _share_out(parts: list[_LegPricing], net: int) -> None:
    """Close each span to one amount. The legs move from their middles in step with their room.

    The largest ratio goes first, and takes a whole price that leaves whole prices for the rest
    where one is near, so that a leg is seldom split.
    """
    rest = sorted(parts, key=lambda part: part.size)
    while len(rest) > 1:
        gap = net - sum(part.amounts.middle() for part in rest)
        rooms = [abs(part.amounts[gap > 0] - part.amounts.middle()) for part in rest]
        part = rest.pop()
        others, size = _net_range(rest), part.size
        low, high = part.amounts.within(_Range(net - others.high, net - others.low))
        ideal = min(max(part.amounts.middle() + gap * rooms[-1] // (sum(rooms) or 1), low), high)
        step = gcd(*(other.size for other in rest))
        whole = range((ideal // size - 1) * size, (ideal // size + 3) * size, size)
        choices = [((net - a) % step > 0, abs(a - ideal), a) for a in whole if low <= a <= high]
        amount = min(choices)[-1] if choices else ideal
        part.amounts, net = _Range(amount, amount), net - amount
    rest[0].amounts = _Range(net, net)


def _split(part: _LegPricing) -> list[Leg]:
    """The leg at one price, or at two neighbouring ones."""
    ticks, dearer = divmod(abs(part.amounts.low) * PENNY // part.tick, part.size)
    side, each = oriented("buy", part.ratio), SHARES_PER_CONTRACT if part.is_stock else 1
    return [
        Leg(part.symbol, side, price * part.tick, count * each)
        for price, count in ((ticks, part.size - dearer), (ticks + 1, dearer))
        if count
    ]
