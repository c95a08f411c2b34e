"""Reads, checks and appends to a file of records. `records.py` describes the framing."""

import errno
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import BinaryIO, Final, Literal, TypeVar

from zlib_ng.zlib_ng import crc32

from pixl.errors import PixlError
from pixl.journal.disk import Disk
from pixl.journal.formats import FORMAT_VERSION, FORMATS, unknown_format
from pixl.journal.records import HEAD, MAGIC, START, Bookmark, head_of, is_torn, read_record, record
from pixl_gateway.wire.json_codec import UNREADABLE

DRAFT: Final = ".new"  # the suffix of a file that is still being written

Kind = Literal["journal", "streams", "snapshot"]
T = TypeVar("T")
Read = Callable[[BinaryIO, int], tuple[bytes, bytes]]

_HEADER: Final = re.compile(rb"pixl ([a-z]+) format (0|[1-9][0-9]{0,8})\n")
_CHUNK_BYTES: Final = 1 << 20
_LONGEST_TORN: Final = 1 << 30  # no batch is this long, so a longer bad tail is damage
# No record is written with more plain bytes than this, and none is unpacked to more.
_MOST_PLAIN_BYTES: Final[dict[Kind, int]] = {
    "journal": 1 << 30,
    "streams": 1 << 24,
    "snapshot": (1 << 32) - 1,
}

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


def write_draft(disk: Disk, name: str, parts: Iterable[bytes]) -> None:
    """Write a new file, syncing it piece by piece: one long sync would delay the journal's."""
    disk.remove(name)
    for part in parts:
        for start in range(0, len(part), _CHUNK_BYTES):
            disk.append(name, part[start : start + _CHUNK_BYTES])
            disk.sync(name)


def write_whole(disk: Disk, name: str, data: bytes) -> None:
    """Create a file atomically: after a crash, either all of it is there or none of it is."""
    write_draft(disk, name + DRAFT, [data])
    disk.rename(name + DRAFT, name)
    disk.sync_names()


