"""SoupBinTCP packets: a two-byte length, a type, and a payload."""

from collections.abc import Iterator
from typing import Final, NamedTuple

from pixl_gateway.wire.errors import PeerError

# The types of packet that a client sends, those that a server sends, and one that either may.
LOGIN: Final = ord("L")
UNSEQUENCED: Final = ord("U")
CLIENT_HEARTBEAT: Final = ord("R")
LOGOUT: Final = ord("O")
LOGIN_ACCEPTED: Final = ord("A")
LOGIN_REJECTED: Final = ord("J")
SEQUENCED: Final = ord("S")
SERVER_HEARTBEAT: Final = ord("H")
END_OF_SESSION: Final = ord("Z")
DEBUG: Final = ord("+")

NOT_AUTHORIZED: Final = b"A"
SESSION_UNAVAILABLE: Final = b"S"

USER_WIDTH: Final = 6
PASSWORD_WIDTH: Final = 10
SESSION_WIDTH: Final = 10
SEQUENCE_WIDTH: Final = 20
HEADER_SIZE: Final = 3
MAX_PAYLOAD: Final = 0xFFFF - 1

# The packet types that each end may send, with the payload's length, or None if that varies.
FROM_CLIENT: Final = {LOGIN: 46, UNSEQUENCED: None, CLIENT_HEARTBEAT: 0, LOGOUT: 0, DEBUG: None}
FROM_SERVER: Final = {
    LOGIN_ACCEPTED: 30,
    LOGIN_REJECTED: 1,
    SEQUENCED: None,
    SERVER_HEARTBEAT: 0,
    END_OF_SESSION: 0,
    DEBUG: None,
}


def header(kind: int, payload_size: int) -> bytes:
    return ((payload_size + 1) << 8 | kind).to_bytes(3)


def packet(kind: int, payload: bytes = b"") -> bytes:
    return header(kind, len(payload)) + payload


def _payload_size(packets: bytes, start: int) -> int:
    """Read the length of the packet at `start`, and leave out the type byte that it counts."""
    return 256 * packets[start] + packets[start + 1] - 1


def packet_ends(packets: bytes) -> list[int]:
    """Return the offset at which each packet ends.

    Nothing is checked, so the packets must be whole and framed by us.
    """
    ends, end = [], 0
    while end < len(packets):
        end += HEADER_SIZE + _payload_size(packets, end)
        ends.append(end)
    return ends


def payloads(packets: bytes) -> list[bytes]:
    """Return each packet's payload.

    Nothing is checked, so the packets must be whole and framed by us.
    """
    messages, start, size = [], 0, len(packets)
    while start < size:
        end = start + HEADER_SIZE + _payload_size(packets, start)
        messages.append(packets[start + HEADER_SIZE : end])
        start = end
    return messages


class Framer:
    """Cuts a byte stream into packets, wherever the reads happen to end."""

    def __init__(self, permitted: dict[int, int | None]) -> None:
        self._permitted = permitted
        self._buffer = b""
        self._offset = 0

    def feed(self, data: bytes) -> None:
        self._buffer = self._buffer[self._offset :] + data
        self._offset = 0

    def take(self) -> tuple[int, bytes] | None:
        """Return the next packet's type and payload, or None until it is whole.

        Raises PeerError for a bad header.
        """
        buffer, start = self._buffer, self._offset
        if (body := start + HEADER_SIZE) > len(buffer):
            if buffer[start:] == b"\0\0":
                raise self._bad_header(-1, 0)
            return None
        size, kind = _payload_size(buffer, start), buffer[start + 2]
        # Check the header before waiting for the body. If these bytes are not a packet,
        # the length means nothing and the body may never come.
        fixed = self._permitted.get(kind, -1)
        if size < 0 or (fixed is not None and fixed != size):
            raise self._bad_header(size, kind)
        if body + size > len(buffer):
            return None
        self._offset = body + size
        return kind, buffer[body : self._offset]

    def packets(self) -> Iterator[tuple[int, bytes]]:
        """Yield each packet that `take` would. Those that are not taken stay for the next call."""
        return iter(self.take, None)

    def _bad_header(self, size: int, kind: int) -> PeerError:
        if size < 0:
            return PeerError("a packet has length 0, but the length counts the type byte too")
        if kind not in self._permitted:
            known = ", ".join(map(chr, self._permitted))
            return PeerError(f"packet type {chr(kind)!a} is not one of SoupBinTCP's {known}")
        length = (self._permitted[kind] or 0) + 1
        return PeerError(f"a packet of type {chr(kind)} must have length {length}, not {size + 1}")


class Login(NamedTuple):
    """A client's Login Request packet."""

    user: str
    password: str
    session: str  # blank for the current session
    sequence: int  # the sequence number of the first message that the client wants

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
    """The server's Login Accepted packet."""

    session: str
    sequence: int  # the sequence number of the next sequenced packet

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
    """Check that `text` fits a login field of `width` characters. Raises ValueError.

    A credential that is too long is refused, and never cut short.
    """
    if not (0 < len(text) <= width and text.isascii() and text.isprintable()) or " " in text:
        raise ValueError(
            f"{what} must be 1 to {width} printable ASCII characters with no spaces, "
            f"to fit a {login}"
        )
