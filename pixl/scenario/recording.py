"""Writes a day's journal as a scenario, which `pixl run` plays to the same trades.

The scenario has every command that could change the market, including orders that the engine
rejected, since other rules might take them. It also has what the venue did: listing series,
assigning makers, opening, disconnecting users and restarting. Timers and slices are left out, as
the player has its own timers and does each large job in one piece.
"""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import chain
from typing import Any, Final

from msgspec import Struct, json, structs

from pixl.display.notation import in_dollars, printable
from pixl.errors import PixlError
from pixl.scenario import venue_lines as lines
from pixl.scenario.reader import read_command
from pixl.scenario.recorded_numbers import describe
from pixl_engine.messages import commands, directives, events
from pixl_engine.messages.commands import Command, Quote
from pixl_engine.messages.rules import CORRECTIONS, Rules
from pixl_engine.messages.symbols import Listing
from pixl_engine.messages.vocabulary import STANDARD_CONTRACT_SIZE
from pixl_gateway.streams.step import Step

_SERIES_IN_A_LINE: Final = 100
_encode: Final = json.Encoder(decimal_format="number").encode
_HEADING: Final = """\
# Trading day {day}, as it was recorded. It holds every firm's private orders.
# Edit the setup line to try other rules. To try another response, add a line from any firm,
# with the number that the auction `was`."""


def as_scenario(day: str, batches: Iterable[list[Step]]) -> Iterator[str]:
    """Yield the scenario's lines. The first batch must be the one that began the day."""
    batches = iter(batches)
    if not (opening := next(batches, None)):
        raise PixlError(f"{day}: its journal is empty")
    recorder = _Recorder(opening)
    yield _HEADING.format(day=day)
    yield recorder.setup_line
    for step in chain(opening, chain.from_iterable(batches)):
        yield from recorder.lines_for(step)


class _Recorder:
    """Turns a day's steps into lines, in order."""

    def __init__(self, opening: list[Step]) -> None:
        self._began_at = self._last_at = opening[0].at
        self._away_sources: set[str] = set()
        self._awaiting_stock: dict[int, str] = {}  # today's trades with stock, described
        first: dict[type, Any] = {type(step.command): step.command for step in reversed(opening)}
        day, carried = first[directives.StartDay], first.get(directives.CarryTrades)
        self._rules = _rules_line(first[directives.SetRules].rules)
        setup = structs.asdict(self._rules) | {"recorded": True, "seed": day.seed}
        setup["ends_at"] = day.ends_at and _seconds(self._since(day.ends_at))
        self._first_trade = carried.last_trade + 1 if carried else 1
        setup["first_trade"] = self._first_trade if carried else None
        given = {name: value for name, value in setup.items() if value not in (None, [])}
        self.setup_line = _json({"type": "setup"} | given)

    def _since(self, at: int) -> int:
        return max(0, at - self._began_at)

    def lines_for(self, step: Step) -> Iterator[str]:
        for event in step.events:
            if type(event) is events.Trade:
                trade = event
            elif type(event) is events.StockTrade and not event.resent:  # it follows its trade
                self._awaiting_stock[event.trade] = describe(trade)
        if isinstance(step.command, directives.Recover):
            # It is written at the time of the step before, as no timer ran while it was down.
            yield self._line(self._last_at, step, lines.Restart(step.at - self._last_at))
        elif isinstance(step.command, Command):
            yield from self._command_lines(step, step.command)
        elif isinstance(step.command, directives.BreakTrades):
            yield from self._bust_lines(step, step.command)
        else:
            yield from (self._line(step.at, step, one) for one in self._venue_lines(step))
        self._last_at = step.at

    def _command_lines(self, step: Step, command: Command) -> Iterator[str]:
        if isinstance(command, commands.MarketDataCommand):
            self._away_sources.add(step.sender.user)
        if not self._may_matter(step, command):
            return
        was: int | str | None = None
        if isinstance(command, commands.StockResult):
            was = self._awaiting_stock[command.trade]
        is_faulty = False
        for event in step.events:
            if type(event) is events.AuctionStarted:
                was = event.auction
            is_faulty |= type(event) in (events.Rejected, events.QuotesRefused)
        command = _without_idle_prices(command)
        if is_faulty and not _reads_back(command):
            if _was_rejected(step):
                written = printable(self._line(step.at, step, command))
                yield f"# This was rejected, and would be read differently here: {written[:200]}"
                return
            command = _with_plain_refusals(command, step)
        yield self._line(step.at, step, command, was)

    def _bust_lines(self, step: Step, bust: directives.BreakTrades) -> Iterator[str]:
        """Yield a bust that broke one of this day's trades. Any other might find a wrong one."""
        trade = bust.trades[0]
        if trade.trade >= self._first_trade and not _was_rejected(step):
            command = commands.Bust(trade.trade, bust.text, bust.id)
            yield self._line(step.at, step, command, describe(trade))

    def _may_matter(self, step: Step, command: Command) -> bool:
        if isinstance(command, commands.Ping):
            return step.sender.user in self._away_sources  # it keeps their prices from going stale
        if isinstance(command, commands.StockResult):
            return command.trade in self._awaiting_stock and not _was_rejected(step)
        return not isinstance(command, commands.Query | commands.Bust)  # that bust found no trade

    def _venue_lines(self, step: Step) -> Iterator[Struct]:
        match directive := step.command:
            case directives.SetRules() if (rules := _rules_line(directive.rules)) != self._rules:
                self._rules = rules
                yield rules
            case directives.SetControls():
                yield lines.Firms([lines.FirmSetup.of(*one) for one in directive.firms.items()])
            case directives.ListSeries() | directives.AddSeries():
                for first in range(0, len(directive.series), _SERIES_IN_A_LINE):
                    some = directive.series[first : first + _SERIES_IN_A_LINE]
                    yield lines.Series(list(map(_series_setup, some)))
            case directives.AssignMakers():
                yield lines.Makers(directive.underlying, directive.firms)
            case directives.AssignStockBroker():
                yield lines.StockBroker(directive.user, directive.firms)
            case directives.SetHours(opens_at=opens_at, closes_at=closes_at):
                yield lines.Hours(self._since(opens_at), closes_at and self._since(closes_at))
            case directives.CarryAwaySources(heard_at=heard_at):
                self._away_sources.update(heard_at)
                yield lines.AwaySources([lines.Source(x, step.at - heard_at[x]) for x in heard_at])
            case directives.Disconnect():
                yield lines.Disconnect()
            case directives.Interrupt():
                yield lines.Interrupt()
            case directives.EndDay():
                yield commands.Close()

    def _line(self, at: int, step: Step, what: Struct, was: int | str | None = None) -> str:
        head = {"firm": step.sender.firm, "user": step.sender.user}
        fields: dict[str, Any] = {"at": _seconds(self._since(at))}
        fields |= {name: value for name, value in head.items() if value} | in_dollars(what)
        for entry in fields.get("quotes") or fields.get("prices") or ():
            del entry["type"]  # the bulk's own type implies it
        return _json(_in_seconds(fields | ({} if was is None else {"was": was})))


