"""A day's trades, net of breaks: a member's statement, and the operators' report for clearing.

Both are made from the same fills, so they agree. A trade in a strategy has a row for each leg and
price, since that is how it clears. A trade that was broken on its own day has no row. If a failed
stock leg breaks a trade on a later day, that day has its rows again, with negative sizes.
"""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import takewhile
from typing import Any, Final

from pixl.display.notation import counted
from pixl.display.times import format_exact_time
from pixl.journal.file import Journal
from pixl.reports.output import Report, Row
from pixl_engine.messages import events
from pixl_engine.messages.prices import to_dollars
from pixl_engine.messages.vocabulary import OPPOSITE, Leg, Side
from pixl_gateway.streams.step import Step
from pixl_gateway.wire.fills import break_of, fills_of
from pixl_gateway.wire.reports import Broken, Fill

_MOST_NAMED: Final = 20  # broken trades in a note
_COLUMNS: Final = "{:<12}  {:>6}  {:<4} {:>7}  {:<21} {:>9}  {:<10} {:<9} {}"


class StatementRow(Row):
    """One firm's side of a trade in one series or stock, at one price."""

    time: str
    trade: int
    id: str | None
    account: str | None
    side: Side
    qty: int  # contracts or shares; negative if this reverses an earlier day's trade
    symbol: str
    price: Decimal
    strategy: str | None  # set for a leg, with the strategy's net price
    net_price: Decimal | None
    auction: int | None
    basis: str | None
    liquidity: str | None
    source: str  # order, quote or reversal

    def heading(self) -> str:
        return "    " + _COLUMNS.format(
            "Time", "Trade", "Side", "Size", "Symbol", "Price", "Order", "Account", "How"
        )

    def line(self) -> str:
        terms = self.side, f"{self.qty:,}", self.symbol, str(self.price)
        names = self.id or "quote", self.account or ""
        return _COLUMNS.format(self.time[11:23], self.trade, *terms, *names, self._how())

    def _how(self) -> str:
        if self.source == "reversal":
            return "an earlier day's trade, broken"
        how = f"auction {self.auction}" if self.auction else self.liquidity or ""
        return how.replace("neither", "cross") + (", leg" if self.strategy else "")


class ClearingRow(StatementRow):
    """A statement's row, with its firm and the other side."""

    firm: str
    user: str
    contra_firm: str
    contra_id: str | None
    contra_account: str | None

    def _how(self) -> str:
        return f"{self.firm} with {self.contra_firm} {self.contra_id or 'quote'}; {super()._how()}"


def statement(day: str, reports: list[Fill | Broken], notes: list[str]) -> Report:
    """Return a member's statement, given its fills and breaks in order."""
    broken = {one.trade for one in reports if isinstance(one, Broken)}
    void = broken & {one.trade for one in reports if isinstance(one, Fill)}
    rows = (StatementRow(*row) for one in reports if one.trade not in void for row in _rows(one))
    trades = len({one.trade for one in reports} - broken)
    notes = [f"Your firm made {counted(trades, 'trade')} on {day}, net of breaks.", *notes]
    return Report("statement", day, [day], notes + _note_breaks(void), StatementRow, rows)


def clearing_report(day: str, journal: Journal, firm: str | None) -> Report:
    """Return the trades of one firm, or each side of every trade. The journal is read twice."""
    began_at = next(journal.skim())[0].at
    void = {broken.original.trade for broken in _breaks(journal, began_at, firm)}
    size = journal.end.size  # what a running service adds from now on is left out

    def rows() -> Iterator[ClearingRow]:
        batches = journal.skim("buy_firm", only_those=True)
        for event in _events(takewhile(lambda _: journal.end.size <= size, batches)):
            if type(event) is events.Trade and event.trade not in void:
                yield from _sides(event, fills_of(event), firm)
            elif type(event) is events.Broken and event.original.trade not in void:
                reversals = break_of(event, "buy"), break_of(event, "sell")
                yield from _sides(event.original, reversals, firm)

    whose = "Each side of every trade" if firm is None else f"The trades of {firm}"
    notes = [f"{whose} on {day}, net of breaks.", *_note_breaks(void)]
    return Report("trades", day, [day], notes, ClearingRow, rows())


def broken_in(journal: Journal, start: events.AuctionStarted, firm: str | None) -> list[str]:
    """Return a line for each of an auction's trades that was broken, or each of one firm's."""
    return [
        f"Trade {trade.trade}, {trade.qty:,} at {to_dollars(trade.price)}: {event.text}"
        for event in _breaks(journal, start.at, firm)  # an earlier day had that number too
        if (trade := event.original).auction == start.auction
    ]


def _breaks(journal: Journal, since: int, firm: str | None) -> Iterator[events.Broken]:
    """Yield the day's breaks of trades that were made from `since` on, by `firm` or by any."""
    for event in _events(journal.skim("original", only_those=True)):
        if type(event) is events.Broken:
            trade = event.original
            if trade.at >= since and firm in (None, trade.buy_firm, trade.sell_firm):
                yield event


def _events(batches: Iterable[list[Step]]) -> Iterator[events.Event]:
    return (event for batch in batches for step in batch for event in step.events)


def _sides(
    trade: events.Trade, reports: Iterable[Fill | Broken], firm: str | None
) -> Iterator[ClearingRow]:
    for report in reports:
        own = [getattr(trade, f"{report.side}_{name}") for name in ("firm", "user")]
        contra = [getattr(trade, f"{OPPOSITE[report.side]}_{x}") for x in ("firm", "id", "account")]
        if firm in (None, own[0]):
            yield from (ClearingRow(*row, *own, *contra) for row in _rows(report))


def _rows(report: Fill | Broken) -> Iterator[tuple[Any, ...]]:
    """Yield the fields of a `StatementRow` for each leg of a fill, or of a reversal."""
    whole = Leg(report.symbol, report.side, report.price, report.qty)
    how: tuple[object, ...] = None, None, None, "reversal"
    sign, units = -1, whole if report.legs else None
    if isinstance(report, Fill):
        sign, units = 1, units or report.part_of
        how = report.auction, report.basis, report.liquidity, "quote" if report.quote else "order"
    strategy = (None, None) if units is None else (units.symbol, _dollars(units.price))
    head = format_exact_time(report.at), report.trade, report.id, report.account
    for leg in report.legs or [whole]:
        yield *head, leg.side, sign * leg.qty, leg.symbol, _dollars(leg.price), *strategy, *how


def _dollars(price: int) -> Decimal:
    return Decimal(to_dollars(price))


def _note_breaks(void: set[int]) -> list[str]:
    if not void:
        return []
    numbers = ", ".join(map(str, sorted(void)[:_MOST_NAMED]))
    more = f", and {len(void) - _MOST_NAMED:,} more" if len(void) > _MOST_NAMED else ""
    return [f"Broken, and so left out: trade{'s' if len(void) > 1 else ''} {numbers}{more}."]
