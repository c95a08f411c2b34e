"""One finished auction, drawn as a heading, a table of fills and an outcome."""

from collections import Counter
from collections.abc import Iterable
from itertools import groupby

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Column, Table
from rich.text import Text

from pixl.display.audit_trail import ENDING, WHY, FinishedTrail
from pixl.display.notation import bracketed, printable
from pixl_engine.messages.events import AuctionEnded, AuctionStarted, Trade
from pixl_engine.messages.prices import money, to_dollars
from pixl_engine.messages.symbols import is_strategy
from pixl_engine.messages.vocabulary import OPPOSITE, SIGN, Leg, Side, Units, oriented


def print_auction(console: Console, trail: FinishedTrail) -> None:
    start = trail.start
    console.print()
    console.print(Text(heading(start), "bold"), soft_wrap=True)
    console.print(f"{market_name(start.symbol)} at the start: {start.market}", highlight=False)
    print_result(console, trail)


def print_result(console: Console, trail: FinishedTrail) -> None:
    """Print an auction's table of fills and its outcome, with no heading."""
    if trail.fills:
        console.print(Padding(_table(trail.start.side, trail.fills), (0, 2), expand=False))
    console.print(Text(outcome(trail.start, trail.end), "green"), soft_wrap=True)


def market_name(symbol: str) -> str:
    return "cPBBO" if is_strategy(symbol) else "NBBO"


def party(trade: Trade, side: Side) -> str:
    """Return the firm and order id on one side of a trade."""
    firm, id_ = (
        (trade.buy_firm, trade.buy_id) if side == "buy" else (trade.sell_firm, trade.sell_id)
    )
    return printable(f"{firm} {id_ or 'quote'}")


def heading(start: AuctionStarted) -> str:
    terms = f"stop {to_dollars(start.stop)}"
    if start.nwt != start.stop:
        terms += ", auto-match" if start.nwt is None else f", NWT {to_dollars(start.nwt)}"
    return (
        f"Auction {start.auction}: {printable(start.firm)} {start.side}s {start.qty:,} "
        f"{bracketed(start.symbol)}, {terms}{', surrender' if start.surrender else ''}"
    )


def _table(side: Side, fills: list[Trade]) -> Table:
    price, size = Column("Price", justify="right"), Column("Size", justify="right")
    table = Table(price, "Party", size, "Why", box=box.SIMPLE_HEAD, show_edge=False)
    for units, trades in groupby(fills, lambda fill: fill.buy_part_of or fill.sell_part_of):
        if units is not None:
            _add_legging(table, units, trades)
            continue
        for _, alike in groupby(trades, lambda fill: [leg.price for leg in fill.legs or ()]):
            _add_fills(table, side, alike)
    return table


def _add_fills(table: Table, side: Side, fills: Iterable[Trade]) -> None:
    """Add fills that share their leg prices, and then those legs from the PIXL Order's side."""
    legs: Counter[tuple[str, Side, int]] = Counter()
    for fill in fills:
        other = Text(party(fill, OPPOSITE[side]))
        table.add_row(to_dollars(fill.price), other, f"{fill.qty:,}", WHY[fill.basis])
        for leg in fill.legs or ():
            legs[leg.symbol, oriented(leg.side, SIGN[side]), leg.price] += leg.qty
    for terms, qty in legs.items():
        _add_leg(table, Leg(*terms, qty))


def _add_legging(table: Table, units: Units, trades: Iterable[Trade]) -> None:
    """Add a row for units that traded with the legs' books, and then a row for each trade."""
    table.add_row(to_dollars(units.price), "the legs", f"{units.qty:,}", WHY["legs"])
    for trade in trades:
        side: Side = "buy" if trade.buy_part_of else "sell"
        leg = Leg(trade.symbol, side, trade.price, trade.qty)
        _add_leg(table, leg, f"  {party(trade, OPPOSITE[side])}")


def _add_leg(table: Table, leg: Leg, other: str = "") -> None:
    text = f"  {leg.side} {leg.qty:,} {leg.symbol} at {to_dollars(leg.price)}"
    table.add_row("", Text(other), "", text, style="dim")


def outcome(start: AuctionStarted, end: AuctionEnded) -> str:
    """Return sentences on how an auction ended, and on what the PIXL Order saved."""
    text = f"{ENDING[end.reason]}."
    if end.unfilled < end.qty:
        other = OPPOSITE[start.side]
        has_market = start.benchmark in (start.market.on(other), start.book.on(other))
        quote = "offer" if start.side == "buy" else "bid"
        against = f"the {to_dollars(start.benchmark)} {quote if has_market else 'stop'}"
        who = "customer" if start.capacity == "customer" else "PIXL Order"
        if has_market or end.improvement:
            text += f" The {who} saved {money(end.improvement)} against {against}."
        else:
            text += f" The {who} traded at {against}, with no {quote} to compare it with."
        if start.has_missing_bid and not has_market:
            text += f" A leg had no bid, so nobody could have traded at the cPBBO's {quote}."
    if end.unfilled:
        text += f" The short-sale restriction left {end.unfilled:,} unfilled."
    return text
