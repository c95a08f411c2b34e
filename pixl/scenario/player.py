"""Plays a scenario through the engine, in no real time."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from engine.commands import (
    Away,
    Command,
    Halt,
    Open,
    Quote,
    Quotes,
    Response,
    Resume,
    ShortSaleRestriction,
)
from engine.directives import (
    AssignMakers,
    AssignStockBroker,
    Directive,
    Listing,
    ListSeries,
    SetRules,
    StartDay,
    Tick,
)
from engine.events import AuctionStarted, Step
from engine.exchange import Exchange
from engine.symbols import Osi, is_strategy, parse_osi, parse_strategy, parse_ticker
from engine.terms import VENUE, Sender
from pixl.scenario.reader import Scenario, Setup


def play(scenario: Scenario) -> Iterator[Step]:
    player = Player(scenario.setup, stock_firms={line.firm for line in scenario.lines})
    for at, firm, command in scenario.lines:
        yield from player.wait_until(at)
        yield player.send(firm, command)
    yield from player.run_out()


class Player:
    """An open market in which series and makers exist from their first mention.

    Its stock broker is silent, so every trade stands unless a `stock_result` breaks it.
    """

    def __init__(self, setup: Setup, stock_firms: Iterable[str] = ()) -> None:
        self.exchange = Exchange()
        self.now = 0
        self._increments = setup.increments
        self._auction_symbols: dict[int, str] = {}
        self._direct(SetRules(setup.switches()))
        self._direct(AssignStockBroker("", sorted(stock_firms)))
        self._direct(Open())
        self._direct(StartDay("SCENARIO", setup.seed, setup.closes_at))

    def wait_until(self, at: int) -> Iterator[Step]:
        while (deadline := self.exchange.next_deadline) is not None and deadline <= at:
            self.now = deadline
            yield self._direct(Tick())
        self.now = at

    def run_out(self) -> Iterator[Step]:
        while self.exchange.running_auctions and (deadline := self.exchange.next_deadline):
            yield from self.wait_until(deadline)

    def send(self, firm: str, command: Command) -> Step:
        for part in command.quotes if isinstance(command, Quotes) else [command]:
            with suppress(ValueError):  # the engine rejects a symbol that is no symbol
                self._introduce(firm, part)
        sender = Sender(firm)
        events = self.exchange.apply(command, sender, self.now)
        for event in events:
            if isinstance(event, AuctionStarted):
                self._auction_symbols[event.auction] = event.symbol
        return Step(self.now, sender, command, events)

    def _introduce(self, firm: str, command: Command) -> None:
        directory = self.exchange.directory
        symbol: str = getattr(command, "symbol", None) or ""
        if isinstance(command, Response):
            symbol = self._auction_symbols.get(command.auction, "")
        if isinstance(command, Away | ShortSaleRestriction | Halt | Resume):
            with suppress(ValueError):
                if (ticker := parse_ticker(symbol)) not in directory.underlyings:
                    self._direct(AssignMakers(ticker, []))

        capacities = [getattr(command, field, None) for field in ("capacity", "contra_capacity")]
        for osi in _series_in(symbol):
            if str(osi) not in directory.series:
                self._direct(ListSeries([Listing(str(osi), osi.root, self._increments)]))
            makers = directory.underlyings[osi.root].makers
            if firm not in makers and (isinstance(command, Quote) or "market_maker" in capacities):
                self._direct(AssignMakers(osi.root, [*makers, firm]))

    def _direct(self, command: Command | Directive) -> Step:
        return Step(self.now, VENUE, command, self.exchange.apply(command, VENUE, self.now))


def _series_in(symbol: str) -> list[Osi]:
    if not is_strategy(symbol):
        return [parse_osi(symbol)]
    return [parse_osi(leg.symbol) for leg in parse_strategy(symbol) if not leg.is_stock]
