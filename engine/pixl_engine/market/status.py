"""The state of the market: open and closed, halts, and the passing of time."""

from itertools import chain

from pixl_engine.auction import ending
from pixl_engine.market import announcements, away
from pixl_engine.market.announcements import WHOLE_MARKET
from pixl_engine.matching import legging
from pixl_engine.messages.checks import check_label
from pixl_engine.messages.commands import Close, Halt, Open, Resume, ShortSaleRestriction
from pixl_engine.messages.directives import Interrupt, Recover, SetHours
from pixl_engine.messages.events import Closed, Halted, Opened, Resumed, ShortSaleRestricted
from pixl_engine.risk import purge
from pixl_engine.state.instruments import Series
from pixl_engine.state.trader import Trader
from pixl_engine.state.venue import Venue


def open_market(venue: Venue, command: Open, sender: Trader) -> None:
    """Open the market at an operator's command, whatever its hours."""
    check_label("id", command.id)
    venue.acknowledge(sender, command.id)
    venue.is_held_closed = False
    _open(venue)


def _open(venue: Venue) -> None:
    if not venue.is_open:
        venue.is_open = True
        venue.events.append(Opened(venue.now, announcements.begin_if_large(venue, WHOLE_MARKET)))


def close_market(venue: Venue, command: Close, sender: Trader) -> None:
    """Close the market at an operator's command, and keep its hours from opening it again."""
    check_label("id", command.id)
    venue.acknowledge(sender, command.id)
    venue.is_held_closed = True
    close(venue)


def close(venue: Venue) -> None:
    """Close the market, if it is open.

    The auctions end first, so that resting interest can still compete in them (T3). Everything that
    rests is then cancelled (B1).
    """
    if not venue.is_open:
        return
    ending.end_all(venue, "close")
    purge.cancel_all_at_close(venue)
    venue.is_open = False
    venue.open_books.clear()
    venue.events.append(Closed(venue.now, announcements.begin_if_large(venue, WHOLE_MARKET)))


def set_hours(venue: Venue, command: SetHours, sender: Trader) -> None:
    """Take new hours, and open or close the market to suit them.

    The same hours sent again, as at a restart, are ignored, so they do not undo an operator's
    `Open`.
    """
    if command != venue.hours:
        venue.hours = command
        _follow_hours(venue)


def _follow_hours(venue: Venue) -> None:
    """Open or close the market as its hours require now, and schedule the next change.

    After the scheduled close, the next close is the day's end, in case an operator opens it again.
    """
    hours, now, ends_at = venue.hours, venue.now, venue.day.ends_at
    assert hours is not None
    is_early, is_late = now < hours.opens_at, hours.closes_at is not None and hours.closes_at <= now
    venue.opens_at = hours.opens_at if is_early else None
    venue.closes_at = hours.closes_at
    if is_late:
        venue.closes_at = ends_at if ends_at is not None and now < ends_at else None
    venue.reschedule()
    if is_early or is_late:
        close(venue)
    elif not venue.is_held_closed:
        _open(venue)


def halt(venue: Venue, command: Halt, sender: Trader) -> None:
    """Halt a series or an underlying, and end the auctions that the halt stops (B6, T3)."""
    event = Halted(venue.now, *_set_halted(venue, command, sender, halted=True))
    venue.events.append(event)
    stopped = [*event.series, *event.strategies]
    if event.more_series:
        venue.open_books.clear()
        underlying = venue.directory.underlyings[event.symbol]
        if any(auction.book.underlying is underlying for auction in venue.auctions.values()):
            listed = chain(underlying.symbols, underlying.strategies)
            stopped = list(filter(venue.auction_in.__contains__, listed))
    for symbol in stopped:
        venue.open_books.pop(symbol, None)
        if symbol in venue.auction_in:
            ending.end(venue, venue.auction_in[symbol], "halt")


def resume(venue: Venue, command: Resume, sender: Trader) -> None:
    """Lift a halt, and trade the resting complex orders that the legs now reach.

    A strategy's other legs may have moved during the halt.
    """
    venue.events.append(Resumed(venue.now, *_set_halted(venue, command, sender, halted=False)))
    venue.triggers.halt_lifted()
    legging.trade_resting_orders(venue, [])


def _set_halted(
    venue: Venue, command: Halt | Resume, sender: Trader, halted: bool
) -> tuple[str, list[str], list[str], int]:
    """Set or lift a halt, and return the symbol with the series and strategies that it changes.

    If they are too many to list, they are announced in slices, and the series are only counted.
    """
    check_label("id", command.id)
    directory = venue.directory
    instrument = directory.find(command.symbol)
    venue.acknowledge(sender, command.id)
    if isinstance(instrument, Series):
        symbol, covered = instrument.symbol, [instrument]
        listed = [one for one in instrument.underlying.strategies if symbol in one]
    elif instrument.halted == halted:
        return instrument.ticker, [], [], 0
    elif announcements.begin_if_large(venue, instrument.ticker):
        directory.set_halted(instrument, halted)
        own_halts = sum(venue.ticker_of(s) == instrument.ticker for s in directory.halted_series)
        return instrument.ticker, [], [], len(instrument.symbols) - own_halts
    else:
        symbol, listed = instrument.ticker, instrument.strategies
        covered = [directory.series[one] for one in instrument.symbols]
    covered = [series for series in covered if series.is_halted() != halted]
    listed = [one for one in listed if bool(venue.strategies[one].halted_leg()) != halted]
    directory.set_halted(instrument, halted)
    return (
        symbol,
        [series.symbol for series in covered if series.is_halted() == halted],
        [one for one in listed if bool(venue.strategies[one].halted_leg()) == halted],
        0,
    )


def restrict_short_sales(venue: Venue, command: ShortSaleRestriction, sender: Trader) -> None:
    check_label("id", command.id)
    stock = venue.directory.find_underlying(command.symbol)
    venue.acknowledge(sender, command.id)
    away.hear_from(venue, sender)
    if stock.short_sale_restricted != command.active:
        stock.short_sale_restricted = command.active
        venue.events.append(ShortSaleRestricted(venue.now, stock.ticker, command.active))


def pass_time(venue: Venue, until: int) -> None:
    """Carry out the auction ends (T1), openings, closes and away checks that are due by `until`.

    They happen in order, each at its own deadline.
    """
    while venue.next_deadline is not None and venue.next_deadline <= until:
        # Time never goes back, even if the close came due while the service was down.
        venue.now = max(venue.now, venue.next_deadline)
        first = venue.first_auction()
        if first is not None and first.deadline == venue.next_deadline:
            ending.end(venue, first, "timer")
        elif venue.away_check_at == venue.next_deadline:
            away.drop_stale(venue)
        else:
            _follow_hours(venue)


def interrupt(venue: Venue, command: Interrupt, sender: Trader) -> None:
    """End every running auction at its stop (T3), leaving resting interest as it is."""
    ending.end_all(venue, "recovery")


def recover(venue: Venue, command: Recover, sender: Trader) -> None:
    """End every running auction at its stop (T3), and treat every user as disconnected."""
    ending.end_all(venue, "recovery")
    # Forget an opening that is still scheduled: the service may restart with different hours.
    if venue.opens_at is not None and not venue.is_open:
        venue.hours = venue.opens_at = venue.closes_at = None
        venue.reschedule()
    # A close that is due comes first, so that the cancels below cannot set off a trade after it.
    pass_time(venue, venue.now)
    purge.disconnect_all(venue)
