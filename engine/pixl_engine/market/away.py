"""Away prices: setting them, and dropping those whose source has fallen silent.

The engine notes which source sent each price, and when each source was last heard. A price does not
grow stale by standing still, since a quiet series may keep one all day. It grows stale when its
source sends nothing at all: no price, no short-sale restriction and no ping.

With `Rules.away_stale_seconds`, a source's silence is a deadline like an auction's end. So that
each price need not move that deadline, `away_check_at` is left where it is until it comes due, and
is then set again from whichever source has been silent for longest.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Final

from pixl_engine.auction import ending
from pixl_engine.matching import legging
from pixl_engine.messages.bulks import refused_entry, whole_bulk_error
from pixl_engine.messages.checks import RuleError, check_bulk, check_label, check_price
from pixl_engine.messages.commands import Away, AwayPrices
from pixl_engine.messages.directives import CarryAwaySources
from pixl_engine.messages.events import AwayDropped, QuotesRefused
from pixl_engine.messages.prices import MAX_PRICE, NO_MARKET, Bbo, money
from pixl_engine.messages.vocabulary import SECOND, RefusedEntry, Sender
from pixl_engine.risk import purge
from pixl_engine.state.instruments import Series
from pixl_engine.state.saved import AwaySource
from pixl_engine.state.trader import Trader
from pixl_engine.state.venue import Venue

# The source of the prices that were set before sources were tracked. It counts as heard
# whenever another source is.
UNKNOWN_SOURCE: Final = ""


def set_prices(venue: Venue, command: Away, sender: Trader) -> None:
    """Set a series' away prices or a stock's NBBO.

    A stock's NBBO is part of the cPBBO of strategies with that stock, so it can end their auctions.
    """
    symbol = _check(venue, command)
    venue.acknowledge(sender, command.id)
    _take(venue, symbol, command.bid, command.ask, sender)


def set_in_bulk(venue: Venue, command: AwayPrices, sender: Trader) -> None:
    """Check every entry first, and then apply them in order.

    A faulty entry rejects them all, unless the bulk is `partial`. It then removes the old prices.
    """
    check_label("id", command.id)
    check_bulk("prices", len(command.prices))
    passed: list[tuple[str, int | None, int | None]] = []
    refused: list[RefusedEntry] = []
    for index, away in enumerate(command.prices):
        try:
            passed.append((_check(venue, away), away.bid, away.ask))
        except RuleError as error:
            if not command.partial:
                raise whole_bulk_error("prices", index, error) from None
            refused.append(refused_entry(index, away.symbol, error))
            with suppress(RuleError):  # a symbol that is not listed has no old prices
                passed.append((_check(venue, Away(away.symbol)), None, None))
    if refused:
        venue.events.append(QuotesRefused(venue.now, sender.firm, command.id, refused, sender.user))
    venue.acknowledge(sender, command.id)
    hear_from(venue, sender)
    for symbol, bid, ask in passed:
        _take(venue, symbol, bid, ask, sender)
        purge.pull_tripped(venue)


def _check(venue: Venue, command: Away) -> str:
    """Check one symbol's prices, and return the symbol as it is listed."""
    check_label("id", command.id)
    instrument = venue.directory.find(command.symbol)
    for field, price in ("bid", command.bid), ("ask", command.ask):
        if price and isinstance(instrument, Series):
            check_price(field, price)
        elif price and not 0 < price <= MAX_PRICE:
            raise RuleError("bad_price", f"{field} must be from 0 to {money(MAX_PRICE)}")
    return instrument.symbol if isinstance(instrument, Series) else instrument.ticker


def _take(venue: Venue, symbol: str, bid: int | None, ask: int | None, sender: Trader) -> None:
    _store(venue, symbol, bid, ask)
    if venue.rules.tracks_away_sources:
        _note_source(venue, sender, symbol, has_price=bool(bid or ask))
    if symbol not in venue.directory.series:
        ending.end_crossed(venue, symbol)
        legging.trade_resting_orders(venue, [])


def _store(venue: Venue, symbol: str, bid: int | None, ask: int | None) -> None:
    if stock := venue.directory.underlyings.get(symbol):
        stock.nbbo = Bbo(bid or None, ask or None)
    else:
        book = venue.open_books.get(symbol) or venue.book(symbol)
        book.bids.set_away(bid)
        book.asks.set_away(ask)


def _name(sender: Trader) -> str:
    """Return a source's name: its user, or its firm in a scenario, which has no users."""
    return sender.user or sender.firm


