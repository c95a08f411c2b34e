"""All of the engine's state. The rules are functions that take it as their first argument."""

from collections import OrderedDict, defaultdict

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
        # By firm, then id: every id accepted today, with its interest while that is open.
        self.ids: defaultdict[str, dict[str, Interest | None]] = defaultdict(dict)
        # By number, which is also the order of their deadlines; and by symbol.
        self.auctions: OrderedDict[int, Auction] = OrderedDict()
        self.auction_in: dict[str, Auction] = {}
        self.next_deadline: int | None = None

        self.last_arrival = 0
        self.last_display_id = 0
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
        book = self.books.get(symbol) or self.book(symbol)
        if not self.is_open:
            raise RuleError(
                "market_closed",
                "the market is closed: until it opens, only cancels and quote withdrawals are taken",
            )
        if book.series.is_halted():
            raise RuleError(
                "halted",
                f"{book.series.symbol} is halted: until it resumes, only cancels and quote "
                "withdrawals are taken",
            )
        return book

    def next_arrival(self) -> int:
        self.last_arrival += 1
        return self.last_arrival

    def accept(self, sender: Sender, id_: str | None, auction: int | None = None) -> None:
        """Acknowledge a command, if it has an id to be acknowledged by."""
        if id_ is not None:
            self.events.append(Accepted(self.now, sender.firm, id_, sender.user, auction))

    def reschedule(self) -> None:
        """Work out `next_deadline` again, after a change to the auctions or the closing time."""
        deadlines = [] if self.closes_at is None else [self.closes_at]
        if self.auctions:
            deadlines.append(next(iter(self.auctions.values())).deadline)
        self.next_deadline = min(deadlines, default=None)
