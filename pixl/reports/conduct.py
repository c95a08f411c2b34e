"""The conduct report, which finds the patterns that the filings call violations.

It only lists the evidence, and leaves the judgement to the reader.
"""

from collections import Counter, OrderedDict, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Final, get_args

from pixl.display.audit_trail import FOLLOWED, AuditTrail, AuditTrails, FinishedTrail
from pixl.display.notation import bracketed, canonical, counted
from pixl.reports.findings import Case, Evidence, Finding, Pattern, Thresholds
from pixl.reports.output import Report
from pixl.reports.volume import is_cross_of
from pixl_engine.messages import audit_events, events
from pixl_engine.messages.commands import Cross, Order, Pixl, Replace, Response
from pixl_engine.messages.prices import to_dollars
from pixl_engine.messages.vocabulary import OPPOSITE, SECOND
from pixl_gateway.streams.step import Step

_IN_AUCTIONS: Final[dict[Pattern, str]] = {
    "own_auction": "it answered {} of its own",
    "oversized_responses": "in {}, it tried to offer more than the order at one price",
    "stacked_responses": "in {}, its responses at all prices came to more than the order",
    "early_ends": "it ended {} early by crossing the stop",
}


@dataclass(slots=True)
class _Run:
    """A run of small PIXL Orders, each soon after the one before.

    `waiting` holds their evidence until the run is long enough to count.
    """

    last_at: int = 0
    length: int = 0
    waiting: list[Evidence] = field(default_factory=list)


