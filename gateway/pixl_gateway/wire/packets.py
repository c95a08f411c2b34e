"""SoupBinTCP packets: a two-byte length, a type, and a payload."""

import struct
from collections.abc import Iterator, Mapping
from typing import Final, NamedTuple

from pixl_gateway.wire.errors import PeerError

LOGIN, UNSEQUENCED, CLIENT_HEARTBEAT, LOGOUT = b"LURO"
LOGIN_ACCEPTED, LOGIN_REJECTED, SEQUENCED, SERVER_HEARTBEAT, END_OF_SESSION = b"AJSHZ"
DEBUG: Final = ord("+")

NOT_AUTHORIZED: Final = b"A"
SESSION_UNAVAILABLE: Final = b"S"

USER_WIDTH: Final = 6
PASSWORD_WIDTH: Final = 10
SESSION_WIDTH: Final = 10
SEQUENCE_WIDTH: Final = 20
HEADER_SIZE: Final = 3
MAX_PAYLOAD: Final = 0xFFFF - 1

# What each end may send, with the payload's length where that is fixed.
FROM_CLIENT: Final = {LOGIN: 46, UNSEQUENCED: None, CLIENT_HEARTBEAT: 0, LOGOUT: 0, DEBUG: None}
FROM_SERVER: Final = {
    LOGIN_ACCEPTED: 30,
    LOGIN_REJECTED: 1,
    SEQUENCED: None,
    SERVER_HEARTBEAT: 0,
    END_OF_SESSION: 0,
    DEBUG: None,
}

_read_header: Final = struct.Struct(">HB").unpack_from


def header(kind: int, payload_size: int) -> bytes:
    return ((payload_size + 1) << 8 | kind).to_bytes(3)


def packet(kind: int, payload: bytes = b"") -> bytes:
    return header(kind, len(payload)) + payload


def packet_ends(packets: bytes) -> list[int]:
    """Where each of these packets, which are whole and our own, ends."""
    ends, end = [], 0
    while end < len(packets):
        end += 2 + _read_header(packets, end)[0]
        ends.append(end)
    return ends


def payloads(packets: bytes) -> list[bytes]:
    """The messages in these packets, which are whole and our own."""
    messages, start, size = [], 0, len(packets)
    while start < size:
        end = start + 2 + 256 * packets[start] + packets[start + 1]
        messages.append(packets[start + HEADER_SIZE : end])
        start = end
    return messages


class Framer:
    """Cuts a byte stream into packets, wherever the reads happen to end."""

    def __init__(self, permitted: Mapping[int, int | None]) -> None:
        self._permitted = permitted
        self._buffer = b""
        self._offset = 0

    def feed(self, data: bytes) -> None:
        self._buffer = self._buffer[self._offset :] + data
        self._offset = 0

    def run_of(self, kind: int) -> list[bytes]:
        """The payloads of the next packets, while they are whole and of this kind. It is quick."""
        buffer, start, available, run = self._buffer, self._offset, len(self._buffer), []
        while (body := start + 3) <= available and buffer[start + 2] == kind:
            end = start + 2 + 256 * buffer[start] + buffer[start + 1]
            if end < body or end > available:
                break
            run.append(buffer[body:end])
            start = end
        self._offset = start
        return run

    def packets(self) -> Iterator[tuple[int, bytes]]:
        """Each whole packet's type and payload. Those not taken stay for the next call."""
        buffer, permitted, start = self._buffer, self._permitted, self._offset
        available = len(buffer)
        while (body := start + 3) <= available:
            length, kind = _read_header(buffer, start)
            # Judge the header at once: the length of something that is no packet means nothing.
            fixed = permitted.get(kind, -1)
            if not length or (fixed is not None and fixed != length - 1):
                raise self._bad_header(length - 1, kind)
            end = start + 2 + length
            if end > available:
                return
            self._offset = end
            yield kind, buffer[body:end]
            start = end
        if buffer.startswith(b"\0\0", start):
            raise self._bad_header(-1, 0)

    def _bad_header(self, size: int, kind: int) -> PeerError:
        if size < 0:
            return PeerError("a packet has length 0, but the length counts the type byte too")
        if kind not in self._permitted:
            known = ", ".join(map(chr, self._permitted))
            return PeerError(f"packet type {chr(kind)!a} is not one of SoupBinTCP's {known}")
        length = (self._permitted[kind] or 0) + 1
        return PeerError(f"a packet of type {chr(kind)} must have length {length}, not {size + 1}")


class Login(NamedTuple):
    user: str
    password: str
    session: str  # blank for the current one
    sequence: int  # the next one wanted

    def encode(self) -> bytes:
        text = (
            f"{self.user:<{USER_WIDTH}}{self.password:<{PASSWORD_WIDTH}}"
            f"{self.session:>{SESSION_WIDTH}}{self.sequence:>{SEQUENCE_WIDTH}}"
        )
        return packet(LOGIN, text.encode("ascii"))

    @classmethod
    def decode(cls, payload: bytes) -> "Login":
        text = payload.decode("latin-1")
        return cls(text[:6].strip(), text[6:16].strip(), text[16:26].strip(), _number(payload[26:]))


class LoginAccepted(NamedTuple):
    session: str
    sequence: int  # that of the next sequenced packet

    def encode(self) -> bytes:
        text = f"{self.session:>{SESSION_WIDTH}}{self.sequence:>{SEQUENCE_WIDTH}}"
        return packet(LOGIN_ACCEPTED, text.encode("ascii"))

    @classmethod
    def decode(cls, payload: bytes) -> "LoginAccepted":
        return cls(payload[:10].decode("latin-1").strip(), _number(payload[10:]))


def _number(field: bytes) -> int:
    digits = field.strip() or b"0"
    if not digits.isdigit():
        raise PeerError("a sequence number must be decimal digits, padded with spaces")
    return int(digits)


def check_credential(what: str, text: str, width: int, login: str = "SoupBinTCP login") -> None:
    """Raises ValueError unless a login packet can carry `text`. It is never cut short."""
    if not (0 < len(text) <= width and text.isascii() and text.isprintable()) or " " in text:
        raise ValueError(
            f"{what} must be 1 to {width} printable ASCII characters with no spaces, "
            f"to fit a {login}"
        )
