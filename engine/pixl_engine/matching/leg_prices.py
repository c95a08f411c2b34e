"""Pricing the legs of a trade between complex orders (C8). Nothing here changes any state.

Two complex orders agree only a net price. Each leg then needs a price of its own, within its market
if possible, such that the legs add up to the net price.

The work is done in amounts. A leg's *amount* is what it adds to the net price of one unit, in
pennies: its price times its signed ratio. A leg's contracts may be split between two neighbouring
prices, so it can take every whole amount from its bid's to its offer's. The legs together can
therefore make every net price between the sums of their extremes, and no search is needed:

1. Each leg starts with the range of amounts that its market allows.
2. Each preference narrows a range, but only if the net price stays within reach (`_narrow`). The
   first preference is to price options strictly inside their markets, and the second is to keep
   within the away markets. If the net price is out of reach from the start, `_go_outside` moves the
   ranges beyond the markets instead.
3. `_share_out` picks one amount from each range, so that they sum to the net price.
4. `_split` converts each amount into one price, or two neighbouring prices.

For example, `+1 A -2 B` trades at 0.95, with A at 2.00 to 2.10 and B at 0.50 to 0.60. A's amounts
run from 200 to 210 and B's from -120 to -100, so any net price from 0.80 to 1.10 can be made. Step
2 narrows the ranges to 201 to 209 and -118 to -102. Step 3 picks 205 and -110, which prices A at
2.05 and B at 0.55.
"""

from itertools import product
from math import gcd
from operator import attrgetter
from typing import Final

from mypy_extensions import mypyc_attr

from pixl_engine.messages.prices import PENNY, Bbo
from pixl_engine.messages.vocabulary import Side
from pixl_engine.state.ranks import times
from pixl_engine.state.strategy import Strategy

_UNBOUNDED: Final = 10**18  # an amount that stands for "no bound"

_by_size: Final = attrgetter("size")

UnitLeg = tuple[str, Side, int, int]  # the fields of a `Leg`, for one unit of a strategy


@mypyc_attr(acyclic=True)
class _Range:
    """A range of amounts, with both ends included. It is empty if `low` is above `high`."""

    def __init__(self, low: int, high: int) -> None:
        self.low = low
        self.high = high

    def within(self, other: "_Range") -> "_Range":
        """Return the part of this range that is also in `other`."""
        return _Range(max(self.low, other.low), min(self.high, other.high))

    def middle(self) -> int:
        """Return the midpoint, or the bounded end if the other end is unbounded."""
        if self.high > _UNBOUNDED // 2:
            return self.low
        return self.high if self.low < -_UNBOUNDED // 2 else (self.low + self.high) // 2

    def room_for(self, gap: int) -> int:
        """Return how far the range reaches from its middle, upward if `gap` is positive."""
        return abs((self.high if gap > 0 else self.low) - self.middle())


@mypyc_attr(acyclic=True)
class _LegPricing:
    """One leg while it is being priced, with the range of amounts that it may still take."""

    def __init__(self, symbol: str, ratio: int, bid: int | None, ask: int | None) -> None:
        self.symbol = symbol
        self.ratio = ratio  # contracts or lots, signed
        self.size = abs(ratio)
        # The market that it must keep within: the PBBO, or a stock's NBBO.
        self.bid = bid
        self.ask = ask
        self.has_market = bid is not None or ask is not None
        self.amounts = _amounts_within(ratio, bid, ask)
        self.preferred: _Range | None = None  # the amounts that it keeps within if it can
        self.is_stock = False
        # The step between its prices, which is 1 for a stock quoted in fractions of a penny.
        self.tick = PENNY


def price_legs(strategy: Strategy, price: int, is_short_sale: bool, taker: Side) -> list[UnitLeg]:
    """Return the priced legs of one unit at the net `price`, as the buyer sees them.

    `taker` is the side of the PIXL Order, or of the order that has just arrived. With
    `is_short_sale`, a stock under the short-sale restriction is priced above its bid (C10).
    """
    net = price // PENNY
    parts = _unpriced_legs(strategy, above_bid=is_short_sale)
    smallest_first = sorted(parts, key=_by_size)
    net_range = _net_range(parts)
    if net_range.low <= net <= net_range.high:
        if not _improve(smallest_first, net) and strategy.stock_lots:
            _improve_for(taker, parts, net)
        # Complex trades need not respect the away markets, so this is only a preference.
        for part in parts:
            if part.preferred is not None:
                _narrow(parts, part, part.preferred, net)
    else:
        _go_outside(parts, net - (net_range.low if net < net_range.low else net_range.high))
    _share_out(smallest_first, net)
    return [leg for part in parts for leg in _split(part, strategy.contract_size)]


