"""The engine against other order books, on one workload, in process.

The time is CPU time with the collector on. It includes building each book's own order objects
and reading every fill back.
"""

import gc
import time
from collections.abc import Callable, Sequence
from typing import Any

from benchmarks.workload import SYMBOL, Fill, Op, Workload
from pixl_engine.exchange import Exchange
from pixl_engine.messages.commands import Cancel, Open, Order
from pixl_engine.messages.directives import ListSeries
from pixl_engine.messages.events import Trade
from pixl_engine.messages.symbols import Listing
from pixl_engine.messages.vocabulary import VENUE, Sender

Driver = Callable[[Sequence[Op]], None]
Adapter = Callable[[list[Fill]], Driver]  # makes a fresh book that appends to the list


def pixl(fills: list[Fill]) -> Driver:
    """The whole engine, with every check and event. All orders are customers'."""
    exchange, sender = Exchange(), Sender("BRK", "BRKA")
    exchange.apply(ListSeries([Listing(SYMBOL, "XYZ")]), VENUE, 0)
    exchange.apply(Open(), VENUE, 0)

    def drive(ops: Sequence[Op]) -> None:
        apply = exchange.apply
        for oid, buy, price, qty in ops:
            if not qty:
                apply(Cancel(f"{oid}"), sender, 0)
                continue
            order = Order(f"{oid}", SYMBOL, "buy" if buy else "sell", qty, "customer", price * 100)
            events = apply(order, sender, 0)
            if type(events[1]) is Trade:
                for event in events:
                    if type(event) is Trade:
                        maker: Any = event.sell_id if buy else event.buy_id
                        fills.append((int(maker), event.price // 100, event.qty))

    return drive


def lightmatchingengine(fills: list[Fill]) -> Driver:
    """Pure Python. It numbers orders from 1, as the workload does."""
    from lightmatchingengine.lightmatchingengine import LightMatchingEngine

    engine = LightMatchingEngine()

    def drive(ops: Sequence[Op]) -> None:
        add, cancel = engine.add_order, engine.cancel_order
        for oid, buy, price, qty in ops:
            if not qty:
                cancel(oid, SYMBOL)
                continue
            for trade in add(SYMBOL, price, qty, 1 if buy else 2)[1]:
                if trade.order_id != oid:
                    fills.append((trade.order_id, trade.trade_price, trade.trade_qty))

    return drive


def liquibook(fills: list[Fill]) -> Driver:
    """C++ through SWIG. Its listener calls back into Python on accept, fill and cancel."""
    import liquibook as lb

    orders: dict[int, Any] = {}
    id_offset = lb.SimpleOrder(True, 1, 1).order_id_  # ids come from a process-wide counter

    class Listener(lb.OrderListener):  # type: ignore[misc]
        def on_accept(self, order: Any) -> None:
            pass

        def on_cancel(self, order: Any) -> None:
            pass

        def on_fill(self, taker: Any, maker: Any, qty: int, price: int) -> None:
            fills.append((maker.order_id_ - id_offset, price, qty))

    book = lb.DepthOrderBook()
    listener = Listener()

    def drive(ops: Sequence[Op]) -> None:
        book.set_order_listener(listener)  # the closure also keeps the listener alive
        add, cancel, new = book.add, book.cancel, lb.SimpleOrder
        for oid, buy, price, qty in ops:
            if qty:
                order = orders[oid] = new(buy, price, qty)
                add(order)
            else:
                cancel(orders.pop(oid))

    return drive


def measure(adapter: Adapter, workload: Workload) -> float:
    """Operations for each CPU second, in one checked run on a fresh book."""
    fills: list[Fill] = []
    drive = adapter(fills)
    drive(workload.prefill)
    gc.collect()
    start = time.process_time()
    drive(workload.ops)
    elapsed = time.process_time() - start
    if fills != workload.fills:
        raise AssertionError(f"{adapter.__name__}'s fills differ from the reference book's")
    return len(workload.ops) / elapsed
