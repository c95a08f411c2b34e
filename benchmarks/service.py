"""Durable orders, cancels and quotes a second over TCP, with both feeds being read."""

import json
import socket
from collections.abc import Sequence
from random import Random
from typing import Final

from benchmarks.console import watching
from benchmarks.costs import Cost
from benchmarks.flood import (
    ANSWER,
    IN_FLIGHT,
    Burst,
    flood,
    framed,
    in_bursts,
    messages_in,
    reports_in,
)
from benchmarks.programs import OURS, Program
from benchmarks.venue import Venue, acknowledger
from benchmarks.workload import Workload, command_for, more_series, quote_in
from pixl import BestQuote, Fill, Quote, Quotes, Trade
from pixl_engine.messages.checks import MAX_BULK
from pixl_engine.messages.prices import PENNY
from pixl_feeds.top.decoding import TopDecoder

_FIRST_OPTION_ID: Final = 5  # after those of `pixl init`


def bursts_of(workload: Workload) -> list[Burst]:
    return in_bursts(framed(command_for(op)) for op in workload.prefill + workload.ops)


def measure_acknowledger(workload: Workload) -> float:
    ops = workload.prefill + workload.ops
    with acknowledger() as server:
        seconds, [replies], *_ = flood({server: bursts_of(workload)})
    if [json.loads(reply)["id"] for reply in messages_in(replies)] != [f"{op[0]}" for op in ops]:
        raise AssertionError("the acknowledgements differ from the commands")
    return len(ops) / seconds


def flood_with_feeds(
    venue: Venue,
    workload: Workload,
    bursts: Sequence[Burst],
    gateway: socket.socket,
    subscribers: int = 1,
    answer: bytes = ANSWER,
) -> tuple[Cost, bytes]:
    """Check the feeds, and give the cost and the replies."""
    commands = len(workload.prefill) + len(workload.ops)
    outcome = flood({gateway: bursts}, venue, subscribers, answer=answer)
    *shown, top = outcome.feeds
    changes, first = commands - workload.takers + len(workload.fills), messages_in(shown[0])
    is_same = all(messages_in(other) == first for other in {*shown} - {shown[0]})
    if len(first[:-1]) != changes or not is_same:
        raise AssertionError("the Orders feed did not show each change to the book once")
    prints = (one for one in map(TopDecoder().decode, messages_in(top)) if isinstance(one, Trade))
    if [(one.price // PENNY, one.qty) for one in prints] != [fill[1:] for fill in workload.fills]:
        raise AssertionError("TOPO's trades differ from the reference book's")
    return outcome.cost(commands), outcome.replies[0]


def measure_orders(
    workload: Workload, subscribers: int = 1, is_watched: bool = False, program: Program = OURS
) -> Cost:
    with Venue() as venue:
        venue.serve(program=program)
        if is_watched:
            venue.enter_context(watching(venue))
        return measure_on(venue, workload, subscribers)


def measure_on(venue: Venue, workload: Workload, subscribers: int = 1) -> Cost:
    gateway = venue.log_in("BRKA")
    cost, replies = flood_with_feeds(venue, workload, bursts_of(workload), gateway, subscribers)
    fills = [report for report in reports_in(replies) if isinstance(report, Fill)]
    makers = [
        min(bought, sold, key=lambda fill: int(fill.id or 0))
        for bought, sold in zip(fills[::2], fills[1::2], strict=True)
    ]
    if [(int(fill.id or 0), fill.price // PENNY, fill.qty) for fill in makers] != workload.fills:
        raise AssertionError("the service's fills differ from the reference book's")
    return cost


def in_bulks(quotes: list[Quote], bulk: int = MAX_BULK) -> list[Burst]:
    starts = range(0, len(quotes), bulk)
    return in_bursts((framed(Quotes("Q", quotes[n : n + bulk])) for n in starts), 1)


class Quoting:
    """Each maker quotes every series, untimed, and then goes round them from a place of its own."""

    def __init__(
        self, count: int, makers: int = 10, series: int = 1_000, bulk: int = MAX_BULK
    ) -> None:
        self._series, self._bulk, rng = more_series(series), bulk, Random(1)
        self.count, self._openings, self._bursts = count // makers * makers, [], []
        first: list[list[Quote]] = []
        last: list[list[Quote]] = []
        for maker in range(makers):
            start = maker * series // makers
            order = [*range(series), *range(start, start + count // makers)]
            quotes = [quote_in(self._series[n % series], rng) for n in order]
            self._openings.append(in_bulks(quotes[:series], bulk))
            self._bursts.append(in_bulks(quotes[series:], bulk))
            first.append(quotes[:series])
            last.append(list({quote.symbol: quote for quote in quotes}.values()))
        self._tops_before, self._tops_after = _tops(first), _tops(last)

    def venue(self) -> Venue:
        return Venue(self._series, makers=len(self._bursts))

    def measure(self, program: Program = OURS) -> Cost:
        with self.venue() as venue:
            venue.serve(program=program)
            return self.measure_on(venue)

    def measure_on(self, venue: Venue) -> Cost:
        makers, in_flight = list(map(venue.log_in, venue.makers)), IN_FLIGHT // self._bulk
        flood(dict(zip(makers, self._openings, strict=True)), in_flight=in_flight)
        outcome = flood(dict(zip(makers, self._bursts, strict=True)), venue, in_flight=in_flight)
        if list(map(len, map(reports_in, outcome.replies))) != list(map(len, self._bursts)):
            raise AssertionError("the makers did not get one acknowledgement for each bulk")
        self._check_tops(outcome.feeds[-1])
        return outcome.cost(self.count)

    def _check_tops(self, top: bytes) -> None:
        shown = dict(self._tops_before)
        for one in map(TopDecoder().decode, messages_in(top)[:-1]):
            if isinstance(one, BestQuote) and one.bid is not None:
                shown[one.option_id, "bid"] = one.bid, one.bid_qty
            if isinstance(one, BestQuote) and one.ask is not None:
                shown[one.option_id, "ask"] = one.ask, one.ask_qty
        if shown != self._tops_after:
            raise AssertionError("TOPO's last prices are not the best of the last quotes")


def _tops(by_maker: list[list[Quote]]) -> dict[tuple[int, str], tuple[int, int | None]]:
    """Each maker has one quote for each series, in the order of their ids."""
    tops: dict[tuple[int, str], tuple[int, int | None]] = {}
    for option_id, quotes in enumerate(zip(*by_maker, strict=True), _FIRST_OPTION_ID):
        bid, ask = max(quote.bid for quote in quotes), min(quote.ask for quote in quotes)
        tops[option_id, "bid"] = bid, sum(quote.bid_qty for quote in quotes if quote.bid == bid)
        tops[option_id, "ask"] = ask, sum(quote.ask_qty for quote in quotes if quote.ask == ask)
    return tops
