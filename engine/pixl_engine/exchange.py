"""`Exchange`, the engine's entry point, which sends each command or directive to its handler."""

from collections.abc import Callable, Iterator
from typing import Any, Final

from pixl_engine import snapshot
from pixl_engine.auction import initiator, responses
from pixl_engine.entry import cross, orders, purged_first, queries, quotes
from pixl_engine.market import announcements, away, backlog, day, reference, status, tops
from pixl_engine.matching import stock
from pixl_engine.messages import commands, directives
from pixl_engine.messages.checks import MAX_ECHOED_ID, MAX_REJECT_TEXT, RuleError, check_label
from pixl_engine.messages.commands import Command
from pixl_engine.messages.directives import Directive
from pixl_engine.messages.events import Enquired, Event, Rejected
from pixl_engine.messages.symbols import Listing
from pixl_engine.messages.vocabulary import VENUE, Sender
from pixl_engine.risk import bust, protections, purge
from pixl_engine.state.book import SeriesBook
from pixl_engine.state.instruments import Directory
from pixl_engine.state.interest import Interest
from pixl_engine.state.trader import Trader
from pixl_engine.state.venue import Venue


def _ping(venue: Venue, command: commands.Ping, sender: Trader) -> None:
    check_label("id", command.id)
    venue.acknowledge(sender, command.id)
    away.hear_from(venue, sender)


def _refuse(venue: Venue, command: directives.Refuse, sender: Trader) -> None:
    raise RuleError(command.reason, command.text)


def _enquire(venue: Venue, command: directives.Enquire, sender: Trader) -> None:
    venue.events.append(Enquired(venue.now, sender.user, command.about))


def _tick(venue: Venue, command: directives.Tick, sender: Trader) -> None:
    """Do nothing: `Exchange.apply` has already dealt with whatever was due."""


_HANDLERS: Final[dict[type, Callable[[Venue, Any, Trader], None]]] = {
    commands.Replace: orders.replace,
    commands.MassCancel: purge.mass_cancel,
    commands.Quote: quotes.enter,
    commands.Quotes: quotes.enter_bulk,
    commands.Protect: protections.protect,
    commands.Pixl: cross.cross_or_auction,
    commands.Improve: initiator.improve,
    commands.Response: responses.enter,
    commands.Cross: cross.enter,
    commands.Away: away.set_prices,
    commands.AwayPrices: away.set_in_bulk,
    commands.ShortSaleRestriction: status.restrict_short_sales,
    commands.StockResult: stock.take_result,
    commands.Halt: status.halt,
    commands.Resume: status.resume,
    commands.Open: status.open_market,
    commands.Close: status.close_market,
    commands.KillSwitch: purge.kill_switch,
    commands.Bust: bust.reject_unknown_trade,
    commands.Ping: _ping,
    commands.OpenOrders: queries.open_orders,
    commands.GetNbbo: queries.get_nbbo,
    directives.StartDay: day.start,
    directives.EndDay: day.end,
    directives.CarryTrades: day.carry_trades,
    directives.CarryAwaySources: away.carry_sources,
    directives.SetControls: reference.set_controls,
    directives.SetHours: status.set_hours,
    directives.SetRules: reference.set_rules,
    directives.ListSeries: reference.list_series,
    directives.AddSeries: reference.add_series,
    directives.AssignMakers: reference.assign_makers,
    directives.AssignStockBroker: stock.assign_broker,
    directives.AssignDropCopies: reference.assign_drop_copies,
    directives.ShowTops: tops.set_publishing,
    directives.Disconnect: purge.disconnect,
    directives.BreakTrades: bust.break_trades,
    directives.ListOrders: queries.list_orders,
    directives.Recover: status.recover,
    directives.Interrupt: status.interrupt,
    directives.Refuse: _refuse,
    directives.Enquire: _enquire,
    directives.Tick: _tick,
    directives.Slice: backlog.do_slice,
}


