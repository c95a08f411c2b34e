"""The primary's sequencer, which replicates each batch before it journals and publishes it."""

import asyncio
from collections.abc import Callable

from pixl.cluster.entries import Position
from pixl.cluster.writer import Writer
from pixl.trading.day import Day
from pixl.trading.sequencer import Sequencer
from pixl_engine.messages.commands import Command
from pixl_engine.messages.directives import Directive
from pixl_engine.messages.vocabulary import Sender
from pixl_gateway.net.clock import Clock
from pixl_gateway.net.input_gate import InputGate
from pixl_gateway.streams.batch import Batch
from pixl_gateway.streams.fix_memos import Memo


class ReplicatingSequencer(Sequencer):
    """A sequencer that waits for JetStream to store each batch.

    One batch is in flight while the next one fills. When the next one has `most_waiting` commands,
    members' input is held. The local journal is written second, so it never holds a batch that
    JetStream has not acknowledged.
    """

    def __init__(
        self,
        writer: Writer,
        input_gate: InputGate,
        most_waiting: int,
        day: Day,
        clock: Clock,
        on_failure: Callable[[Exception], None],
    ) -> None:
        super().__init__(day, clock, on_failure)
        self._writer, self._input_gate, self._most_waiting = writer, input_gate, most_waiting
        self._committing: asyncio.Task[None] | None = None
        self._begun = self._published = 0  # counts of batches
        self._progress = asyncio.Event()
        self._draining = 0

    def submit(
        self, command: Command | Directive, sender: Sender, at: int, memo: Memo | None = None
    ) -> None:
        super().submit(command, sender, at, memo)
        if len(self._batch) >= self._most_waiting and not self._is_stopped:
            self._input_gate.hold(self)

    def commit(self) -> None:
        if self._batch and self._committing is None and not self._is_stopped:
            self._committing = self._loop.create_task(self._commit_all())

    async def _commit_all(self) -> None:
        day, writer = self._day, self._writer
        try:
            while self._batch:
                batch, self._batch = Batch(self._batch), []
                self._begun += 1
                self._input_gate.release(self)
                payload = day.journal.encode(batch.steps)
                after = Position.at(day.name, day.journal.end_after(payload))
                await writer.copy(day.journal.format.version, payload, after)
                prepared = self._store(batch, payload)
                # A node that may have been replaced sends nothing, even about a stored batch.
                await writer.wait_until_sure()
                self._publish(batch, prepared)
                self._published += 1
                self._wake()
        except Exception as error:
            self.fail(error)
        finally:
            self._committing = None

    async def flush(self) -> bool:
        """Wait until every command submitted so far is published. Return False if one never is."""
        last = self._begun + bool(self._batch)
        while self._published < last and not self._is_stopped:
            await self._progress.wait()
        return self._published >= last

    async def drain(self) -> bool:
        """Wait until nothing is pending. Return False if trading has stopped.

        Members' input and timers are held meanwhile, or a busy venue would never become idle.
        """
        self._input_gate.hold(hold := object())
        self._draining += 1
        try:
            while (self._batch or self._published < self._begun) and not self._is_stopped:
                await self._progress.wait()
        finally:
            self._input_gate.release(hold)
            self._draining -= 1
            if not self._is_stopped:
                self._plan_work()
        return not self._is_stopped

    def _tick(self) -> None:
        self._timer_at = None
        if not self._draining:
            super()._tick()

    def _work_on_backlog(self) -> None:
        if self._draining:
            self._next_slices = None  # the end of the drain plans the next
        else:
            super()._work_on_backlog()

    def stop(self) -> None:
        super().stop()
        if self._committing is not None:
            self._committing.cancel()
        self._input_gate.release(self)
        self._wake()

    def _wake(self) -> None:
        self._progress.set()
        self._progress.clear()
