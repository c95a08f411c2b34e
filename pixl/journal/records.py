"""The framing that journals, streams files and snapshots share: a header line, and then records.

The header line names the file's kind and format, as in `pixl journal format 2`. The format
says how a payload is made (`formats.py`). In every format, a record is:

    4 bytes   the magic bytes: 0xff, and then "REC"
    4 bytes   the payload's length, big-endian
    4 bytes   the payload's CRC-32, big-endian
    n bytes   the payload, which is never empty; a journal's never holds a zero byte or 0xff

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

Since no payload holds a zero, zeros show where a write is missing. Since none holds 0xff, nothing
that a member sends can imitate a record's start.

Only a journal can have a torn record. A snapshot is written under a draft name and then renamed, as
is every file's first record, and the streams after a snapshot are rebuilt at each start.
"""

import struct
from typing import BinaryIO, Final

from msgspec import Struct
from zlib_ng.zlib_ng import crc32  # the same CRC-32 as zlib's, many times as fast

MAGIC: Final = b"\xffREC"
HEAD: Final = struct.Struct(">4sII")  # the magic bytes, the payload's length, its CRC-32


class Bookmark(Struct, frozen=True, array_like=True):
    """A position between records: the number of bytes before it, and their CRC-32."""

    size: int = 0
    crc: int = 0

    def after(self, data: bytes) -> "Bookmark":
        return Bookmark(self.size + len(data), crc32(data, self.crc))


START: Final = Bookmark()


def record(payload: bytes) -> bytes:
    """Return the payload as a record, with its head in front."""
    return head_of(payload) + payload


def head_of(payload: bytes) -> bytes:
    return HEAD.pack(MAGIC, len(payload), crc32(payload))


def take_records(unread: bytearray) -> list[bytes]:
    """Remove the complete records from the front of `unread`, and return their payloads.

    An incomplete record is left in `unread`. Raises ValueError if a record is damaged.
    """
    payloads = []
    while len(unread) >= HEAD.size:
        magic, length, checksum = HEAD.unpack_from(unread)
        if magic == MAGIC and (end := HEAD.size + length) > len(unread):
            break
        if magic != MAGIC or crc32(payload := unread[HEAD.size : end]) != checksum:
            raise ValueError("a record is damaged")
        payloads.append(bytes(payload))
        del unread[:end]
    return payloads


def read_record(file: BinaryIO, room: int) -> tuple[bytes, bytes]:
    """Read a record that must fit in `room` bytes, and return its head and its payload.

    The payload is empty unless the record is complete and its checksum is right.
    """
    head = file.read(HEAD.size)
    if len(head) == HEAD.size:
        magic, length, checksum = HEAD.unpack(head)
        is_whole = magic == MAGIC and length <= room - len(head)
        if is_whole and crc32(payload := file.read(length)) == checksum:
            return head, payload
    return head, b""


def is_torn(rest: bytes, hole: bytes) -> bool:
    """Return whether `rest`, which runs from a bad record to the file's end, is a torn write.

    A torn record is short, or has zeros where blocks were never written, and nothing follows it.
    `hole` is the fewest zeros that such a block can leave in a payload. The bytes count as torn
    unless they show one of the signs of damage below.
    """
    if len(rest) > HEAD.size:
        magic, length, checksum = HEAD.unpack_from(rest)
        payload = rest[HEAD.size :]
        # The payload has its full length and no hole, so it was all written.
        if magic == MAGIC and 0 < length <= len(payload) and hole not in payload[:length]:
            return False
        # More was written after this record, so it was not the last write.
        if magic == MAGIC and checksum and length < len(payload):
            return False
        # The payload is intact, so the fault is a change to its head.
        if crc32(payload) == checksum:
            return False
    # If another record starts further on, this one was not the last write.
    return rest.find(MAGIC, HEAD.size) < 0
