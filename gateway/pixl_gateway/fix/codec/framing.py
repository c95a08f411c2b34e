"""Finds where each FIX message starts and ends, and writes fields, times and checksums."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import lru_cache
from typing import Final
from zlib import adler32

from pixl_engine.messages.vocabulary import MILLISECOND, SECOND
from pixl_gateway.wire.errors import PeerError

SOH: Final = "\x01"
VERSION: Final = "FIX.4.2"
CLOCK_SKEW_NS: Final = 120 * SECOND
MAX_BODY: Final = 64 * 1024

_START: Final = re.compile(rb"8=(FIX[^\x01]{0,12})\x019=([0-9]{1,9})\x01")
_LONGEST_START: Final = 30  # the most bytes that `_START` can match
_PART_OF_START: Final = re.compile(rb"8(=(F(I(X.{0,24})?)?)?)?\Z", re.DOTALL)
_TRAILER: Final = re.compile(rb"\x0110=[^\x01]{0,9}\x01")
_TRAILERS: Final = [b"10=%03d\x01" % total for total in range(256)]


def trailer_of(data: bytes) -> bytes:
    """Return the CheckSum (10) field for `data`.

    The low half of Adler-32 is the sum of the bytes modulo 65,521, and is much quicker than `sum`.
    512 ASCII bytes cannot reach that modulus, so for those it is the plain sum.
    """
    if len(data) <= 512 and data.isascii():
        return _TRAILERS[adler32(data, 0) & 0xFF]
    return _TRAILERS[sum(data) & 0xFF]


def frame(body: bytes) -> bytes:
    """Return a whole message: BeginString and BodyLength, then `body`, then the CheckSum."""
    data = b"8=FIX.4.2\x019=%d\x01%b" % (len(body), body)
    return data + trailer_of(data)


class Framer:
    """Cuts a byte stream into messages by their BodyLength, so a data field may hold anything."""

    def __init__(self) -> None:
        self._buffer = b""
        self._text = ""  # the buffer, decoded
        self._offset = 0

    def feed(self, data: bytes) -> None:
        self._buffer = self._buffer[self._offset :] + data
        self._text = self._buffer.decode("latin-1")
        self._offset = 0

    def take(self) -> tuple[str, str] | None:
        """Return the next message's BeginString and body, or None until it is whole.

        For garbled bytes it returns an empty BeginString and a description of the fault. Raises
        PeerError for a message that is too long or never ends.
        """
        buffer, text, offset = self._buffer, self._text, self._offset
        if offset == len(text):
            return None
        limit = offset + _LONGEST_START
        length_at = text.find(SOH, offset, limit) + 1
        body_at = text.find(SOH, length_at, limit) + 1 if length_at else 0
        version, length = _read_start(text[offset:body_at])
        end = body_at + length
        is_whole = bool(version) and length <= MAX_BODY and end < len(text) and buffer[end - 1] == 1
        if is_whole and buffer[end : end + 7] == trailer_of(buffer[offset:end]):
            self._offset = end + 7
            return version, text[body_at:end]
        fault = self._skip_to_trailer(body_at, end) if version else self._skip_to_start()
        return None if fault is None else ("", fault)

    def frames(self) -> Iterator[tuple[str, str]]:
        """Yield each message that `take` would. Those not taken stay for the next call."""
        return iter(self.take, None)

    def _skip_to_start(self) -> str | None:
        """Skip garbled bytes and return their fault, or None if they may only be incomplete."""
        buffer, offset = self._buffer, self._offset
        found = _START.search(buffer, offset) or _PART_OF_START.search(buffer, offset)
        self._offset = found.start() if found else len(buffer)
        fault = "a message must start with BeginString (8) and BodyLength (9)"
        return fault if self._offset > offset else None

    def _skip_to_trailer(self, body_at: int, end: int) -> str | None:
        """Skip a message that ends wrongly and return its fault, or None if it is incomplete."""
        buffer = self._buffer
        if end - body_at > MAX_BODY:
            raise PeerError(f"BodyLength (9) may be at most {MAX_BODY:,}")
        if (trailer := _TRAILER.search(buffer, end - 1)) is None:
            if len(buffer) - end > MAX_BODY:
                raise PeerError("a message must end with CheckSum (10)")
            return None
        self._offset = trailer.end()
        return "CheckSum (10) is wrong" if trailer.start() == end - 1 else "BodyLength (9) is wrong"


@lru_cache(maxsize=1024)
def _read_start(text: str) -> tuple[str, int]:
    """Return the BeginString and BodyLength in a message's start. Other text gives `""` and 0."""
    start = _START.fullmatch(text.encode("latin-1"))
    return ("", 0) if start is None else (start[1].decode("latin-1"), int(start[2]))


def field(tag: str, value: object) -> str:
    """Return `tag=value` and SOH, or nothing if the value is None or empty."""
    return "" if value is None or value == "" else f"{tag}={value}\x01"


def text_field(text: str) -> str:
    """Return a Text (58) field that is safe for any text.

    Everything but printable ASCII is escaped, so nothing in the text can end the field or be
    misread in another character set.
    """
    if not (text.isascii() and text.isprintable()):
        text = "".join(c if " " <= c <= "~" else ascii(c)[1:-1] for c in text)
    return field("58", text)


@lru_cache(maxsize=1)  # the commands of one read share their time
def write_time(at: int) -> str:
    """Return a time in nanoseconds as a FIX UTCTimestamp, with milliseconds."""
    second, ns = divmod(at, SECOND)
    return f"{_write_second(second)}.{ns // MILLISECOND:03}"


@lru_cache(maxsize=1)
def _write_second(second: int) -> str:
    return f"{datetime.fromtimestamp(second, UTC):%Y%m%d-%H:%M:%S}"


def shift_time(text: bytes, by: int) -> bytes:
    """Return a time that `write_time` wrote, moved by `by` nanoseconds, which are whole seconds."""
    return _shift_second(text[:17], by) + text[17:]


@lru_cache(maxsize=16)
def _shift_second(text: bytes, by: int) -> bytes:
    at = _read_second(text.decode())
    assert at is not None
    return _write_second((at + by) // SECOND).encode()


def untimely(now: int) -> str:
    """Return the complaint about a SendingTime that is too far from `now`."""
    return (
        f"SendingTime (52) must be in UTC, and within {CLOCK_SKEW_NS // SECOND} s of ours, "
        f"which is {write_time(now)}"
    )


def is_timely(sending_time: str | None, now: int) -> bool:
    """Return whether a SendingTime is present, and near enough to `now` on the system's clock."""
    sent_at = read_time(sending_time)
    return sent_at is not None and abs(now - now % SECOND - sent_at) <= CLOCK_SKEW_NS


def read_time(text: str | None) -> int | None:
    """Return a UTCTimestamp in nanoseconds, cut to the second, or None if absent or invalid."""
    return None if text is None else _read_second(text[:17])


@lru_cache(maxsize=16)
def _read_second(text: str) -> int | None:
    try:
        return int(datetime.strptime(f"{text}Z", "%Y%m%d-%H:%M:%S%z").timestamp()) * SECOND
    except ValueError:
        return None
