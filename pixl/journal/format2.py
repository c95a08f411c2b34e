"""Format 2, whose payloads are MessagePack, or a stream's packets, compressed with Zstandard.

Fields are stored under their names, so a message gains one just as in JSON. The names cost almost
nothing once they are compressed. Each payload is one frame that needs at most the preset
dictionary, so reading can start at any record.

Compressed bytes can be anything, but the framing needs payloads with no zero byte and no 0xff
(`records.py`). So those two are escaped, as is the escape byte, which adds about 2%.

Every payload is then padded to an even length. The header line and a record's head are even too, so
no disk sector holds just one byte of a record. A sector that was never written therefore leaves at
least two zeros, and one byte that has changed to zero is known to be damage.
"""

from functools import cached_property
from typing import Final

import zstandard
from msgspec import json, msgpack

from pixl.journal.dictionary import DICTIONARY

# Up to this many plain bytes are compressed with care, which takes little time beside their sync.
# More repeat themselves enough to shrink well at a quick level, and with no dictionary.
_SHORT_BYTES: Final = 2048
_FRAME: Final = zstandard.FORMAT_ZSTD1_MAGICLESS  # a record has its own magic bytes
_ESCAPE: Final = b"\xfe"
_to_msgpack: Final = msgpack.Encoder().encode


class Format2:
    """See `Format`."""

    version = 2
    hole = b"\0\0"
    json_percent = 140

    def encode(self, value: object) -> bytes:
        try:
            return _to_msgpack(value)
        except OverflowError:  # an integer beyond 64 bits: a day's seed, or a member's mistake
            return json.encode(value)

    def pack(self, plain: bytes) -> bytes:
        compressor = self._careful if len(plain) <= _SHORT_BYTES else self._quick
        payload = _escaped(compressor.compress(plain))
        return payload + _ESCAPE if len(payload) % 2 else payload

    def unpack(self, payload: bytes, most_bytes: int) -> bytes:
        frame = _unescaped(payload)
        # The decompressor refuses a frame that holds more than its header says.
        if (size := _content_size(frame)) > most_bytes:
            raise ValueError(f"it would unpack to {size:,} bytes")
        try:
            return self._decompressor.decompress(frame, allow_extra_data=False)
        except zstandard.ZstdError as error:
            raise ValueError(str(error)) from None

    def plain_size(self, start: bytes, length: int) -> int:
        return _content_size(_unescaped(start))

    def field(self, name: str, value: object) -> bytes:
        return self.encode({name: value})[1:]

    @cached_property
    def _careful(self) -> zstandard.ZstdCompressor:
        settings = zstandard.ZstdCompressionParameters.from_level(
            5, source_size=_SHORT_BYTES, dict_size=len(DICTIONARY), min_match=4, format=_FRAME
        )
        return zstandard.ZstdCompressor(dict_data=_dictionary(), compression_params=settings)

    @cached_property
    def _quick(self) -> zstandard.ZstdCompressor:
        # Messages repeat their near neighbours, so a small table finds as much, and sooner.
        settings = zstandard.ZstdCompressionParameters.from_level(
            -1, hash_log=12, min_match=7, format=_FRAME
        )
        return zstandard.ZstdCompressor(compression_params=settings)

    @cached_property
    def _decompressor(self) -> zstandard.ZstdDecompressor:
        return zstandard.ZstdDecompressor(_dictionary(), format=_FRAME)


def _dictionary() -> zstandard.ZstdCompressionDict:
    return zstandard.ZstdCompressionDict(DICTIONARY, zstandard.DICT_TYPE_RAWCONTENT)


def _content_size(frame: bytes) -> int:
    """Return the size that a frame's header gives for its content. Raises ValueError."""
    try:
        return zstandard.get_frame_parameters(frame, format=_FRAME).content_size
    except zstandard.ZstdError as error:
        raise ValueError(str(error)) from None


def _escaped(frame: bytes) -> bytes:
    return frame.replace(_ESCAPE, b"\xfeE").replace(b"\0", b"\xfe0").replace(b"\xff", b"\xfeF")


def _unescaped(payload: bytes) -> bytes:
    escaped = payload.removesuffix(_ESCAPE)
    return escaped.replace(b"\xfeF", b"\xff").replace(b"\xfe0", b"\0").replace(b"\xfeE", _ESCAPE)
