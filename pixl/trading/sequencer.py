"""Puts commands in a single order, and makes their results durable before anyone sees them.

A sync of the disk takes far longer than a command, so commands share syncs (group commit):

1. `submit` applies a command to the engine at once, and adds it with its events to the current
   batch. The order of these calls is the order of the market.
2. The first step of a batch schedules `commit` on the event loop. Every command that is submitted
   before it runs joins the same batch.
3. `commit` writes the batch as one journal record, encodes its outbound messages while the events
   are still in the processor's cache, and syncs the journal.
4. Only after the sync are the messages published to their streams, and the observers called.
5. A timer is set for the engine's next deadline, such as an auction's end. It submits a `Tick`, so
   the passing of time is journaled like any other command.
6. If the engine has a backlog, such as the rest of a large mass cancel, a few milliseconds' worth
   of its slices are submitted after a short pause. Other work is read and answered in between.

Between steps 1 and 3, the engine is ahead of the journal. Code that needs the two to agree, such as
a snapshot, first awaits `drain`. The engine cannot undo a command, so any error in the engine or
the disk stops the sequencer for good, and a restart recovers from the journal.

In a cluster, `ReplicatingSequencer` overrides the commit to replicate each batch first.
"""

import asyncio
from collections.abc import Callable

from mypy_extensions import mypyc_attr

from pixl.trading.day import Day
from pixl_engine.messages.commands import Command, Quotes
from pixl_engine.messages.directives import Directive, Refuse, Tick
from pixl_engine.messages.events import Event, Rejected
from pixl_engine.messages.vocabulary import VENUE, Sender
from pixl_gateway.net.clock import Clock, Timer
from pixl_gateway.streams.batch import Batch
from pixl_gateway.streams.draft import Publish
from pixl_gateway.streams.fix_memos import Memo
from pixl_gateway.streams.step import Step

Observer = Callable[[Batch], None]

# The pause between slices, in which readers can take what the last ones gave them.
SLICE_PAUSE_SECONDS = 0.001


@mypyc_attr(allow_interpreted_subclasses=True)
class Sequencer:
    """Applies commands to one day's engine, and commits each batch with one write and one sync.

    The coroutines return False, or None, if trading has stopped. They never suspend in this class;
    only a cluster's subclass has to wait.
    """

    def __init__(self, day: Day, clock: Clock, on_failure: Callable[[Exception], None]) -> None:
        self._day = day
        self._exchange = day.exchange
        self._clock = clock
        self.observers: list[Observer] = []
        self._on_failure = on_failure
        self._loop = asyncio.get_running_loop()
        self._batch: list[Step] = []
        self._timer: Timer | None = None
        self._timer_at: int | None = None
        self._next_slices: asyncio.TimerHandle | None = None
        self._on_caught_up: Callable[[], None] | None = None
        self._is_taking = True
        self._is_stopped = False

    def submit(
        self, command: Command | Directive, sender: Sender, at: int, memo: Memo | None = None
    ) -> None:
        """Apply a command now, and add it to the batch. After `finish` or `stop`, it is ignored.

        `memo` is what a FIX session must remember of the step. The engine never sees it.
        """
        if not self._is_taking:
            return
        try:
            events = self._exchange.apply(command, sender, at)
        except Exception as error:
            self.fail(error)
            return
        if type(command) is Quotes and len(events) == 1 and type(reject := events[0]) is Rejected:
            # A rejected bulk has changed nothing, and may be 100 times the size of its reject.
            command = Refuse(reject.id, reject.reason, reject.text)
        if not self._batch:
            self._loop.call_soon(self.commit)
        self._batch.append(Step(at, sender, command, events, memo))

    async def execute(self, command: Command | Directive, sender: Sender) -> list[Event] | None:
        """Submit a command, and return its events once they are durable."""
        self.submit(command, sender, self._clock.now())
        events = self._batch[-1].events if self._is_taking else None
        return events if await self.flush() else None

    def submit_directive(self, command: Command | Directive) -> None:
        """Submit a command from the venue itself, stamped with the current time."""
        self.submit(command, VENUE, self._clock.now())

    def commit(self) -> None:
        """Journal and sync the current batch, and then publish its messages."""
        if self._is_stopped or not self._batch:
            return
        batch, self._batch = Batch(self._batch), []
        try:
            self._publish(batch, self._store(batch, self._day.journal.encode(batch.steps)))
        except Exception as error:
            self.fail(error)

    def _store(self, batch: Batch, payload: bytes) -> list[Publish]:
        """Make the batch durable in the journal, and return its messages, ready to publish."""
        with self._day.journal.committing(payload):
            return self._day.prepare(batch)

    def _publish(self, batch: Batch, prepared: list[Publish]) -> None:
        self._day.publish(prepared)
        for observer in self.observers:
            observer(batch)
        self._plan_work()

    def _plan_work(self) -> None:
        """Set the timers for the engine's next deadline and for its backlog."""
        self._set_timer(self._exchange.next_deadline)
        if self._next_slices is None and self._is_taking and self._exchange.has_backlog:
            self._next_slices = self._loop.call_later(SLICE_PAUSE_SECONDS, self._work_on_backlog)

    def _work_on_backlog(self) -> None:
        self.commit()  # commands that have been read must not wait for the slices too
        self._next_slices = None
        self._submit_slices()
        if not (self._batch or self._is_stopped):  # otherwise the commit plans the next
            self._plan_work()
        if self._on_caught_up is not None:
            self.call_when_caught_up(self._on_caught_up)

    def _submit_slices(self) -> None:
        try:
            for directive in self._exchange.next_slices():
                self.submit_directive(directive)
        except Exception as error:
            self.fail(error)

    def call_when_caught_up(self, callback: Callable[[], None]) -> None:
        """Call `callback` as soon as the engine has no backlog, unless trading stops first."""
        self._on_caught_up = callback if self._exchange.has_backlog else None
        if self._on_caught_up is None:
            callback()

    async def finish_backlog(self) -> None:
        """Work through the backlog with no pause, and read no member's input meanwhile."""
        self._on_caught_up = None
        while self._exchange.has_backlog and self._is_taking:
            self._submit_slices()
            await self.drain()

    async def flush(self) -> bool:
        """Commit all that has been submitted so far."""
        return await self.drain()

    async def drain(self) -> bool:
        """Commit until nothing is pending. Engine and journal then agree until the next await."""
        while self._batch and not self._is_stopped:
            self.commit()
        return not self._is_stopped

    async def finish(self) -> bool:
        """Accept no more commands, and commit those that are pending."""
        self._is_taking = False
        return await self.drain()

    def stop(self) -> None:
        """Stop at once. Pending steps are never committed or published."""
        self._is_taking, self._is_stopped = False, True
        # Some observers refer back to the sequencer, and that cycle would keep the day in memory.
        self.observers, self._on_caught_up = [], None
        self._set_timer(None)
        if self._next_slices is not None:
            self._next_slices.cancel()
            self._next_slices = None

    def fail(self, error: Exception) -> None:
        """Stop, and report the error.

        The engine may now differ from the journal, and only a restart can make them agree.
        """
        self.stop()
        self._on_failure(error)

    def _set_timer(self, at: int | None) -> None:
        if at != self._timer_at:
            if self._timer is not None:
                self._timer.cancel()
            self._timer_at = at
            self._timer = None if at is None else self._clock.call_at(at, self._tick)

    def _tick(self) -> None:
        """Submit a `Tick` and commit at once: an auction's end must not wait for the turn's end."""
        self.submit_directive(Tick())
        self.commit()


NewSequencer = Callable[[Day, Clock, Callable[[Exception], None]], Sequencer]
