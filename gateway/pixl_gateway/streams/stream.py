"""Numbered streams of outbound messages, kept so that a reader can start anywhere in one."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import accumulate, islice
from typing import Final, Protocol

from msgspec import Struct, field

from pixl_gateway.wire.packets import HEADER_SIZE, SEQUENCED, header, packet_ends

BLOCK_BYTES: Final = 64 * 1024
_MOST_AT_ONCE: Final = 4096  # messages to prepare: until then each takes thrice its size
_KEPT_BLOCKS: Final = 8
_MOST_EXTRA_BYTES: Final = 1 << 20

Publish = Callable[[], None]


class _Headers(dict[int, bytes]):
    """By the message's length. A look-up is quicker than packing one."""

    def __missing__(self, length: int) -> bytes:
        return self.setdefault(length, header(SEQUENCED, length))


_HEADERS: Final = _Headers()


class Archive(Protocol):
    """Where streams keep all but their newest messages. Both methods may raise OSError."""

    def append(self, payload: bytes) -> int:
        """Store a block, and give its place."""

    def read_at(self, offset: int) -> bytes: ...


class StreamSnapshot(Struct):
    """A stream in a snapshot."""

    size: int = 0
    firsts: list[int] = field(default_factory=lambda: [1])
    places: list[int] = []
    newest: bytes = b""


class Stream:
    """Each message is framed once. A reader holds only its place, so a slow one costs nothing."""

    def __init__(self, archive: Archive, snapshot: StreamSnapshot) -> None:
        self._archive = archive
        # Where each block is, and its first message's number. The last number is for `_newest`.
        self._places = array("Q", snapshot.places)
        self._firsts = array("Q", snapshot.firsts)
        self._newest = bytearray(snapshot.newest)
        self._offsets = array(
            "Q", [0, *packet_ends(snapshot.newest)]
        )  # its packets lie between these
        self._kept: dict[int, tuple[bytes, array[int]]] = {}
        self.size = snapshot.size  # in bytes, from its start
        self.has_ended = False
        self.readers: dict[Callable[[], None], None] = {}

    @property
    def next_sequence(self) -> int:
        return self._firsts[-1] + len(self._offsets) - 1

    def prepare(self, messages: Sequence[bytes]) -> Publish:
        """Frame a batch. It is not in the stream, and no reader sees it, until it is released."""
        packets = [_HEADERS[len(message)] + message for message in messages]
        return partial(self._extend, b"".join(packets), list(map(len, packets)))

    def prepare_in_parts(self, messages: Iterator[bytes]) -> Iterator[Publish]:
        """The same for messages that may be very many, such as a directory. Release in order."""
        while part := list(islice(messages, _MOST_AT_ONCE)):
            yield self.prepare(part)

    def _extend(self, batch: bytes, lengths: list[int]) -> None:
        self._offsets.extend(accumulate(lengths, initial=self._offsets.pop()))
        self._newest += batch
        self.size += len(batch)
        self._wake_readers()
        if len(self._newest) >= BLOCK_BYTES:
            self._store_newest()

    def end(self) -> None:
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
        self._newest, self._offsets = bytearray(), array("Q", [0])

    def start_for(self, wanted: int) -> int:
        """Where a login starts. 0 is the newest message; past the end is the next to come."""
        return min(wanted, self.next_sequence) or max(1, self.next_sequence - 1)

    def read(self, sequence: int, about_bytes: int) -> tuple[bytes, int]:
        """Whole packets from `sequence` on, and the number that follows them. Raises OSError."""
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

    def _indexed_block(self, number: int) -> tuple[bytes, "array[int]"]:
        """The last few are kept, as one who reads part of a block is soon back for more."""
        if number not in self._kept:
            block = self._archive.read_at(self._places[number])
            self._kept[number] = block, array("Q", [0, *packet_ends(block)])
            if len(self._kept) > _KEPT_BLOCKS:
                del self._kept[next(iter(self._kept))]
        return self._kept[number]

    def message(self, sequence: int) -> bytes:
        return self.read(sequence, 1)[0][HEADER_SIZE:]

    def save(self) -> StreamSnapshot:
        return StreamSnapshot(
            self.size, list(self._firsts), list(self._places), bytes(self._newest)
        )


class SendBudget:
    """In each turn of the loop a reader is sent its share, and as much as the stream has gained.

    With only a fixed share it would fall ever further behind while the turns are long.
    """

    def __init__(self) -> None:
        self._size = 0

    def extra_bytes(self, stream: Stream) -> int:
        gained, self._size = stream.size - self._size, stream.size
        return min(gained, _MOST_EXTRA_BYTES)


class Streams:
    """One session's streams, by name."""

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
        """Each reader gets the rest, and then the end of the session."""
        self._has_ended = True
        for stream in self._streams.values():
            stream.end()

    def save(self) -> dict[str, StreamSnapshot]:
        return {name: stream.save() for name, stream in self._streams.items() if stream.size}
