"""`pixl explain --firm`: an auction as one firm may see it, for the operators to pass on.

It is made only from the PANs, the market at the start, the trades and the firm's own commands and
events. So it names no other firm, and shows no response that did not trade.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, takewhile

from pixl.display.audit_trail import ENDING, WHY, AuditTrails, FinishedTrail
from pixl.display.notation import bracketed, canonical, columns, sentence
from pixl.display.summary import market_name, outcome
from pixl.display.times import format_exact_time
from pixl.reports.explanation import LATE_NS
from pixl_engine.messages import events
from pixl_engine.messages.commands import Cancel, Improve, Replace, Response
from pixl_engine.messages.events import AuctionStarted, Trade
from pixl_engine.messages.prices import to_dollars
from pixl_engine.messages.vocabulary import OPPOSITE, SECOND, SIGN
from pixl_gateway.streams.step import Step


def explain_to(
    firm: str, day: str, start: AuctionStarted, steps: Iterator[Step]
) -> list[str] | None:
    """Return the explanation's lines, or None if the firm took no part in the auction.

    The first of `steps` must have started the auction.
    """
    view = _FirmsView(firm, start)
    trail = view.follow(steps)
    if not (firm == start.firm or view.has_sent or (trail and view.own_fills(trail))):
        return None
    lines = [
        f"Auction {start.auction}, for {firm}",
        f"  It began at {format_exact_time(start.at)}, on trading day {day}.",
        f"  The PIXL Order was to {start.side} {start.qty:,} {bracketed(start.symbol)}.",
        f"  The {market_name(start.symbol)} was {start.market}.",
        "",
        "What was announced and what you sent, in seconds from the start",
        *view.time_line,
        "",
    ]
    if trail is None:
        return [*lines, "The journal ends here, so it is still running, or the service is down."]
    ending = outcome(start, trail.end) if firm == start.firm else f"{ENDING[trail.end.reason]}."
    return [*lines, "What traded", f"  {ending}", *view.prices(trail), *view.own_part(trail)]


class _FirmsView:
    """Gathers what one firm sent and got during an auction."""

    def __init__(self, firm: str, start: AuctionStarted) -> None:
        self._firm, self._start = firm, start
        self._ids = {start.id, start.contra_id} if firm == start.firm else set()
        self._is_latest = True  # whether no later auction has begun in the same symbol
        self._cancelled: list[events.Cancelled] = []
        self.time_line: list[str] = []
        self.has_sent = False

    def follow(self, steps: Iterator[Step]) -> FinishedTrail | None:
        """Read up to the auction's end, and then look for responses that came too late."""
        trails, number = AuditTrails(), self._start.auction
        trails.follow(self._start)
        for index, step in enumerate(steps):
            for event in step.events:
                if type(event) is not AuctionStarted and (trail := trails.follow(event)):
                    self._note_late(chain([step], steps), until=trail.end.at + LATE_NS)
                    return trail
                if type(event) is events.Pan and event.auction == number:
                    stop = (
                        "a hidden stop" if event.stop is None else f"stop {to_dollars(event.stop)}"
                    )
                    self._add(event.at, f"The PAN went out, with {stop}.")
                elif getattr(event, "firm", None) == self._firm:
                    self._note_own(event, step, is_first=not index)
        return None

    def _note_own(self, event: events.Event, step: Step, is_first: bool) -> None:
        match event:
            case events.AuctionStarted() if is_first and event.auction == self._start.auction:
                self._add(event.at, sentence(step.command))
            case events.Accepted() | events.Rejected() if self._is_for_auction(step):
                self._note_answer(event, step)
            case events.Replaced() if event.id in self._ids:
                self._ids.add(event.new_id)
                self._add(event.at, sentence(step.command))
            case events.Cancelled() if event.id in self._ids and not event.quote:
                if event.reason != "auction_ended":
                    self._add(event.at, f"{event.id} was cancelled, as {event.reason}.")
                    self._cancelled.append(event)

    def _is_for_auction(self, step: Step) -> bool:
        if isinstance(command := step.command, Response):
            is_by_symbol = self._is_latest and canonical(command.symbol or "") == self._start.symbol
            return command.auction == self._start.auction if command.auction else is_by_symbol
        return isinstance(command, Cancel | Replace | Improve) and command.id in self._ids

    def _note_answer(self, answer: events.Accepted | events.Rejected, step: Step) -> None:
        self.has_sent = True
        self._add(answer.at, sentence(step.command))
        if isinstance(answer, events.Rejected):
            self._add(answer.at, f"  It was rejected as {answer.reason}: {answer.text}")
        else:
            self._ids.add(answer.id)

    def _note_late(self, steps: Iterator[Step], until: int) -> None:
        for step in takewhile(lambda step: step.at < until, steps):
            is_own = step.sender.firm == self._firm and isinstance(step.command, Response)
            for event in step.events:
                if type(event) is AuctionStarted and event.symbol == self._start.symbol:
                    self._is_latest = False
                elif type(event) is events.Rejected and is_own and self._is_for_auction(step):
                    self._note_answer(event, step)

    def _add(self, at: int, text: str) -> None:
        self.time_line.append(f"{(at - self._start.at) / SECOND:7.3f}  {text}")

    def own_fills(self, trail: FinishedTrail) -> list[Trade]:
        """Return the firm's trades with the PIXL Order, including those in a leg's own book."""
        return [one for one in trail.fills if self._other_side(one, "firm") == self._firm]

    def _other_side(self, trade: Trade, field: str) -> object:
        """Return a field of the party that traded with the PIXL Order."""
        side = "buy" if trade.sell_part_of else "sell" if trade.buy_part_of else None
        return getattr(trade, f"{side or OPPOSITE[self._start.side]}_{field}")

    def prices(self, trail: FinishedTrail) -> Iterator[str]:
        yours: Counter[int] = Counter()
        for trade in self.own_fills(trail):
            yours[trade.price] += 0 if trade.trade_range else trade.qty
        rows = [
            (to_dollars(level.price), f"{qty:,}", f"{yours[level.price]:,}")
            for level in trail.allocation.prices
            if (qty := sum(level.shares.values()))
        ]
        yield from (f"  {line}" for line in columns([("Price", "Size", "Yours"), *rows]) if rows)

    def own_part(self, trail: FinishedTrail) -> Iterator[str]:
        lines, filled = [], Counter[object]()
        for trade in self.own_fills(trail):
            id_, is_quote = self._other_side(trade, "id"), self._other_side(trade, "quote")
            filled[None if is_quote else id_] += trade.qty
            where = f" in {trade.symbol}" if trade.trade_range else ""
            terms = f"{trade.qty:,}{where} at {to_dollars(trade.price)}"
            lines.append(f"{'Your quote' if is_quote else id_} traded {terms}: {WHY[trade.basis]}.")
        gone = {one.id for one in self._cancelled}
        for one in trail.open_responses():
            left = one.qty - filled[one.id]
            if one.firm == self._firm and one.id not in gone and left:
                terms = f"{left:,} of {one.qty:,} at {to_dollars(one.price or 0)}"
                lines.append(f"{one.id} missed {terms}: {_why_missed(trail, one.price or 0)}")
        if lines:
            yield from ("", "Your part", *(f"  {line}" for line in lines))


def _why_missed(trail: FinishedTrail, price: int) -> str:
    if trail.end.reason in ("halt", "recovery"):
        return "the initiator takes the whole order when an auction is cut short."
    traded = [level.price for level in trail.allocation.prices if any(level.shares.values())]
    last = trail.end.stop if trail.end.unfilled else traded[-1]
    if SIGN[trail.start.side] * (price - last) > 0:
        return f"it lost on price, since nothing traded beyond {to_dollars(last)}."
    return (
        "it lost on priority. At one price, customers go first, then any entitlement of the "
        "initiator's, and then market makers and other firms, each group sharing by size."
    )
