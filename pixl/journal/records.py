"""A stored file: a line that names its kind and format, and then checksummed records."""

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
DRAFT: Final = ".new"  # ends the name of a file that is not whole yet

Kind = Literal["journal", "streams", "snapshot"]
T = TypeVar("T")
Thin = Callable[[bytes], bytes]

_RECORD_MAGIC: Final = b"\xffREC"  # no UTF-8 text holds 0xff, so no JSON can imitate a record
_RECORD_HEAD: Final = struct.Struct(">4sII")  # the magic bytes, the payload's length, its CRC-32
_CHUNK_BYTES: Final = 1 << 20
_LONGEST_TORN: Final = 1 << 30  # more than any one batch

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
    """A place between records, with the CRC-32 of the whole file before it."""

    size: int = 0
    crc: int = 0

    def after(self, data: bytes) -> "Bookmark":
        return Bookmark(self.size + len(data), crc32(data, self.crc))


START: Final = Bookmark()


def record(payload: bytes) -> bytes:
    return _header_of(payload) + payload


def _header_of(payload: bytes) -> bytes:
    return _RECORD_HEAD.pack(_RECORD_MAGIC, len(payload), crc32(payload))


def take_records(unread: bytearray) -> list[bytes]:
    """Take the whole records off its front, and give their payloads. Raises ValueError."""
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
    """It syncs as it goes: one long sync would hold up the journal's."""
    disk.remove(name)
    for part in parts:
        for start in range(0, len(part), _CHUNK_BYTES):
            disk.append(name, part[start : start + _CHUNK_BYTES])
            disk.sync(name)


def write_whole(disk: Disk, name: str, *parts: bytes) -> None:
    """Make a file that is either all there or not there."""
    write_draft(disk, name + DRAFT, parts)
    disk.rename(name + DRAFT, name)
    disk.sync_names()


class RecordFile:
    """`end` is how far it has been read or written. The first append makes the file anew."""

    def __init__(self, disk: Disk, day: str, kind: Kind) -> None:
        self.disk = disk
        self.name = f"{day}.{kind}"
        self.path = disk.path / self.name
        self.header = f"pixl {kind} format {FORMAT_VERSION}\n".encode()
        self.end = START
        self.torn = b""  # what `records` found after the last whole record
        self._day, self._kind = day, kind

    def exists(self) -> bool:
        return self.name in self.disk.names()

    def size(self) -> int:
        with self.disk.open(self.name) as file:
            return _size_of(file)

    def append(self, payload: bytes) -> int:
        """Give the record's offset. Raises OSError."""
        offset, head = self.end.size or len(self.header), _header_of(payload)
        if self.end.size:
            self.disk.append(self.name, head + payload)
        else:  # a day's first record can be very large, so it is not copied
            write_whole(self.disk, self.name, head := self.header + head, payload)
        self.end = self.end.after(head).after(payload)
        return offset

    def end_after(self, payload: bytes) -> Bookmark:
        """Where the file would end, with this appended."""
        start = self.end if self.end.size else START.after(self.header)
        return start.after(_header_of(payload)).after(payload)

    def passes(self, mark: Bookmark, known: Bookmark = START) -> bool:
        """Whether the file's bytes up to `mark` are those. `known` is a true, earlier mark."""
        with self._open() as file:
            return _size_of(file) >= mark.size and _read_span(file, known, mark.size) == mark

    def read_at(self, offset: int) -> bytes:
        """Raises OSError."""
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
        """Each whole record from `start` on, as far as the file went when this began.

        A long one goes through any `thin` piece by piece, and then `end` has no true checksum.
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
        try:
            return decode(payload)
        except UNREADABLE as error:
            raise PixlError(
                f"{self.path}: the record at byte {offset:,} is not one that this release knows "
                f"({error}): run the release that wrote it"
            ) from None

    def _keep_torn(self, file: BinaryIO, offset: int, size: int) -> None:
        file.seek(offset)
        if self._kind != "journal" or size > _LONGEST_TORN or not _is_torn(rest := file.read(size)):
            raise self.damage(f"the record at byte {offset:,} is damaged")
        self.torn = rest

    def check(self, marks: Sequence[Bookmark]) -> None:
        """Hold the bytes between these marks to their checksums, without decoding them."""
        if not marks[-1].size:
            return
        with self._open() as file:
            if (size := _size_of(file)) < marks[-1].size:
                raise self.damage(
                    f"it ends at byte {size:,}, and {self._day}.snapshot was taken at "
                    f"byte {marks[-1].size:,}"
                )
            for start, end in pairwise(marks):
                if _read_span(file, start, end.size) != end:
                    raise self._locate_damage(file, start, end)

    def first_damage(self, start: Bookmark) -> int | None:
        """Its offset, from `start` on. The last record may be short, as it is being written."""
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
        size = _size_of(file)
        file.seek(offset := start.size or len(self.header))
        while offset < end.size:
            if not _read_record(file, size - offset)[1]:
                return self.damage(f"the record at byte {offset:,} is damaged")
            offset = file.tell()
        return self.damage(
            f"bytes {start.size:,} to {end.size:,} are not those that {self._day}.snapshot was "
            "taken from"
        )

    def damage(self, what: str) -> PixlError:
        return PixlError(f"{self.path}: {what}: {_REMEDIES[self._kind].format(day=self._day)}")

    def _open(self) -> BinaryIO:
        try:
            file = self.disk.open(self.name)
        except FileNotFoundError:
            raise self.damage("it is missing") from None
        if (line := file.readline(64)) == self.header:
            return file
        file.close()
        prefix, _, version = line.rpartition(b" ")
        if self.header.startswith(prefix + b" ") and version[:-1].isdigit() and line[-1:] == b"\n":
            raise PixlError(
                f"{self.path}: it has format {int(version)}, and this release reads format "
                f"{FORMAT_VERSION}: run the release that wrote it, or a later one"
            )
        raise self.damage(f"its first line is damaged, or it is not a pixl {self._kind}")


def _size_of(file: BinaryIO) -> int:
    return file.seek(0, os.SEEK_END)


def _read_span(file: BinaryIO, start: Bookmark, end: int) -> Bookmark:
    file.seek(start.size)
    for offset in range(start.size, end, _CHUNK_BYTES):
        start = start.after(file.read(min(_CHUNK_BYTES, end - offset)))
    return start


def _read_record(file: BinaryIO, room: int, thin: Thin | None = None) -> tuple[bytes, bytes]:
    """The head and the payload. The payload is empty unless a whole, sound record is there."""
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
    """Tell a write that a crash cut short from damage.

    A torn record is short, or has zeros where blocks were never written. Nothing follows it.
    """
    if len(rest) > _RECORD_HEAD.size:
        magic, length, checksum = _RECORD_HEAD.unpack_from(rest)
        payload = rest[_RECORD_HEAD.size :]
        if magic == _RECORD_MAGIC and 0 < length <= len(payload) and 0 not in payload[:length]:
            return False
        if (
            magic == _RECORD_MAGIC and checksum and length < len(payload)
        ):  # more was written after it
            return False
        if crc32(payload) == checksum:  # the payload is whole, so its head has changed
            return False
    return rest.find(_RECORD_MAGIC, _RECORD_HEAD.size) < 0
