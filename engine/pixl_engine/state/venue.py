"""All of the engine's state. The rules are functions that take it as their first argument."""

from collections import Counter, OrderedDict, defaultdict
from dataclasses import dataclass, field

from pixl_engine.messages.checks import RuleError
from pixl_engine.messages.directives import SetHours, StartDay
from pixl_engine.messages.events import Accepted, Event, StockTrade, StrategyListed, Trade
from pixl_engine.messages.rules import PRESETS, Rules
from pixl_engine.messages.symbols import Listing, is_strategy
from pixl_engine.messages.vocabulary import CancelReason, Sender
from pixl_engine.state.auction import Auction
from pixl_engine.state.book import SeriesBook
from pixl_engine.state.complex_book import AnyBook, ComplexBook
from pixl_engine.state.instruments import Directory, Series
from pixl_engine.state.interest import Interest
from pixl_engine.state.member import Member
from pixl_engine.state.priority import Draw
from pixl_engine.state.purges import Purges
from pixl_engine.state.saved import Announcement, AtOnce, AwaySource
from pixl_engine.state.strategy import Strategy, read_strategy
from pixl_engine.state.trader import Trader
from pixl_engine.state.triggers import Triggers


@dataclass(eq=False)
class Venue:
    """The state of the whole market for one day.

    A field that lasts from one command to the next must also be saved, or rebuilt, by
    `pixl_engine.snapshot`.
    """

    rules: Rules = PRESETS["2013"]
    reports_in_full: bool = True  # a copy of that switch, which is read for every order
    draw: Draw = field(default_factory=lambda: Draw(0))
    directory: Directory = field(default_factory=Directory)
    day: StartDay = field(default_factory=lambda: StartDay("", seed=0))
    day_has_ended: bool = False
    is_open: bool = False
    is_held_closed: bool = False  # an operator has closed the market, so its hours do not open it
    hours: SetHours | None = None
    # The next opening and the next close, while they are still to come.
    opens_at: int | None = None
    closes_at: int | None = None
    added: list[Listing] = field(default_factory=list)  # series added by operators

    members: defaultdict[str, Member] = field(default_factory=lambda: defaultdict(Member))
    # `member` keeps its last answer here.
    _last_firm: str | None = None
    _last_member: Member = field(default_factory=Member)
    traders: dict[Sender, Trader] = field(default_factory=dict)
    # A series gets its book on first use, so an idle one costs almost nothing.
    books: dict[str, SeriesBook] = field(default_factory=dict)
    # A cache of the books that are known to be open for trading. A halt or the close removes them.
    open_books: dict[str, SeriesBook] = field(default_factory=dict)
    # Every strategy used today. A strategy has a book only while it has an order or an auction.
    # Only then is it in `complex_books_by_leg`, so an idle strategy does not slow its legs down.
    strategies: dict[str, Strategy] = field(default_factory=dict)
    complex_books: dict[str, ComplexBook] = field(default_factory=dict)
    complex_books_by_leg: dict[str, set[ComplexBook]] = field(default_factory=dict)
    # The legs of which one unit takes several contracts, so that an odd lot can block it. They are
    # listed by underlying and series, each with a count of the strategies for each such size.
    ratio_legs: dict[str, dict[str, Counter[int]]] = field(default_factory=dict)
    triggers: Triggers = field(init=False)
    # The running auctions by number, which is also the order of their deadlines, and by symbol.
    # Those in strategies are also listed under each leg, by number.
    auctions: OrderedDict[int, Auction] = field(default_factory=OrderedDict)
    auction_in: dict[str, Auction] = field(default_factory=dict)
    auctions_by_leg: dict[str, dict[int, Auction]] = field(default_factory=dict)
    next_deadline: int | None = None  # the soonest auction's end, opening, close or away check

    away_sources: dict[str, AwaySource] = field(default_factory=dict)  # by name
    away_check_at: int | None = None  # when a source may next have been silent for too long
    # The series whose away prices have been dropped, though their books still hold them. So read a
    # book's away prices only if it, or its strategy, came from a method here or from an auction.
    stale_away: set[str] = field(default_factory=set)

    # The backlog: jobs that have taken effect, and whose remaining work is done in slices.
    purges: Purges = field(default_factory=Purges)
    announcements: dict[str, Announcement] = field(default_factory=dict)  # by scope
    purged_at_once: AtOnce = field(default_factory=AtOnce)

    stock_broker: str | None = None
    stock_firms: frozenset[str] = frozenset()  # the firms with a stock agreement
    # The trades whose stock is unanswered, by number, each with what was sent to stock brokers.
    awaiting_stock: dict[int, tuple[Trade, list[StockTrade]]] = field(default_factory=dict)
    broken: set[int] = field(default_factory=set)  # the numbers of broken trades

    # The series whose best prices the current command may have changed, perhaps with repeats. It is
    # None if no feed shows best prices.
    changed_tops: list[str] | None = None

    last_arrival: int = 0
    # Orders are numbered separately for the feed, because gaps in the arrival numbers would reveal
    # that responses had come in.
    last_display_id: int = 0
    last_trade: int = 0
    last_auction: int = 0

    # The remaining fields belong to the command that is being applied.
    now: int = 0
    events: list[Event] = field(default_factory=list)
    # The series whose books complex orders have changed, until `legging.trade_resting_orders` has
    # looked at them.
    changed_legs: set[str] = field(default_factory=set)
    # The makers whose protection has tripped, each with the underlying, until `purge.pull_tripped`
    # cancels their quotes.
    tripped: list[tuple[Trader, str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.triggers = Triggers(self.complex_books_by_leg)

    def adopt_rules(self, rules: Rules) -> None:
        """Set the rules, here and in the parts of the state that keep a copy of a switch."""
        self.rules, self.reports_in_full = rules, rules.reports_in_full
        self.directory.takes_any_ticker_spelling = rules.takes_any_ticker_spelling
        for book in self.complex_books.values():
            book.rules = rules

    def member(self, firm: str) -> Member:
        """Return a firm's state. One firm is often wanted many times in a row."""
        if firm is not self._last_firm:
            self._last_firm, self._last_member = firm, self.members[firm]
        return self._last_member

    def trader(self, sender: Sender) -> Trader:
        if (trader := self.traders.get(sender)) is None:
            trader = self.traders[sender] = Trader(sender)
        return trader

    def book(self, symbol: str) -> SeriesBook:
        """Return a listed series' book, creating it on first use."""
        series = self.directory.find_series(symbol)
        if (book := self.books.get(series.symbol)) is None:
            book = self.books[series.symbol] = SeriesBook(series)
            book.track_top_in(self.changed_tops)
        if series.symbol in self.stale_away:
            self.stale_away.remove(series.symbol)
            book.bids.set_away(None)
            book.asks.set_away(None)
        return book

    def drop_books_after(self, count: int) -> None:
        """Drop all but the first `count` books. The others must never have been used."""
        while len(self.books) > count:
            self.open_books.pop(self.books.popitem()[0], None)

    def ticker_of(self, symbol: str) -> str:
        """Return the underlying of a listed series or strategy."""
        return (self.directory.series.get(symbol) or self.strategies[symbol]).underlying.ticker

    def scope_of(self, written: str | None) -> tuple[str | None, str | None, int]:
        """Return the underlying and the book that a symbol names, and the symbol's orientation.

        An underlying's ticker names no one book, and no symbol at all names neither.
        """
        if written is None:
            return None, None, 1
        if is_strategy(written):
            strategy, orientation = read_strategy(written, self.directory, self.book)
            return strategy.underlying.ticker, strategy.symbol, orientation
        instrument = self.directory.find(written)
        if isinstance(instrument, Series):
            return instrument.underlying.ticker, instrument.symbol, 1
        return instrument.ticker, None, 1

    def purge_reason(self, interest: Interest) -> CancelReason | None:
        """Return why `interest` is to be cancelled, if a purge that has not finished covers it."""
        return self.purges.reason_for(interest, self.ticker_of(interest.symbol))

    def trading_book(self, symbol: str) -> SeriesBook:
        """Return a series' book, or reject if the market is closed or the series is halted (B6)."""
        if (book := self.open_books.get(symbol)) is not None:
            return book
        book = self.book(symbol)
        self._check_trading(book.symbol if book.series.is_halted() else None)
        self.open_books[book.symbol] = book
        return book

    def trading_complex_book(self, symbol: str) -> tuple[ComplexBook, int]:
        """Return a strategy's book and the orientation of `symbol`, if it is open for trading.

        A new strategy is not kept until `list_strategy` is called, nor a new book until
        `track_complex_book` is.
        """
        book, orientation = self.complex_book(symbol)
        self._check_trading(book.strategy.halted_leg())
        return book, orientation

    def complex_book(self, symbol: str) -> tuple[ComplexBook, int]:
        """Return what `trading_complex_book` does, whether or not the strategy is trading."""
        strategy, orientation = self.strategies.get(symbol), 1
        if strategy is None:
            strategy, orientation = read_strategy(symbol, self.directory, self.book)
        if self.stale_away:
            for leg in strategy.options:
                self.book(leg.book.symbol)  # this drops its stale away prices
        book = self.complex_books.get(strategy.symbol) or ComplexBook(strategy, self.rules)
        return book, orientation

    def any_trading_book(self, symbol: str) -> tuple[AnyBook, int]:
        """Return the open book of a series or a strategy, and the orientation of `symbol`."""
        if (book := self.open_books.get(symbol)) is not None:
            return book, 1
        if symbol in self.strategies or is_strategy(symbol):
            return self.trading_complex_book(symbol)
        return self.trading_book(symbol), 1

    def _check_trading(self, halted: str | None) -> None:
        meanwhile = "only cancels and quote withdrawals are taken"
        if not self.is_open:
            raise RuleError("market_closed", f"the market is closed: until it opens, {meanwhile}")
        if halted is not None:
            raise RuleError("halted", f"{halted} is halted: until it resumes, {meanwhile}")

    def list_strategy(self, strategy: Strategy, member: Member) -> None:
        """List a strategy if it is new, counting it against the firm's daily limit.

        This may reject the order, and otherwise changes state, so it must be the order's last
        check.
        """
        if strategy.symbol not in self.strategies:
            if member.strategies_listed >= (most := member.controls.strategies):
                raise RuleError(
                    "limit_reached",
                    f"a firm may bring in {most:,} new strategies a day: use one that is listed",
                )
            member.strategies_listed += 1
            self.add_strategy(strategy)
            number, ticker = len(self.strategies), strategy.underlying.ticker
            self.events.append(StrategyListed(self.now, number, strategy.symbol, ticker))

    def add_strategy(self, strategy: Strategy) -> None:
        self.strategies[strategy.symbol] = strategy
        self.directory.strategies.append(strategy.symbol)
        strategy.underlying.strategies.append(strategy.symbol)

    def track_complex_book(self, book: ComplexBook) -> None:
        """Keep a strategy's book while it has an order or an auction, and drop it otherwise.

        Call this whenever the strategy may have gained its first interest or lost its last, and
        whenever its best orders may have become better, since their triggers are set here.
        """
        symbol = book.symbol
        is_live = not book.is_empty() or symbol in self.auction_in
        if is_live and symbol not in self.complex_books:
            self.complex_books[symbol] = book
            self._count_legs(book.strategy, 1)
            for leg in book.strategy.leg_symbols:
                self.complex_books_by_leg.setdefault(leg, set()).add(book)
        elif not is_live and symbol in self.complex_books:
            del self.complex_books[symbol]
            self._count_legs(book.strategy, -1)
            for leg in book.strategy.leg_symbols:
                self.complex_books_by_leg[leg].remove(book)
                if not self.complex_books_by_leg[leg]:
                    del self.complex_books_by_leg[leg]
        self.triggers.book_changed(book)

    def _count_legs(self, strategy: Strategy, change: int) -> None:
        for leg in strategy.options:
            leg.book.watchers += change
            if abs(leg.ratio) > 1 and not strategy.stock_lots:
                legs, symbol = (
                    self.ratio_legs.setdefault(strategy.underlying.ticker, {}),
                    leg.book.symbol,
                )
                legs[symbol] = legs.get(symbol, Counter()) + Counter({abs(leg.ratio): change})
                if not legs[symbol]:
                    del legs[symbol]

    def add_auction(self, auction: Auction) -> None:
        book = auction.book
        self.auctions[auction.number] = self.auction_in[book.symbol] = auction
        self.reschedule()
        if isinstance(book, ComplexBook):
            for leg in book.strategy.leg_symbols:
                self.auctions_by_leg.setdefault(leg, {})[auction.number] = auction
            self.track_complex_book(book)
        else:
            book.watchers += 1

    def remove_auction(self, auction: Auction) -> None:
        book = auction.book
        del self.auctions[auction.number], self.auction_in[book.symbol]
        self.reschedule()
        if isinstance(book, ComplexBook):
            for leg in book.strategy.leg_symbols:
                del self.auctions_by_leg[leg][auction.number]
                if not self.auctions_by_leg[leg]:
                    del self.auctions_by_leg[leg]
            self.track_complex_book(book)
        else:
            book.watchers -= 1

    def first_auction(self) -> Auction | None:
        """Return the running auction whose deadline comes first."""
        for number in self.auctions:
            return self.auctions[number]
        return None

    def next_arrival(self) -> int:
        """Take the next arrival number. A lower number has time priority."""
        self.last_arrival += 1
        return self.last_arrival

    def next_display_id(self) -> int:
        self.last_display_id += 1
        return self.last_display_id

    def acknowledge(self, sender: Trader, id_: str | None) -> None:
        """Acknowledge a command, if it has an id to be acknowledged by."""
        if id_ is not None:
            self.events.append(Accepted(self.now, sender.firm, id_, sender.user))

    def find_firm(self, name: str) -> str | None:
        """Return a firm's name as the venue spells it, given the name in any letter case."""
        wanted = name.strip().casefold()
        return next((firm for firm in self.members if firm and firm.casefold() == wanted), None)

    def reschedule(self) -> None:
        """Work out `next_deadline` again, after a change to any of the times that it covers."""
        first = self.first_auction()
        soonest = None if first is None else first.deadline
        soonest = _sooner(_sooner(soonest, self.opens_at), self.closes_at)
        self.next_deadline = _sooner(soonest, self.away_check_at)


def _sooner(one: int | None, other: int | None) -> int | None:
    return one if other is None or (one is not None and one <= other) else other
