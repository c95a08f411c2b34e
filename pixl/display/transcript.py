"""The readable account of a run: a line for each command, and a table for each auction."""

from collections.abc import Iterable

from rich.console import Console
from rich.text import Text

from pixl.display.audit_trail import Stories
from pixl.display.notation import bracketed, printable, sentence
from pixl.display.summary import draw_auction, party
from pixl_engine.messages import events
from pixl_engine.messages.commands import Instruction
from pixl_engine.messages.directives import Tick
from pixl_engine.messages.events import AuctionEnded, Trade
from pixl_engine.messages.prices import to_dollars
from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.streams.step import Step


class Account:
    def __init__(self, console: Console, origin: int = 0) -> None:
        self._console, self._origin = console, origin
        self._stories = Stories()
        self.lines = self.auctions = 0
        self.improvement = 0

    def tell_all(self, steps: Iterable[Step]) -> None:
        for step in steps:
            self.tell_command(step.at, step.sender.firm, step.command)
            for event in step.events:
                self.tell_result(event)
                self._follow_auction(event)
                if isinstance(event, AuctionEnded):
                    self._console.print()

    def tell_auctions(self, steps: Iterable[Step]) -> None:
        for step in steps:
            for event in step.events:
                self._follow_auction(event)

    def tell_command(self, at: int, sender: str, command: Instruction) -> None:
        if not isinstance(command, Tick):
            self._line(at, sender, sentence(command))

    def tell_result(self, event: events.Event) -> None:
        match event:
            case events.Rejected():
                self._line(event.at, event.firm, f"  {sentence(event)}", "red")
            case events.Cancelled():
                self._line(event.at, event.firm, f"  {sentence(event)}", "dim")
            case events.Pan():
                self._line(event.at, "", f"  {sentence(event)}", "cyan")
            case Trade(auction=None):
                self.tell_trade(event)
            case events.Broken():
                text = f"  trade {event.original.trade} is broken: {event.text}"
                self._line(event.at, "", text, "red")
            case events.ProtectionTripped():
                text = f"  its quotes in {event.symbol} have traded {event.qty:,}, and are pulled"
                self._line(event.at, event.firm, text, "red")
            case events.Closed():
                self._line(event.at, "", "  the market is closed")

    def tell_trade(self, trade: Trade) -> None:
        text = (
            f"  trade {trade.trade}: {party(trade, 'buy')} buys {trade.qty:,} "
            f"{bracketed(trade.symbol)} at {to_dollars(trade.price)} from {party(trade, 'sell')}"
        )
        if units := trade.buy_part_of or trade.sell_part_of:
            text += f" (a leg of {units.qty:,} at {to_dollars(units.price)} net)"
        if trade.auction:
            text += f", in auction {trade.auction}"
        self._line(trade.at, "", text, "green")
        for leg in trade.legs or ():
            self._line(trade.at, "", f"    {sentence(leg)}", "dim")

    def _line(self, at: int, firm: str, text: str, style: str = "") -> None:
        line = printable(f"{(at - self._origin) / SECOND:7.3f}  {firm:<5} {text}")
        self.lines += 1
        self._console.print(Text(line, style), soft_wrap=True)

    def _follow_auction(self, event: events.Event) -> None:
        if story := self._stories.follow(event):
            self.auctions += 1
            self.improvement += story.end.improvement
            draw_auction(self._console, story)
