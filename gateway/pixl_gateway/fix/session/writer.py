"""A session's outgoing half: it frames what a stream holds, for the first time or again.

Every message is in the stream before it is sent, and its place there gives its MsgSeqNum.
"""

from collections import deque
from collections.abc import Iterator
from itertools import count
from typing import Final

from pixl_gateway.fix.codec.framing import trailer_of, write_time
from pixl_gateway.streams.stream import Stream
from pixl_gateway.wire.packets import payloads

_TURN_BYTES: Final = 32 * 1024
_NEVER_RESENT: Final = {b"0", b"1", b"2", b"4", b"5", b"A"}
_LOGOUT: Final = ord("5")


def stored(kind: str, at: int, fields: str) -> bytes:
    """A message as its stream keeps it. Any header fields lead `fields`."""
    return f"{kind}\x01{write_time(at)}\x01{fields}".encode("latin-1")


class Header:
    def __init__(self, own: str, peer: str) -> None:
        self._parties = f"49={own}\x0156={peer}\x0152=".encode("latin-1")

    def frame(self, number: int, message: bytes) -> bytes:
        """Every MsgType that we send is one character."""
        body = b"35=%b34=%d\x01%b%b" % (message[:2], number, self._parties, message[2:])
        data = b"8=FIX.4.2\x019=%d\x01%b" % (len(body), body)
        return data + trailer_of(data)

    def frame_again(self, number: int, message: bytes, now: int) -> bytes:
        """The stored time becomes OrigSendingTime."""
        kind, rest = message.split(b"\x01", 1)
        time = write_time(now).encode()
        return self.frame(number, b"%b\x01%b\x0143=Y\x01122=%b" % (kind, time, rest))


class MessageWriter:
    """It begins with the next message to enter `stream`. The one at `first` has MsgSeqNum 1."""

    def __init__(self, stream: Stream, first: int, header: Header) -> None:
        self._stream, self._before_first, self._header = stream, first - 1, header
        self._logon_number = self._next = stream.next_sequence - self._before_first
        self._resends: deque[Iterator[tuple[int, bytes] | None]] = deque()
        self.bytes_read = 0
        self.has_logged_out = False

    @property
    def last_sent(self) -> int:
        return max(self._next - 1, self._logon_number)

    @property
    def resends_waiting(self) -> int:
        return len(self._resends)

    @property
    def has_more(self) -> bool:
        is_behind = self._next + self._before_first < self._stream.next_sequence
        return not self.has_logged_out and (is_behind or self._may_resend)

    @property
    def _may_resend(self) -> bool:
        return bool(self._resends) and self._next > self._logon_number

    def resend(self, first: int, last: int) -> None:
        self._resends.append(self._again(first, last))

    def take(self, now: int) -> bytes:
        """One turn's worth. New messages wait behind a resend. Raises OSError."""
        if not self.has_more:
            return b""
        if self._may_resend:
            return self._take_resent(now)
        messages = self._read(self._next)
        if _LOGOUT in (kinds := [message[0] for message in messages]):
            del messages[kinds.index(_LOGOUT) + 1 :]
            self.has_logged_out = True
        first, self._next = self._next, self._next + len(messages)
        return b"".join(map(self._header.frame, count(first), messages))

    def final_logout(self, logout: bytes) -> bytes:
        """A Logout for a stream that has ended. No later message will need its number."""
        self.has_logged_out = True
        return self._header.frame(self._next, logout)

    def _take_resent(self, now: int) -> bytes:
        frames = []
        for numbered in self._resends[0]:
            if numbered is None:
                break
            frames.append(self._header.frame_again(*numbered, now))
        else:
            self._resends.popleft()
        return b"".join(frames)

    def _again(self, number: int, last: int) -> Iterator[tuple[int, bytes] | None]:
        """Each run of session messages becomes one gap fill. None ends a turn."""
        gap: tuple[int, bytes] | None = None  # its first number, and that message's time
        while number <= last:
            for message in self._read(number):
                kind, time, _ = message.split(b"\x01", 2)
                if kind in _NEVER_RESENT:
                    gap = gap or (number, time)
                else:
                    if gap:
                        yield _gap_fill(*gap, number)
                    yield number, message
                    gap = None
                if (number := number + 1) > last:
                    break
            else:
                yield None
        if gap:
            yield _gap_fill(*gap, number)

    def _read(self, number: int) -> list[bytes]:
        data, _ = self._stream.read(number + self._before_first, _TURN_BYTES)
        self.bytes_read += len(data)
        return payloads(data)


def _gap_fill(first: int, time: bytes, following: int) -> tuple[int, bytes]:
    return first, b"4\x01%b\x0136=%d\x01123=Y\x01" % (time, following)