# Compiled code keeps a constant at hand, but looks an imported class up each time that it is named.
_ORDER: Final[type] = commands.Order
_CANCEL: Final[type] = commands.Cancel


def _handle(venue: Venue, command: Any, sender: Trader) -> None:
    """Call the command's handler. The two commonest are called directly, which is quicker."""
    kind = type(command)
    if kind is _ORDER:
        orders.enter(venue, command, sender)
    elif kind is _CANCEL:
        orders.cancel(venue, command, sender)
    else:
        _HANDLERS[kind](venue, command, sender)


class Exchange:
    """The matching engine: a command, its sender and the time go in, and events come out.

    The same inputs always produce the same events. A new exchange is closed and lists nothing,
    unless it is restored from a `saved` snapshot.
    """

    def __init__(self, saved: snapshot.EngineSnapshot | None = None) -> None:
        self._venue = Venue() if saved is None else snapshot.restore(saved)
        # Commands tend to come in runs from one sender, whose `Trader` is then looked up only once.
        self._last_sender, self._trader = VENUE, self._venue.trader(VENUE)

    def apply(self, command: Command | Directive, sender: Sender, at: int) -> list[Event]:
        """Carry out one command or directive, and return the events that follow, in order.

        `at` is in nanoseconds, and must never go back. Whatever is due by then, such as the end of
        an auction, happens first. A command that breaks a rule produces a `Rejected` event.
        """
        venue = self._venue
        if sender is not self._last_sender:
            self._last_sender, self._trader = sender, venue.trader(sender)
        trader = self._trader
        events = venue.events = []
        deadline = venue.next_deadline
        # `Recover` skips this step. An auction that was running when the service stopped did not
        # run its full length, so it must not end as if by its timer (T3).
        if deadline is not None and deadline <= at and type(command) is not directives.Recover:
            status.pass_time(venue, at)
        venue.now, books = at, len(venue.books)
        if venue.purges.pending:
            purged_first.clear_for(venue, command, trader)
        try:
            _handle(venue, command, trader)
        except RuleError as error:
            id_: str | None = getattr(command, "id", None)
            id_, text = id_ and id_[:MAX_ECHOED_ID], error.text[:MAX_REJECT_TEXT]
            events.append(Rejected(at, sender.firm, id_, error.reason, text, sender.user))
            if venue.rules.rejects_make_no_book:
                venue.drop_books_after(books)
        if venue.tripped:
            purge.pull_tripped(venue)
        if venue.changed_tops:
            tops.publish(venue, venue.changed_tops)
        if venue.announcements:
            announcements.announce_ahead_of_trading(venue)
        return events

    @property
    def has_backlog(self) -> bool:
        """Whether a large job, such as a mass cancel, still needs slices."""
        return backlog.exists(self._venue)

    def next_slices(self) -> Iterator[directives.Slice]:
        """Yield a few milliseconds' worth of the backlog. Apply each before taking the next.

        This may yield nothing, having spent its time on a search that later slices need.
        """
        return backlog.next_slices(self._venue)

    def save(self) -> snapshot.EngineSnapshot:
        """Return a snapshot of all the engine's state.

        The snapshot shares objects with the engine, so encode it before the next command.
        """
        return snapshot.save(self._venue)

    def has_state(self, saved: snapshot.EngineSnapshot) -> bool:
        """Whether the engine's state is the same as that in a snapshot."""
        return snapshot.is_same(self.save(), saved)

    def carry_over(self, tomorrow: "Exchange") -> Iterator[tuple[Command | Directive, Sender]]:
        """Yield the commands that bring what outlasts this day into `tomorrow`, with senders."""
        return day.carry_over(self._venue, tomorrow._venue)

    def find_firm(self, name: str) -> str | None:
        """Return a firm's name as the venue spells it, given the name in any letter case."""
        return self._venue.find_firm(name)

    def find_open(self, firm: str, id_: str) -> Interest | None:
        """Return a firm's open order or response. Change it only through commands."""
        return self._venue.members[firm].open.get(id_)

    def open_count(self, firm: str) -> int:
        """Return how many open orders and responses a firm has."""
        return len(self._venue.members[firm].open)

    def list_in_parts(
        self, command: commands.OpenOrders, firm: str
    ) -> Iterator[directives.ListOrders | None]:
        """Return the directives that answer `command` a part at a time. Raises RuleError.

        Each None among them stands for a few milliseconds of searching.
        """
        return queries.in_parts(self._venue, command, firm)

    def open_interest(self, step: int) -> Iterator[Interest | None]:
        """Yield every open order and response, oldest first, after a None for each `step` searched.

        The market may move between one and the next, so an order may have ended by its turn.
        """
        return queries.oldest_first(self._venue, self._open_groups(), step)

    def _open_groups(self) -> Iterator[list[Interest]]:
        for member in list(self._venue.members.values()):
            for part in member.open.parts():
                yield list(part.values())

    def find_book(self, series: str) -> SeriesBook | None:
        """Return a series' book, or None if it is unused today. Change it only through commands."""
        return self._venue.book(series) if series in self._venue.books else None

    def is_halted(self, symbol: str) -> bool:
        """Whether a listed series or strategy is halted."""
        if (strategy := self._venue.strategies.get(symbol)) is not None:
            return strategy.halted_leg() is not None
        return self._venue.directory.series[symbol].is_halted()

    def is_initiating(self, order: Interest) -> bool:
        """Whether `order` is the Initiating Order of a running auction."""
        auction = self._venue.auction_in.get(order.symbol)
        return auction is not None and auction.contra is order

    def is_mass_cancelling(self, firm: str) -> bool:
        """Whether a mass cancel of the firm's still has reports to come."""
        pending = self._venue.purges.pending.get(firm, ())
        return any(one.purge.reason == "mass_cancel" for one in pending)

    def has_used(self, firm: str, id_: str) -> bool:
        """Whether the firm has used this id today."""
        return id_ in self._venue.members[firm].used_ids

    @property
    def now(self) -> int:
        """The time of the last command."""
        return self._venue.now

    @property
    def day(self) -> directives.StartDay:
        return self._venue.day

    @property
    def day_has_ended(self) -> bool:
        return self._venue.day_has_ended

    @property
    def is_open(self) -> bool:
        return self._venue.is_open

    @property
    def hours(self) -> directives.SetHours | None:
        return self._venue.hours

    @property
    def is_held_closed(self) -> bool:
        """Whether an operator has closed the market, so that its hours do not open it."""
        return self._venue.is_held_closed

    @property
    def added_series(self) -> list[Listing]:
        """The series that operators have added, beyond those on the series list."""
        return self._venue.added

    @property
    def killed_firms(self) -> list[str]:
        return [firm for firm, member in self._venue.members.items() if member.is_killed]

    @property
    def open_counts(self) -> dict[str, int]:
        """For each firm, how many open orders and responses it has, plus its quoted series."""
        return {
            firm: len(member.open) + sum(map(len, member.quoted.values()))
            for firm, member in self._venue.members.items()
        }

    @property
    def away_heard_at(self) -> int | None:
        """The time from which the away prices' age is counted, or None if none was ever sent."""
        return away.last_heard(self._venue)

    @property
    def away_symbols(self) -> int:
        """How many series and stocks have away prices."""
        return sum(len(source.symbols) for source in self._venue.away_sources.values())

    @property
    def next_deadline(self) -> int | None:
        """When the engine next needs a `Tick`, unless a command comes first."""
        return self._venue.next_deadline

    @property
    def running_auctions(self) -> int:
        return len(self._venue.auctions)

    @property
    def unanswered_stock_trades(self) -> list[int]:
        return list(self._venue.awaiting_stock)

    @property
    def directory(self) -> Directory:
        """The listed underlyings and series. Change them only through directives."""
        return self._venue.directory
