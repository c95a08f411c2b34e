"""The engine's state as plain data, for snapshots.

Later releases must be able to read a stored snapshot, so add a field only at the end, and give it a
default.
"""

from collections import deque
from typing import TypeVar

from msgspec import Struct, field, to_builtins

from pixl_engine.market import tops
from pixl_engine.messages.controls import Controls
from pixl_engine.messages.directives import SetHours, StartDay
from pixl_engine.messages.events import StockTrade, Trade
from pixl_engine.messages.prices import INCREMENTS, Bbo
from pixl_engine.messages.rules import Rules
from pixl_engine.messages.symbols import Listing
from pixl_engine.state.announcement import Announcement
from pixl_engine.state.auction import Auction
from pixl_engine.state.away_source import AwaySource
from pixl_engine.state.book import Book
from pixl_engine.state.complex_book import AnyBook, ComplexBook
from pixl_engine.state.ids import UsedIds
from pixl_engine.state.interest import Interest
from pixl_engine.state.member import Member, Protection
from pixl_engine.state.priority import Draw
from pixl_engine.state.purges import AtOnce, Purge
from pixl_engine.state.spread_dict import spread_if_large
from pixl_engine.state.strategy import OptionLeg, Strategy
from pixl_engine.state.venue import Venue

B = TypeVar("B", bound=Book)


class _Underlying(Struct):
    """A saved `Underlying`. Its list of series is rebuilt from `EngineSnapshot.series`."""

    ticker: str
    makers: list[str]
    halted: bool
    nbbo: Bbo
    short_sale_restricted: bool


class _Book(Struct, gc=False, array_like=True):
    """The saved book of a series or a strategy."""

    symbol: str
    resting: list[Interest]  # bids and then offers, each in order of priority
    away_bid: int | None
    away_ask: int | None


class _Strategy(Struct, gc=False, array_like=True):
    """A saved `Strategy`. Each option leg is its signed ratio and its symbol."""

    symbol: str
    stock_lots: int
    options: list[tuple[int, str]]


class _Protection(Struct):
    """A saved `Protection`. Each fill is its time and its size."""

    qty: int
    window_ms: int
    is_tripped: bool
    fills: list[tuple[int, int]]


class _Member(Struct):
    """A saved `Member`. Its open interest is rebuilt from the books and the auctions."""

    controls: Controls
    used_ids: list[str]  # in no particular order
    protections: dict[str, _Protection]
    strategies_listed: int
    is_killed: bool


class _Auction(Struct):
    """A saved `Auction`. `responders` includes the firms whose responses are all cancelled."""

    number: int
    order: Interest
    contra: Interest
    stop: int
    nwt: int | None
    surrender: bool
    deadline: int
    benchmark: int
    responses: list[Interest]
    responders: list[str]
    arrival_edges: dict[int, int] = {}


class EngineSnapshot(Struct, kw_only=True):
    """Everything in `Venue` that lasts from one command to the next and cannot be rebuilt."""

    now: int
    day: StartDay
    day_has_ended: bool
    draws: int
    rules: Rules
    is_open: bool
    is_held_closed: bool
    hours: SetHours | None
    opens_at: int | None
    closes_at: int | None
    underlyings: list[_Underlying]
    series: list[Listing]
    added: list[Listing]
    halted_series: list[str]
    members: dict[str, _Member]
    books: list[_Book]
    strategies: list[_Strategy]
    complex_books: list[_Book]
    auctions: list[_Auction]
    stock_broker: str | None
    stock_firms: list[str]
    awaiting_stock: list[tuple[Trade, list[StockTrade]]]
    broken: list[int]
    last_arrival: int
    last_display_id: int
    last_trade: int
    last_auction: int
    shows_tops: bool
    away_sources: dict[str, AwaySource] = {}
    away_check_at: int | None = None
    purges: list[Purge] = []
    announcements: list[tuple[str, Announcement]] = []
    purged_at_once: AtOnce = field(default_factory=AtOnce)


