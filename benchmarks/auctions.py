"""Whole auctions through the service, as fast as it takes them, with both feeds being read."""

import time
from collections import Counter
from random import Random
from typing import Final

from benchmarks.costs import Cost
from benchmarks.flood import Received, flood, framed, reports_in
from benchmarks.programs import OURS, Program
from benchmarks.service import in_bulks
from benchmarks.venue import Venue
from benchmarks.workload import AUCTION_SIZE, auction_in, more_series, quote_in
from pixl import Fill

_AT_ONCE: Final = 250
_NEVER_KIB: Final = 1 << 20
_ACCEPTED, _FILL = b'"accepted"', b'"fill"'


def measure(count: int, program: Program = OURS) -> Cost:
    """Each auction is in a quoted series of its own, and its three responses all trade.

    The rate includes the wait for the last auctions to end. No snapshot is taken, since its fork
    can slow a virtual machine so much that responses come late.
    """
    series, rng = more_series(count), Random(1)
    auctions = [auction_in(symbol, number) for number, symbol in enumerate(series, 1)]
    pairs = [framed(pair) for pair, _ in auctions]
    responses = [[framed(three[place]) for _, three in auctions] for place in range(3)]
    with Venue(series, makers=3) as venue:
        venue.configure("\n[listen]", f"\nsnapshot_kib = {_NEVER_KIB}\n[listen]")
        venue.serve(program=program)
        broker, makers = venue.log_in("BRKA"), list(map(venue.log_in, venue.makers))
        quotes = in_bulks([quote_in(symbol, rng) for symbol in series])
        flood({venue.log_in("MM1A"): quotes}, in_flight=10)
        feeds = venue.log_in("FEED", "orders_feed"), venue.log_in("FEED", "top_feed")
        received = Received([broker, *makers, *feeds])
        cpu, began = venue.cpu(), time.perf_counter()
        for start in range(0, count, _AT_ONCE):
            end = min(count, start + _AT_ONCE)
            broker.sendall(b"".join(pairs[start:end]))
            received.wait_for(broker, _ACCEPTED, 2 * end)
            for maker, own in zip(makers, responses, strict=True):
                maker.sendall(b"".join(own[start:end]))
            for maker in makers:
                received.wait_for(maker, _ACCEPTED, end)
        for maker in makers:
            received.wait_for(maker, _FILL, count)
        cost = Cost.of(count, time.perf_counter() - began, venue.cpu().since(cpu))
        received.wait_for(broker, _FILL, 5 * count)  # the customer has four, the initiator one
    bought = Counter[int | None]()
    for report in reports_in(bytes(received[broker])):
        if isinstance(report, Fill) and report.side == "buy":
            bought[report.auction] += report.qty
    if list(bought.values()) != [AUCTION_SIZE] * count:
        raise AssertionError("an auction did not fill in full")
    return cost
