"""Saves the engine's state as the plain data of `state.saved`, and restores it from that."""

from typing import TypeVar

from msgspec import structs, to_builtins

from pixl_engine.market import tops
from pixl_engine.messages.prices import CLASS_OF
from pixl_engine.messages.symbols import Listing
from pixl_engine.state.auction import Auction
from pixl_engine.state.book import Book
from pixl_engine.state.complex_book import AnyBook, ComplexBook
from pixl_engine.state.ids import UsedIds
from pixl_engine.state.interest import Interest
from pixl_engine.state.member import Member
from pixl_engine.state.priority import Draw
from pixl_engine.state.protection import Protection
from pixl_engine.state.purges import Purge
from pixl_engine.state.saved import EngineSnapshot as EngineSnapshot
from pixl_engine.state.saved import (
    SavedAuction,
    SavedBook,
    SavedInterest,
    SavedMember,
    SavedProtection,
    SavedPurge,
    SavedStrategy,
    SavedUnderlying,
)
from pixl_engine.state.strategy import OptionLeg, Strategy
from pixl_engine.state.venue import Venue

B = TypeVar("B", bound=Book)


def save(venue: Venue) -> EngineSnapshot:
    """Return a snapshot of `venue`, which shares objects with it."""
    series = venue.directory.series.values()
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
            SavedUnderlying(u.ticker, sorted(u.makers), u.halted, u.nbbo, u.short_sale_restricted)
            for u in venue.directory.underlyings.values()
        ],
        series=[
            Listing(s.symbol, s.underlying.ticker, CLASS_OF[s.increments], s.contract_size)
            for s in series
        ],
        added=venue.added,
        halted_series=sorted(venue.directory.halted_series),
        members={firm: _save_member(member) for firm, member in venue.members.items()},
        books=[_save_book(b, b.symbol in venue.stale_away) for b in venue.books.values()],
        strategies=[
            SavedStrategy(
                s.symbol, s.stock_lots, [(leg.ratio, leg.book.symbol) for leg in s.options]
            )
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
        purges=[_save_purge(purge) for purge in venue.purges.oldest_first()],
        announcements=list(venue.announcements.items()),
        purged_at_once=venue.purged_at_once,
    )


def _save_member(m: Member) -> SavedMember:
    protections = {ticker: _save_protection(one) for ticker, one in m.protections.items()}
    ids, blocked = m.used_ids.pages(), sorted(m.blocked)
    return SavedMember(m.controls, ids, protections, m.strategies_listed, m.is_killed, blocked)


def _save_protection(p: Protection) -> SavedProtection:
    saved = SavedProtection(
        p.qty, p.window_ms, p.is_tripped, [], p.percent, p.delta, p.vega, p.responses
    )
    saved.reached = p.reached or "qty"
    if p.nets:
        saved.sided_fills = list(p.fills)
    else:
        saved.fills = [(fill[0], abs(fill[1])) for fill in p.fills]
    return saved


def _save_book(book: Book, is_away_stale: bool = False) -> SavedBook:
    away = (None, None) if is_away_stale else (book.bids.away(), book.asks.away())
    return SavedBook(book.symbol, [_save_interest(one) for one in book.resting()], *away)


def _save_interest(i: Interest) -> SavedInterest:
    return SavedInterest(
        i.arrival,
        i.kind,
        i.sender.sender,
        i.id,
        i.symbol,
        i.side,
        i.capacity,
        i.price,
        i.qty,
        i.leaves,
        i.display_id,
        i.orientation,
        i.short_sale,
        i.account,
    )


def _save_auction(a: Auction) -> SavedAuction:
    order, contra = _save_interest(a.order), _save_interest(a.contra)
    terms = a.stop, a.nwt, a.surrender, a.deadline, a.benchmark
    responses = [_save_interest(response) for response in a.responses.values()]
    others = sorted(a.open_responses), a.arrival_edges, a.responding_users
    return SavedAuction(a.number, order, contra, *terms, responses, *others)


