"""Encodes a feed's present state from the engine, a few milliseconds' worth at a time.

Each function yields after a slice of its work, and the market may move before it goes on. The
directory comes first, so that a reader who wants only that can stop early.
"""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

from pixl_engine.exchange import Exchange
from pixl_engine.market.tops import whole_top
from pixl_engine.messages.prices import CLASS_OF
from pixl_engine.messages.symbols import split_osi
from pixl_engine.messages.vocabulary import SECOND
from pixl_feeds.orders import encoding as orders
from pixl_feeds.orders.encoding import Stamp
from pixl_feeds.orders.publisher import OrdersPublisher
from pixl_feeds.times import second_of_day
from pixl_feeds.top import encoding as top
from pixl_gateway.streams.draft import Draft

T = TypeVar("T")

SLICE = 400  # series or orders


def write_top(draft: Draft, exchange: Exchange, now: int) -> Iterator[None]:
    """Write TOPO's directory, each series' state and its best prices. Yield after each slice."""
    second, ns = divmod(now, SECOND)
    draft.add(top.timestamp(second_of_day(second)))
    listed = exchange.directory.series
    symbols = exchange.directory.symbols[:]
    for some in _slices(symbols):
        for id_, symbol in some:
            ticker, increments = listed[symbol].underlying.ticker, listed[symbol].increments
            draft.add(top.directory_entry(ns, id_, split_osi(symbol), ticker, CLASS_OF[increments]))
        yield
    for some in _slices(symbols):
        for id_, symbol in some:
            draft.add(top.open_state(ns, id_, exchange.is_open))
            if exchange.is_halted(symbol):
                draft.add(top.trading_action(ns, id_, halted=True))
            if (book := exchange.find_book(symbol)) is not None and not book.is_empty():
                top.write_best_quote(draft, ns, id_, whole_top(book, now))
        yield


def write_orders(
    draft: Draft, exchange: Exchange, publisher: OrdersPublisher, now: int
) -> Iterator[None]:
    """Write the directory, the strategies, their states and the orders. Yield after each slice.

    Whatever the publisher has not seen listed is left out, as the live feed has all of that.
    """
    stamp = second_of_day(now // SECOND), now % SECOND
    series, strategies = publisher.series_blocks, publisher.state.strategies
    symbols = exchange.directory.symbols[: len(series)]
    spreads = exchange.directory.strategies[: len(strategies)]
    for some in _slices(symbols):
        for _, symbol in some:
            ticker = exchange.directory.series[symbol].underlying.ticker
            draft.add(orders.directory_entry(stamp, series[symbol], ticker))
        yield
    for some in _slices(spreads):
        for _, symbol in some:
            draft.add(orders.strategy_entry(stamp, strategies[symbol]))
        yield
    for some in _slices(symbols + spreads):
        for _, symbol in some:
            block = series.get(symbol) or strategies[symbol]
            draft.add(orders.open_state(stamp, block, exchange.is_open))
            if exchange.is_halted(symbol):
                draft.add(orders.trading_action(stamp, block, halted=True))
        yield
    yield from _write_resting(draft, exchange, publisher, stamp)


def _write_resting(
    draft: Draft, exchange: Exchange, publisher: OrdersPublisher, stamp: Stamp
) -> Iterator[None]:
    """Write the orders in time order. The engine has them by firm, which must not show."""
    for number, order in enumerate(exchange.open_interest(10 * SLICE), 1):
        if order is None or number % SLICE == 0:
            yield
        if order is None or not order.display_id:
            continue
        if exchange.find_open(order.firm, order.id or "") is not order:
            continue
        shown = order.displayed(0, order.leaves, "open")
        if block := publisher.series_blocks.get(order.symbol):
            orders.write_book_order(draft, stamp, block, shown)
        elif strategy := publisher.state.strategies.get(order.symbol):
            draft.add(orders.complex_order(stamp, strategy, shown))


def _slices(items: Iterable[T]) -> Iterator[list[tuple[int, T]]]:
    """Yield the items in slices, each with its number from 1."""
    numbered = enumerate(items, 1)
    while some := list(islice(numbered, SLICE)):
        yield some
