"""Steps and batches, which the journal stores and everything after the engine reads."""

from collections.abc import Iterable
from functools import cached_property, reduce
from operator import attrgetter, iadd
from typing import Final

from msgspec import Struct, structs

from pixl_engine.messages.commands import Command
from pixl_engine.messages.directives import Directive
from pixl_engine.messages.events import Event
from pixl_engine.messages.vocabulary import Sender
from pixl_gateway.streams.fix_memos import Memo

_events_of: Final = attrgetter("events")
# This returns all of an event's fields, in order. Compiled code takes about as long to read two of
# them by name, so it unpacks the commonest events this way.
fields_of: Final = structs.astuple


class Step(Struct, gc=False, array_like=True):
    """One command that the engine has applied, with the events that it caused."""

    at: int
    sender: Sender
    command: Command | Directive
    events: list[Event]
    fix: Memo | None = None  # what a FIX session needs journaled; the engine never sees it


class Batch(list[Step]):
    """The steps of one commit, with all their `events` in order, and the `kinds` of those."""

    def __init__(self, steps: Iterable[Step]) -> None:
        super().__init__(steps)
        self.events: list[Event] = reduce(iadd, map(_events_of, self), [])
        self.kinds: set[type] = set(map(type, self.events))

    def step_of(self, event: Event) -> Step:
        """Return the step that caused `event`, which must be one of this batch's own objects."""
        return self._steps_by_event[id(event)]

    @cached_property
    def _steps_by_event(self) -> dict[int, Step]:
        return {id(event): step for step in self for event in step.events}
