"""Streams that are kept in memory alone, for what is never stored."""

from itertools import count

from pixl_gateway.streams.snapshot import StreamSnapshot
from pixl_gateway.streams.stream import Stream


class MemoryArchive:
    """An `Archive` with no file."""

    def __init__(self) -> None:
        self.blocks: dict[int, bytes] = {}
        self._places = count()

    def append(self, payload: bytes) -> int:
        self.blocks[place := next(self._places)] = payload
        return place

    def read_at(self, offset: int) -> bytes:
        return self.blocks[offset]


def stream_in_memory() -> Stream:
    return Stream(MemoryArchive(), StreamSnapshot())
