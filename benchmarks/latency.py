"""How soon the service answers, and how punctually its auctions end.

An answer's time runs from when its message was due, so a sender that is held up hides nothing.
"""

import os
import socket
import time
from collections import Counter
from collections.abc import Iterator
from math import inf
from random import Random
from typing import Final, NamedTuple

from benchmarks.flood import framed, reports_in
from benchmarks.pacing import Arrivals, Due, Spread, play
from benchmarks.venue import Venue, acknowledger, scratch_folder
from benchmarks.workload import AUCTION_SIZE, SYMBOL, auction_in, more_series, quote_in
from pixl import Accepted, AuctionResult, Cancelled, Fill, Order, Pan, Quotes, Rejected
from pixl_engine.messages.prices import PENNY
from pixl_engine.messages.vocabulary import MILLISECOND, SECOND
from pixl_feeds.orders.decoding import OrdersDecoder
from pixl_gateway.wire.json_codec import decode_report

ORDERS_A_SECOND: Final = 500
QUOTES_FOR_EACH_AUCTION: Final = 10
_BULK: Final = 20
_SERIES: Final = more_series(5_000)
_QUOTED: Final = _SERIES[:1_000]
_RESPONDERS_REPORTS: Final = {Accepted, Fill, Cancelled, AuctionResult}
_OVERWHELMED: Final = Spread(inf, inf, inf)


def bare_round_trip(orders: int) -> Spread:
    with scratch_folder() as folder, acknowledger(str(folder / "journal")) as server:
        return _round_trip(server, orders)


def round_trip(orders: int) -> Spread:
    with Venue() as venue:
        venue.serve()
        return _round_trip(venue.log_in("BRKA"), orders)


def _round_trip(server: socket.socket, orders: int) -> Spread:
    timetable = [
        Due(
            number * SECOND // ORDERS_A_SECOND,
            server,
            framed(Order(f"{number}", SYMBOL, "buy", 10, "customer", (1 + number % 50) * PENNY)),
        )
        for number in range(orders)
    ]
    start, arrivals = play(timetable, [server], quiet_ns=SECOND, spin_ns=300_000)
    answers = reports_in(bytes(arrivals[server].data))
    if [one.id for one in answers if isinstance(one, Accepted)] != list(map(str, range(orders))):
        raise AssertionError("the acknowledgements differ from the orders")
    times = (at for at, _ in arrivals[server].messages())
    return Spread.of([at - start - due.at for at, due in zip(times, timetable, strict=True)])


def sync_times(count: int = 1_000) -> Spread:
    """How long this disk takes to sync a short append. No auction can end more promptly."""
    times = []
    with scratch_folder() as folder, (folder / "journal").open("ab", buffering=0) as file:
        for _ in range(count):
            began = time.perf_counter_ns()
            file.write(bytes(500))
            os.fdatasync(file)
            times.append(time.perf_counter_ns() - began)
    return Spread.of(times)


class Punctuality(NamedTuple):
    to_pan: Spread
    late: Spread  # from an auction's deadline until its broker has the last fill
    early: int
    missed: int  # responses that a service which had fallen behind read outside their auction


def auctions(rate: int, seconds: int) -> Punctuality:
    """Each has three responses, and ten makers quote all the while."""
    starts = [number * SECOND // rate for number in range(rate * seconds)]
    with Venue(_SERIES, makers=10) as venue:
        venue.serve()
        broker, makers = venue.log_in("BRKA"), list(map(venue.log_in, venue.makers))
        feed, top = venue.log_in("FEED", "orders_feed"), venue.log_in("FEED", "top_feed")
        quotes = _quote_load(rate * QUOTES_FOR_EACH_AUCTION, seconds + 1, makers)
        timetable = sorted([*_auction_load(starts, broker, makers), *quotes], key=lambda d: d.at)
        start, arrivals = play(timetable, [broker, *makers, feed, top], 3 * SECOND)
    if refused := arrivals[broker].data.count(b'"auction_running"'):
        # It fell so far behind that a series' last auction was still running when the next came.
        return Punctuality(_OVERWHELMED, _OVERWHELMED, 0, 3 * refused)
    told = Counter(
        report.reason if isinstance(report := decode_report(message), Rejected) else type(report)
        for maker in makers
        for _, message in arrivals[maker].messages()
    )
    missed = told.pop("no_auction", 0)
    if told.keys() != _RESPONDERS_REPORTS or told[Fill] + missed != 3 * len(starts):
        raise AssertionError(f"the responses did not all trade: {told}")
    pans = [
        at - start - starts[pan.auction - 1]
        for at, message in arrivals[feed].messages()
        if isinstance(pan := OrdersDecoder().decode(message), Pan)
    ]
    late = _lateness(arrivals[broker])
    if not len(pans) == len(late) == len(starts):
        raise AssertionError("an auction had no PAN, or did not fill in full")
    return Punctuality(Spread.of(pans), Spread.of(late), sum(one < 0 for one in late), missed)


def _auction_load(
    starts: list[int], broker: socket.socket, makers: list[socket.socket]
) -> Iterator[Due]:
    for number, start in enumerate(starts, 1):
        pixl, responses = auction_in(_SERIES[number % len(_SERIES)], number)
        yield Due(start, broker, framed(pixl))
        for place, response in enumerate(responses, 1):
            at = start + (300 + 100 * place) * MILLISECOND
            yield Due(at, makers[(number + place) % len(makers)], framed(response))


def _quote_load(rate: int, seconds: int, makers: list[socket.socket]) -> Iterator[Due]:
    rng = Random(1)
    for number in range(seconds * rate // _BULK):
        quotes = Quotes("Q", [quote_in(symbol, rng) for symbol in rng.sample(_QUOTED, _BULK)])
        yield Due(number * _BULK * SECOND // rate, makers[number % len(makers)], framed(quotes))


def _lateness(to_broker: Arrivals) -> list[int]:
    """A deadline is a second after the time in the PIXL Order's acknowledgement."""
    deadlines, filled, late = {}, Counter[int | None](), []
    for at, message in to_broker.messages():
        match decode_report(message):
            case Accepted() as accepted:
                deadlines[accepted.auction] = accepted.at + SECOND
            case Fill(side="buy") as fill:
                filled[fill.auction] += fill.qty
                if filled[fill.auction] == AUCTION_SIZE:
                    late.append(at - deadlines[fill.auction])
    return late
