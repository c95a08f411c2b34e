"""The format that journals, streams files and snapshots share: a header line, and then records.

The header line names the file's kind and format, as in `pixl journal format 1`. Each record is:

    4 bytes   the magic bytes: 0xff, and then "REC"
    4 bytes   the payload's length, big-endian
    4 bytes   the payload's CRC-32, big-endian
    n bytes   the payload, which is never empty

The first three fields are the record's head. A `Bookmark`, or mark, is a position between records
with the CRC-32 of the whole file before it. A snapshot stores marks, so that a start can check the
bytes that the snapshot covers without decoding them.

A record that cannot be read is either torn or damaged, and the difference decides whether the
service may start:

- A torn record is a journal's last write, which a crash interrupted. It is short, or has zeros
  where blocks never reached the disk, and nothing follows it. It was never synced, so no member has
  seen its results, and it can be dropped.
- Any other bad record is damaged. Members may have seen what it held, so it is never skipped:
  reading raises a PixlError that names the file, the byte and the remedy.

Only a journal can have a torn record. A snapshot is written under a draft name and then renamed, as
is every file's first record, and the streams after a snapshot are rebuilt at each start.
"""

import errno
import os
import struct
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import BinaryIO, Final, Literal, TypeVar

from msgspec import Struct
from zlib_ng.zlib_ng import crc32  # the same CRC-32 as zlib's, many times as fast

from pixl.errors import PixlError
from pixl.journal.disk import Disk
from pixl_gateway.wire.json_codec import UNREADABLE

FORMAT_VERSION: Final = 1
DRAFT: Final = ".new"  # the suffix of a file that is still being written

Kind = Literal["journal", "streams", "snapshot"]
T = TypeVar("T")
Thin = Callable[[bytes], bytes]  # drops what a reader does not need from a piece of a payload

_RECORD_MAGIC: Final = b"\xffREC"  # no UTF-8 text holds 0xff, so no JSON can imitate a record
_RECORD_HEAD: Final = struct.Struct(">4sII")  # the magic bytes, the payload's length, its CRC-32
_CHUNK_BYTES: Final = 1 << 20
_LONGEST_TORN: Final = 1 << 30  # no batch is this long, so a longer bad tail is damage

_REBUILD: Final = (
    "nothing is lost: delete {day}.snapshot and start, or if a later day has begun, run "
    "pixl journal rebuild"
)
_REMEDIES: Final[dict[Kind, str]] = {
    "journal": (
        "members may have seen what it held, so restore {day}.journal from a backup, and delete "
        "that day's snapshot and streams"
    ),
    "streams": _REBUILD,
    "snapshot": _REBUILD,
}


class Bookmark(Struct, frozen=True, array_like=True):
    """A position between records: the number of bytes before it, and their CRC-32."""

    size: int = 0
    crc: int = 0

    def after(self, data: bytes) -> "Bookmark":
        return Bookmark(self.size + len(data), crc32(data, self.crc))


START: Final = Bookmark()


def record(payload: bytes) -> bytes:
    """Return the payload as a record, with its head in front."""
    return _header_of(payload) + payload


def _header_of(payload: bytes) -> bytes:
    return _RECORD_HEAD.pack(_RECORD_MAGIC, len(payload), crc32(payload))


def take_records(unread: bytearray) -> list[bytes]:
    """Remove the complete records from the front of `unread`, and return their payloads.

    An incomplete record is left in `unread`. Raises ValueError if a record is damaged.
    """
    payloads = []
    while len(unread) >= _RECORD_HEAD.size:
        magic, length, checksum = _RECORD_HEAD.unpack_from(unread)
        if magic == _RECORD_MAGIC and (end := _RECORD_HEAD.size + length) > len(unread):
            break
        if magic != _RECORD_MAGIC or crc32(payload := unread[_RECORD_HEAD.size : end]) != checksum:
            raise ValueError("a record is damaged")
        payloads.append(bytes(payload))
        del unread[:end]
    return payloads


def write_draft(disk: Disk, name: str, parts: Iterable[bytes]) -> None:
    """Write a new file, syncing it piece by piece: one long sync would delay the journal's."""
    disk.remove(name)
    for part in parts:
        for start in range(0, len(part), _CHUNK_BYTES):
            disk.append(name, part[start : start + _CHUNK_BYTES])
            disk.sync(name)


def write_whole(disk: Disk, name: str, *parts: bytes) -> None:
    """Create a file atomically: after a crash, either all of it is there or none of it is."""
    write_draft(disk, name + DRAFT, parts)
    disk.rename(name + DRAFT, name)
    disk.sync_names()


