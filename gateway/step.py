"""The unit of the journal, and of everything that follows the engine."""

from collections.abc import Iterable

from msgspec import Struct

from engine.commands import Command
from engine.directives import Directive
from engine.events import Event
from engine.terms import Sender
from gateway.fix.memos import Memo


class Step(Struct, gc=False, array_like=True):
    """One turn of the engine: what went in, and what came out."""

    at: int
    sender: Sender
    command: Command | Directive
    events: list[Event]
    fix: Memo | None = None  # the engine never sees this


class Batch(list[Step]):
    """The steps of one commit. A reader with no use for any of their `kinds` need not look."""

    def __init__(self, steps: Iterable[Step]) -> None:
        super().__init__(steps)
        self.events: list[Event] = []
        for step in self:
            self.events += step.events
        self.kinds = set(map(type, self.events))
