"""The readable account of a run: a line for each command, and a table for each auction."""

from collections.abc import Iterable

from rich.console import Console
from rich.text import Text

from pixl.display.audit_trail import AuditTrails
from pixl.display.notation import bracketed, counted, printable, sentence
from pixl.display.summary import party, print_auction
from pixl_engine.messages import events, query_events
from pixl_engine.messages.commands import Instruction
from pixl_engine.messages.directives import Slice, Tick
from pixl_engine.messages.events import AuctionEnded, Trade
from pixl_engine.messages.prices import money, to_dollars
from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.streams.step import Step


class Transcript:
    """Prints steps for people to read, with times in seconds from `origin`.

    It counts the lines and the auctions that it prints, and adds up their price improvement.
    """

    def __init__(self, console: Console, origin: int = 0) -> None:
        self._console, self._origin = console, origin
        self._trails = AuditTrails()
        self.lines = self.auctions = 0
        self.improvement = 0

    def print_all(self, steps: Iterable[Step]) -> None:
        """Print every command with its notable events, and each auction when it ends."""
        for step in steps:
            self.print_command(step.at, step.sender.firm, step.command)
            for event in step.events:
                self.print_event(event)
                self._follow_auction(event)
                if isinstance(event, AuctionEnded):
                    self._console.print()

    def print_auctions(self, steps: Iterable[Step]) -> None:
        """Print only the auctions, each when it ends."""
        for step in steps:
            for event in step.events:
                self._follow_auction(event)

    def print_rejects(self, step: Step) -> None:
        for event in step.events:
            if isinstance(event, events.Rejected):
                self.print_event(event)

    def print_total(self) -> None:
        auctions, saved = counted(self.auctions, "auction"), money(self.improvement)
        self._console.print(f"\nIn {auctions}, customers saved {saved}.", style="bold")

    def print_command(self, at: int, sender: str, command: Instruction) -> None:
        if not isinstance(command, Slice | Tick):
            self._line(at, sender, sentence(command))

    def print_event(self, event: events.Event) -> None:
        """Print a line for a notable event. An auction's trades are left for its table."""
        match event:
            case events.Rejected() | events.QuotesRefused():
                self._line(event.at, event.firm, f"  {sentence(event)}", "red")
            case events.Cancelled() | query_events.OrderStatus() | query_events.Nbbo():
                self._line(event.at, event.firm, f"  {sentence(event)}", "dim")
            case events.Pan():
                self._line(event.at, "", f"  {sentence(event)}", "cyan")
            case Trade(auction=None):
                self.print_trade(event)
            case events.Broken():
                text = f"  trade {event.original.trade} is broken: {event.text}"
                self._line(event.at, "", text, "red")
            case events.ProtectionTripped():
                text = f"  its quotes in {event.symbol} have traded {event.qty:,}, and are pulled"
                if event.limit != "qty":
                    text += f" by its {event.limit} limit"
                self._line(event.at, event.firm, text, "red")
            case events.AwayDropped():
                text = f"  it has been silent for {event.silent_seconds} s, so its away prices go"
                self._line(event.at, event.source, text, "red")
            case events.Closed():
                self._line(event.at, "", "  the market is closed")

    def print_trade(self, trade: Trade) -> None:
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
        if trail := self._trails.follow(event):
            self.auctions += 1
            self.improvement += trail.end.improvement
            print_auction(self._console, trail)
