"""All of the engine's state. The rules are functions that take it as their first argument."""

from collections import OrderedDict, defaultdict
from itertools import count

from engine.auction.state import Auction
from engine.book import Book
from engine.checks import RuleError
from engine.events import Accepted, Event
from engine.instruments import Directory
from engine.interest import Interest
from engine.priority import Draw
from engine.rules import RuleSettings
from engine.terms import Sender


class Venue:
    def __init__(self) -> None:
        self.rules = RuleSettings().switches()
        self.draw = Draw(0)
        self.directory = Directory()
        self.is_open = False
        self.closes_at: int | None = None

        # A series gets its book on first use, so an idle one costs almost nothing.
        self.books: dict[str, Book] = {}
        # Books known to be open for business. A halt or the close takes them out.
        self.trading: dict[str, Book] = {}
        # By firm: every id accepted today, and the open interest that has one of them.
        self.used_ids: defaultdict[str, set[str]] = defaultdict(set)
        self.open: defaultdict[str, dict[str | None, Interest]] = defaultdict(dict)
        # By number, which is also the order of their deadlines; and by symbol.
        self.auctions: OrderedDict[int, Auction] = OrderedDict()
        self.auction_in: dict[str, Auction] = {}
        self.next_deadline: int | None = None

        self.next_arrival = count(1).__next__
        # Orders have their own numbers on the feed: gaps in `arrival` would give responses away.
        self.next_display_id = count(1).__next__
        self.last_trade = 0
        self.last_auction = 0

        # The step in hand.
        self.now = 0
        self.events: list[Event] = []

    def book(self, symbol: str) -> Book:
        series = self.directory.find_series(symbol)
        if series.symbol not in self.books:
            self.books[series.symbol] = Book(series)
        return self.books[series.symbol]

    def trading_book(self, symbol: str) -> Book:
        """B6: the book, if it is open for business."""
        if symbol in self.trading:
            return self.trading[symbol]
        book = self.book(symbol)
        meanwhile = "only cancels and quote withdrawals are taken"
        if not self.is_open:
            raise RuleError("market_closed", f"the market is closed: until it opens, {meanwhile}")
        if book.series.is_halted():
            raise RuleError("halted", f"{book.symbol} is halted: until it resumes, {meanwhile}")
        self.trading[book.symbol] = book
        return book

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