class RecordFile:
    """One of a day's files: its journal, its streams or its snapshot.

    `end` marks how far the file has been read or written. An append while `end` is still at the
    start creates the file, and replaces any file of that name.
    """

    def __init__(self, disk: Disk, day: str, kind: Kind) -> None:
        self.disk = disk
        self.name = f"{day}.{kind}"
        self.path = disk.path / self.name
        self.header = f"pixl {kind} format {FORMAT_VERSION}\n".encode()
        self.end = START
        self.torn = b""  # the bytes of a torn record, if `records` found one
        self._day, self._kind = day, kind

    def exists(self) -> bool:
        return self.name in self.disk.names()

    def size(self) -> int:
        with self.disk.open(self.name) as file:
            return _size_of(file)

    def append(self, payload: bytes) -> int:
        """Append a record, and return its offset. The caller must sync it. Raises OSError."""
        offset, head = self.end.size or len(self.header), _header_of(payload)
        if self.end.size:
            self.disk.append(self.name, head + payload)
        else:  # a day's first record can be very large, so it is not copied
            write_whole(self.disk, self.name, head := self.header + head, payload)
        self.end = self.end.after(head).after(payload)
        return offset

    def end_after(self, payload: bytes) -> Bookmark:
        """Return where the file would end if `payload` were appended."""
        start = self.end if self.end.size else START.after(self.header)
        return start.after(_header_of(payload)).after(payload)

    def contains_bookmark(self, mark: Bookmark, known: Bookmark = START) -> bool:
        """Return whether the file reaches `mark`, and has the mark's checksum at that point.

        `known` is an earlier mark that is known to be right. Only the bytes after it are read.
        """
        with self._open() as file:
            return _size_of(file) >= mark.size and _read_span(file, known, mark.size) == mark

    def read_at(self, offset: int) -> bytes:
        """Return the payload of the record at `offset`. Raises OSError, also if it is damaged."""
        with self.disk.open(self.name) as file:
            size = _size_of(file)
            file.seek(offset)
            _, payload = _read_record(file, size - offset)
        if not payload:
            raise OSError(errno.EIO, f"{self.path}: the record at byte {offset:,} is damaged")
        return payload

    def records(
        self, decode: Callable[[bytes], T], start: Bookmark = START, thin: Thin | None = None
    ) -> Iterator[T]:
        """Decode and yield each record from `start` up to the size that the file has at the outset.

        `end` advances with each record. A torn record ends the iteration and is kept in `torn`,
        while a damaged one raises PixlError. If `thin` is given, a long payload is passed through
        it piece by piece to save memory. After that, the checksum in `end` is no longer the file's.
        """
        with self._open() as file:
            size = _size_of(file)
            self.end = start if start.size else start.after(self.header)
            file.seek(self.end.size)
            while self.end.size < size:
                offset = self.end.size
                head, payload = _read_record(file, size - offset, thin)
                if not payload:
                    self._keep_torn(file, offset, size - offset)
                    return
                self.end = Bookmark(file.tell(), crc32(payload, crc32(head, self.end.crc)))
                yield self.decode(decode, payload, offset)

    def decode(self, decode: Callable[[bytes], T], payload: bytes, offset: int) -> T:
        """Decode a sound record's payload. Raises PixlError if this release does not know it."""
        try:
            return decode(payload)
        except UNREADABLE as error:
            raise PixlError(
                f"{self.path}: the record at byte {offset:,} is not one that this release knows "
                f"({error}): run the release that wrote it"
            ) from None

    def _keep_torn(self, file: BinaryIO, offset: int, size: int) -> None:
        """Keep the last `size` bytes in `torn` if they are a torn record, or raise PixlError."""
        file.seek(offset)
        if self._kind != "journal" or size > _LONGEST_TORN or not _is_torn(rest := file.read(size)):
            raise self.damage_error(f"the record at byte {offset:,} is damaged")
        self.torn = rest

    def check(self, marks: Sequence[Bookmark]) -> None:
        """Check the bytes between these marks against their checksums, without decoding them.

        Raises PixlError if the bytes differ, or if the file ends before the last mark.
        """
        if not marks[-1].size:
            return
        with self._open() as file:
            if (size := _size_of(file)) < marks[-1].size:
                raise self.damage_error(
                    f"it ends at byte {size:,}, and {self._day}.snapshot was taken at "
                    f"byte {marks[-1].size:,}"
                )
            for start, end in pairwise(marks):
                if _read_span(file, start, end.size) != end:
                    raise self._locate_damage(file, start, end)

    def first_damage(self, start: Bookmark) -> int | None:
        """Return the offset of the first damaged record from `start` on, or None.

        A short last record is not counted as damage, because a service may be writing it.
        """
        with self._open() as file:
            size = _size_of(file)
            file.seek(offset := start.size or len(self.header))
            while size - offset >= _RECORD_HEAD.size:
                head, payload = _read_record(file, size - offset)
                magic, length, _ = _RECORD_HEAD.unpack(head)
                if not payload and (magic != _RECORD_MAGIC or offset + len(head) + length <= size):
                    return offset
                offset += len(head) + length
        return None

    def _locate_damage(self, file: BinaryIO, start: Bookmark, end: Bookmark) -> PixlError:
        """Return the error for a span with a wrong checksum, naming its bad record if any."""
        size = _size_of(file)
        file.seek(offset := start.size or len(self.header))
        while offset < end.size:
            if not _read_record(file, size - offset)[1]:
                return self.damage_error(f"the record at byte {offset:,} is damaged")
            offset = file.tell()
        return self.damage_error(
            f"bytes {start.size:,} to {end.size:,} are not those that {self._day}.snapshot was "
            "taken from"
        )

    def damage_error(self, what: str) -> PixlError:
        """Return an error that names this file, what is wrong with it, and the remedy."""
        return PixlError(f"{self.path}: {what}: {_REMEDIES[self._kind].format(day=self._day)}")

    def _open(self) -> BinaryIO:
        """Open the file and check its header line. Raises PixlError if it is missing or wrong."""
        try:
            file = self.disk.open(self.name)
        except FileNotFoundError:
            raise self.damage_error("it is missing") from None
        if (line := file.readline(64)) == self.header:
            return file
        file.close()
        prefix, _, version = line.rpartition(b" ")
        if self.header.startswith(prefix + b" ") and version[:-1].isdigit() and line[-1:] == b"\n":
            raise PixlError(
                f"{self.path}: it has format {int(version)}, and this release reads format "
                f"{FORMAT_VERSION}: run the release that wrote it, or a later one"
            )
        raise self.damage_error(f"its first line is damaged, or it is not a pixl {self._kind}")


