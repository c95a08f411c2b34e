"""Runs trading from one day to the next: the start, the roll into each new day, and a clean stop.

Each trading day has its own `Day` (engine, streams and files), sequencer and snapshots. `Trading`
replaces them at the day's end, so the listeners and the console hold on to it and not to them.
Every change to the engine here is a journaled command or directive, so a replay repeats it.

Start. `start` is given the newest day as `Day.reopen` recovered it, or None for an empty folder. It
moves the clock up to the journal's last time, so that time never runs backwards. It submits
`Recover`, which ends the auctions that were running (T3) and disconnects every user. If the day is
over by now, it rolls. Otherwise it applies the configuration and sets a timer for the day's end.

Roll. The market closes at the day's end, if it is still open, and members are served as usual until
all of its cancels have been made. `EndDay` is then committed. The old day's streams are ended, and
its last snapshot is written. Only then does the new day begin. Its `StartDay`, its configuration,
what carries over and its hours are all one commit, so after a crash the new day exists completely
or not at all. The coroutines that need a sequencer wait for a roll in progress.

Stop. `stop` submits `Recover` while members are still connected, finishes the engine's backlog,
commits, and deactivates. The service then takes a last snapshot. After a failure, `deactivate`
alone is called: nothing more is committed, and the next start recovers from the journal.
"""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress

import structlog

from pixl.config.loader import Config
from pixl.display.times import format_time
from pixl.errors import PixlError
from pixl.journal.disk import Disk
from pixl.journal.streams_file import StreamsFile
from pixl.trading import day_names
from pixl.trading.day import Day, ended_streams
from pixl.trading.disk_space import DiskSpace
from pixl.trading.garbage_collection import collect_everything
from pixl.trading.reference_data import fix_setup, reference_directives, set_hours, unexpired
from pixl.trading.sequencer import NewSequencer, Observer, Sequencer
from pixl.trading.snapshots import Snapshots
from pixl_engine.exchange import Exchange
from pixl_engine.messages.commands import Bust, Close, Command
from pixl_engine.messages.directives import (
    AddSeries,
    Directive,
    EndDay,
    Interrupt,
    Recover,
    Refuse,
    Tick,
)
from pixl_engine.messages.events import Event
from pixl_engine.messages.vocabulary import SECOND, VENUE, Sender
from pixl_engine.risk import bust
from pixl_gateway.net.clock import Clock, Timer
from pixl_gateway.sessions.admission import Admission, MessageLimits
from pixl_gateway.sessions.logins import User
from pixl_gateway.streams.fix_memos import Memo
from pixl_gateway.streams.stream import Streams
from pixl_gateway.wire.session_names import day_in, day_of

log = structlog.get_logger()