def _note_source(venue: Venue, sender: Trader, symbol: str, has_price: bool) -> None:
    for other in venue.away_sources.values():
        other.symbols.discard(symbol)
    if (name := _name(sender)) not in venue.away_sources:
        venue.away_sources[name] = AwaySource(venue.now, set())
    hear_from(venue, sender)
    if has_price:
        venue.away_sources[name].symbols.add(symbol)
        if venue.away_check_at is None and venue.rules.away_stale_seconds:
            schedule_check(venue)


def hear_from(venue: Venue, sender: Trader) -> None:
    """Note that the sender is alive, if it is a source of away prices."""
    if source := venue.away_sources.get(_name(sender)):
        source.heard_at = venue.now
        if unknown := venue.away_sources.get(UNKNOWN_SOURCE):
            unknown.heard_at = venue.now


def schedule_check(venue: Venue) -> None:
    """Set the time at which a source's prices will be stale, unless it is heard before then."""
    heard = [source.heard_at for source in venue.away_sources.values() if source.symbols]
    seconds = venue.rules.away_stale_seconds
    venue.away_check_at = min(heard) + seconds * SECOND if heard and seconds else None
    venue.reschedule()


def drop_stale(venue: Venue) -> None:
    """Drop the prices of each source that has been silent for `away_stale_seconds`.

    Taking a price away cannot cross an auction, and resting orders never trade with each other, so
    nothing trades here.
    """
    assert venue.rules.away_stale_seconds, "no check is scheduled without the setting"
    heard_by = venue.now - venue.rules.away_stale_seconds * SECOND
    for name, source in venue.away_sources.items():
        if source.symbols and source.heard_at <= heard_by:
            silent_seconds = (venue.now - source.heard_at) // SECOND
            venue.events.append(AwayDropped(venue.now, name, len(source.symbols), silent_seconds))
            _drop(venue, source.symbols)
            source.symbols = set()
    schedule_check(venue)


def _drop(venue: Venue, symbols: set[str]) -> None:
    """Drop the away prices in `symbols`, without a visit to each of what may be very many books.

    `Venue.book` drops a series' prices when its book is next asked for. Stocks, and the series and
    legs of running auctions, are not reached that way, so theirs are dropped now.
    """
    in_auctions = *venue.auction_in, *venue.auctions_by_leg
    for symbol in symbols.intersection([*venue.directory.underlyings, *in_auctions]):
        _store(venue, symbol, None, None)
        symbols.remove(symbol)
    fewer, venue.stale_away = sorted([venue.stale_away, symbols], key=len)
    venue.stale_away |= fewer
    venue.open_books.clear()


def begin_tracking(venue: Venue) -> None:
    """Put the prices that are already set down to the unknown source, as heard now."""
    if symbols := {away.symbol for away in _present_prices(venue)}:
        venue.away_sources[UNKNOWN_SOURCE] = AwaySource(venue.now, symbols)


def _present_prices(venue: Venue) -> Iterator[Away]:
    for ticker, underlying in venue.directory.underlyings.items():
        if underlying.nbbo != NO_MARKET:
            yield Away(ticker, underlying.nbbo.bid, underlying.nbbo.ask)
    for symbol, book in venue.books.items():
        if (book.bids.away() or book.asks.away()) and symbol not in venue.stale_away:
            yield Away(symbol, book.bids.away(), book.asks.away())


def prices_with_senders(venue: Venue) -> Iterator[tuple[Away, Sender]]:
    """Yield a command that sets each present price again, with the source that sent it."""
    senders = [(one.symbols, Sender(user=name)) for name, one in venue.away_sources.items()]
    for away in _present_prices(venue):
        sources = [sender for symbols, sender in senders if away.symbol in symbols]
        yield away, sources[0] if sources else Sender(user=UNKNOWN_SOURCE)


def carry_sources(venue: Venue, command: CarryAwaySources, sender: Trader) -> None:
    """Give the prices that were carried into a new day their true age.

    A source with no prices may have had them dropped. It is kept if the venue drops prices, so that
    its silence goes on showing.
    """
    for name, heard_at in command.heard_at.items():
        if name in venue.away_sources or venue.rules.away_stale_seconds:
            venue.away_sources.setdefault(name, AwaySource(heard_at, set())).heard_at = heard_at
    schedule_check(venue)


def last_heard(venue: Venue) -> int | None:
    """Return the time from which the away prices' age is counted, or None if none was ever sent.

    That is when the longest-silent source with prices in force was last heard. If no price is in
    force, it is when any source was last heard.
    """
    sources = venue.away_sources.values()
    newest = max((source.heard_at for source in sources), default=None)
    return min((source.heard_at for source in sources if source.symbols), default=newest)
