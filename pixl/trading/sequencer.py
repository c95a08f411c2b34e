"""Puts commands in one order, and makes their results durable before anyone sees them."""

import asyncio
from collections.abc import Callable

from pixl.journal.file import encode_steps
from pixl.trading.day import Day
from pixl_engine.messages.commands import Command
from pixl_engine.messages.directives import Directive, Tick
from pixl_engine.messages.events import Event
from pixl_engine.messages.vocabulary import VENUE, Sender
from pixl_gateway.net.clock import Clock, Timer
from pixl_gateway.streams.fix_memos import Memo
from pixl_gateway.streams.step import Batch, Step
from pixl_gateway.streams.stream import Publish

Observer = Callable[[Batch], None]


class Sequencer:
    """Group commit: all that arrives in one turn of the loop shares one write and one sync.

    Its coroutines say False, or None, if trading has stopped. Only a cluster's ever have to wait.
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
        self._is_taking = True
        self._is_stopped = False

    def submit(
        self, command: Command | Directive, sender: Sender, at: int, memo: Memo | None = None
    ) -> None:
        if not self._is_taking:
            return
        try:
            events = self._exchange.apply(command, sender, at)
        except Exception as error:
            self.fail(error)
            return
        if not self._batch:
            self._loop.call_soon(self.commit)
        self._batch.append(Step(at, sender, command, events, memo))

    async def execute(self, command: Command | Directive, sender: Sender) -> list[Event] | None:
        """Submit a command, and give its events once they are durable."""
        self.submit(command, sender, self._clock.now())
        events = self._batch[-1].events if self._is_taking else None
        return events if await self.flush() else None

    def submit_directive(self, command: Command | Directive) -> None:
        """Submit the venue's own command, now."""
        self.submit(command, VENUE, self._clock.now())

    def commit(self) -> None:
        if self._is_stopped or not self._batch:
            return
        batch, self._batch = Batch(self._batch), []
        try:
            self._publish(batch, self._store(batch, encode_steps(batch)))
        except Exception as error:
            self.fail(error)

    def _store(self, batch: Batch, payload: bytes) -> list[Publish]:
        with self._day.journal.committing(payload):
            return self._day.prepare(batch)

    def _publish(self, batch: Batch, prepared: list[Publish]) -> None:
        self._day.publish(prepared)
        for observer in self.observers:
            observer(batch)
        self._set_timer(self._exchange.next_deadline)

    async def flush(self) -> bool:
        """Commit all that has been submitted so far."""
        return await self.drain()

    async def drain(self) -> bool:
        """Commit until nothing is pending: memory agrees with the journal until the next await."""
        while self._batch and not self._is_stopped:
            self.commit()
        return not self._is_stopped

    async def finish(self) -> bool:
        """Take no more commands, and settle."""
        self._is_taking = False
        return await self.drain()

    def stop(self) -> None:
        self._is_taking, self._is_stopped = False, True
        self.observers = []  # some refer back to us, and an ended day's memory should go at once
        self._set_timer(None)

    def fail(self, error: Exception) -> None:
        """Memory may now differ from the journal. Only a restart can make them agree."""
        self.stop()
        self._on_failure(error)

    def _set_timer(self, at: int | None) -> None:
        if at != self._timer_at:
            if self._timer is not None:
                self._timer.cancel()
            self._timer_at = at
            self._timer = None if at is None else self._clock.call_at(at, self._tick)

    def _tick(self) -> None:
        """An auction's end does not wait for the rest of the turn."""
        self.submit_directive(Tick())
        self.commit()


NewSequencer = Callable[[Day, Clock, Callable[[Exception], None]], Sequencer]
