"""A batch: the steps of one commit, which everything after the engine reads."""

from pixl_engine.messages.events import Event
from pixl_gateway.streams.step import Step


class Batch:
    """Some steps, with all their `events` in order, and the `kinds` of those.

    A reader can tell from the kinds alone that a batch has nothing for it.
    """

    def __init__(self, steps: list[Step]) -> None:
        self.steps = steps
        self.events: list[Event] = []
        for step in steps:
            self.events.extend(step.events)
        self.kinds: set[type] = {type(event) for event in self.events}
        self._steps_by_event: dict[int, Step] = {}

    def step_of(self, event: Event) -> Step:
        """Return the step that caused `event`, which must be one of this batch's own objects."""
        if not self._steps_by_event:
            self._steps_by_event = {id(one): step for step in self.steps for one in step.events}
        return self._steps_by_event[id(event)]
