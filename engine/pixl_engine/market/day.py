"""The start and the end of a trading day. Each day has an engine of its own."""

from collections.abc import Iterator
from itertools import chain, repeat

from msgspec import structs

from pixl_engine.market import away, backlog, status
from pixl_engine.messages.commands import (
    Command,
    Halt,
    KillSwitch,
    ShortSaleRestriction,
)
from pixl_engine.messages.directives import (
    CarryAwaySources,
    CarryTrades,
    Directive,
    EndDay,
    StartDay,
)
from pixl_engine.messages.events import DayEnded, DayStarted
from pixl_engine.messages.vocabulary import VENUE, Sender
from pixl_engine.risk import protections
from pixl_engine.state.ids import UsedIds
from pixl_engine.state.instruments import Directory
from pixl_engine.state.priority import Draw
from pixl_engine.state.trader import Trader
from pixl_engine.state.venue import Venue


def start(venue: Venue, command: StartDay, sender: Trader) -> None:
    """Begin the day, and seed its draw for spare contracts."""
    venue.day = command
    venue.draw = Draw(command.seed)
    venue.events.append(DayStarted(venue.now, command.session))


def end(venue: Venue, command: EndDay, sender: Trader) -> None:
    """Close the market and end the day, releasing the ids that firms have used."""
    status.close(venue)
    backlog.finish(venue)
    for member in venue.members.values():
        member.used_ids = UsedIds()
    venue.day_has_ended = True
    venue.events.append(DayEnded(venue.now))


def carry_trades(venue: Venue, command: CarryTrades, sender: Trader) -> None:
    """Continue yesterday's trade numbers, and resend its unanswered trades to the stock broker."""
    venue.last_trade = command.last_trade
    for trade, part in command.awaiting_stock:
        user = part.user if venue.stock_broker is None else venue.stock_broker
        resent = structs.replace(part, at=venue.now, user=user, resent=True)
        venue.awaiting_stock[trade.trade] = trade, [resent]
        venue.events.append(resent)


def carry_over(venue: Venue, tomorrow: Venue) -> Iterator[tuple[Command | Directive, Sender]]:
    """Yield what outlasts the day as commands with their senders, for `tomorrow` to apply.

    That is the trade numbers, unanswered stock trades, halts, short-sale restrictions, away prices,
    kill switches, protections and blocks. Firms and instruments that `tomorrow` lacks are left out.
    """
    awaiting = [(trade, sent[-1]) for trade, sent in venue.awaiting_stock.values()]
    yield CarryTrades(venue.last_trade, awaiting), VENUE
    listed = tomorrow.directory
    states = zip(_halts_and_restrictions(venue, listed), repeat(VENUE))
    for command, sender in chain(states, away.prices_with_senders(venue)):
        if command.symbol in listed.series or listed.underlying_named(command.symbol):
            yield command, sender
    if venue.away_sources:
        heard_at = {name: source.heard_at for name, source in venue.away_sources.items()}
        yield CarryAwaySources(heard_at), VENUE
    for name, member in venue.members.items():
        if (firm := tomorrow.find_firm(name)) is None:
            continue
        if member.is_killed:
            yield KillSwitch(firm), VENUE
        for control in protections.carry_over(member, firm, listed):
            yield control, Sender(firm)


def _halts_and_restrictions(
    venue: Venue, tomorrow: Directory
) -> Iterator[Halt | ShortSaleRestriction]:
    for ticker, underlying in venue.directory.underlyings.items():
        if underlying.halted:
            # If the underlying has gone, its series may go on under another, and must stay halted.
            is_listed = tomorrow.underlying_named(ticker) is not None
            yield from map(Halt, [ticker] if is_listed else underlying.symbols)
        if underlying.short_sale_restricted:
            yield ShortSaleRestriction(ticker, active=True)
    yield from map(Halt, sorted(venue.directory.halted_series))
