"""The journal's bytes: a header line, then one checksummed record for each batch of steps."""

import struct
from mmap import mmap
from typing import Final
from zlib import crc32

import msgspec

from engine.events import Step

FORMAT_VERSION: Final = 1
HEADER_PREFIX: Final = b"pixl journal format "
HEADER: Final = b"%s%d\n" % (HEADER_PREFIX, FORMAT_VERSION)

_MARK: Final = b"\xffREC"  # no UTF-8 text holds 0xff, so no payload can imitate a record
_RECORD_HEAD: Final = struct.Struct(">4sII")  # the mark, the payload's length, its CRC-32

_encoder: Final = msgspec.json.Encoder()
decode_steps: Final = msgspec.json.Decoder(list[Step]).decode


def encode_record(steps: list[Step]) -> bytes:
    payload = _encoder.encode(steps)
    return _RECORD_HEAD.pack(_MARK, len(payload), crc32(payload)) + payload


def read_record(data: mmap, offset: int) -> tuple[bytes, int] | None:
    """The payload at `offset` and the offset after it, if a whole, sound record is there."""
    start = offset + _RECORD_HEAD.size
    if start > len(data):
        return None
    mark, length, checksum = _RECORD_HEAD.unpack_from(data, offset)
    if mark != _MARK or not 0 < length <= len(data) - start:
        return None
    payload = data[start : start + length]
    return (payload, start + length) if crc32(payload) == checksum else None


def has_record_after(data: mmap, offset: int) -> bool:
    """This tells damage from a write that a crash cut short, which nothing can follow."""
    while (offset := data.find(_MARK, offset + 1)) >= 0:
        if read_record(data, offset):
            return True
    return False
