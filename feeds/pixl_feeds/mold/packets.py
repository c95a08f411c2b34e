"""Encodes and decodes MoldUDP64 and MoldUDP packets.

A packet is a header followed by messages, each prefixed by its length. The two framings differ only
in byte order, in the width of the sequence number, and in how they mark the end of a session.
"""

import struct
from collections.abc import Iterable, Iterator
from typing import Final, Literal, NamedTuple

from pixl_feeds.names import FeedName
from pixl_gateway.wire.packets import SESSION_WIDTH

FramingName = Literal["moldudp", "moldudp64"]


class Packet(NamedTuple):
    """A decoded packet. `first` is the sequence number of its first message.

    A heartbeat has no messages, and its `first` is the number that the next message will have.
    """

    session: str
    first: int
    messages: list[bytes]
    ends_session: bool = False

    @property
    def end(self) -> int:
        """The sequence number that follows the packet's last message."""
        return self.first + len(self.messages)


class Request(NamedTuple):
    """A re-request for messages from the sequence number `first` on."""

    session: str
    first: int
    wanted: int  # how many messages


class Framing(NamedTuple):
    """The wire format of MoldUDP64 or of MoldUDP. `FRAMINGS` holds the two instances."""

    header: struct.Struct  # the session, the first sequence number and the message count
    length: struct.Struct
    numbers: int  # how many different sequence numbers the header can hold
    # An end of session has this count in its header, and these bytes after the header.
    end_count: int
    end_block: bytes

    def data(
        self, session: str, first: int, messages: Iterable[bytes], max_packet_bytes: int
    ) -> Iterator[bytes]:
        """Pack the messages into as few packets as possible, none over `max_packet_bytes`."""
        blocks: list[bytes] = []
        size, length = self.header.size, self.length.pack
        for message in messages:
            block = length(len(message)) + message
            if size + len(block) > max_packet_bytes:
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
        """Decode a re-request, which is a bare header. Raises ValueError if its size is wrong."""
        if len(data) != self.header.size:
            raise ValueError(f"a request has {self.header.size} bytes, not {len(data)}")
        session, first, count = self.header.unpack(data)
        return Request(session.decode("latin-1").strip(), first, count)

    def read(self, data: bytes) -> Packet:
        """Decode a packet of the feed. Raises ValueError if it is malformed."""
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
        # In MoldUDP, an empty last message marks the end of the session.
        if ends_session := bool(self.end_block and messages and not messages[-1]):
            messages.pop()
        return Packet(session, first, messages, ends_session)


FRAMINGS: Final[dict[FramingName, Framing]] = {
    "moldudp64": Framing(struct.Struct(">10sQH"), struct.Struct(">H"), 2**64, 0xFFFF, b""),
    "moldudp": Framing(struct.Struct("<10sIH"), struct.Struct("<H"), 2**32, 1, b"\0\0"),
}
USUAL_FRAMING: Final[dict[FeedName, FramingName]] = {"orders": "moldudp", "top": "moldudp64"}
