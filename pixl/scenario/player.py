"""Plays a scenario through the engine on a virtual clock, so that nothing waits for real time."""

from collections.abc import Collection, Iterator
from contextlib import suppress

from pixl.scenario.reader import Scenario, Setup
from pixl_engine.exchange import Exchange
from pixl_engine.messages.commands import (
    Away,
    Bust,
    Command,
    Halt,
    MassCancel,
    Protect,
    Quote,
    Quotes,
    Response,
    Resume,
    ShortSaleRestriction,
)
from pixl_engine.messages.controls import Controls
from pixl_engine.messages.directives import (
    AssignMakers,
    AssignStockBroker,
    Directive,
    ListSeries,
    SetControls,
    SetHours,
    SetRules,
    StartDay,
    Tick,
)
from pixl_engine.messages.events import AuctionStarted, Trade
from pixl_engine.messages.symbols import (
    Listing,
    Osi,
    is_strategy,
    parse_osi,
    parse_strategy,
    parse_ticker,
)
from pixl_engine.messages.vocabulary import VENUE, Sender
from pixl_engine.risk import bust
from pixl_engine.state.instruments import Underlying
from pixl_gateway.streams.step import Step


def play(scenario: Scenario) -> Iterator[Step]:
    """Yield a step for each command and timer in a scenario, until its last auction has ended."""
    player = Player(scenario.setup, firms={line.firm for line in scenario.lines})
    for at, firm, command in scenario.lines:
        yield from player.wait_until(at)
        yield player.send(firm, command)
    yield from player.run_out()


class Player:
    """An engine with an open market, which lists series and assigns makers on their first mention.

    No stock broker answers, so every trade stands unless a command in the scenario breaks it.
    """

    def __init__(self, setup: Setup, firms: Collection[str] = ()) -> None:
        self.exchange = Exchange()
        self.now = 0
        self._increments = setup.increments
        self._auction_symbols: dict[int, str] = {}
        self._trades: dict[int, Trade] = {}
        self._apply_as_venue(SetRules(setup.switches()))
        controls = dict.fromkeys(sorted(firms), Controls()) | {
            firm.name: Controls(
                max_qty=firm.max_qty, price_band=firm.price_band, self_trade=firm.self_trade
            )
            for firm in setup.firms
        }
        self._apply_as_venue(SetControls(controls))
        self._apply_as_venue(AssignStockBroker("", sorted(firms)))
        self._apply_as_venue(StartDay("SCENARIO", setup.seed))
        self._apply_as_venue(ListSeries(setup.listings()))
        self._apply_as_venue(SetHours(0, setup.closes_at))

    def wait_until(self, at: int) -> Iterator[Step]:
        """Advance the clock to `at`, and yield a step for each deadline on the way."""
        while (deadline := self.exchange.next_deadline) is not None and deadline <= at:
            self.now = deadline
            yield self._apply_as_venue(Tick())
        self.now = at

    def run_out(self) -> Iterator[Step]:
        """Advance the clock until no auction is running, and yield the steps."""
        while self.exchange.running_auctions and (deadline := self.exchange.next_deadline):
            yield from self.wait_until(deadline)

    def send(self, firm: str, command: Command, user: str = "") -> Step:
        """Apply a firm's command at the present time, and return its step."""
        for part in command.quotes if isinstance(command, Quotes) else [command]:
            with suppress(ValueError):  # a malformed symbol is left for the engine to reject
                self._introduce(firm, part)
        return self._apply(command, Sender(firm, user))

    def _apply(self, command: Command | Directive, sender: Sender) -> Step:
        taken = (
            bust.with_trades(command, self._trades.get) if isinstance(command, Bust) else command
        )
        events = self.exchange.apply(taken, sender, self.now)
        for event in events:
            if isinstance(event, AuctionStarted):
                self._auction_symbols[event.auction] = event.symbol
            elif isinstance(event, Trade):
                self._trades[event.trade] = event
        return Step(self.now, sender, command, events)

    def _introduce(self, firm: str, command: Command) -> None:
        """List the underlyings and series that a command names, and assign its firm if needed.

        A firm becomes a market maker by quoting, by using that capacity, or by sending `Protect`.
        """
        directory = self.exchange.directory
        symbol: str = getattr(command, "symbol", None) or ""
        if isinstance(command, Response):
            symbol = symbol or self._auction_symbols.get(command.auction, "")
        if isinstance(command, Away | ShortSaleRestriction | Halt | Resume | MassCancel | Protect):
            with suppress(ValueError):
                if not directory.underlying_named(ticker := parse_ticker(symbol)):
                    self._apply_as_venue(AssignMakers(ticker, []))
                if isinstance(command, Protect):
                    self._assign(firm, directory.find_underlying(ticker))

        capacities = [getattr(command, field, None) for field in ("capacity", "contra_capacity")]
        for osi in _series_in(symbol):
            if str(osi) not in directory.series:
                listing = Listing(str(osi), osi.root, self._increments)
                self._apply_as_venue(ListSeries([directory.like_its_root(listing)]))
            if isinstance(command, Quote) or "market_maker" in capacities:
                self._assign(firm, directory.series[str(osi)].underlying)

    def _assign(self, firm: str, underlying: Underlying) -> None:
        if firm not in underlying.makers:
            self._apply_as_venue(AssignMakers(underlying.ticker, [*underlying.makers, firm]))

    def _apply_as_venue(self, command: Command | Directive) -> Step:
        return self._apply(command, VENUE)


def _series_in(symbol: str) -> list[Osi]:
    if not is_strategy(symbol):
        return [parse_osi(symbol)]
    return [parse_osi(leg.symbol) for leg in parse_strategy(symbol) if not leg.is_stock]