def within_markets(strategy: Strategy) -> Bbo:
    """Return the lowest and highest net prices that take no leg outside its market.

    These are whole pennies, and no leg is under a penny, so the range can be narrower than the
    cPBBO. A stock whose market holds no whole-penny price counts at the first one above it.
    """
    net_range = _net_range(_unpriced_legs(strategy, above_bid=False))
    return Bbo(net_range.low * PENNY, net_range.high * PENNY)


def bars_short_sale(strategy: Strategy, price: int) -> bool:
    """Whether the short-sale restriction forbids a short sale at this net price (C10).

    It does if the stock is restricted and cannot be priced above its national best bid.
    """
    if not (strategy.stock_lots and strategy.underlying.short_sale_restricted):
        return False
    net = price // PENNY
    usual, lifted = (
        _unpriced_legs(strategy, above_bid=False),
        _unpriced_legs(strategy, above_bid=True),
    )
    is_locked = lifted[0].amounts.low > usual[0].amounts.high
    if is_locked and net <= _net_range(usual).high:  # a locked stock must trade at its bid (C8)
        return True
    return strategy.underlying.nbbo.bid is not None and net < _net_range(lifted).low


def _unpriced_legs(strategy: Strategy, above_bid: bool) -> list[_LegPricing]:
    """Return the legs, any stock first, each with all the amounts that its market allows."""
    parts = [_stock_leg(strategy, above_bid)] if strategy.stock_lots else []
    for leg in strategy.options:
        book = leg.book
        part = _LegPricing(book.symbol, leg.ratio, book.bids.best(), book.asks.best())
        if book.bids.away_top > book.bids.top or book.asks.away_top > book.asks.top:
            bid, ask = book.market_on("buy"), book.market_on("sell")
            part.preferred = _amounts_within(leg.ratio, bid, ask)
        parts.append(part)
    return parts


def _stock_leg(strategy: Strategy, above_bid: bool) -> _LegPricing:
    """Return the stock leg. With `above_bid`, a restricted stock starts one tick above its bid."""
    stock, lots = strategy.underlying, strategy.stock_lots
    market, bid, ask = stock.market(), stock.nbbo.bid, stock.nbbo.ask
    tick = 1 if (bid or 0) % PENNY or (ask or 0) % PENNY else PENNY
    if above_bid and stock.short_sale_restricted and bid is not None:
        market = Bbo(bid + tick, market.ask)
    part = _LegPricing(stock.ticker, lots, market.bid, market.ask)
    if stock.nbbo.is_crossed():  # it sets no bound, but prices between its sides are preferred
        part.preferred = _amounts_within(lots, ask, bid)
    part.is_stock, part.tick = True, tick
    part.amounts.high = max(part.amounts.low, part.amounts.high)
    return part


def _amounts_within(ratio: int, bid: int | None, ask: int | None) -> _Range:
    """Return the amounts that price a leg at or inside a market, and at a penny or more."""
    least = (abs(ratio) * max(bid or 0, PENNY) + PENNY - 1) // PENNY
    most = _UNBOUNDED if ask is None else abs(ratio) * ask // PENNY
    return _Range(least, most) if ratio > 0 else _Range(-most, -least)


def _net_range(parts: list[_LegPricing]) -> _Range:
    """Return the range of net prices, in pennies, that these legs can make."""
    return _Range(sum(part.amounts.low for part in parts), sum(part.amounts.high for part in parts))


def _narrow(parts: list[_LegPricing], part: _LegPricing, wanted: _Range, net: int) -> bool:
    """Narrow one leg to `wanted`, or return False if the net price would then be out of reach."""
    before, part.amounts = part.amounts, part.amounts.within(wanted)
    net_range = _net_range(parts)
    if part.amounts.low <= part.amounts.high and net_range.low <= net <= net_range.high:
        return True
    part.amounts = before
    return False


