"""The month's counts behind the pilot statistics. Memory use does not grow with the orders."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Final

from msgspec import Struct

from pixl.display.audit_trail import FOLLOWED, AuditTrails, FinishedTrail
from pixl.display.times import format_exact_time
from pixl.reports.spool import Spool
from pixl.reports.volume import Volume, as_traded, size_of
from pixl_engine.messages.audit_events import Claim, RivalEntered
from pixl_engine.messages.events import Trade
from pixl_engine.messages.prices import to_dollars
from pixl_engine.messages.vocabulary import (
    INITIATORS_SHARES,
    OPPOSITE,
    SIGN,
    EndReason,
)
from pixl_gateway.streams.step import Step

INITIATOR: Final = "(a) the initiator"
MAKERS: Final = "(b) market makers"
OTHERS: Final = "(c) other members"
CUSTOMERS: Final = "(d) customers"
UNRELATED: Final = "(e) unrelated orders"
PARTIES: Final = INITIATOR, MAKERS, OTHERS, CUSTOMERS, UNRELATED

Fills = list[tuple[int, int]]  # each a price and a size


class Detail(Struct):
    """One occurrence, for a statistic that lists its occurrences one by one."""

    item: str
    value: str


@dataclass(slots=True)
class Sums:
    """Totals over a group of auctions.

    `over_market` and `over_stop` are sums of price improvement times size.
    """

    auctions: int = 0
    trades: int = 0
    contracts: int = 0
    over_market: int = 0
    over_stop: int = 0
    contracts_improved: int = 0  # filled at a better price than the first stop
    # The auctions that had any such fill, and all the contracts filled in those auctions.
    auctions_improved: int = 0
    contracts_in_those: int = 0

    def add(self, trail: FinishedTrail, fills: Fills) -> None:
        start, sign = trail.start, SIGN[trail.start.side]
        self.auctions += 1
        self.trades += len(fills)
        self.contracts += trail.filled
        self.over_market += trail.end.improvement // start.contract_size
        self.over_stop += sum(sign * (start.stop - price) * qty for price, qty in fills)
        if improved := sum(qty for price, qty in fills if price != start.stop):
            self.contracts_improved += improved
            self.auctions_improved += 1
            self.contracts_in_those += trail.filled


class Tally:
    """Counts a month's auctions, either in single series or in strategies.

    Its lists of occurrences may be in temporary files, so close it once they have been read.
    """

    def __init__(self, of_strategies: bool) -> None:
        self.of_strategies = of_strategies
        self.volume = Volume(of_strategies)
        self.by_ending: defaultdict[EndReason, Sums] = defaultdict(Sums)
        self.by_size: defaultdict[str, Sums] = defaultdict(Sums)
        self.by_matching: defaultdict[bool, Sums] = defaultdict(Sums)
        # The next three are keyed by order size, and by the spread or the improvement, which is
        # None where the market had no price. `gains` is also keyed by whether the order was a
        # customer's.
        self.spreads: defaultdict[str, Counter[int | None]] = defaultdict(Counter)
        self.parties: defaultdict[tuple[str, int | None], Counter[str]] = defaultdict(Counter)
        self.gains: defaultdict[tuple[bool, str], Counter[int | None]] = defaultdict(Counter)
        self.responders: defaultdict[tuple[str, str], Counter[int]] = defaultdict(Counter)
        self.end_times: dict[EndReason, Spool[Detail]] = {
            "crossed": Spool(Detail),
            "halt": Spool(Detail),
        }
        self.unrelated = 0
        self.unrelated_prices = Spool(Detail)
        self.unfinished = 0

    def close(self) -> None:
        for spool in *self.end_times.values(), self.unrelated_prices:
            spool.close()

    def take_day(self, day: str, steps: Iterable[Step]) -> None:
        trails = AuditTrails()
        marketable: defaultdict[int, list[tuple[RivalEntered, Fills]]] = defaultdict(list)
        for step in steps:
            self.volume.take(step)
            for event in step.events:
                if type(event) is RivalEntered and event.kind == "order" and event.marketable:
                    marketable[event.auction].append((event, list(self._fills_of(event, step))))
                if type(event) in FOLLOWED and (trail := trails.follow(event)):
                    arrivals = marketable.pop(trail.end.auction, [])
                    if self.volume.covers(trail.start.symbol):
                        self._take_auction(day, trail, arrivals)
        self.unfinished += sum(self.volume.covers(s.start.symbol) for s in trails.running.values())

    def _fills_of(self, order: RivalEntered, step: Step) -> Iterator[tuple[int, int]]:
        """Yield the price and size of each fill that an order got in the step of its arrival."""
        own = order.firm, order.id, False
        for t in step.events:
            if type(t) is not Trade or not (traded := as_traded(t, self.of_strategies)):
                continue
            if own in ((t.buy_firm, t.buy_id, t.buy_quote), (t.sell_firm, t.sell_id, t.sell_quote)):
                yield traded[1:]

    def _take_auction(
        self, day: str, trail: FinishedTrail, marketable: list[tuple[RivalEntered, Fills]]
    ) -> None:
        start, end = trail.start, trail.end
        traded = (as_traded(trade, self.of_strategies) for trade in trail.fills)
        fills = [one[1:] for one in traded if one]
        size, (bid, ask) = size_of(start.symbol, start.qty), (start.market.bid, start.market.ask)
        spread = None if bid is None or ask is None else ask - bid
        offer = None if start.has_missing_bid else start.market.on(OPPOSITE[start.side])

        self.by_ending[end.reason].add(trail, fills)
        self.by_size[size].add(trail, fills)
        self.by_matching[trail.terms.nwt != trail.terms.stop].add(trail, fills)
        self.volume.orders[size] += 1
        self.spreads[size][spread] += 1
        self.responders[day, size][end.responders] += 1
        for party, qty in _parties(trail):
            self.parties[size, spread][party] += qty
        for price, qty in fills:
            self.volume.count(size, qty)
            gain = None if offer is None else SIGN[start.side] * (offer - price)
            self.gains[start.capacity == "customer", size][gain] += 1

        name = f"{day} auction {end.auction}"
        if end.reason in self.end_times:
            self.end_times[end.reason].append(Detail(name, format_exact_time(end.at)))
        for order, own_fills in marketable:
            self.unrelated += 1
            item = f"{name}, an order for {order.qty:,} at {format_exact_time(order.at)[11:23]}"
            value = f"it traded {_prices(own_fills)}; the PIXL Order {_prices(fills)}"
            self.unrelated_prices.append(Detail(item, value))


def _parties(trail: FinishedTrail) -> Iterator[tuple[str, int]]:
    """Yield each kind of counterparty in an auction, with a quantity that it traded."""
    for level in trail.allocation.prices:
        yield INITIATOR, sum(level.shares.get(basis, 0) for basis in INITIATORS_SHARES)
        yield OTHERS, level.shares.get("legs", 0)
        yield from ((_party(claim), claim.filled) for claim in level.claims)


def _party(claim: Claim) -> str:
    if claim.kind == "order" and claim.is_new:
        return UNRELATED
    return {"market_maker": MAKERS, "customer": CUSTOMERS}.get(claim.capacity, OTHERS)


def _prices(fills: Fills) -> str:
    totals: Counter[int] = Counter()
    for price, qty in fills:
        totals[price] += qty
    return ", ".join(f"{qty} at {to_dollars(price)}" for price, qty in totals.items()) or "nothing"
