"""Trading, day after day: recovery at the start, the roll of each day, and a clean stop."""

from collections.abc import Callable, Sequence

import structlog

from engine import bust
from engine.commands import Bust, Command, Open
from engine.directives import Directive, EndDay, Recover, Refuse, Tick
from engine.terms import SECOND, VENUE, Sender
from gateway.admission import Admission
from gateway.clock import Clock, Timer
from gateway.fix.memos import Memo
from gateway.logins import User
from gateway.soup.stream import Streams
from pixl import hours
from pixl.config import Config
from pixl.configure import configure, fix_setup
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
        self._observers = observers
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

    def settle(self) -> None:
        """Bring the streams up to all that has been submitted."""
        self._sequencer.settle()

    def _submit_as_operator(
        self, command: Command | Directive, sender: Sender, at: int, memo: Memo | None
    ) -> None:
        if isinstance(asked := command, Bust):
            try:
                command = bust.with_trades(asked, self.day.outbox.find_trade)
            except OSError as error:
                log.error("stream_unreadable", cause=error.strerror)
                command = Refuse(
                    asked.id, "unknown_trade", "that trade cannot be read from the disk"
                )
        self._sequencer.submit(command, sender, at, memo)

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
        carried = [(Open(), VENUE)] if before is None else before.exchange.carry_over(day.exchange)
        for command, sender in carried:
            self._sequencer.submit(command, sender, self._clock.now())
        self._go_on()

    def _configure(self) -> None:
        self._sequencer.submit(Tick(), VENUE, self._clock.now(), fix_setup(self._config))
        for directive in configure(self._config, self.day.exchange):
            self._sequencer.direct(directive)

    def _go_on(self) -> None:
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
