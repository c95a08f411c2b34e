"""`pixl explain`: one auction from its start to its fills, told as the journal is read."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, takewhile
from typing import Final

from rich.console import Console
from rich.padding import Padding
from rich.text import Text

from engine import events
from engine.commands import Cancel, Improve, Quotes, Replace, Response
from engine.directives import Refuse
from engine.events import AuctionStarted, RivalEntered
from engine.prices import to_dollars
from engine.symbols import is_strategy, parse_strategy
from engine.terms import SECOND, SIGN, EndReason
from gateway.step import Step
from pixl.account import Account
from pixl.hours import shown_exactly
from pixl.notation import canonical, counted, printable
from pixl.reports.arithmetic import tell_price
from pixl.stories import ENDING, Finished, Stories, Story
from pixl.summary import draw_result, heading, market_name

_LATE_NS: Final = 5 * SECOND  # how long after the end a response is looked for
_RULES: Final[dict[EndReason, str]] = {
    "timer": "T1",
    "crossed": "T2",
    "halt": "T3",
    "recovery": "T3",
    "close": "T3",
}


class Explanation:
    def __init__(self, console: Console, start: AuctionStarted) -> None:
        self._console, self._start = console, start
        self._account = Account(console, origin=start.at)
        self._stories = Stories()
        self._stories.follow(start)
        self._symbols = {start.symbol}
        if is_strategy(start.symbol):
            self._symbols |= {leg.symbol for leg in parse_strategy(start.symbol)}
        self._arrivals = 0
        self._refused: Counter[tuple[str, str]] = Counter()
        self._cancelled_at_end: dict[tuple[str, str | None], events.Cancelled] = {}

    def tell(self, day: str, steps: Iterator[Step]) -> None:
        """`steps` are those after the start."""
        self._tell_start(day)
        self._title("What arrived, in seconds from the start")
        for step in steps:
            if story := self._follow(step):
                break
        else:
            self._say("The journal ends here, so it is still running, or the service is down.")
            return
        self._tell_unread()
        self._tell_end(story, step)
        self._title("The allocation")
        for level in story.workings.prices:
            title, lines = tell_price(story, level)
            self._say(title, style="cyan")
            for line in lines:
                self._say(line.lstrip(), indent=4 + len(line) - len(line.lstrip()))
        self._tell_left_out(story, step, steps)
        self._title("The result")
        draw_result(self._console, story)

    def _title(self, text: str) -> None:
        self._console.print(Text(f"\n{text}", "bold"))

    def _say(self, text: str, indent: int = 2, style: str = "") -> None:
        line = Text(printable(text), style)
        if self._console.is_terminal:
            self._console.print(Padding(line, (0, 0, 0, indent), expand=False))
        else:
            self._console.print(Text(" " * indent) + line, soft_wrap=True)

    def _tell_start(self, day: str) -> None:
        start = self._start
        self._console.print(Text(heading(start), "bold"), soft_wrap=True)
        self._say(f"It began at {shown_exactly(start.at)}, on trading day {day}.")
        self._say(
            f"The PIXL Order is {start.id}, as {start.capacity}. "
            f"The Initiating Order is {start.contra_id}."
        )
        self._title("The market at the start")
        self._say(f"{market_name(start.symbol)}: {start.market}")
        self._say(f"{'Complex book' if is_strategy(start.symbol) else 'PBBO'}: {start.book}")

    def _follow(self, step: Step) -> Finished | None:
        story, finished = self._stories.running[self._start.auction], None
        before, is_ending = [], False
        for event in step.events:
            if isinstance(event, events.Allocated) and event.auction == self._start.auction:
                is_ending = True
            elif not is_ending:
                before.append(event)
            elif isinstance(event, events.Cancelled) and event.reason != "auction_ended":
                self._cancelled_at_end[event.firm, event.id] = event
            ended = None if isinstance(event, AuctionStarted) else self._stories.follow(event)
            if finished := ended:
                break
        if finished is None or finished.end.reason != "timer":
            self._tell_arrival(story, step, before, is_cause=finished is not None)
        return finished

    def _tell_arrival(
        self, story: Story, step: Step, results: list[events.Event], is_cause: bool
    ) -> None:
        command, firm = step.command, step.sender.firm
        if isinstance(command, Refuse) and firm:
            self._refused[firm, command.reason] += 1
        ours = [event for event in results if getattr(event, "symbol", None) in self._symbols]
        is_for_it = self._is_for_it(story, step)
        if not (ours or is_for_it or is_cause):
            return
        self._arrivals += 1
        parts = command.quotes if isinstance(command, Quotes) else [command]
        for part in parts:
            if len(parts) == 1 or canonical(getattr(part, "symbol", "")) in self._symbols:
                self._account.tell_command(step.at, firm or step.sender.user, part)
        rejects = [event for event in results if is_for_it and isinstance(event, events.Rejected)]
        for event in ours + rejects:
            self._account.tell_result(event)

    def _is_for_it(self, story: Story, step: Step) -> bool:
        command, start = step.command, self._start
        if isinstance(command, Quotes):
            return any(canonical(quote.symbol) in self._symbols for quote in command.quotes)
        if isinstance(command, Response) and command.auction:
            return command.auction == start.auction
        if isinstance(command, Cancel | Replace | Improve):
            named = step.sender.firm, command.id
            pair = (start.firm, start.id), (start.firm, start.contra_id)
            return named in pair or any(named == (one.firm, one.id) for one in story.rivals)
        return canonical(getattr(command, "symbol", None) or "") in self._symbols

    def _tell_unread(self) -> None:
        if not self._arrivals:
            self._say("Nothing.")
        for (firm, reason), count in self._refused.items():
            messages = counted(count, "message")
            self._say(f"{firm} had {messages} turned away as {reason}, for this auction or not.")

    def _tell_end(self, story: Finished, step: Step) -> None:
        end, symbol = story.end, self._start.symbol
        rule = "C7" if end.reason == "crossed" and is_strategy(symbol) else _RULES[end.reason]
        self._title("Why it ended")
        self._say(
            f"{ENDING[end.reason]}, after {(end.at - self._start.at) / SECOND:.3f} s ({rule})."
        )
        if end.reason != "timer" and (who := step.sender.firm or step.sender.user):
            self._say(f"The cause was the {step.command.__struct_config__.tag} from {who}.")
        market = f"{market_name(symbol)} was {story.workings.market}"
        self._say(f"The stop was then {to_dollars(end.stop)}, and the {market}.")

    def _tell_left_out(self, story: Finished, last: Step, later: Iterator[Step]) -> None:
        claimed = {(c.firm, c.id) for level in story.workings.prices for c in level.claims}
        lines = [
            f"{one.firm} {one.id or 'quote'} was cancelled at the end, as {one.reason}."
            for one in self._cancelled_at_end.values()
        ]
        claimed.update(self._cancelled_at_end)
        for one in story.standing_responses():
            if (one.firm, one.id) not in claimed:
                terms = f"for {one.qty:,} at {to_dollars(one.price or 0)}"
                lines.append(f"{one.firm} response {one.id} {terms}: {_why_not(story, one)}")
        end = story.end
        for step in takewhile(lambda step: step.at < end.at + _LATE_NS, chain([last], later)):
            if isinstance(late := step.command, Response) and self._is_late(step, late):
                after = f"{(step.at - end.at) / SECOND:.6f} s"
                lines.append(
                    f"{step.sender.firm} response {late.id} came {after} after the end (T1)."
                )
        if lines:
            self._title("Who else got nothing")
        for line in lines:
            self._say(line)

    def _is_late(self, step: Step, response: Response) -> bool:
        if response.auction:
            return response.auction == self._start.auction
        is_rejected = any(getattr(event, "reason", "") == "no_auction" for event in step.events)
        return is_rejected and canonical(response.symbol or "") == self._start.symbol


def _why_not(story: Finished, response: RivalEntered) -> str:
    if story.end.reason in ("halt", "recovery"):
        return "the initiator took the whole order (T3)."
    if SIGN[story.start.side] * ((response.price or 0) - story.end.stop) > 0:
        return f"its price is worse than the stop, {to_dollars(story.end.stop)} (A1)."
    return "the order had filled before its turn came (A3)."
