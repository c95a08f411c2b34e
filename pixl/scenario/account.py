"""The readable account of a run: a line for each command, and a table for each auction."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import Final

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Column, Table
from rich.text import Text

from engine import events
from engine.directives import Tick
from engine.events import AuctionEnded, AuctionStarted, Step, Trade
from engine.prices import to_dollars
from engine.terms import OPPOSITE, SECOND, Basis, EndReason
from pixl.notation import printable, sentence

_WHY: Final[dict[Basis | None, str]] = {
    "customer": "customer, in time order",
    "market_maker": "market maker, pro rata",
    "broker_dealer": "broker-dealer tier, pro rata",
    "auto_match": "initiator matches the others",
    "entitlement": "initiator's entitlement",
    "remainder": "initiator takes what is left",
    "guarantee": "initiator's guarantee",
}
_ENDING: Final[dict[EndReason, str]] = {
    "timer": "It ran its full length",
    "crossed": "It ended early when the market crossed the stop",
    "halt": "It ended early on a halt",
    "recovery": "It ended early when the service stopped",
    "close": "It ended early at the close",
}


def money(amount: int) -> str:
    return f"${Decimal(to_dollars(amount)):,}"


class Account:
    def __init__(self, console: Console) -> None:
        self._console = console
        self._starts: dict[int, AuctionStarted] = {}
        self._fills: defaultdict[int, list[Trade]] = defaultdict(list)
        self.auctions = 0
        self.improvement = 0

    def tell_all(self, steps: Iterable[Step]) -> None:
        for step in steps:
            if not isinstance(step.command, Tick):
                self._line(step.at, step.sender.firm, sentence(step.command))
            for event in step.events:
                self._tell_result(event)
                self._follow_auction(event)
                if isinstance(event, AuctionEnded):
                    self._console.print()

    def tell_auctions(self, steps: Iterable[Step]) -> None:
        for step in steps:
            for event in step.events:
                self._follow_auction(event)

    def _tell_result(self, event: events.Event) -> None:
        match event:
            case events.Rejected():
                self._line(event.at, event.firm, f"  {sentence(event)}", "red")
            case events.Cancelled():
                self._line(event.at, event.firm, f"  {sentence(event)}", "dim")
            case events.Pan():
                self._line(event.at, "", f"  {sentence(event)}", "cyan")
            case Trade(auction=None):
                text = (
                    f"  trade {event.qty} at {to_dollars(event.price)}: "
                    f"{_party(event.buy_firm, event.buy_id)} buys from "
                    f"{_party(event.sell_firm, event.sell_id)}"
                )
                self._line(event.at, "", text, "green")
            case events.Closed():
                self._line(event.at, "", "  the market is closed")

    def _line(self, at: int, firm: str, text: str, style: str = "") -> None:
        line = printable(f"{at / SECOND:7.3f}  {firm:<5} {text}")
        self._console.print(Text(line, style), soft_wrap=True)

    def _follow_auction(self, event: events.Event) -> None:
        match event:
            case AuctionStarted():
                self._starts[event.auction] = event
            case Trade(auction=int(auction)):
                self._fills[auction].append(event)
            case AuctionEnded():
                self.auctions += 1
                self.improvement += event.improvement
                start, fills = self._starts.pop(event.auction), self._fills.pop(event.auction)
                self._console.print()
                self._console.print(Text(_heading(start), "bold"), soft_wrap=True)
                self._console.print(f"NBBO at the start: {start.nbbo}", highlight=False)
                self._console.print(Padding(_table(start, fills), (0, 2), expand=False))
                self._console.print(Text(_outcome(start, event), "green"), soft_wrap=True)


def _party(firm: str, id_: str | None) -> str:
    return printable(f"{firm} {id_ or 'quote'}")


def _heading(start: AuctionStarted) -> str:
    terms = f"stop {to_dollars(start.stop)}"
    if start.nwt != start.stop:
        terms += ", auto-match" if start.nwt is None else f", NWT {to_dollars(start.nwt)}"
    return (
        f"Auction {start.auction}: {printable(start.firm)} {start.side}s {start.qty:,} "
        f"{start.symbol}, {terms}{', surrender' if start.surrender else ''}"
    )


def _table(start: AuctionStarted, fills: list[Trade]) -> Table:
    price, size = Column("Price", justify="right"), Column("Size", justify="right")
    table = Table(price, "Party", size, "Why", box=box.SIMPLE_HEAD, show_edge=False)
    for fill in fills:
        buyer, seller = (fill.buy_firm, fill.buy_id), (fill.sell_firm, fill.sell_id)
        party = _party(*(seller if start.side == "buy" else buyer))
        table.add_row(to_dollars(fill.price), Text(party), f"{fill.qty:,}", _WHY[fill.basis])
    return table


def _outcome(start: AuctionStarted, end: AuctionEnded) -> str:
    best = start.nbbo.on(OPPOSITE[start.side])
    against = "stop" if best is None else "offer" if start.side == "buy" else "bid"
    who = "customer" if start.capacity == "customer" else "PIXL Order"
    return (
        f"{_ENDING[end.reason]}. The {who} saved {money(end.improvement)} "
        f"against the {to_dollars(best or start.stop)} {against}."
    )
