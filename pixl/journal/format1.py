"""Format 1, whose payloads are JSON, or a stream's packets, with no compression.

A day that began in this format goes on in it, so it is still written as well as read.
"""

import re
from typing import BinaryIO, Final

from msgspec import json
from zlib_ng.zlib_ng import crc32

from pixl.journal.records import HEAD, MAGIC, read_record

_PIECE_BYTES: Final = 1 << 20
# This matches an order's `cancelled` event with the `displayed` after it, or a quote's `cancelled`.
# A member's text cannot imitate either, because JSON escapes the quotation marks in it.
_RESTING_CANCELS: Final = re.compile(
    rb',\{"type":"cancelled"(?:,"\w+":(?:\d+|null|"(?:[^"\\]|\\.)*+"))++'
    rb'(?:,"quote":true\}|\},\{"type":"displayed"[^{}]*\})'
)


class Format1:
    """See `Format`. JSON holds no zero byte and no 0xff, so it needs no packing."""

    version = 1
    hole = b"\0"
    json_percent = 100

    def encode(self, value: object) -> bytes:
        return json.encode(value)

    def pack(self, plain: bytes) -> bytes:
        return plain

    def unpack(self, payload: bytes, most_bytes: int) -> bytes:
        return payload

    def plain_size(self, start: bytes, length: int) -> int:
        return length

    def field(self, name: str, value: object) -> bytes:
        return json.encode({name: value})[1:-1] + b","


def read_thinned(file: BinaryIO, room: int) -> tuple[bytes, bytes]:
    """Read a journal's record as `read_record` does, but leave most cancels out of a long one.

    The release that brought this format cancelled every resting order and quote in the one step of
    the close. Such a record is read piece by piece, so that it is never all in memory.
    """
    offset, head = file.tell(), file.read(HEAD.size)
    magic, length, checksum = HEAD.unpack(head.ljust(HEAD.size))
    if magic != MAGIC or not _PIECE_BYTES < length <= room - HEAD.size:
        file.seek(offset)
        return read_record(file, room)
    kept, crc = [], 0
    for start in range(0, length, _PIECE_BYTES):
        piece = file.read(min(_PIECE_BYTES, length - start))
        crc = crc32(piece, crc)
        kept.append(_RESTING_CANCELS.sub(b"", piece))
    return head, b"".join(kept) if crc == checksum else b""
