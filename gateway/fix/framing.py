"""Where a message starts and ends, and how values are written."""

import re
import zlib
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import lru_cache
from typing import Final

from engine.terms import MILLISECOND, SECOND
from gateway.soup.packets import PeerError

SOH: Final = "\x01"
VERSION: Final = b"FIX.4.2"
MAX_BODY: Final = 64 * 1024

_START: Final = re.compile(rb"8=(FIX[^\x01]{0,12})\x019=([0-9]{1,9})\x01")
_PART_OF_START: Final = re.compile(rb"8(=(F(I(X.{0,24})?)?)?)?\Z", re.DOTALL)
_TRAILER: Final = re.compile(rb"\x0110=([^\x01]{0,9})\x01")
_CHECKSUMS: Final = [b"%03d" % total for total in range(256)]


def _checksum(data: bytes) -> bytes:
    """Adler-32 adds the bytes up too, and much sooner, as long as the sum stays small."""
    is_small = len(data) <= 512 and data.isascii()
    return _CHECKSUMS[(zlib.adler32(data, 0) if is_small else sum(data)) & 0xFF]


def frame(body: bytes) -> bytes:
    data = b"8=FIX.4.2\x019=%d\x01%b" % (len(body), body)
    return b"%b10=%b\x01" % (data, _checksum(data))


class Framer:
    """Cuts a byte stream into messages by their BodyLength, so a data field may hold anything."""

    def __init__(self) -> None:
        self._buffer = b""
        self._offset = 0

    def feed(self, data: bytes) -> None:
        self._buffer = self._buffer[self._offset :] + data
        self._offset = 0

    def frames(self) -> Iterator[tuple[bytes, str]]:
        """Each BeginString with its body; or for garbled bytes, no BeginString and what is wrong.

        Those not taken stay for the next call. Raises PeerError.
        """
        buffer = self._buffer
        while self._offset < len(buffer):
            start = _START.search(buffer, self._offset)
            if start is None or start.start() > self._offset:
                found = start or _PART_OF_START.search(buffer, self._offset)
                if (onward := found.start() if found else len(buffer)) == self._offset:
                    return
                self._offset = onward
                yield b"", "a message must start with BeginString (8) and BodyLength (9)"
                continue
            if (length := int(start[2])) > MAX_BODY:
                raise PeerError(f"BodyLength (9) may be at most {MAX_BODY:,}")
            end = start.end() + length
            if (trailer := _TRAILER.search(buffer, end - 1)) is None:
                if len(buffer) - end > MAX_BODY:
                    raise PeerError("a message must end with CheckSum (10)")
                return
            self._offset = trailer.end()
            if trailer.start() != end - 1:
                yield b"", "BodyLength (9) is wrong"
            elif trailer[1] != _checksum(buffer[start.start() : end]):
                yield b"", "CheckSum (10) is wrong"
            else:
                yield start[1], buffer[start.end() : end].decode("latin-1")


def field(tag: str, value: object) -> str:
    """Nothing, for a value that is absent or empty."""
    return "" if value is None or value == "" else f"{tag}={value}\x01"


def text_field(text: str) -> str:
    """Words from anywhere. Nothing in them can end the field, or be misread as another charset."""
    return field("58", "".join(c if " " <= c <= "~" else ascii(c)[1:-1] for c in text))


def write_time(at: int) -> str:
    return _write_millisecond(at // MILLISECOND)


@lru_cache(maxsize=1)
def _write_millisecond(count: int) -> str:
    second, millisecond = divmod(count, 1000)
    return f"{datetime.fromtimestamp(second, UTC):%Y%m%d-%H:%M:%S}.{millisecond:03}"


def read_time(text: str | None) -> int | None:
    """To the whole second. None if it is absent, or is no time."""
    return None if text is None else _read_second(text[:17])


@lru_cache(maxsize=16)
def _read_second(text: str) -> int | None:
    try:
        return int(datetime.strptime(f"{text}Z", "%Y%m%d-%H:%M:%S%z").timestamp()) * SECOND
    except ValueError:
        return None
