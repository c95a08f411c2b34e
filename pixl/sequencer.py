"""Puts commands in one order, and makes their results durable before anyone sees them."""

import asyncio
from collections.abc import Callable, Sequence

from engine.commands import Command
from engine.directives import Directive, Tick
from engine.events import Event
from engine.terms import VENUE, Sender
from gateway.clock import Clock, Timer
from gateway.fix.memos import Memo
from gateway.step import Step
from pixl.day import Day

Outlet = Callable[[Sequence[Step]], None]


class Sequencer:
    """Group commit: all that arrives in one turn of the loop shares one write and one sync."""

    def __init__(self, day: Day, clock: Clock, on_failure: Callable[[Exception], None]) -> None:
        self._day = day
        self._exchange = day.exchange
        self._clock = clock
        self.outlets: list[Outlet] = []
        self._on_failure = on_failure
        self._loop = asyncio.get_running_loop()
        self._batch: list[Step] = []
        self._timer: Timer | None = None
        self._timer_at: int | None = None
        self._is_stopped = False

    def submit(
        self, command: Command | Directive, sender: Sender, at: int, memo: Memo | None = None
    ) -> None:
        if self._is_stopped:
            return
        try:
            events = self._exchange.apply(command, sender, at)
        except Exception as error:
            self.fail(error)
            return
        if not self._batch:
            self._loop.call_soon(self.commit)
        self._batch.append(Step(at, sender, command, events, memo))

    def carry_out(self, command: Command | Directive, sender: Sender) -> list[Event] | None:
        """Submit a command and commit it. None means that trading has stopped."""
        self.submit(command, sender, self._clock.now())
        events = self._batch[-1].events if self._batch else None
        return events if self.settle() else None

    def direct(self, command: Command | Directive) -> None:
        """Submit the venue's own command, now."""
        self.submit(command, VENUE, self._clock.now())

    def commit(self) -> None:
        if self._is_stopped or not self._batch:
            return
        batch, self._batch = self._batch, []
        try:
            with self._day.journal.committing(batch):
                prepared = self._day.prepare(batch)
            self._day.release(prepared)
            for outlet in self.outlets:
                outlet(batch)
        except Exception as error:
            self.fail(error)
        else:
            self._set_timer(self._exchange.next_deadline)

    def settle(self) -> bool:
        """Commit all that is pending, and say whether memory now agrees with the journal."""
        while self._batch and not self._is_stopped:
            self.commit()
        return not self._is_stopped

    def stop(self) -> None:
        self._is_stopped = True
        self.outlets = []  # some refer back to us, and an ended day's memory should go at once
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
        self.direct(Tick())
        self.commit()
