"""What a great many series, or resting orders, cost the service."""

import signal
import time
from collections.abc import Iterator
from random import Random
from typing import Final, NamedTuple

from benchmarks.costs import Cost
from benchmarks.flood import flood, framed, in_bursts, reports_in
from benchmarks.service import in_bulks
from benchmarks.venue import Venue
from benchmarks.workload import more_series, quote_in
from pixl import Accepted, Cancel, Cancelled, Order
from pixl_engine.messages.prices import DOLLAR, PENNY
from pixl_engine.messages.vocabulary import SIGN, Side

_PRICES: Final = 10  # on each side of each book
_SERIES_FOR_EACH_TICKER: Final = 100


class Start(NamedTuple):
    seconds: float
    peak_bytes: int


def listing(count: int) -> tuple[Start, Start]:
    """The first start of a day, and a restart after a clean stop."""
    series = [
        symbol
        for number in range(count // _SERIES_FOR_EACH_TICKER)
        for symbol in more_series(_SERIES_FOR_EACH_TICKER, _ticker(number))
    ]
    with Venue(series) as venue:
        return _start(venue, series[-1], "first"), _start(venue, series[0], "again")


def _ticker(number: int) -> str:
    return "".join(chr(ord("A") + number // 26**place % 26) for place in range(4))


def _start(venue: Venue, symbol: str, id_: str) -> Start:
    start = Start(venue.serve(), venue.memory("VmHWM"))
    order = framed(Order(id_, symbol, "buy", 1, "customer", PENNY))
    [replies] = flood({venue.log_in("BRKA"): in_bursts([order])}).replies
    if list(map(type, reports_in(replies))) != [Accepted]:
        raise AssertionError(f"an order in {symbol} was not taken")
    venue.process.terminate()
    venue.process.wait()
    return start


class Quoted(NamedTuple):
    first: Cost  # of each series' first quote, which makes its book
    again: Cost
    resident_bytes: int
    restart_seconds: float


def quoted(count: int) -> Quoted:
    """One maker quotes both sides of every series, and then again. The restart follows a kill."""
    series, rng = more_series(count), Random(1)
    with Venue(series) as venue:
        venue.serve()
        maker, costs = venue.log_in("MM1A"), []
        for _ in range(2):
            bulks = in_bulks([quote_in(symbol, rng) for symbol in series])
            outcome = flood({maker: bulks}, venue, in_flight=10)
            if len(reports_in(outcome.replies[0])) != len(bulks):
                raise AssertionError("the maker did not get one acknowledgement for each bulk")
            costs.append(outcome.cost(count))
        resident = venue.memory()
        venue.process.kill()
        venue.process.wait()
        return Quoted(costs[0], costs[1], resident, venue.serve())


class Resting(NamedTuple):
    bytes_each: float
    longest_pause_ms: float  # of any collection


def resting(count: int, series: int) -> Resting:
    symbols = more_series(series)
    bursts = in_bursts(map(framed, _orders(count, symbols)))
    with Venue(symbols) as venue:
        venue.serve(module="benchmarks.collector")
        venue.process.send_signal(signal.SIGUSR1)
        broker, before = venue.log_in("BRKA"), venue.memory()
        [replies] = flood({broker: bursts}).replies
        grown = venue.memory() - before
        venue.process.send_signal(signal.SIGUSR2)
        while not (pauses := venue.logged("collector")):
            time.sleep(0.01)
        ends = in_bursts(framed(Cancel(_id(number))) for number in (0, count - 1))
        [cancels] = flood({broker: ends}).replies
    if list(map(type, reports_in(replies + cancels))) != [Accepted] * count + [Cancelled] * 2:
        raise AssertionError("the orders did not all rest")
    return Resting(grown / count, pauses[0]["longest_ms"])


def _orders(count: int, symbols: list[str]) -> Iterator[Order]:
    for number in range(count):
        turn, index = divmod(number, len(symbols))
        side: Side = "buy" if turn % 2 else "sell"
        price = 5 * DOLLAR - SIGN[side] * (1 + turn // 2 % _PRICES) * PENNY
        yield Order(_id(number), symbols[index], side, 1 + number % 100, "customer", price)


def _id(number: int) -> str:
    return f"BRK-{number:08}"
