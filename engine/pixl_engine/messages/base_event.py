"""What all of the engine's events have in common."""

from msgspec import Struct

from pixl_engine.messages.vocabulary import snake_case


class BaseEvent(Struct, tag=snake_case, gc=False, omit_defaults=True):
    """The base of every event. `at` is when it happened."""

    at: int
