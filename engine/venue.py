"""All of the engine's state. The rules are functions that take it as their first argument."""

from collections import OrderedDict, defaultdict
from itertools import count

from engine.auction.state import Auction
from engine.book import SeriesBook
from engine.checks import RuleError
from engine.complex.book import AnyBook, ComplexBook
from engine.complex.strategy import Strategy, read_strategy
from engine.events import Accepted, Event, StockTrade, StrategyListed, Trade
from engine.instruments import Directory
from engine.interest import Interest
from engine.priority import Draw
from engine.rules import RuleSettings
from engine.symbols import is_strategy
from engine.terms import Sender


class Venue:
    def __init__(self) -> None:
        self.rules = RuleSettings().switches()
        self.draw = Draw(0)
        self.directory = Directory()
        self.is_open = False
        self.closes_at: int | None = None

        # A series gets its book on first use, so an idle one costs almost nothing.
        self.books: dict[str, SeriesBook] = {}
        # Books known to be open for business. A halt or the close takes them out.
        self.trading: dict[str, SeriesBook] = {}
        # Every strategy used today. One has a book only while it has an order or an auction, and
        # only then is it among those `watching` its legs, so an idle one costs its legs nothing.
        self.strategies: dict[str, Strategy] = {}
        self.complex_books: dict[str, ComplexBook] = {}
        self.watching: dict[str, set[ComplexBook]] = {}
        # By firm: every id accepted today, and the open interest that has one of them.
        self.used_ids: defaultdict[str, set[str]] = defaultdict(set)
        self.open: defaultdict[str, dict[str | None, Interest]] = defaultdict(dict)
        # By number, which is also the order of their deadlines; and by symbol.
        self.auctions: OrderedDict[int, Auction] = OrderedDict()
        self.auction_in: dict[str, Auction] = {}
        self.next_deadline: int | None = None

        self.stock_broker: str | None = None
        self.stock_firms: frozenset[str] = frozenset()  # those with a stock agreement
        # Until it is answered: each trade, with what has been sent to a stock broker about it.
        self.awaiting_stock: dict[int, tuple[Trade, list[StockTrade]]] = {}

        self.next_arrival = count(1).__next__
        # Orders have their own numbers on the feed: gaps in `arrival` would give responses away.
        self.next_display_id = count(1).__next__
        self.last_trade = 0
        self.last_auction = 0

        # The step in hand.
        self.now = 0
        self.events: list[Event] = []
        self.legged: set[str] = set()  # series that complex orders took from, until the next sweep

    def book(self, symbol: str) -> SeriesBook:
        series = self.directory.find_series(symbol)
        if series.symbol not in self.books:
            self.books[series.symbol] = SeriesBook(series)
        return self.books[series.symbol]

    def trading_book(self, symbol: str) -> SeriesBook:
        """B6: the book, if it is open for business."""
        if symbol in self.trading:
            return self.trading[symbol]
        book = self.book(symbol)
        self._check_trading(book.symbol if book.series.is_halted() else None)
        self.trading[book.symbol] = book
        return book

    def trading_complex_book(self, symbol: str) -> tuple[ComplexBook, int]:
        """The same for a strategy, with -1 if `symbol` is its reverse, or else 1.

        Nothing is kept until `list_strategy` and `keep_while_live`.
        """
        strategy, turn = self.strategies.get(symbol), 1
        if strategy is None:
            strategy, turn = read_strategy(symbol, self.book)
        self._check_trading(strategy.halted_leg())
        return self.complex_books.get(strategy.symbol) or ComplexBook(strategy), turn

    def any_trading_book(self, symbol: str) -> tuple[AnyBook, int]:
        if is_strategy(symbol):
            return self.trading_complex_book(symbol)
        return self.trading_book(symbol), 1

    def _check_trading(self, halted: str | None) -> None:
        meanwhile = "only cancels and quote withdrawals are taken"
        if not self.is_open:
            raise RuleError("market_closed", f"the market is closed: until it opens, {meanwhile}")
        if halted is not None:
            raise RuleError("halted", f"{halted} is halted: until it resumes, {meanwhile}")

    def list_strategy(self, strategy: Strategy) -> None:
        """A strategy is listed by the first order in it that is accepted."""
        if strategy.symbol not in self.strategies:
            self.strategies[strategy.symbol] = strategy
            number, ticker = len(self.strategies), strategy.underlying.ticker
            self.events.append(StrategyListed(self.now, number, strategy.symbol, ticker))

    def keep_while_live(self, book: ComplexBook) -> None:
        """Call this whenever a strategy may have gained its first interest or lost its last."""
        symbol = book.symbol
        is_live = book.bids.levels or book.asks.levels or symbol in self.auction_in
        if is_live and symbol not in self.complex_books:
            self.complex_books[symbol] = book
            for leg in book.strategy.leg_symbols():
                self.watching.setdefault(leg, set()).add(book)
        elif not is_live and symbol in self.complex_books:
            del self.complex_books[symbol]
            for leg in book.strategy.leg_symbols():
                self.watching[leg].remove(book)
                if not self.watching[leg]:
                    del self.watching[leg]

    def accept(self, sender: Sender, id_: str | None) -> None:
        """Acknowledge a command, if it has an id to be acknowledged by."""
        if id_ is not None:
            self.events.append(Accepted(self.now, sender.firm, id_, sender.user))

    def reschedule(self) -> None:
        """Work out `next_deadline` again, after a change to the auctions or the closing time."""
        deadlines = [] if self.closes_at is None else [self.closes_at]
        if self.auctions:
            deadlines.append(next(iter(self.auctions.values())).deadline)
        self.next_deadline = min(deadlines, default=None)
