"""Tells the feeds of an open, a close, a halt or a resume that covers very many series.

The feeds carry such a change as one message for each series and strategy. The change itself takes
effect at once. If it needs too many messages for one piece, they follow in slices, as `Announced`
events. A series that shows a price or a trade before its turn is announced just ahead of that, so a
reader never sees trading in a series that it believes to be closed.

An announcement is kept under its *scope*: the ticker of a halted or resumed underlying, or
`WHOLE_MARKET`. It gives the state that holds when its turn comes, so a second change of the same
scope only has to start it again.
"""

from collections.abc import Iterator
from typing import Final

from pixl_engine.messages.events import (
    Announced,
    AnnouncedState,
    Displayed,
    Event,
    Pan,
    Top,
    Trade,
)
from pixl_engine.state.instruments import Directory, Underlying
from pixl_engine.state.saved import Announcement
from pixl_engine.state.venue import Venue

WHOLE_MARKET: Final = ""
# About this many series can be announced in the time that it takes to cancel one order.
SERIES_PER_CANCEL: Final = 3


def begin_if_large(venue: Venue, scope: str) -> bool:
    """Begin an announcement in slices, unless the change's own event can carry it all."""
    listed, most = _listed(venue, scope), venue.rules.most_at_once
    if most is None or len(listed.symbols) + len(listed.strategies) <= most * SERIES_PER_CANCEL:
        return False
    venue.announcements.pop(scope, None)
    venue.announcements[scope] = Announcement()
    return True


def announce_slice(venue: Venue, scope: str, most: int) -> None:
    """Announce the next `most` series and strategies, and finish if there were fewer."""
    job, listed = venue.announcements[scope], _listed(venue, scope)
    series = listed.symbols[job.series_done : job.series_done + most]
    strategies = listed.strategies[job.strategies_done : job.strategies_done + most - len(series)]
    job.series_done += len(series)
    job.strategies_done += len(strategies)
    venue.events += _announce(venue, scope, series + strategies, venue.now)
    if len(series) + len(strategies) < most:
        del venue.announcements[scope]


def announce_ahead_of_trading(venue: Venue) -> None:
    """Put an `Announced` ahead of each event of this step that shows a series before its turn."""
    events: list[Event] = []
    for event in venue.events:
        if isinstance(event, Displayed | Top | Pan | Trade):
            symbols = [event.symbol]
            if strategy := venue.strategies.get(event.symbol):
                symbols = [leg.book.symbol for leg in strategy.options] + symbols
            underlying = venue.directory.underlyings[venue.ticker_of(event.symbol)]
            if venue.is_open and WHOLE_MARKET in venue.announcements:
                events += _announce(venue, WHOLE_MARKET, symbols, event.at)
            if not underlying.halted and underlying.ticker in venue.announcements:
                events += _announce(venue, underlying.ticker, symbols, event.at)
        events.append(event)
    venue.events[:] = events


def _announce(venue: Venue, scope: str, symbols: list[str], at: int) -> Iterator[Announced]:
    """Return the events for those of `symbols` that have not been announced yet."""
    told, by_state = venue.announcements[scope].told, dict[AnnouncedState, Announced]()
    for symbol in symbols:
        if symbol not in told:
            told.add(symbol)
            if (state := _state_of(venue, scope, symbol)) not in by_state:
                by_state[state] = Announced(at, state, [], [])
            event = by_state[state]
            (event.strategies if symbol in venue.strategies else event.series).append(symbol)
    return iter(by_state.values())


def _state_of(venue: Venue, scope: str, symbol: str) -> AnnouncedState:
    if scope == WHOLE_MARKET:
        return "open" if venue.is_open else "closed"
    strategy = venue.strategies.get(symbol)
    is_halted = strategy.halted_leg() if strategy else venue.directory.series[symbol].is_halted()
    return "halted" if is_halted else "resumed"


def _listed(venue: Venue, scope: str) -> Directory | Underlying:
    return venue.directory if scope == WHOLE_MARKET else venue.directory.underlyings[scope]