class RecordFile:
    """One of a day's files: its journal, its streams or its snapshot.

    `end` marks how far the file has been read or written. An append while `end` is still at the
    start creates the file in the format `version`, and replaces any file of that name. Reading the
    file sets `format` to the one that it has.
    """

    def __init__(self, disk: Disk, day: str, kind: Kind, version: int = FORMAT_VERSION) -> None:
        self.disk = disk
        self.name = f"{day}.{kind}"
        self.path = disk.path / self.name
        self.format = FORMATS[version]()
        self.end = START
        self.torn = b""  # the bytes of a torn record, if `records` found one
        self._day, self._kind = day, kind

    @property
    def header(self) -> bytes:
        return f"pixl {self._kind} format {self.format.version}\n".encode()

    def read_version(self) -> int:
        """Return the format that the file has. Raises PixlError if it is missing or unreadable."""
        self._open().close()
        return self.format.version

    def exists(self) -> bool:
        return self.name in self.disk.names()

    def size(self) -> int:
        with self.disk.open(self.name) as file:
            return size_of(file)

    def pack(self, plain: bytes) -> bytes:
        """Return plain bytes as a payload. Raises OSError if they are more than may be read."""
        if len(plain) > _MOST_PLAIN_BYTES[self._kind]:
            raise OSError(errno.EFBIG, f"{len(plain):,} bytes are too many for one record")
        return self.format.pack(plain)

    def unpack(self, payload: bytes) -> bytes:
        """Return a payload's plain bytes. Raises ValueError."""
        return self.format.unpack(payload, _MOST_PLAIN_BYTES[self._kind])

    def append(self, payload: bytes) -> int:
        """Append a record, and return its offset. The caller must sync it. Raises OSError."""
        data = record(payload)
        if offset := self.end.size:
            self.disk.append(self.name, data)
        else:
            offset = len(self.header)
            write_whole(self.disk, self.name, data := self.header + data)
        self.end = self.end.after(data)
        return offset

    def end_after(self, payload: bytes) -> Bookmark:
        """Return where the file would end if `payload` were appended."""
        start = self.end if self.end.size else START.after(self.header)
        return start.after(head_of(payload)).after(payload)

    def contains_bookmark(self, mark: Bookmark, known: Bookmark = START) -> bool:
        """Return whether the file reaches `mark`, and has the mark's checksum at that point.

        `known` is an earlier mark that is known to be right. Only the bytes after it are read.
        """
        with self._open() as file:
            return size_of(file) >= mark.size and _read_span(file, known, mark.size) == mark

    def records(
        self, decode: Callable[[bytes], T], start: Bookmark = START, read: Read = read_record
    ) -> Iterator[T]:
        """Yield what `decode` makes of the plain bytes of each of the `payloads`."""
        for offset, payload in self.payloads(start, read):
            yield self.decode(decode, payload, offset)

    def payloads(
        self, start: Bookmark = START, read: Read = read_record
    ) -> Iterator[tuple[int, bytes]]:
        """Yield each record's offset and payload, from `start` up to the file's size at the outset.

        `end` advances with each record. A torn record ends the iteration and is kept in `torn`,
        while a damaged one raises PixlError. If `read` leaves anything out of a payload, the
        checksum in `end` is no longer the file's.
        """
        with self._open() as file:
            size = size_of(file)
            self.end = start if start.size else start.after(self.header)
            file.seek(self.end.size)
            while self.end.size < size:
                offset = self.end.size
                head, payload = read(file, size - offset)
                if not payload:
                    self._keep_torn(file, offset, size - offset)
                    return
                self.end = Bookmark(file.tell(), crc32(payload, crc32(head, self.end.crc)))
                yield offset, payload

    def decode(self, decode: Callable[[bytes], T], payload: bytes, offset: int) -> T:
        """Decode a sound record's payload. Raises PixlError if this release does not know it."""
        try:
            return decode(self.unpack(payload))
        except (ValueError, *UNREADABLE) as error:
            raise PixlError(
                f"{self.path}: the record at byte {offset:,} is not one that this release knows "
                f"({error}): run the release that wrote it"
            ) from None

    def _keep_torn(self, file: BinaryIO, offset: int, size: int) -> None:
        """Keep the last `size` bytes in `torn` if they are a torn record, or raise PixlError."""
        file.seek(offset)
        can_be_torn = self._kind == "journal" and size <= _LONGEST_TORN
        if not (can_be_torn and is_torn(rest := file.read(size), self.format.hole)):
            raise self.damage_error(f"the record at byte {offset:,} is damaged")
        self.torn = rest

    def check(self, marks: Sequence[Bookmark]) -> None:
        """Check the bytes between these marks against their checksums, without decoding them.

        Raises PixlError if the bytes differ, or if the file ends before the last mark.
        """
        if not marks[-1].size:
            return
        with self._open() as file:
            if (size := size_of(file)) < marks[-1].size:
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
            size = size_of(file)
            file.seek(offset := start.size or len(self.header))
            while size - offset >= HEAD.size:
                head, payload = read_record(file, size - offset)
                magic, length, _ = HEAD.unpack(head)
                if not payload and (magic != MAGIC or offset + len(head) + length <= size):
                    return offset
                offset += len(head) + length
        return None

    def _locate_damage(self, file: BinaryIO, start: Bookmark, end: Bookmark) -> PixlError:
        """Return the error for a span with a wrong checksum, naming its bad record if any."""
        size = size_of(file)
        file.seek(offset := start.size or len(self.header))
        while offset < end.size:
            if not read_record(file, size - offset)[1]:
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
        version = version_in(file.readline(64), self._kind)
        if version in FORMATS:
            if version != self.format.version:
                self.format = FORMATS[version]()
            return file
        file.close()
        if version is not None:
            raise PixlError(f"{self.path}: it {unknown_format(version)}")
        raise self.damage_error(f"its first line is damaged, or it is not a pixl {self._kind}")


def version_in(line: bytes, kind: Kind) -> int | None:
    """Return the format that a header line names, or None if it is not the line of such a file."""
    header = _HEADER.fullmatch(line)
    return int(header[2]) if header and header[1].decode() == kind else None


def size_of(file: BinaryIO) -> int:
    return file.seek(0, os.SEEK_END)


def _read_span(file: BinaryIO, start: Bookmark, end: int) -> Bookmark:
    """Read from `start` to the offset `end`, and return the mark that is reached."""
    file.seek(start.size)
    for offset in range(start.size, end, _CHUNK_BYTES):
        start = start.after(file.read(min(_CHUNK_BYTES, end - offset)))
    return start
