"""Reference data: the rules, the series, and what each firm is permitted."""

from pixl_engine.market import away
from pixl_engine.messages.controls import Controls
from pixl_engine.messages.directives import (
    AddSeries,
    AssignDropCopies,
    AssignMakers,
    ListSeries,
    SetControls,
    SetRules,
)
from pixl_engine.messages.events import DropCopiesAssigned, Halted, Listed, SeriesAdded
from pixl_engine.messages.prices import INCREMENTS
from pixl_engine.risk import purge
from pixl_engine.state.trader import Trader
from pixl_engine.state.venue import Venue


def set_rules(venue: Venue, command: SetRules, sender: Trader) -> None:
    assert not venue.auctions, "a new length would put the deadlines out of order"
    if command.rules.tracks_away_sources and not venue.rules.tracks_away_sources:
        away.begin_tracking(venue)
    venue.adopt_rules(command.rules)
    away.schedule_check(venue)


def list_series(venue: Venue, command: ListSeries, sender: Trader) -> None:
    """List new series, and update the increments of those that are listed already.

    A new series in a halted underlying is announced as halted.
    """
    listed = venue.directory.series
    first_id, new, changed = len(listed) + 1, [], {}
    for listing in command.series:
        if listing.symbol in listed:
            listed[listing.symbol].increments = INCREMENTS[listing.increments]
            changed[listing.symbol] = listing
        else:
            venue.directory.add_series(listing)
            new.append(listing)
    if new:
        venue.events.append(Listed(venue.now, first_id, new))
    for listing in new:
        if venue.directory.underlyings[listing.underlying].halted:
            venue.events.append(Halted(venue.now, listing.symbol, [listing.symbol], []))
    for option_id, symbol in enumerate(listed if changed else (), 1):
        if symbol in changed:
            venue.events.append(Listed(venue.now, option_id, [changed[symbol]]))


def add_series(venue: Venue, command: AddSeries, sender: Trader) -> None:
    """List an operator's series, and note that they did not come from the series list."""
    venue.acknowledge(sender, command.id)
    list_series(venue, ListSeries(command.series), sender)
    venue.added += command.series
    if symbols := [listing.symbol for listing in command.series]:
        venue.events.append(SeriesAdded(venue.now, symbols))


def assign_makers(venue: Venue, command: AssignMakers, sender: Trader) -> None:
    """Set the firms that make markets in an underlying (B5).

    A firm that loses its assignment has its quotes, and its orders as a maker, cancelled there.
    """
    underlying = venue.directory.add_underlying(command.underlying)
    dropped = underlying.makers.difference(command.firms)
    underlying.makers = frozenset(command.firms)
    if dropped:
        purge.cancel_for_dropped_makers(venue, underlying, dropped)


def set_controls(venue: Venue, command: SetControls, sender: Trader) -> None:
    """Set every firm's controls, which apply to what arrives from now on.

    If a user is no longer named among its firm's users, its open interest is cancelled.
    """
    gone = {}
    for firm in dict.fromkeys([*venue.members, *command.firms]):
        member, controls = venue.member(firm), command.firms.get(firm, Controls())
        if users := {*map(str.upper, member.controls.users)} - {*map(str.upper, controls.users)}:
            gone[firm] = users
        member.controls = controls
        member.refresh()
    purge.cancel_for_removed_users(venue, gone)


def assign_drop_copies(venue: Venue, command: AssignDropCopies, sender: Trader) -> None:
    venue.events.append(DropCopiesAssigned(venue.now, command.users))