def save(venue: Venue) -> EngineSnapshot:
    """Return a snapshot of `venue`, which shares objects with it."""
    series = venue.directory.series.values()
    class_of = {increments: name for name, increments in INCREMENTS.items()}
    return EngineSnapshot(
        now=venue.now,
        day=venue.day,
        day_has_ended=venue.day_has_ended,
        draws=venue.draw.count,
        rules=venue.rules,
        is_open=venue.is_open,
        is_held_closed=venue.is_held_closed,
        hours=venue.hours,
        opens_at=venue.opens_at,
        closes_at=venue.closes_at,
        underlyings=[
            _Underlying(u.ticker, sorted(u.makers), u.halted, u.nbbo, u.short_sale_restricted)
            for u in venue.directory.underlyings.values()
        ],
        series=[
            Listing(s.symbol, s.underlying.ticker, class_of[s.increments], s.contract_size)
            for s in series
        ],
        added=venue.added,
        halted_series=sorted(venue.directory.halted_series),
        members={firm: _save_member(member) for firm, member in venue.members.items()},
        books=[_save_book(b, b.symbol in venue.stale_away) for b in venue.books.values()],
        strategies=[
            _Strategy(s.symbol, s.stock_lots, [(leg.ratio, leg.book.symbol) for leg in s.options])
            for s in venue.strategies.values()
        ],
        complex_books=[_save_book(book) for book in venue.complex_books.values()],
        auctions=[_save_auction(auction) for auction in venue.auctions.values()],
        stock_broker=venue.stock_broker,
        stock_firms=sorted(venue.stock_firms),
        awaiting_stock=list(venue.awaiting_stock.values()),
        broken=sorted(venue.broken),
        last_arrival=venue.last_arrival,
        last_display_id=venue.last_display_id,
        last_trade=venue.last_trade,
        last_auction=venue.last_auction,
        shows_tops=venue.changed_tops is not None,
        away_sources=venue.away_sources,
        away_check_at=venue.away_check_at,
        purges=venue.purges.oldest_first(),
        announcements=list(venue.announcements.items()),
        purged_at_once=venue.purged_at_once,
    )


def _save_member(m: Member) -> _Member:
    protections = {
        ticker: _Protection(p.qty, p.window_ms, p.is_tripped, list(p.fills))
        for ticker, p in m.protections.items()
    }
    return _Member(m.controls, list(m.used_ids), protections, m.strategies_listed, m.is_killed)


def _save_book(book: Book, is_away_stale: bool = False) -> _Book:
    away = (None, None) if is_away_stale else (book.bids.away(), book.asks.away())
    return _Book(book.symbol, [*book.bids, *book.asks], *away)


def _save_auction(a: Auction) -> _Auction:
    terms = a.stop, a.nwt, a.surrender, a.deadline, a.benchmark
    responses = list(a.responses.values())
    responders = sorted(a.open_responses)
    return _Auction(a.number, a.order, a.contra, *terms, responses, responders, a.arrival_edges)


def is_same(one: EngineSnapshot, other: EngineSnapshot) -> bool:
    """Whether two snapshots hold the same state. This sorts their `used_ids` in place.

    It compares them as plain data, because `Interest` compares by identity and sets have no order.
    """
    for member in *one.members.values(), *other.members.values():
        member.used_ids.sort()
    first, second = (to_builtins(each, order="deterministic") for each in (one, other))
    return bool(first == second)