class Trading:
    """The current trading day, and the operations on it that outlast any one day.

    `observers` are called with each batch of new steps once it is durable. `on_session` is called
    with each day's session name and streams, before any new message enters them. `on_failure` is
    called after an error has stopped trading.
    """

    def __init__(
        self,
        config: Config,
        disk: Disk,
        clock: Clock,
        observers: Sequence[Observer],
        on_session: Callable[[str, Streams], None],
        on_failure: Callable[[Exception], None],
    ) -> None:
        self._config = config
        self.disk = disk
        self._clock = clock
        self.disk_space = DiskSpace(
            config.settings, disk, clock, self._running_day, self._close_market
        )
        self._observers = [*observers, self.disk_space.observe]
        self._on_session, self._on_failure = on_session, on_failure
        # The ended day that was last asked for, the size of its streams file, and its session.
        self._ended: tuple[str, int, tuple[str, Streams]] | None = None
        self._admissions: dict[str, Admission] = {}
        self._day_timer: Timer | None = None
        self._rolling: asyncio.Task[None] | None = None
        self._snapshots: Snapshots | None = None  # None unless trading is running

    @property
    def day_ends_at(self) -> int:
        assert self.day.exchange.day.ends_at is not None, "only a scenario's day has no end"
        return self.day.exchange.day.ends_at

    @property
    def is_running(self) -> bool:
        return self._snapshots is not None

    def _running_day(self) -> Day | None:
        return self.day if self.is_running else None

    def _close_market(self) -> None:
        self._sequencer.submit_directive(Close())

    async def start(self, day: Day | None, new_sequencer: NewSequencer) -> None:
        """Resume `day`, which is the folder's newest, or begin the first day if it is None.

        This may be called again after `deactivate`.
        """
        self._new_sequencer = new_sequencer
        if day is None:
            await self._begin_day(None)
            return
        if (last := day.exchange.now) > (now := self._clock.now()) + SECOND:
            log.warning("clock_behind_journal", clock=format_time(now), journal=format_time(last))
        self._clock.skip_to(last)
        self._run(day)
        self._on_session(day.session, day.streams)
        if not day.exchange.day_has_ended:
            self._sequencer.submit_directive(Recover())
        if day.exchange.day_has_ended or self._clock.now() >= self.day_ends_at:
            await self._roll()
        else:
            self._configure()
            await self._commit_setup()

    async def stop(self, log_users_out: Callable[[], None]) -> bool:
        """Stop trading, and return whether the stop was clean, so that a snapshot may be taken.

        Running auctions are ended first (T3), while their parties are still connected and can
        receive the reports.
        """
        await self._wait_for_roll()
        if not self.is_running:
            return False
        if self._day_timer is not None:  # a cluster's stop may take long enough for it to fire
            self._day_timer.cancel()
        self._sequencer.submit_directive(Recover())
        await self._sequencer.finish_backlog()
        log_users_out()
        is_clean = await self._sequencer.finish()
        self.deactivate()
        return is_clean

    def deactivate(self) -> None:
        """Stop at once: accept and commit nothing more, and cancel the timers and any snapshot."""
        if self._day_timer is not None:
            self._day_timer.cancel()
        if self._snapshots is not None:
            self._sequencer.stop()
            self._snapshots.cancel()
        self._snapshots = None

    def forget_day(self) -> None:
        """After `deactivate`, free the memory of a day that will be read from the disk again."""
        self._admissions.clear()
        with suppress(AttributeError):  # trading may never have started
            del self._new_sequencer, self.day, self._sequencer

    def interrupt_auctions(self) -> None:
        """End any running auctions as a halt would (T3), but leave the users connected."""
        if self.is_running and self.day.exchange.running_auctions:
            self._sequencer.submit_directive(Interrupt())

    def add_observer(self, observer: Observer) -> None:
        """Add an observer of durable batches. Call this before trading starts."""
        self._observers.append(observer)

    def admission_for(self, user: User) -> Admission:
        """Return the `Admission` through which a user's commands reach the sequencer.

        It is kept for the whole day, so that reconnecting does not reset the user's rate limit.
        """
        if user.name not in self._admissions:
            limits = self._config.settings.limits
            submit = self._submit_as_operator if user.role == "operator" else self._sequencer.submit
            each = MessageLimits(limits.messages_per_second, limits.byte_rate, limits.message_bytes)
            self._admissions[user.name] = Admission(
                user, each, self.disk_space.reserve, self.day.exchange, submit
            )
        return self._admissions[user.name]

    def find_session(self, wanted: str) -> tuple[str, Streams] | None:
        """Return the name and the streams of today's or an earlier session, by its name or date.

        The result is None if the session is unknown or cannot be read.
        """
        try:
            day = day_in(wanted)
        except ValueError:
            return None
        found = self._session_on(day_of(wanted) if day is None else str(day))
        return found if day is not None or (found and found[0] == wanted) else None

    def _session_on(self, day: str) -> tuple[str, Streams] | None:
        if day == self.day.name:
            return self.day.session, self.day.streams
        try:
            # A rebuild with another version of the compressor may have moved the blocks.
            file = StreamsFile(self.disk, day)
            size = file.size() if file.exists() else 0
            if self._ended is not None and self._ended[:2] == (day, size):
                return self._ended[2]
            found = ended_streams(self.disk, day)
        except (PixlError, OSError) as error:
            log.error("stream_unreadable", cause=str(error))
            return None
        if found is not None:
            self._ended = day, size, found
        return found

    async def flush(self) -> bool:
        """Wait until all that was submitted so far is durable. Return False if trading stops."""
        return await self._today(lambda sequencer: sequencer.flush())

    async def drain(self) -> bool:
        """Wait until nothing at all is pending. Return False if trading stops.

        Nothing becomes pending again before the caller's next await.
        """
        return await self._today(lambda sequencer: sequencer.drain())

    async def _today(self, wait: Callable[[Sequencer], Awaitable[bool]]) -> bool:
        """Run `wait` on today's sequencer, and again on the next if the day rolls meanwhile."""
        while await self._wait_for_roll():
            if await wait(sequencer := self._sequencer) and sequencer is self._sequencer:
                return True
        return False

    async def operate(self, user: User, command: Command | Directive) -> list[Event] | None:
        """Execute an operator's command, and return its events once they are durable.

        Returns None if trading has stopped.
        """
        if not await self._wait_for_roll():
            return None
        return await self._sequencer.execute(self._with_trades(command), user.sender)

    async def _wait_for_roll(self) -> bool:
        """Wait for any roll in progress, and return whether trading is then running."""
        if self._rolling is not None and not self._rolling.done():
            await asyncio.wait([self._rolling])
        return self.is_running

    def _submit_as_operator(
        self, command: Command | Directive, sender: Sender, at: int, memo: Memo | None
    ) -> None:
        self._sequencer.submit(self._with_trades(command), sender, at, memo)

    def _with_trades(self, command: Command | Directive) -> Command | Directive:
        """Look up the trades that a `Bust` names, which the streams hold and the engine does not.

        Any other command is returned unchanged.
        """
        if not isinstance(command, Bust):
            return command
        try:
            return bust.with_trades(command, self.day.outbox.find_trade)
        except OSError as error:
            log.error("stream_unreadable", cause=error.strerror)
            return Refuse(command.id, "unknown_trade", "that trade cannot be read from the disk")

    def _run(self, day: Day) -> None:
        """Make `day` the current day, with a new sequencer and new snapshots."""
        self.day = day
        self._admissions.clear()
        every_bytes = self._config.settings.snapshot_kib * 1024
        self._sequencer: Sequencer = self._new_sequencer(day, self._clock, self._fail)
        self._snapshots = Snapshots(day, self._sequencer, every_bytes, self._clock, self.disk_space)
        self._sequencer.observers += [*self._observers, self._snapshots.observe]

    async def _begin_day(self, before: Day | None) -> None:
        """Begin the day after `before`, in one commit, so that it exists whole or not at all."""
        now = self._clock.now()
        name, start = day_names.day_to_start(
            now, self._config.day_ends, before.name if before else ""
        )
        self._run(day := Day(self.disk, name))
        self._on_session(start.session, day.streams)
        self._sequencer.submit_directive(start)
        self._configure()
        if before is not None:
            self._carry_over(before.exchange)
        await self._commit_setup()

    def _carry_over(self, before: Exchange) -> None:
        """Submit the commands that bring the previous day's lasting state into the new day.

        An operator's close carries over, except with exchange hours, where it is for one day only.
        """
        exchange = self.day.exchange
        added = unexpired(self._config, before.added_series, self.day.date)
        if unlisted := [one for one in added if one.symbol not in exchange.directory.series]:
            series = list(map(exchange.directory.like_its_root, unlisted))
            self._sequencer.submit_directive(AddSeries(series))
        for command, sender in before.carry_over(exchange):
            self._sequencer.submit(command, sender, self._clock.now())
        if before.is_held_closed and self._config.calendar is None:
            self._sequencer.submit_directive(Close())

    def _configure(self) -> None:
        """Bring the engine and the FIX drop copies into line with the configuration."""
        self._sequencer.submit(Tick(), VENUE, self._clock.now(), fix_setup(self._config))
        for directive in reference_directives(self._config, self.day.exchange, self.day.date):
            self._sequencer.submit_directive(directive)

    async def _commit_setup(self) -> None:
        """Set the day's hours, commit all that is pending, and set the timer for the day's end."""
        self._sequencer.submit_directive(set_hours(self._config, self.day.date, self.day_ends_at))
        if await self._sequencer.drain():
            self.disk_space.check()
            self._day_timer = self._clock.call_at(self.day_ends_at, self._wind_down)
            if trades := self.day.exchange.unanswered_stock_trades:
                log.warning("stock_trades_unanswered", count=len(trades), first=trades[0])

    def _wind_down(self) -> None:
        """Let the market close by its hours, and roll once the close has been carried out."""
        if self.day.exchange.is_open:
            self._sequencer.submit_directive(Tick())
        self._sequencer.call_when_caught_up(self._begin_roll)

    def _begin_roll(self) -> None:
        async def roll() -> None:
            try:
                await self._roll()
            except Exception as error:
                self._fail(error)

        self._rolling = asyncio.create_task(roll())

    async def _roll(self) -> None:
        """End the current day, write its last snapshot, and begin the next day."""
        day = self.day
        if not day.exchange.day_has_ended:
            await self._sequencer.finish_backlog()
            self._sequencer.submit_directive(EndDay())
        if await self._sequencer.finish():
            self.deactivate()
            day.close_out()
            await self._begin_day(day)
            del day
            collect_everything()

    def _fail(self, error: Exception) -> None:
        self.deactivate()
        self._on_failure(error)