def _improve(parts: list[_LegPricing], net: int) -> bool:
    """Price as many option legs as possible strictly inside their markets, in the order given.

    If no whole leg can be, try a single contract of one leg. Returns whether anything improved.
    """
    candidates = []
    for part in parts:
        bid, ask = part.bid, part.ask
        inside = _amounts_within(part.ratio, bid and bid + PENNY, ask and ask - PENNY)
        if not part.is_stock and part.has_market and inside.low <= inside.high:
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
    """Improve one option leg for the taker: the whole leg if possible, or else one contract.

    This is for a strategy with stock whose options cannot be priced strictly inside their markets.
    An option that is a penny wide can improve for only one side, and does so before the stock.
    """
    options = [part for part in parts if not part.is_stock and part.has_market]
    for is_whole_leg, part in product((True, False), options):
        low, high = part.amounts.low, part.amounts.high
        contracts = part.size if is_whole_leg else 1
        better = _Range(low, high - contracts) if taker == "buy" else _Range(low + contracts, high)
        if _narrow(parts, part, better, net):
            return


def _go_outside(parts: list[_LegPricing], excess: int) -> None:
    """Move the legs beyond their markets, to reach a net price that is `excess` pennies outside.

    The stock moves first, and the options share evenly what the stock cannot bear. No leg goes
    below a penny.
    """
    for part in parts:
        edge = part.amounts.high if excess > 0 else part.amounts.low
        part.amounts = _Range(edge, edge)
    sign, left = (1 if excess > 0 else -1), abs(excess)

    def room(part: _LegPricing) -> int:
        limits = _amounts_within(part.ratio, None, None)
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
        if taken == room(part):  # this leg is down to a penny, so the others must go further
            left, contracts = max(left - taken, 0), contracts - part.size
        edge, furthest = part.amounts.low, part.amounts.low + sign * taken
        part.amounts = _Range(min(edge, furthest), max(edge, furthest))


def _share_out(parts: list[_LegPricing], net: int) -> None:
    """Narrow each leg's range to a single amount, so that the amounts sum to `net`.

    Each leg moves from the middle of its range in proportion to the room that it has. The last leg,
    which has the largest ratio, is settled first.
    """
    rest = parts.copy()
    while len(rest) > 1:
        gap = net - sum(part.amounts.middle() for part in rest)
        total_room = sum(part.amounts.room_for(gap) for part in rest)
        part = rest.pop()
        others = _net_range(rest)
        allowed = part.amounts.within(_Range(net - others.high, net - others.low))
        ideal = part.amounts.middle() + times(part.amounts.room_for(gap), gap) // (total_room or 1)
        ideal = min(max(ideal, allowed.low), allowed.high)
        amount = _whole_near(ideal, part.size, allowed, rest, net)
        part.amounts, net = _Range(amount, amount), net - amount
    rest[0].amounts = _Range(net, net)


def _whole_near(ideal: int, size: int, allowed: _Range, others: list[_LegPricing], net: int) -> int:
    """Return an allowed amount near `ideal` that is one whole-penny price, or else `ideal` itself.

    It prefers one that leaves such prices possible for the other legs, so that few are split.
    """
    step = 0
    for other in others:
        step = gcd(step, other.size)
    whole = [times(size, price) for price in range(ideal // size - 1, ideal // size + 3)]
    choices = [
        ((net - amount) % step > 0, abs(amount - ideal), amount)
        for amount in whole
        if allowed.low <= amount <= allowed.high
    ]
    return min(choices)[2] if choices else ideal


def _split(part: _LegPricing, shares_per_lot: int) -> list[UnitLeg]:
    """Convert a leg's settled amount into one price, or two neighbouring prices."""
    total = abs(part.amounts.low) * PENNY // part.tick
    ticks, dearer = total // part.size, total % part.size
    side: Side = "buy" if part.ratio > 0 else "sell"
    each = shares_per_lot if part.is_stock else 1
    legs = [(part.symbol, side, ticks * part.tick, (part.size - dearer) * each)]
    if dearer:
        legs.append((part.symbol, side, (ticks + 1) * part.tick, dearer * each))
    return legs
