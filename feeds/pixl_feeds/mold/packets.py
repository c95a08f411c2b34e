"""A packet is a header, and then each message after its length. The framings differ in little."""

import struct
from collections.abc import Iterable, Iterator
from typing import Final, Literal, NamedTuple

from pixl_feeds.names import FeedName
from pixl_gateway.wire.packets import SESSION_WIDTH

FramingName = Literal["moldudp", "moldudp64"]


class Packet(NamedTuple):
    """One with no messages is a heartbeat, and `first` is then the number of the next."""

    session: str
    first: int
    messages: list[bytes]
    ends_session: bool = False

    @property
    def end(self) -> int:
        return self.first + len(self.messages)


class Request(NamedTuple):
    session: str
    first: int
    wanted: int  # how many


class Framing(NamedTuple):
    header: struct.Struct  # the session, the first number and the count
    length: struct.Struct
    numbers: int  # how many the header can tell apart
    # What follows the header at the end of a session, and the count that goes with it.
    end_count: int
    end_block: bytes

    def data(
        self, session: str, first: int, messages: Iterable[bytes], room: int
    ) -> Iterator[bytes]:
        """As few packets of at most `room` bytes as hold the messages."""
        blocks: list[bytes] = []
        size, length = self.header.size, self.length.pack
        for message in messages:
            block = length(len(message)) + message
            if size + len(block) > room:
                yield self._head(session, first, len(blocks)) + b"".join(blocks)
                first, blocks, size = first + len(blocks), [], self.header.size
            blocks.append(block)
            size += len(block)
        if blocks:
            yield self._head(session, first, len(blocks)) + b"".join(blocks)

    def heartbeat(self, session: str, next_sequence: int) -> bytes:
        return self._head(session, next_sequence, 0)

    def end_of_session(self, session: str, next_sequence: int) -> bytes:
        return self._head(session, next_sequence, self.end_count) + self.end_block

    def request(self, request: Request) -> bytes:
        return self._head(*request)

    def _head(self, session: str, first: int, count: int) -> bytes:
        name = session.ljust(SESSION_WIDTH).encode("latin-1")
        return self.header.pack(name, first % self.numbers, count)

    def read_request(self, data: bytes) -> Request:
        """Raises ValueError."""
        if len(data) != self.header.size:
            raise ValueError(f"a request has {self.header.size} bytes, not {len(data)}")
        session, first, count = self.header.unpack(data)
        return Request(session.decode("latin-1").strip(), first, count)

    def read(self, data: bytes) -> Packet:
        """Raises ValueError."""
        if len(data) < (offset := self.header.size):
            raise ValueError("a packet is shorter than its header")
        session, first, count = self.read_request(data[:offset])
        if (count, data[offset:]) == (self.end_count, self.end_block):
            return Packet(session, first, [], ends_session=True)
        messages: list[bytes] = []
        while (start := offset + self.length.size) <= len(data):
            offset = start + self.length.unpack_from(data, offset)[0]
            messages.append(data[start:offset])
        if offset != len(data) or len(messages) != count or not first:
            raise ValueError("a packet's messages do not match its header")
        if ends_session := bool(self.end_block and messages and not messages[-1]):
            messages.pop()
        return Packet(session, first, messages, ends_session)


FRAMINGS: Final[dict[FramingName, Framing]] = {
    "moldudp64": Framing(struct.Struct(">10sQH"), struct.Struct(">H"), 2**64, 0xFFFF, b""),
    "moldudp": Framing(struct.Struct("<10sIH"), struct.Struct("<H"), 2**32, 1, b"\0\0"),
}
USUAL_FRAMING: Final[dict[FeedName, FramingName]] = {"orders": "moldudp", "top": "moldudp64"}
