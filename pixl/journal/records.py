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


def is_damaged(data: mmap, offset: int) -> bool:
    """Tell damage from a write that a crash cut short.

    A torn record is short, or has zeros where blocks were never written. Nothing follows it.
    """
    start = offset + _RECORD_HEAD.size
    if start < len(data):
        mark, length, checksum = _RECORD_HEAD.unpack_from(data, offset)
        is_whole = mark == _MARK and 0 < length <= len(data) - start
        if is_whole and data.find(b"\0", start, start + length) < 0:
            return True
        if crc32(data[start:]) == checksum:  # the payload is whole, so its head has changed
            return True
    while (offset := data.find(_MARK, offset + 1)) >= 0:
        if read_record(data, offset):
            return True
    return False
