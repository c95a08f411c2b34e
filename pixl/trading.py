"""Trading, day after day: recovery at the start, the roll of each day, and a clean stop."""

from collections.abc import Callable, Sequence

import structlog

from engine import bust
from engine.commands import Bust, Close, Command
from engine.directives import AddSeries, Directive, EndDay, Recover, Refuse, Tick
from engine.events import Event
from engine.exchange import Exchange
from engine.terms import SECOND, VENUE, Sender
from gateway.admission import Admission
from gateway.clock import Clock, Timer
from gateway.fix.memos import Memo
from gateway.logins import User
from gateway.soup.stream import Streams
from pixl import hours
from pixl.config import Config
from pixl.configure import configure, fix_setup, set_hours, unexpired
from pixl.day import Day, ended_streams
from pixl.errors import PixlError
from pixl.journal.days import list_days
from pixl.journal.disk import Disk
from pixl.journal.records import DRAFT
from pixl.sequencer import Outlet, Sequencer
from pixl.snapshots import Snapshots

log = structlog.get_logger()


class Trading:
    """`observers` get each batch of new steps once it is durable. `on_failure` is the end.

    `on_session` gets each day's session and streams, before anything new enters them.
    """

    def __init__(
        self,
        config: Config,
        disk: Disk,
        clock: Clock,
        observers: Sequence[Outlet],
        on_session: Callable[[str, Streams], None],
        on_failure: Callable[[Exception], None],
    ) -> None:
        self._config = config
        self._disk = disk
        self._clock = clock
        self._observers = list(observers)
        self._on_session, self._on_failure = on_session, on_failure
        self._ended: tuple[str, Streams] | None = None  # the last that a reader asked for
        self._day_timer: Timer | None = None
        self._running: tuple[Sequencer, Snapshots] | None = None

    @property
    def day_ends_at(self) -> int:
        assert self.day.exchange.day.ends_at is not None, "only a scenario's day has no end"
        return self.day.exchange.day.ends_at

    def start(self) -> None:
        days = list_days(self._disk)
        if not days:
            self._begin_day(None)
            return
        day = Day.reopen(self._disk, days[-1])
        for name in self._disk.names():
            if name.endswith(DRAFT) and name[:10] in days:
                self._disk.remove(name)
        if (last := day.exchange.now) > (now := self._clock.now()) + SECOND:
            log.warning("clock_behind_journal", clock=hours.shown(now), journal=hours.shown(last))
        self._clock.skip_to(last)
        self._run(day)
        self._on_session(day.session, day.streams)
        if not day.exchange.day_has_ended:
            self._sequencer.direct(Recover())
        if day.exchange.day_has_ended or self._clock.now() >= self.day_ends_at:
            self._roll()
        else:
            self._configure()
            self._go_on()

    def stop(self, say_goodbye: Callable[[], None]) -> None:
        """End running auctions (T3) while their parties are still connected to hear of it.

        The last snapshot leaves nothing to replay, so any later release can take over.
        """
        self._sequencer.direct(Recover())
        say_goodbye()
        if self._sequencer.settle():
            self.halt()
            self._guarded(self.day.snapshot_now)

    def halt(self) -> None:
        """Take no more commands, and start nothing more."""
        if self._day_timer is not None:
            self._day_timer.cancel()
        if self._running is not None:
            self._running[0].stop()
            self._running[1].cancel()

    def observe(self, observer: Outlet) -> None:
        """Add one, once trading has started."""
        self._observers.append(observer)
        self._sequencer.outlets.append(observer)

    def admission_for(self, user: User) -> Admission:
        """It is kept for the day, so that a new connection gets no new allowance."""
        if user.name not in self._admissions:
            limits = self._config.settings.limits
            submit = self._submit_as_operator if user.role == "operator" else self._sequencer.submit
            self._admissions[user.name] = Admission(
                user, limits.messages_per_second, limits.message_bytes, submit
            )
        return self._admissions[user.name]

    def streams_of(self, session: str) -> Streams | None:
        if session == self.day.session:
            return self.day.streams
        if self._ended is not None and self._ended[0] == session:
            return self._ended[1]
        try:
            streams = ended_streams(self._disk, hours.day_of(session), session)
        except (PixlError, OSError) as error:
            log.error("stream_unreadable", cause=str(error))
            return None
        if streams is not None:
            self._ended = session, streams
        return streams

    def settle(self) -> bool:
        """Bring the journal and the streams up to all that has been submitted, or say False."""
        return self._sequencer.settle()

    def operate(self, user: User, command: Command | Directive) -> list[Event] | None:
        """An operator's command, and its events once they are durable."""
        return self._sequencer.carry_out(self._with_trades(command), user.sender)

    def _submit_as_operator(
        self, command: Command | Directive, sender: Sender, at: int, memo: Memo | None
    ) -> None:
        self._sequencer.submit(self._with_trades(command), sender, at, memo)

    def _with_trades(self, command: Command | Directive) -> Command | Directive:
        if not isinstance(command, Bust):
            return command
        try:
            return bust.with_trades(command, self.day.outbox.find_trade)
        except OSError as error:
            log.error("stream_unreadable", cause=error.strerror)
            return Refuse(command.id, "unknown_trade", "that trade cannot be read from the disk")

    def _run(self, day: Day) -> None:
        self.day = day
        self._admissions: dict[str, Admission] = {}
        every_bytes = self._config.settings.snapshot_kib * 1024
        sequencer = Sequencer(day, self._clock, self._fail)
        snapshots = Snapshots(day, sequencer, every_bytes, self._clock)
        sequencer.outlets += [*self._observers, snapshots.publish]
        self._sequencer, self._running = sequencer, (sequencer, snapshots)

    def _begin_day(self, before: Day | None) -> None:
        """All of this is one commit, so the day exists whole or not at all."""
        now = self._clock.now()
        name, start = hours.next_day(now, self._config.day_ends, before.name if before else "")
        self._run(day := Day(self._disk, name))
        self._on_session(start.session, day.streams)
        self._sequencer.direct(start)
        self._configure()
        if before is not None:
            self._carry_over(before.exchange)
        self._go_on()

    def _carry_over(self, before: Exchange) -> None:
        """With exchange hours, an operator's close is for that day alone."""
        exchange = self.day.exchange
        added = unexpired(self._config, before.added_series, self.day.date)
        if unlisted := [one for one in added if one.symbol not in exchange.directory.series]:
            self._sequencer.direct(AddSeries(unlisted))
        for command, sender in before.carry_over(exchange):
            self._sequencer.submit(command, sender, self._clock.now())
        if before.is_held_closed and self._config.calendar is None:
            self._sequencer.direct(Close())

    def _configure(self) -> None:
        self._sequencer.submit(Tick(), VENUE, self._clock.now(), fix_setup(self._config))
        for directive in configure(self._config, self.day.exchange, self.day.date):
            self._sequencer.direct(directive)

    def _go_on(self) -> None:
        self._sequencer.direct(set_hours(self._config, self.day.date, self.day_ends_at))
        if self._sequencer.settle():
            self._day_timer = self._clock.call_at(
                self.day_ends_at, lambda: self._guarded(self._roll)
            )
            if trades := self.day.exchange.unanswered_stock_trades:
                log.warning("stock_trades_unanswered", count=len(trades), first=trades[0])

    def _roll(self) -> None:
        """The old day's last snapshot is on disk before the new day's journal is."""
        day = self.day
        if not day.exchange.day_has_ended:
            self._sequencer.direct(EndDay())
        if self._sequencer.settle():
            self.halt()
            day.streams.end()
            day.snapshot_now()
            self._disk.close_files()
            self._begin_day(day)

    def _guarded(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Exception as error:
            self._fail(error)

    def _fail(self, error: Exception) -> None:
        self.halt()
        self._on_failure(error)