class Surveillance:
    """Looks for the patterns in a month: call `take_day` for each day, and then `report`.

    Its memory use grows with the number of firms and accounts, and not with their orders.
    """

    def __init__(self, thresholds: Thresholds) -> None:
        self._limits = thresholds
        self._cases: defaultdict[tuple[Pattern, str, str], Case] = defaultdict(Case)
        self._crosses: Counter[str] = Counter()  # by firm
        # Customer orders, by firm and account, and then by day.
        self._orders: defaultdict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        self._with_no_account = 0
        self._open_days: set[str] = set()

    def take_day(self, day: str, steps: Iterable[Step]) -> None:
        self._day, self._trails = day, AuditTrails()
        self._noted: defaultdict[int, set[tuple[Pattern, str]]] = defaultdict(set)  # by auction
        # The run whose last order is oldest comes first.
        self._runs: OrderedDict[tuple[str, ...], _Run] = OrderedDict()
        for step in steps:
            for event in step.events:
                self._take(step, event)
                if type(event) in FOLLOWED and (trail := self._trails.follow(event)):
                    self._take_ending(step, trail)
                    self._noted.pop(trail.end.auction, None)

    def _take(self, step: Step, event: events.Event) -> None:
        command = step.command
        if type(event) is events.Accepted:
            if type(command) is Order and command.capacity == "customer":
                self._count_order(event.firm, command.account)
        elif type(event) is events.AuctionStarted and type(command) is Pixl:
            if command.capacity == "customer":
                self._count_order(event.firm, command.account)
            self._take_start(event, command.account or "")
        elif type(event) is events.Trade and isinstance(command, Cross | Pixl):
            if is_cross_of(step, event):
                self._take_cross(command, event)
        elif type(event) is events.Rejected:
            self._take_reject(step, event)
        elif type(event) is audit_events.RivalEntered and event.leaves:
            start = self._trails.running[event.auction].start
            if event.firm == start.firm:
                name = "a quote" if event.kind == "quote" else f"order {event.id}"
                detail = (
                    f"rested {name} to {OPPOSITE[start.side]} {event.leaves:,} "
                    f"at {to_dollars(event.price or 0)}, as {event.capacity}"
                )
                self._note("own_auction", event.firm, event.at, event.auction, detail)
        elif type(event) is events.Opened:
            self._open_days.add(self._day)

    def _note(self, pattern: Pattern, firm: str, at: int, auction: int, detail: str) -> None:
        """Record an occurrence, unless the firm already has one of this pattern in the auction."""
        if (pattern, firm) not in self._noted[auction]:
            self._noted[auction].add((pattern, firm))
            self._add(pattern, firm, "", Evidence(self._day, at, auction, detail))

    def _add(self, pattern: Pattern, firm: str, account: str, evidence: Evidence) -> None:
        self._cases[pattern, firm, account].add(evidence, self._limits.evidence)

    def _take_reject(self, step: Step, reject: events.Rejected) -> None:
        """Record a rejected response that was to the firm's own auction, or was too large.

        A response to the firm's own auction counts whatever reason the engine gave for the reject.
        """
        command, is_too_large = step.command, reject.reason == "too_large"
        if not (isinstance(command, Response) or (isinstance(command, Replace) and is_too_large)):
            return
        if (trail := self._auction_of(step, command)) is None:
            return
        detail = (
            f"response {reject.id} for {command.qty:,} at {to_dollars(command.price)}, to an "
            f"order for {trail.start.qty:,}, was rejected as {reject.reason}"
        )
        if reject.firm == trail.start.firm:
            self._note("own_auction", reject.firm, reject.at, trail.start.auction, detail)
        elif is_too_large:
            self._note("oversized_responses", reject.firm, reject.at, trail.start.auction, detail)

    def _auction_of(self, step: Step, command: Response | Replace) -> AuditTrail | None:
        """Return the running auction that a response, or a replace of one, was meant for."""
        if isinstance(command, Response):
            if command.auction:
                return self._trails.running.get(command.auction)
            return self._trails.running_in.get(canonical(command.symbol or ""))
        wanted = "response", step.sender.firm, command.id
        for trail in self._trails.running.values():
            if any((rival.kind, rival.firm, rival.id) == wanted for rival in trail.rivals):
                return trail
        return None

    def _take_ending(self, step: Step, trail: FinishedTrail) -> None:
        """Check a finished auction for an early end, own interest in a leg, and stacking."""
        start, end = trail.start, trail.end
        if end.reason == "crossed" and (firm := step.sender.firm):
            kind = step.command.__struct_config__.tag
            whose = "its own" if firm == start.firm else f"{start.firm}'s"
            detail = (
                f"its {kind} crossed the stop of {whose} order in {bracketed(start.symbol)}, "
                f"{to_dollars(end.stop)}, after {(end.at - start.at) / SECOND:.3f} s"
            )
            self._note("early_ends", firm, end.at, end.auction, detail)
        for leg in trail.legs:
            for claim in leg.level.claims:
                if claim.firm == start.firm and claim.is_new:
                    detail = (
                        f"its new {claim.kind} in the leg {leg.symbol} traded {claim.filled:,} "
                        f"at {to_dollars(claim.price)}, as {claim.capacity}"
                    )
                    self._note("own_auction", start.firm, end.at, end.auction, detail)
        offered: Counter[str] = Counter()
        for response in trail.open_responses():
            offered[response.firm] += response.qty
        for firm, qty in offered.items():
            if qty > start.qty:
                detail = f"responses for {qty:,} stood against an order for {start.qty:,}"
                self._note("stacked_responses", firm, end.at, end.auction, detail)

    def _take_start(self, start: events.AuctionStarted, account: str) -> None:
        """Add a small PIXL Order to its run, and count the run's orders once it is long enough."""
        limits, runs = self._limits, self._runs
        since = start.at - limits.split_seconds * SECOND
        while runs and next(iter(runs.values())).last_at < since:
            runs.popitem(last=False)
        if start.qty > limits.split_size:
            return
        key = start.firm, account, start.symbol, start.side
        run = runs[key] = runs.pop(key, _Run())
        run.last_at, run.length = start.at, run.length + 1
        detail = (
            f"{start.side} {start.qty:,} {bracketed(start.symbol)}, number {run.length} in a run"
        )
        run.waiting.append(Evidence(self._day, start.at, start.auction, detail))
        if run.length >= limits.split_orders:
            for evidence in run.waiting:
                self._add("split_orders", start.firm, account, evidence)
            run.waiting.clear()

    def _take_cross(self, cross: Cross | Pixl, trade: events.Trade) -> None:
        firm, accounts = trade.buy_firm, (cross.account, cross.contra_account)
        self._crosses[firm] += 1
        for account in accounts:
            self._count_order(firm, account)
        for account, other in dict([accounts, accounts[::-1]]).items():
            if account:
                detail = (
                    f"trade {trade.trade}: {trade.qty:,} {bracketed(trade.symbol)} at "
                    f"{to_dollars(trade.price)}, against {other or 'no named account'}"
                )
                evidence = Evidence(self._day, trade.at, None, detail)
                self._add("cross_account", firm, account, evidence)

    def _count_order(self, firm: str, account: str | None) -> None:
        if account:
            self._orders[firm, account][self._day] += 1
        else:
            self._with_no_account += 1

    def report(self, month: str, days: list[str]) -> Report:
        found = [*self._findings(), *self._professionals()]
        found.sort(key=lambda rows: (get_args(Pattern).index(rows[0].pattern), -rows[0].count))
        outcome = counted(len(found), "finding") if found else "nothing was found"
        notes = [f"Conduct in {month}, from {counted(len(days), 'day')}: {outcome}."]
        if found:
            most = counted(self._limits.evidence, "occurrence")
            notes.append(f"Each lists at most {most}, or every day. Times are US Eastern.")
        if self._with_no_account:
            orders = counted(self._with_no_account, "customer order")
            notes.append(f"The count of each account's orders leaves out {orders} with no account.")
        return Report("conduct", month, days, notes, Finding, (r for rows in found for r in rows))

    def _findings(self) -> Iterator[list[Finding]]:
        """Yield the rows of each case that reaches its threshold."""
        limits = self._limits
        for (pattern, firm, account), case in self._cases.items():
            if case.count < getattr(limits, pattern):
                continue
            if pattern == "cross_account":
                if 100 * case.count < limits.cross_percent * self._crosses[firm]:
                    continue
                finding = f"it was in {case.count:,} of the firm's {self._crosses[firm]:,} crosses"
            elif pattern == "split_orders":
                finding = f"{counted(case.count, 'small PIXL Order')} came in quick runs"
            else:
                finding = _IN_AUCTIONS[pattern].format(counted(case.count, "auction"))
            yield list(case.rows(pattern, firm, account, finding))

    def _professionals(self) -> Iterator[list[Finding]]:
        """Yield the rows of each customer account whose daily average is over the threshold."""
        days = len(self._open_days)
        for (firm, account), by_day in self._orders.items():
            if (total := by_day.total()) > self._limits.professional * days:
                evidence = [
                    Evidence(day, None, None, counted(n, "order")) for day, n in by_day.items()
                ]
                finding = (
                    f"it averaged {total / days:,.2f} orders a day as a customer, "
                    f"over {counted(days, 'trading day')}"
                )
                yield list(Case(total, evidence).rows("professional", firm, account, finding))