def _size_of(file: BinaryIO) -> int:
    return file.seek(0, os.SEEK_END)


def _read_span(file: BinaryIO, start: Bookmark, end: int) -> Bookmark:
    """Read from `start` to the offset `end`, and return the mark that is reached."""
    file.seek(start.size)
    for offset in range(start.size, end, _CHUNK_BYTES):
        start = start.after(file.read(min(_CHUNK_BYTES, end - offset)))
    return start


def _read_record(file: BinaryIO, room: int, thin: Thin | None = None) -> tuple[bytes, bytes]:
    """Read a record that must fit in `room` bytes, and return its head and its payload.

    The payload is empty unless the record is complete and its checksum is right.
    """
    head = file.read(_RECORD_HEAD.size)
    if len(head) == _RECORD_HEAD.size:
        magic, length, checksum = _RECORD_HEAD.unpack(head)
        is_whole = magic == _RECORD_MAGIC and length <= room - len(head)
        if is_whole and thin is not None and length > _CHUNK_BYTES:
            return head, _read_thinned(file, length, checksum, thin)
        if is_whole and crc32(payload := file.read(length)) == checksum:
            return head, payload
    return head, b""


def _read_thinned(file: BinaryIO, length: int, checksum: int, thin: Thin) -> bytes:
    kept, crc = [], 0
    for start in range(0, length, _CHUNK_BYTES):
        piece = file.read(min(_CHUNK_BYTES, length - start))
        crc = crc32(piece, crc)
        kept.append(thin(piece))
    return b"".join(kept) if crc == checksum else b""


def _is_torn(rest: bytes) -> bool:
    """Return whether `rest`, which runs from a bad record to the file's end, is a torn write.

    A torn record is short, or has zeros where blocks were never written, and nothing follows it.
    The bytes count as torn unless they show one of the signs of damage below.
    """
    if len(rest) > _RECORD_HEAD.size:
        magic, length, checksum = _RECORD_HEAD.unpack_from(rest)
        payload = rest[_RECORD_HEAD.size :]
        # The payload has its full length and no zeros, which JSON never holds: it was all written.
        if magic == _RECORD_MAGIC and 0 < length <= len(payload) and 0 not in payload[:length]:
            return False
        # More was written after this record, so it was not the last write.
        if magic == _RECORD_MAGIC and checksum and length < len(payload):
            return False
        # The payload is intact, so the fault is a change to its head.
        if crc32(payload) == checksum:
            return False
    # If another record starts further on, this one was not the last write.
    return rest.find(_RECORD_MAGIC, _RECORD_HEAD.size) < 0
