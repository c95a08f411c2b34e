"""The engine alone, on quotes and auctions, with and without strategies.

The time is CPU time with the collector on. Commands are built beforehand.
"""

import gc
import time
from collections.abc import Callable
from itertools import combinations, islice, repeat
from random import Random
from typing import Final

from benchmarks.workload import AUCTION_SIZE, auction_in, more_series, quote_in
from pixl_engine.exchange import Exchange
from pixl_engine.messages.commands import Cancel, Command, Open, Order, Quote
from pixl_engine.messages.directives import AssignMakers, Directive, ListSeries, Tick
from pixl_engine.messages.events import Event, Rejected, StrategyListed, Trade
from pixl_engine.messages.prices import DOLLAR, PENNY
from pixl_engine.messages.symbols import Listing
from pixl_engine.messages.vocabulary import SECOND, SIGN, VENUE, Sender

IDLE_STRATEGIES: Final = 10_000

_SERIES: Final = more_series(2_000)
MAKERS: Final = [Sender(f"MM{number}", f"MM{number}A") for number in range(10)]
BROKER: Final = Sender("BRK", "BRKA")

Script = list[tuple[Command | Directive, Sender, int]]


def open_exchange(series: list[str] = _SERIES) -> Exchange:
    exchange = Exchange()
    exchange.apply(ListSeries([Listing(symbol, "XYZ") for symbol in series]), VENUE, 0)
    exchange.apply(AssignMakers("XYZ", [maker.firm for maker in MAKERS]), VENUE, 0)
    exchange.apply(Open(), VENUE, 0)
    return exchange


def play(exchange: Exchange, script: Script) -> tuple[float, list[Event]]:
    events: list[Event] = []
    gc.collect()
    start = time.process_time()
    for command, sender, at in script:
        events += exchange.apply(command, sender, at)
    elapsed = time.process_time() - start
    if reject := next((event for event in events if isinstance(event, Rejected)), None):
        raise AssertionError(f"the workload was rejected: {reject.text}")
    return elapsed, events


def quoting(count: int, idle_strategies: int) -> Callable[[], float]:
    """Two-sided quotes a second, in series that are the legs of strategies used and left."""
    rng, series = Random(1), _SERIES[:150]
    sent = [(quote_in(rng.choice(series), rng), rng.choice(MAKERS)) for _ in range(count)]
    quotes: Script = [(quote, maker, 0) for quote, maker in sent]
    last_bids = {(quote.symbol, maker.firm): quote.bid for quote, maker in sent}
    definitions: Script = []
    for n, (bought, sold) in enumerate(islice(combinations(series, 2), idle_strategies)):
        order = Order(f"{n}", f"+1 {bought} -1 {sold}", "buy", 1, "customer", 0)
        definitions += [(order, BROKER, 0), (Cancel(order.id), BROKER, 0)]

    def run() -> float:
        exchange = open_exchange()
        _, events = play(exchange, definitions)
        if sum(isinstance(event, StrategyListed) for event in events) != idle_strategies:
            raise AssertionError("the strategies were not all listed")
        seconds, _ = play(exchange, quotes)
        for (symbol, firm), bid in last_bids.items():
            if not (book := exchange.find_book(symbol)) or book.bids.quotes[firm].price != bid:
                raise AssertionError("a maker's last quote is not in the book")
        return count / seconds

    return run


def auctions(count: int, legs: int = 1, running: int = 1) -> Callable[[], float]:
    """Whole auctions a second, with so many running at once. One leg is a series."""
    series = _SERIES[: max(legs, running)]
    quotes: Script = [(Quote(symbol, 19_500, 50, 20_500, 50), MAKERS[0], 0) for symbol in series]
    symbols, stop = series, 2 * DOLLAR
    if legs > 1:  # bought and sold by turns, so worth nothing net
        symbols = [" ".join(f"{(-1) ** index:+} {leg}" for index, leg in enumerate(series))]
        stop = 2 * PENNY
    script: Script = []
    for number in range(1, count + 1):
        at = number * SECOND // running
        pixl, responses = auction_in(symbols[number % running], number, stop)
        script += [(pixl, BROKER, at), *zip(responses, MAKERS, repeat(at), strict=False)]
    script.append((Tick(), VENUE, (count + 1) * SECOND))

    def run() -> float:
        exchange = open_exchange()
        play(exchange, quotes)
        elapsed, events = play(exchange, script)
        trades = [event for event in events if isinstance(event, Trade)]
        if sum(trade.qty for trade in trades) != count * AUCTION_SIZE:
            raise AssertionError("an auction did not fill in full")
        for trade in trades if legs > 1 else ():
            paid = sum(SIGN[leg.side] * leg.price * leg.qty for leg in trade.legs or ())
            if not trade.legs or paid != trade.price * trade.qty:
                raise AssertionError("a trade's legs do not add up")
        return count / elapsed

    return run
