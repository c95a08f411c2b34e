"""`pixl explain`: one auction from its start to its fills, printed as the journal is read."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, takewhile
from typing import Final

from rich.console import Console
from rich.padding import Padding
from rich.text import Text

from pixl.display.audit_trail import ENDING, AuditTrail, AuditTrails, FinishedTrail
from pixl.display.notation import bracketed, canonical, counted, printable
from pixl.display.summary import heading, market_name, print_result
from pixl.display.times import format_exact_time
from pixl.display.transcript import Transcript
from pixl.reports.arithmetic import describe_price
from pixl_engine.messages import audit_events, events
from pixl_engine.messages.audit_events import RivalEntered
from pixl_engine.messages.commands import Cancel, Improve, Pixl, Quotes, Replace, Response
from pixl_engine.messages.directives import Refuse
from pixl_engine.messages.events import AuctionStarted
from pixl_engine.messages.prices import to_dollars
from pixl_engine.messages.symbols import is_strategy, parse_strategy
from pixl_engine.messages.vocabulary import SECOND, SIGN, EndReason
from pixl_gateway.streams.step import Step

LATE_NS: Final = 5 * SECOND  # how long after the end a response is looked for
_RULES: Final[dict[EndReason, str]] = {
    "timer": "T1",
    "crossed": "T2",
    "halt": "T3",
    "recovery": "T3",
    "close": "T3",
}
_CANCEL_RULES: Final = {"self_trade": " (B7)", "short_sale_restricted": " (C10)"}


class Explanation:
    """Prints the account of one auction from its journaled events, without running the engine."""

    def __init__(self, console: Console, start: AuctionStarted) -> None:
        self._console, self._start = console, start
        self._transcript = Transcript(console, origin=start.at)
        self._trails = AuditTrails()
        self._trails.follow(start)
        self._symbols = {start.symbol}
        if is_strategy(start.symbol):
            self._symbols |= {leg.symbol for leg in parse_strategy(start.symbol)}
        self._refused: Counter[tuple[str, str]] = Counter()
        self._cancelled_at_end: dict[tuple[str, str | None], events.Cancelled] = {}

    def print_all(self, day: str, steps: Iterator[Step]) -> None:
        """Print the whole explanation. The first of `steps` must have started the auction."""
        self._print_start(day, next(steps))
        self._print_title("What arrived, in seconds from the start")
        for step in steps:
            if trail := self._follow(step):
                break
        else:
            self._print_line(
                "The journal ends here, so it is still running, or the service is down."
            )
            return
        self._print_refusals()
        self._print_end(trail, step)
        self._print_title("The allocation")
        for level in trail.allocation.prices:
            title, lines = describe_price(trail, level)
            self._print_line(title, style="cyan")
            for line in lines:
                self._print_line(line.lstrip(), indent=4 + len(line) - len(line.lstrip()))
        self._print_unfilled(trail, step, steps)
        self._print_title("The result")
        print_result(self._console, trail)

    def _print_title(self, text: str) -> None:
        self._console.print(Text(f"\n{text}", "bold"))

    def _print_line(self, text: str, indent: int = 2, style: str = "") -> None:
        line = Text(printable(text), style)
        if self._console.is_terminal:
            self._console.print(Padding(line, (0, 0, 0, indent), expand=False))
        else:
            self._console.print(Text(" " * indent) + line, soft_wrap=True)

    def _print_start(self, day: str, step: Step) -> None:
        start = self._start
        self._console.print(Text(heading(start), "bold"), soft_wrap=True)
        self._print_line(f"It began at {format_exact_time(start.at)}, on trading day {day}.")
        self._print_line(
            f"The PIXL Order is {start.id}, as {start.capacity}. "
            f"The Initiating Order is {start.contra_id}."
        )
        if isinstance(entered := step.command, Pixl) and entered.side != start.side:
            self._print_line(
                f"It was entered to {entered.side} {bracketed(entered.symbol)}. Commands are shown "
                "as they were written, and all else with sides and prices turned round."
            )
        self._print_title("The market at the start")
        self._print_line(f"{market_name(start.symbol)}: {start.market}")
        self._print_line(f"{'Complex book' if is_strategy(start.symbol) else 'PBBO'}: {start.book}")

    def _follow(self, step: Step) -> FinishedTrail | None:
        """Print what one step meant for the auction. Return the trail if the auction ended in it.

        The events of the ending itself are not printed here, as later sections explain them.
        """
        trail, finished = self._trails.running[self._start.auction], None
        before: list[events.Event] = []
        ending: list[events.Event] = []
        for event in step.events:
            is_allocation = (
                isinstance(event, audit_events.Allocated) and event.auction == self._start.auction
            )
            (ending if ending or is_allocation else before).append(event)
            if not isinstance(event, AuctionStarted) and (finished := self._trails.follow(event)):
                break
        while ending and before and self._is_self_trade_cancel(before[-1]):
            ending.append(before.pop())
        for event in ending:
            if isinstance(event, events.Cancelled) and event.reason != "auction_ended":
                self._cancelled_at_end[event.firm, event.id] = event

        # The engine ends auctions whose time is up before it handles the step's command. So their
        # events are printed first, and the command is left out if this auction was one of them.
        is_due = finished is not None and finished.end.reason == "timer"
        timers = [index for index, event in enumerate(before, 1) if _is_timer(event)]
        cut = len(before) if is_due else max(timers, default=0)
        self._print_results(self._relevant(before[:cut]))
        if not is_due:
            self._print_arrival(trail, step, before[cut:], is_cause=finished is not None)
        return finished

    def _is_self_trade_cancel(self, event: events.Event) -> bool:
        """Return whether an event may be part of a self-trade cancel of the initiator's interest.

        Self-trade prevention acts just before the allocation, so its events belong to the end (B7).
        """
        if isinstance(event, events.Cancelled):
            return (event.reason, event.firm) == ("self_trade", self._start.firm)
        return isinstance(event, events.Displayed) and event.status == "cancelled"

    def _relevant(self, results: list[events.Event]) -> list[events.Event]:
        """Return the events in the auction's symbol or legs, except `auction_ended` cancels."""
        relevant = (event for event in results if getattr(event, "symbol", None) in self._symbols)
        return [event for event in relevant if getattr(event, "reason", "") != "auction_ended"]

    def _print_results(self, results: list[events.Event]) -> None:
        for event in results:
            if isinstance(event, events.Trade):
                self._transcript.print_trade(event)
            else:
                self._transcript.print_event(event)

    def _print_arrival(
        self, trail: AuditTrail, step: Step, results: list[events.Event], is_cause: bool
    ) -> None:
        """Print a step's command and its results, if they touch the auction or its books.

        `is_cause` means that the command ended the auction, so it is always printed.
        """
        command, firm = step.command, step.sender.firm
        if isinstance(command, Refuse) and firm:
            self._refused[firm, command.reason] += 1
        relevant, concerns_auction = self._relevant(results), self._concerns_auction(trail, step)
        if not (relevant or concerns_auction or is_cause):
            return
        parts = command.quotes if isinstance(command, Quotes) else [command]
        for part in parts:
            if len(parts) == 1 or canonical(getattr(part, "symbol", "")) in self._symbols:
                self._transcript.print_command(step.at, firm or step.sender.user, part)
        self._print_results(relevant + [one for one in results if isinstance(one, events.Rejected)])

    def _concerns_auction(self, trail: AuditTrail, step: Step) -> bool:
        """Return whether a command names the auction, its symbol or a leg, or interest in it."""
        command, start = step.command, self._start
        if isinstance(command, Quotes):
            return any(canonical(quote.symbol) in self._symbols for quote in command.quotes)
        if isinstance(command, Response) and command.auction:
            return command.auction == start.auction
        if isinstance(command, Cancel | Replace | Improve):
            named = step.sender.firm, command.id
            pair = (start.firm, start.id), (start.firm, trail.contra_id)
            return named in pair or any(named == (one.firm, one.id) for one in trail.rivals)
        return canonical(getattr(command, "symbol", None) or "") in self._symbols

    def _print_refusals(self) -> None:
        """End the list of arrivals, and count the messages that were refused meanwhile.

        The journal does not record which auction, if any, a refused message was for.
        """
        if not self._transcript.lines:
            self._print_line("Nothing.")
        for (firm, reason), count in self._refused.items():
            messages = counted(count, "message")
            self._print_line(
                f"{firm} had {messages} turned away as {reason}, for this auction or not."
            )

    def _print_end(self, trail: FinishedTrail, step: Step) -> None:
        end, symbol = trail.end, self._start.symbol
        rule = "C7" if end.reason == "crossed" and is_strategy(symbol) else _RULES[end.reason]
        self._print_title("Why it ended")
        when = f"{(end.at - self._start.at) / SECOND:.3f} s"
        if end.reason == "recovery":  # after a crash, the auction is settled at the next start
            self._print_line(
                f"{ENDING[end.reason]}, and was settled {when} from its start ({rule})."
            )
        else:
            self._print_line(f"{ENDING[end.reason]}, after {when} ({rule}).")
        if end.reason != "timer" and (who := step.sender.firm or step.sender.user):
            self._print_line(f"The cause was the {step.command.__struct_config__.tag} from {who}.")
        market = f"{market_name(symbol)} was {trail.allocation.market}"
        self._print_line(f"The stop was then {to_dollars(end.stop)}, and the {market}.")

    def _print_unfilled(self, trail: FinishedTrail, last: Step, later: Iterator[Step]) -> None:
        """Print who else got nothing: those cancelled at the end, not reached, or too late."""
        # The PIXL Order's own cancel is shown with the result instead.
        self._cancelled_at_end.pop((self._start.firm, self._start.id), None)
        lines = [
            f"{one.firm} {one.id or 'quote'} was cancelled at the end, as {one.reason}"
            f"{_CANCEL_RULES.get(one.reason, '')}."
            for one in self._cancelled_at_end.values()
        ]
        claimed = {(c.firm, c.id) for level in trail.allocation.prices for c in level.claims}
        claimed.update(self._cancelled_at_end)
        for one in trail.open_responses():
            if (one.firm, one.id) not in claimed:
                terms = f"for {one.qty:,} at {to_dollars(one.price or 0)}"
                lines.append(f"{one.firm} response {one.id} {terms}: {_why_not(trail, one)}")
        lines += self._late(trail.end.at, chain([last], later))
        if lines:
            self._print_title("Who else got nothing")
        for line in lines:
            self._print_line(line)

    def _late(self, ended_at: int, steps: Iterator[Step]) -> Iterator[str]:
        """Yield a line for each response to this auction that came within `LATE_NS` of its end.

        A response with no auction number is taken to be for the latest auction in its symbol.
        """
        symbol, is_last = self._start.symbol, True
        for step in takewhile(lambda step: step.at < ended_at + LATE_NS, steps):
            if any(type(e) is AuctionStarted and e.symbol == symbol for e in step.events):
                is_last = False
            if not isinstance(late := step.command, Response):
                continue
            is_by_symbol = is_last and not late.auction and canonical(late.symbol or "") == symbol
            if is_by_symbol or late.auction == self._start.auction:
                after = f"{(step.at - ended_at) / SECOND:.6f} s"
                yield f"{step.sender.firm} response {late.id} came {after} after the end (R4)."


def _is_timer(event: events.Event) -> bool:
    return isinstance(event, events.AuctionEnded) and event.reason == "timer"


def _why_not(trail: FinishedTrail, response: RivalEntered) -> str:
    """Return the reason why an open response took no part in the allocation."""
    if trail.end.reason in ("halt", "recovery"):
        return "the initiator took the whole order (T3)."
    if SIGN[trail.start.side] * ((response.price or 0) - trail.end.stop) > 0:
        return f"its price is worse than the stop, {to_dollars(trail.end.stop)} (A1)."
    return "the order had filled before its turn came (A3)."