def _was_rejected(step: Step) -> bool:
    return any(type(event) is events.Rejected for event in step.events)


def _json(fields: dict[str, Any]) -> str:
    return json.format(_encode(fields), indent=0).decode()


def _seconds(ns: int) -> Decimal:
    return Decimal(f"{Decimal(ns).scaleb(-9).normalize():f}")


def _in_seconds(fields: dict[str, Any]) -> dict[str, Any]:
    for name in fields.keys() & lines.SECONDS_FIELDS:
        fields[name] = fields[name] and _seconds(fields[name])
    for source in fields.get("sources", ()):
        _in_seconds(source)
    return fields


def _rules_line(rules: Rules) -> lines.RulesLine:
    # What the reports hold changes no trade, so a scenario always has them in full.
    lacking = [x for x in CORRECTIONS if not getattr(rules, x) and x != "reports_in_full"]
    return lines.RulesLine(
        rules="2013" if rules.complex_pixl else "2010",
        auction_ms=rules.auction_ms,
        hide_stop=rules.hide_stop,
        away_stale_seconds=rules.away_stale_seconds,
        without=lacking,
    )


def _series_setup(listing: Listing) -> lines.SeriesSetup:
    size = None if listing.contract_size == STANDARD_CONTRACT_SIZE else listing.contract_size
    return lines.SeriesSetup(listing.symbol, listing.underlying, size, listing.increments)


def _without_idle_prices(command: Command) -> Command:
    """Zero the price of each side of a quote that has no size. The engine never checks it."""
    if isinstance(command, commands.Quotes):
        return structs.replace(command, quotes=list(map(_plain_quote, command.quotes)))
    return _plain_quote(command) if isinstance(command, Quote) else command


def _plain_quote(quote: Quote) -> Quote:
    if quote.bid_qty and quote.ask_qty:
        return quote
    bid, ask = quote.bid if quote.bid_qty else 0, quote.ask if quote.ask_qty else 0
    return structs.replace(quote, bid=bid, ask=ask)


def _reads_back(command: Command) -> bool:
    """Whether the reader would give this same command. A faulty one may hold anything at all."""
    try:
        return read_command("", _json(in_dollars(command))) == command
    except PixlError:
        return False


def _with_plain_refusals(bulk: Command, step: Step) -> Command:
    """Put an entry that is sure to be refused in place of each that was, with the same effect."""
    assert isinstance(bulk, commands.Quotes | commands.AwayPrices)
    field = "quotes" if isinstance(bulk, commands.Quotes) else "prices"
    entries = list(getattr(bulk, field))
    for event in step.events:
        for refused in event.entries if type(event) is events.QuotesRefused else ():
            is_listed = refused.reason != "unknown_symbol"
            symbol = entries[refused.index].symbol if is_listed else "?"
            faulty = Quote(symbol, -1, 1, 0, 0) if field == "quotes" else commands.Away(symbol, -1)
            entries[refused.index] = (
                faulty if _reads_back(faulty) else structs.replace(faulty, symbol="?")
            )
    changed: dict[str, Any] = {field: entries}
    return structs.replace(bulk, **changed)
