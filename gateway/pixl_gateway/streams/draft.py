"""Frames one batch's messages for a stream, where no reader sees them until they are published."""

from collections.abc import Callable
from functools import partial

from librt.strings import BytesWriter, write_u16_be

from pixl_gateway.streams.stream import Stream
from pixl_gateway.wire.packets import HEADER_SIZE, SEQUENCED

Publish = Callable[[], None]


class Draft:
    """The packets that a stream is to get. After `take` it is empty, and may be used again.

    With `part_size`, they are published that many at a time.
    """

    def __init__(self, stream: Stream, part_size: int | None = None) -> None:
        self.stream = stream
        self._part_size = part_size
        self._parts: list[Publish] = []
        self._packets = BytesWriter()
        self._lengths: list[int] = []

    @property
    def count(self) -> int:
        """How many messages it holds."""
        return len(self._parts) * (self._part_size or 0) + len(self._lengths)

    def is_empty(self) -> bool:
        return not (self._lengths or self._parts)

    def add(self, message: bytes) -> None:
        self.begin(len(message)).write(message)

    def begin(self, size: int) -> BytesWriter:
        """Begin a message, and return the writer to which exactly `size` bytes of it must go."""
        if len(self._lengths) == self._part_size:
            self._end_part()
        write_u16_be(self._packets, size + 1)
        self._packets.append(SEQUENCED)
        self._lengths.append(HEADER_SIZE + size)
        return self._packets

    def take(self) -> list[Publish]:
        """Return the functions that publish the packets. Call them in order."""
        if self._lengths:
            self._end_part()
        parts, self._parts = self._parts, []
        return parts

    def _end_part(self) -> None:
        self._parts.append(partial(self.stream.extend, self._packets.getvalue(), self._lengths))
        self._packets, self._lengths = BytesWriter(), []