def _save_purge(p: Purge) -> SavedPurge:
    scope = p.ticker, p.symbol, p.side, p.capacity
    return SavedPurge(p.reason, p.firm, p.kinds, p.kinds_by_user, *scope, p.last_arrival, p.spared)


def is_same(one: EngineSnapshot, other: EngineSnapshot) -> bool:
    """Whether two snapshots hold the same state. This splits and sorts their `used_ids`.

    It compares them as plain data, in which each set is sorted.
    """
    for member in *one.members.values(), *other.members.values():
        member.used_ids = sorted(set("\n".join(member.used_ids).splitlines()))
    return bool(
        to_builtins(one, order="deterministic") == to_builtins(other, order="deterministic")
    )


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
    for p in snapshot.purges:
        purge = Purge(
            p.reason, p.firm, p.kinds, p.kinds_by_user, p.ticker, p.symbol, p.side, p.capacity
        )
        purge.last_arrival, purge.spared = p.last_arrival, p.spared
        venue.purges.append(purge)
    venue.announcements, venue.purged_at_once = (
        dict(snapshot.announcements),
        snapshot.purged_at_once,
    )


def _restore_member(saved: SavedMember) -> Member:
    member = Member()
    member.controls, member.used_ids = saved.controls, UsedIds(saved.used_ids)
    member.strategies_listed, member.is_killed = saved.strategies_listed, saved.is_killed
    member.blocked = set(saved.blocked)
    for ticker, protection in saved.protections.items():
        member.protections[ticker] = _restore_protection(protection)
    member.refresh()
    return member


def _restore_protection(p: SavedProtection) -> Protection:
    protection = Protection(p.qty, p.window_ms, p.percent, p.delta, p.vega, p.responses)
    protection.reached = p.reached if p.is_tripped else None
    for fill in p.sided_fills or [(at, qty, 0, True) for at, qty in p.fills]:
        protection.add(fill)
    return protection


def _restore_book(venue: Venue, book: B, saved: SavedBook) -> B:
    book.bids.set_away(saved.away_bid)
    book.asks.set_away(saved.away_ask)
    for resting in saved.resting:
        interest = _restore_interest(venue, resting, book)
        member = venue.members[interest.firm]
        book.side(interest.side).add(interest)
        if interest.is_quote:
            member.quoted[book.underlying.ticker].add(book.symbol)
        else:
            member.open[interest.id] = interest
    return book


def _restore_interest(venue: Venue, saved: SavedInterest, book: Book) -> Interest:
    """Return the interest. It shares its sender and its symbol with others, to save memory."""
    fields = structs.astuple(saved)  # this is quicker than reading each field
    arrival, kind, sender, id_, _, side, capacity, price, qty = fields[:9]
    trader = venue.trader(sender)
    one = Interest(arrival, kind, trader, id_, book.symbol, side, capacity, price, qty)
    one.leaves, one.display_id, one.orientation, one.short_sale, one.account = fields[9:]
    return one


def _restore_strategy(venue: Venue, saved: SavedStrategy) -> Strategy:
    options = [OptionLeg(ratio, venue.books[symbol]) for ratio, symbol in saved.options]
    return Strategy(saved.symbol, saved.stock_lots, options)


def _restore_auction(venue: Venue, book: AnyBook, saved: SavedAuction) -> Auction:
    parties = [
        _restore_interest(venue, one, book) for one in [saved.order, saved.contra, *saved.responses]
    ]
    terms = saved.stop, saved.nwt, saved.surrender, saved.deadline, saved.benchmark
    auction = Auction(saved.number, book, parties[0], parties[1], *terms)
    auction.arrival_edges, auction.responding_users = saved.arrival_edges, saved.responding_users
    auction.open_responses = dict.fromkeys(saved.responders, 0)
    for response in parties[2:]:
        auction.add(response)
    for interest in parties:
        venue.members[interest.firm].open[interest.id] = interest
    return auction
