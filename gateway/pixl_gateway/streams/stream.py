"""Numbered streams of outbound messages, kept so that a reader can start at any sequence number.

A member who reconnects may ask for any message of the day, and a slow reader must neither delay the
others nor fill the memory. So there is no queue for each connection. Each user's reports, and each
feed, are one append-only stream, numbered from 1. A reader holds only its next sequence number, and
live delivery and replay are the same call to `read`.

A message goes through three stages:

1. A `Draft` frames it as a SoupBinTCP packet, once for all readers. This can be done before the
   journal is synced, because no reader sees the message yet.
2. The draft gives a `Publish` function, which is called once the journal is durable. That call
   appends the packets to `_newest`, in memory, and wakes the readers.
3. When `_newest` reaches BLOCK_BYTES, it moves to the archive on disk, in blocks of whole packets.
   Only each block's position and first sequence number stay in memory.

For example, if `_firsts` is [1, 700, 1400], then messages 1 to 699 are in the block at
`_places[0]`, messages 700 to 1399 are in the block at `_places[1]`, and `_newest` starts with 1400.
`_firsts` always has one more entry than `_places`.

A published message never changes, and neither does its sequence number.
"""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping
from typing import Final, Protocol

from pixl_gateway.streams.snapshot import StreamSnapshot
from pixl_gateway.wire.packets import HEADER_SIZE, packet_ends

BLOCK_BYTES = 64 * 1024
_KEPT_BLOCKS: Final = 8  # archived blocks that a stream caches
_MOST_EXTRA_BYTES: Final = 1 << 20


class Archive(Protocol):
    """Where streams keep all but their newest messages. Both methods may raise OSError."""

    def append(self, payload: bytes) -> int:
        """Store a block, and return the offset that `read_at` takes."""

    def read_at(self, offset: int) -> bytes: ...


class Stream:
    """An append-only sequence of framed messages, which any number of readers share."""

    def __init__(self, archive: Archive, snapshot: StreamSnapshot) -> None:
        self._archive = archive
        # Each block's offset in the archive, and the sequence number of its first message.
        # The last entry of `_firsts` is for `_newest`.
        self._places = array("Q", snapshot.places)
        self._firsts = array("Q", snapshot.firsts)
        self._newest = bytearray(snapshot.newest)
        # Packet i of `_newest` lies between offsets i and i + 1.
        self._offsets = [0, *packet_ends(snapshot.newest)]
        self._kept: dict[int, tuple[bytes, list[int]]] = {}
        self.size = snapshot.size  # the bytes in the whole stream, archived blocks included
        self.next_sequence = self._firsts[-1] + len(self._offsets) - 1
        self.has_ended = False
        # An ordered set of callbacks. Each is called when the stream grows or ends.
        self.readers: dict[Callable[[], None], None] = {}

    def extend(self, packets: bytes, lengths: list[int]) -> None:
        """Publish framed packets, given the length of each."""
        end = self._offsets[-1]
        for length in lengths:
            end += length
            self._offsets.append(end)
        self._newest += packets
        self.size += len(packets)
        self.next_sequence += len(lengths)
        self._wake_readers()
        if len(self._newest) >= BLOCK_BYTES:
            self._store_newest()

    def end(self) -> None:
        """Mark the stream as complete, wake its readers, and archive its newest messages."""
        self.has_ended = True
        self._wake_readers()
        self._store_newest()

    def _wake_readers(self) -> None:
        for reader in list(self.readers):
            reader()

    def _store_newest(self) -> None:
        firsts, places, sequence = [], [], self._firsts[-1]
        while sequence < self.next_sequence:
            block, sequence = self.read(sequence, BLOCK_BYTES)
            places.append(self._archive.append(block))
            firsts.append(sequence)
        self._firsts.extend(firsts)
        self._places.extend(places)
        self._newest, self._offsets = bytearray(), [0]

    def start_for(self, wanted: int) -> int:
        """Return the sequence number at which to start a login that asks for `wanted`.

        0 asks for the newest message. A number past the end starts at the next message to come.
        """
        return min(wanted, self.next_sequence) or max(1, self.next_sequence - 1)

    def read(self, sequence: int, about_bytes: int) -> tuple[bytes, int]:
        """Return whole packets from `sequence` on, and the sequence number that follows them.

        The last packet may run past `about_bytes`, and a read stops early at the end of a block.
        Raises OSError if the archive cannot be read.
        """
        first, offsets = self._firsts[-1], self._offsets
        data: bytes | bytearray = self._newest
        if sequence < first:
            number = bisect_right(self._firsts, sequence) - 1
            first = self._firsts[number]
            if sequence == first and about_bytes >= BLOCK_BYTES:
                return self._archive.read_at(self._places[number]), self._firsts[number + 1]
            data, offsets = self._indexed_block(number)
        start = offsets[sequence - first]
        last = bisect_left(offsets, start + about_bytes, sequence - first, len(offsets) - 1)
        return bytes(memoryview(data)[start : offsets[last]]), first + last

    def _indexed_block(self, number: int) -> tuple[bytes, list[int]]:
        """Return an archived block, and the offsets of its packets.

        The last few blocks are cached, because a reader of part of a block soon wants the rest.
        """
        if number not in self._kept:
            block = self._archive.read_at(self._places[number])
            self._kept[number] = block, [0, *packet_ends(block)]
            if len(self._kept) > _KEPT_BLOCKS:
                del self._kept[next(iter(self._kept))]
        return self._kept[number]

    def message(self, sequence: int) -> bytes:
        """Return one message, without its packet header. Raises OSError."""
        return self.read(sequence, 1)[0][HEADER_SIZE:]

    def save(self) -> StreamSnapshot:
        return StreamSnapshot(
            self.size, list(self._firsts), list(self._places), bytes(self._newest)
        )


class SendBudget:
    """Works out how much one reader may be sent in a turn of the loop, beyond its fixed share.

    With only a fixed share, a reader would fall ever further behind while the turns are long.
    """

    def __init__(self) -> None:
        self._size = 0

    def extra_bytes(self, stream: Stream) -> int:
        """Return the bytes that the stream has gained since the last call, up to a limit."""
        gained, self._size = stream.size - self._size, stream.size
        return min(gained, _MOST_EXTRA_BYTES)


class Streams:
    """One trading day's streams, by name. A stream is created when it is first asked for."""

    def __init__(self, archive: Archive, snapshots: Mapping[str, StreamSnapshot]) -> None:
        self._archive = archive
        self._streams = {name: Stream(archive, snapshot) for name, snapshot in snapshots.items()}
        self._has_ended = False

    def __getitem__(self, name: str) -> Stream:
        if name not in self._streams:
            self._streams[name] = Stream(self._archive, StreamSnapshot())
            self._streams[name].has_ended = self._has_ended
        return self._streams[name]

    def end(self) -> None:
        """End every stream. Each reader gets its remaining messages, and then the session's end."""
        self._has_ended = True
        for stream in self._streams.values():
            stream.end()

    def save(self) -> dict[str, StreamSnapshot]:
        return {name: stream.save() for name, stream in self._streams.items() if stream.size}
