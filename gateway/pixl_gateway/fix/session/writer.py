"""The outgoing half of a FIX session: it frames a stream's messages, to send or to resend them.

A message is in the user's stream before it is sent, and its place there gives its MsgSeqNum. So
there is no separate counter or store for resends that could disagree with the journal. If the
numbering was last reset at the stream's message 101, then message 105 has MsgSeqNum 5.

The stream keeps only a message's type, time and fields, as `stored_message` writes them. `Header`
adds the CompIDs, the MsgSeqNum, the length and the checksum each time that the message is sent.

A new connection's writer starts at the end of the stream, so the first thing that it sends is the
answer to the Logon. Reports made while the user was away already have their numbers. The peer sees
the gap and asks for them. In a resend:

- A report or a reject is sent under its own number, with PossDupFlag and OrigSendingTime.
- Each run of other session-level messages becomes one gap fill. If 2 and 3 were Heartbeats, the
  peer gets one SequenceReset with MsgSeqNum 2 and NewSeqNo 4.

A resend waits until the Logon has been answered, and new messages wait until the resend is over.
Each call of `take` reads a bounded part of the stream, so a long resend does not hold up the event
loop. Nothing is sent after a Logout.
"""

from collections import deque
from collections.abc import Iterator
from itertools import count
from typing import Final

from pixl_gateway.fix.codec.framing import trailer_of, write_time
from pixl_gateway.streams.stream import Stream
from pixl_gateway.wire.packets import payloads

_TURN_BYTES: Final = 32 * 1024
# Heartbeat, TestRequest, ResendRequest, SequenceReset, Logout and Logon are gap-filled instead.
_NEVER_RESENT: Final = {b"0", b"1", b"2", b"4", b"5", b"A"}
_LOGOUT: Final = ord("5")


def stored_message(kind: str, at: int, fields: str) -> bytes:
    """Return a message in the form that a stream keeps. Header fields must lead `fields`."""
    return f"{kind}\x01{write_time(at)}\x01{fields}".encode("latin-1")


class Header:
    """Turns stored messages into whole FIX messages from the CompID `own` to the CompID `peer`."""

    def __init__(self, own: str, peer: str) -> None:
        self._parties = f"49={own}\x0156={peer}\x0152=".encode("latin-1")

    def frame(self, number: int, message: bytes) -> bytes:
        """Frame a stored message with this MsgSeqNum.

        The slices rely on every MsgType that the venue sends being one character.
        """
        body = b"35=%b34=%d\x01%b%b" % (message[:2], number, self._parties, message[2:])
        data = b"8=FIX.4.2\x019=%d\x01%b" % (len(body), body)
        return data + trailer_of(data)

    def frame_again(self, number: int, message: bytes, now: int) -> bytes:
        """Frame a stored message for a resend. Its stored time becomes the OrigSendingTime."""
        kind, rest = message.split(b"\x01", 1)
        time = write_time(now).encode()
        return self.frame(number, b"%b\x01%b\x0143=Y\x01122=%b" % (kind, time, rest))


class MessageWriter:
    """Reads one connection's outgoing messages from a stream.

    It begins with the next message to enter `stream`. `first` is the stream's sequence number for
    the message that has MsgSeqNum 1.
    """

    def __init__(self, stream: Stream, first: int, header: Header) -> None:
        self._stream, self._before_first, self._header = stream, first - 1, header
        self._logon_number = self._next = stream.next_sequence - self._before_first
        self._resends: deque[Iterator[tuple[int, bytes] | None]] = deque()
        self.bytes_read = 0
        self.has_logged_out = False

    @property
    def last_sent(self) -> int:
        """The highest MsgSeqNum sent. The answer to the Logon counts even before it has gone."""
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
        """Queue a resend of the messages from MsgSeqNum `first` to `last`, inclusive."""
        self._resends.append(self._again(first, last))

    def take(self, now: int) -> bytes:
        """Return the next part of the output. New messages wait behind a resend. Raises OSError."""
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
        """Frame a Logout for a stream that has ended.

        This Logout need not be in the stream, because no later message can need its number.
        """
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
        """Yield the numbers and messages of a resend, with gap fills for session-level messages.

        None marks the end of one read of the stream, which is where a call of `take` stops.
        """
        gap: tuple[int, bytes] | None = None  # the number and time of a run's first message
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