def restore(snapshot: EngineSnapshot) -> Venue:
    """Build a `Venue` from a snapshot. The venue takes over the snapshot's objects."""
    venue = Venue()
    venue.adopt_rules(snapshot.rules)
    venue.now, venue.added = snapshot.now, list(snapshot.added)
    venue.away_sources, venue.away_check_at = snapshot.away_sources, snapshot.away_check_at
    venue.hours, venue.opens_at, venue.closes_at = (
        snapshot.hours,
        snapshot.opens_at,
        snapshot.closes_at,
    )
    venue.day, venue.day_has_ended = snapshot.day, snapshot.day_has_ended
    venue.is_open, venue.is_held_closed = snapshot.is_open, snapshot.is_held_closed
    venue.draw = Draw(snapshot.day.seed, snapshot.draws)
    venue.stock_broker, venue.stock_firms = snapshot.stock_broker, frozenset(snapshot.stock_firms)
    venue.awaiting_stock = {trade.trade: (trade, sent) for trade, sent in snapshot.awaiting_stock}
    venue.broken = set(snapshot.broken)
    venue.last_trade, venue.last_auction = snapshot.last_trade, snapshot.last_auction
    venue.last_arrival, venue.last_display_id = snapshot.last_arrival, snapshot.last_display_id
    _restore_directory(venue, snapshot)
    for firm, member in snapshot.members.items():
        venue.members[firm] = _restore_member(member)
    for saved in snapshot.books:
        _restore_book(venue, venue.book(saved.symbol), saved)
    for strategy in snapshot.strategies:
        venue.add_strategy(_restore_strategy(venue, strategy))
    complex_books = {}
    for saved in snapshot.complex_books:
        empty = ComplexBook(venue.strategies[saved.symbol], venue.rules)
        complex_books[saved.symbol] = _restore_book(venue, empty, saved)
    for running in snapshot.auctions:
        symbol = running.order.symbol
        book = complex_books.get(symbol) or venue.books[symbol]
        venue.auction_in[symbol] = _restore_auction(venue, book, running)
    for complex_book in complex_books.values():  # this puts them back in their saved order
        venue.track_complex_book(complex_book)
    for auction in list(venue.auction_in.values()):
        venue.add_auction(auction)
    _restore_backlog(venue, snapshot)
    tops.track(venue, snapshot.shows_tops)
    venue.reschedule()
    return venue


def _restore_directory(venue: Venue, snapshot: EngineSnapshot) -> None:
    directory = venue.directory
    for u in snapshot.underlyings:
        underlying = directory.add_underlying(u.ticker)
        underlying.makers, underlying.halted = frozenset(u.makers), u.halted
        underlying.nbbo, underlying.short_sale_restricted = u.nbbo, u.short_sale_restricted
    for listing in snapshot.series:
        directory.add_series(listing)
    for symbol in snapshot.halted_series:
        directory.set_halted(directory.series[symbol], True)


def _restore_backlog(venue: Venue, snapshot: EngineSnapshot) -> None:
    for purge in snapshot.purges:
        venue.purges.append(purge)
    venue.announcements, venue.purged_at_once = (
        dict(snapshot.announcements),
        snapshot.purged_at_once,
    )


def _restore_member(saved: _Member) -> Member:
    member = Member(saved.controls, UsedIds(saved.used_ids))
    member.strategies_listed, member.is_killed = saved.strategies_listed, saved.is_killed
    for ticker, p in saved.protections.items():
        traded = sum(qty for _, qty in p.fills)
        member.protections[ticker] = Protection(
            p.qty, p.window_ms, p.is_tripped, traded, deque(p.fills)
        )
    member.refresh_flags()
    return member


def _restore_book(venue: Venue, book: B, saved: _Book) -> B:
    book.bids.set_away(saved.away_bid)
    book.asks.set_away(saved.away_ask)
    for interest in saved.resting:
        interest.symbol = book.symbol  # share one string, to save memory
        member = venue.members[interest.sender.firm]
        if interest.kind == "quote":
            book.sides[interest.side].add_quote(interest)
            member.quoted[book.underlying.ticker].add(book.symbol)
        else:
            book.sides[interest.side].add(interest)
            member.open = spread_if_large(member.open)
            member.open[interest.id] = interest
    return book


def _restore_strategy(venue: Venue, saved: _Strategy) -> Strategy:
    options = tuple(OptionLeg(ratio, venue.books[symbol]) for ratio, symbol in saved.options)
    return Strategy(saved.symbol, options[0].book.underlying, saved.stock_lots, options)


def _restore_auction(venue: Venue, book: AnyBook, saved: _Auction) -> Auction:
    terms = saved.stop, saved.nwt, saved.surrender, saved.deadline, saved.benchmark
    auction = Auction(saved.number, book, saved.order, saved.contra, *terms)
    auction.arrival_edges = saved.arrival_edges
    auction.open_responses = dict.fromkeys(saved.responders, 0)
    for response in saved.responses:
        auction.add(response)
    for interest in saved.order, saved.contra, *saved.responses:
        venue.members[interest.sender.firm].open[interest.id] = interest
    return auction
