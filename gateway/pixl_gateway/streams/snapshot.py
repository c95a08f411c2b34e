"""The form in which a snapshot stores a stream."""

from msgspec import Struct, field


class StreamSnapshot(Struct):
    """What a snapshot stores of a stream: the index of its blocks, and its newest packets."""

    size: int = 0
    firsts: list[int] = field(default_factory=lambda: [1])
    places: list[int] = []
    newest: bytes = b""
