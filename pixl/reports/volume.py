"""Counts all the venue's orders and trades by size, for the pilot to compare auctions with."""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import Final

from pixl_engine.auction.stops import SMALL_ORDER
from pixl_engine.messages.commands import Cross, Order, Pixl, Replace
from pixl_engine.messages.events import Accepted, Announced, Broken, Displayed, StockTrade, Trade
from pixl_engine.messages.symbols import is_strategy, parse_strategy
from pixl_gateway.streams.step import Step

SMALL: Final = f"fewer than {SMALL_ORDER} contracts"
LARGE: Final = f"{SMALL_ORDER} contracts or more"


def size_of(symbol: str, qty: int) -> str:
    """Return SMALL or LARGE for an order. In a strategy, the smallest option leg decides."""
    return SMALL if qty * _least_ratio(symbol) < SMALL_ORDER else LARGE


@lru_cache(maxsize=4096)
def _least_ratio(symbol: str) -> int:
    if not is_strategy(symbol):
        return 1
    return min(abs(leg.ratio) for leg in parse_strategy(symbol) if not leg.is_stock)


_is_strategy: Final = lru_cache(maxsize=4096)(is_strategy)


def as_traded(trade: Trade, of_strategies: bool) -> tuple[str, int, int] | None:
    """Return a trade's symbol, price and size, or None if the report does not count it.

    A complex order that trades with its legs' books makes several trades. A report on strategies
    counts them as one trade in the strategy, when it meets the last of them.
    """
    if not of_strategies:
        return None if trade.legs else (trade.symbol, trade.price, trade.qty)
    if trade.legs:
        return trade.symbol, trade.price, trade.qty
    units = trade.buy_part_of or trade.sell_part_of
    if units is None or trade.trade_range is None or trade.trade != trade.trade_range[1]:
        return None
    return units.symbol, units.price, units.qty


def is_cross_of(step: Step, trade: Trade) -> bool:
    """Return whether a trade is the customer cross that the step's command asked for."""
    command = step.command
    if not isinstance(command, Cross | Pixl) or trade.auction is not None:
        return False
    pair = {(step.sender.firm, command.id), (step.sender.firm, command.contra_id)}
    return {(trade.buy_firm, trade.buy_id), (trade.sell_firm, trade.sell_id)} == pair


class Volume:
    """Counts of orders, trades and contracts by size, either in single series or in strategies.

    `take` leaves out PIXL Orders and their trades, which the caller must add.
    """

    def __init__(self, of_strategies: bool) -> None:
        self._of_strategies = of_strategies
        self.orders: Counter[str] = Counter()
        self.trades: Counter[str] = Counter()
        self.contracts: Counter[str] = Counter()
        self.broken = 0

    def covers(self, symbol: str) -> bool:
        """Return whether `symbol` is of the kind being counted: a series, or a strategy."""
        return _is_strategy(symbol) == self._of_strategies

    def count(self, size: str, qty: int) -> None:
        """Count one trade of `qty` under the size class `size`."""
        self.trades[size] += 1
        self.contracts[size] += qty

    def take(self, step: Step) -> None:
        command = step.command
        for index, event in enumerate(step.events):
            if type(event) is Accepted:
                if event.auction or not isinstance(command, Order | Cross | Pixl):
                    continue
                if self.covers(command.symbol):
                    self.orders[size_of(command.symbol, command.qty)] += 1
            elif type(event) is Trade:
                self._take_trade(step, index, event)
            elif type(event) is Broken and as_traded(event.original, self._of_strategies):
                self.broken += 1

    def _take_trade(self, step: Step, index: int, trade: Trade) -> None:
        # In a report on series, a strategy auction's trades in its legs' books are ordinary trades.
        is_auctions = trade.auction and (self._of_strategies or trade.basis != "legs")
        if not is_auctions and (traded := as_traded(trade, self._of_strategies)):
            symbol, _, qty = traded
            sizes = {size_of(symbol, whole) for whole in _orders_in(step, index, trade, symbol)}
            self.count(SMALL if SMALL in sizes else LARGE, qty)


def _orders_in(step: Step, index: int, trade: Trade, symbol: str) -> Iterator[int]:
    """Yield the full size of each order in `symbol` that took part in a trade, but no quote's."""
    command = step.command
    if isinstance(command, Order | Cross | Pixl | Replace) and trade.auction is None:
        arriving = step.sender.firm, command.new_id if type(command) is Replace else command.id
        for firm, id_, is_quote, units in (
            (trade.buy_firm, trade.buy_id, trade.buy_quote, trade.buy_part_of),
            (trade.sell_firm, trade.sell_id, trade.sell_quote, trade.sell_part_of),
        ):
            if (firm, id_) == arriving and not is_quote and (units or trade).symbol == symbol:
                yield command.qty
    # A resting order's `Displayed` event comes just after its trade, and has its full size.
    later = (one for one in step.events[index + 1 : index + 8] if type(one) is not Announced)
    for event in islice(later, 3):
        if type(event) is Displayed and event.symbol == symbol:
            yield event.qty
        elif not isinstance(event, Displayed | StockTrade):
            break
