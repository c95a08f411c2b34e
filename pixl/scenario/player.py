"""Plays a scenario through the engine on a virtual clock, so that nothing waits for real time."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress

from pixl.scenario.reader import Line, Scenario
from pixl.scenario.recorded_numbers import RecordedNumbers
from pixl.scenario.venue_lines import (
    AwaySources,
    Disconnect,
    Firms,
    FirmSetup,
    Hours,
    Interrupt,
    Makers,
    Restart,
    RulesLine,
    Series,
    Setup,
    StockBroker,
    VenueLine,
)
from pixl_engine.exchange import Exchange
from pixl_engine.messages import directives
from pixl_engine.messages.commands import (
    Away,
    AwayPrices,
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
    CarryAwaySources,
    CarryTrades,
    Directive,
    ListSeries,
    Recover,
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
    for line in scenario.lines:
        yield from player.wait_until(line.at)
        yield from player.play_line(line)
    yield from player.run_out()


class Player:
    """An engine with an open market, which lists series and assigns makers on their first mention.

    No stock broker answers, so every trade stands unless a command in the scenario breaks it. A
    recorded day does all of that by its own lines. Only a *guest*, which is a firm that the day did
    not have, is still assigned by its commands and given a stock agreement.

    `on_setup` is called with each step that the player takes by itself, to set things up.
    """

    def __init__(
        self,
        setup: Setup,
        firms: Collection[str] = (),
        on_setup: Callable[[Step], object] = lambda step: None,
    ) -> None:
        self.exchange = Exchange()
        self.now = 0
        self._setup, self._on_setup = setup, on_setup
        self._auction_symbols: dict[int, str] = {}
        self._trades: dict[int, Trade] = {}
        self._recorded = RecordedNumbers(self._trades)
        self._senders = set(firms)
        self._members: set[str] = set()  # the firms that the recorded day had
        self._stock = StockBroker(None if setup.recorded else "", [])
        self._set_up(SetRules(setup.switches()))
        self._set_up(self._controls(setup.firms))
        self._set_up(self._stock_agreements())
        self._set_up(StartDay("SCENARIO", setup.seed, setup.ends_at))
        self._set_up(CarryTrades(setup.first_trade - 1, []))
        self._set_up(ListSeries(setup.listings()))
        if not setup.recorded:
            self._set_up(SetHours(0, setup.closes_at))

    def admit(self, firm: str) -> None:
        """Give a stock agreement to a firm that the player was not told of at its start."""
        if firm not in self._senders:
            self._senders.add(firm)
            self._set_up(self._stock_agreements())

    def wait_until(self, at: int) -> Iterator[Step]:
        """Advance the clock to `at`, and yield a step for each deadline on the way."""
        while (deadline := self.exchange.next_deadline) is not None and deadline <= at:
            self.now = max(self.now, deadline)
            yield self._apply(Tick(), VENUE)
        self.now = max(self.now, at)

    def run_out(self) -> Iterator[Step]:
        """Advance the clock until no auction is running, and yield the steps."""
        while self.exchange.running_auctions and (deadline := self.exchange.next_deadline):
            yield from self.wait_until(deadline)

    def play_line(self, line: Line) -> Iterator[Step]:
        """Apply a scenario's line at the present time, and yield its steps."""
        command, sender = line.command, Sender(line.firm, line.user)
        if not isinstance(command, VenueLine):
            if self._setup.recorded:
                command = self._recorded.renumbered(command, line.was)
            yield (step := self.send(line.firm, command, line.user))
            self._recorded.note(step, line.was)
            return
        if isinstance(command, RulesLine | StockBroker) and self.exchange.running_auctions:
            yield self._apply(directives.Interrupt(), VENUE)  # a venue restarts to change these
        if isinstance(command, Restart):
            self.now += command.down_for
        yield self._apply(self._directive_for(command), sender)
        if isinstance(command, Firms) and self._setup.recorded:
            self._set_up(self._stock_agreements())

    def _directive_for(self, line: VenueLine) -> Directive:
        match line:
            case RulesLine():
                return SetRules(line.switches())
            case Series():
                return ListSeries(line.listings())
            case Firms():
                self._members |= {firm.name for firm in line.firms if self._setup.recorded}
                return self._controls(line.firms)
            case Makers():
                listed = self.exchange.directory.underlyings.get(line.underlying)
                guests = listed.makers - self._members if listed and self._setup.recorded else ()
                return AssignMakers(line.underlying, [*line.firms, *guests])
            case StockBroker():
                self._stock = line
                return self._stock_agreements()
            case Hours():
                return SetHours(line.opens_at, line.closes_at)
            case AwaySources():
                return CarryAwaySources({x.name: self.now - x.silent_for for x in line.sources})
            case Disconnect():
                return directives.Disconnect()
            case Restart():
                return Recover()
            case Interrupt():
                return directives.Interrupt()

    def _controls(self, firms: list[FirmSetup]) -> SetControls:
        named = {firm.name: firm.controls() for firm in firms}
        return SetControls(dict.fromkeys(sorted(self._senders), Controls()) | named)

    def _stock_agreements(self) -> AssignStockBroker:
        firms = (self._senders - self._members).union(self._stock.firms)
        return AssignStockBroker(self._stock.name, sorted(firms))

    def send(self, firm: str, command: Command, user: str = "") -> Step:
        """Apply a firm's command at the present time, and return its step."""
        if not self._setup.recorded or (firm and firm not in self._members):
            for part in _parts_of(command):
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
                    self._set_up(AssignMakers(ticker, []))
                if isinstance(command, Protect):
                    self._assign(firm, directory.find_underlying(ticker))

        capacities = [getattr(command, field, None) for field in ("capacity", "contra_capacity")]
        for osi in _series_in(symbol):
            if str(osi) not in directory.series:
                listing = Listing(str(osi), osi.root, self._setup.increments)
                self._set_up(ListSeries([directory.like_its_root(listing)]))
            if isinstance(command, Quote) or "market_maker" in capacities:
                self._assign(firm, directory.series[str(osi)].underlying)

    def _assign(self, firm: str, underlying: Underlying) -> None:
        if firm not in underlying.makers:
            self._set_up(AssignMakers(underlying.ticker, [*underlying.makers, firm]))

    def _set_up(self, directive: Directive) -> None:
        self._on_setup(self._apply(directive, VENUE))


def _parts_of(command: Command) -> Sequence[Command]:
    if isinstance(command, AwayPrices):
        return command.prices
    return command.quotes if isinstance(command, Quotes) else [command]


def _series_in(symbol: str) -> list[Osi]:
    if not is_strategy(symbol):
        return [parse_osi(symbol)]
    return [parse_osi(leg.symbol) for leg in parse_strategy(symbol) if not leg.is_stock]
