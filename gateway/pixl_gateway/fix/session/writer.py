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

After a reset on a live connection the peer no longer follows the old numbers, so the messages that
it is still owed are carried over into the new ones. Say that the stream's messages 101 and 102 are
unsent, and the answer to the reset becomes message 103. Then the numbering starts at message 100.
The answer is sent as MsgSeqNum 1, in the stead of message 100, and 2 to 4 follow as in a resend.
Nothing is copied, so a reset costs the same however much is owed. If nothing is, the numbering
starts at the answer itself. Either way MsgSeqNum 1 is never a report, and a resend gap-fills it.

Stored times are the venue's. They are sent as the system's clock would have them, which differs by
the drift. That is taken to the nearest second, so normally they are sent unchanged.
"""

from collections import deque
from collections.abc import Iterator
from typing import Final

from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.fix.codec.framing import shift_time, trailer_of, write_time
from pixl_gateway.streams.stream import Stream
from pixl_gateway.wire.packets import payloads

_TURN_BYTES = 32 * 1024
# Heartbeat, TestRequest, ResendRequest, SequenceReset, Logout and Logon are gap-filled instead.
_NEVER_RESENT: Final = {b"0", b"1", b"2", b"4", b"5", b"A"}
_LOGOUT: Final = ord("5")
_LOGON: Final = ord("A")


def stored_message(kind: str, at: int, fields: str) -> bytes:
    """Return a message in the form that a stream keeps. Header fields must lead `fields`."""
    return f"{kind}\x01{write_time(at)}\x01{fields}".encode("latin-1")


def first_after_reset(carried_from: int, answer: int) -> int:
    """Return the stream's sequence number at which the numbering starts after a reset.

    `answer` is that of our Logon, and `carried_from` that of the first message to carry over, or 0.
    """
    return carried_from - 1 if 0 < carried_from < answer else answer


def _on_system_clock(message: bytes, drift: int) -> bytes:
    kind, time, fields = message.split(b"\x01", 2)
    return b"%b\x01%b\x01%b" % (kind, shift_time(time, -drift), fields)


class Header:
    """Turns stored messages into whole FIX messages from the CompID `own` to the CompID `peer`."""

    def __init__(self, own: str, peer: str) -> None:
        self._parties = f"49={own}\x0156={peer}\x0152=".encode("latin-1")

    def frame(self, number: int, message: bytes) -> bytes:
        """Frame a stored message with this MsgSeqNum.

        The slices rely on every MsgType that the venue sends being one character.
        """
        head = b"35=%b34=%d\x01%b" % (message[:2], number, self._parties)
        length = len(head) + len(message) - 2
        data = b"8=FIX.4.2\x019=%d\x01%b%b" % (length, head, message[2:])
        return data + trailer_of(data)

    def frame_again(self, number: int, message: bytes, now: int) -> bytes:
        """Frame a stored message for a resend. Its stored time becomes the OrigSendingTime.

        A peer logs out if that is after the SendingTime, so it is never made so.
        """
        kind, first_sent, fields = message.split(b"\x01", 2)
        time = write_time(now).encode()
        header = b"%b\x01%b\x0143=Y\x01122=%b\x01" % (kind, time, min(first_sent, time))
        return self.frame(number, header + fields)


class _Resend:
    """What is left of a resend."""

    def __init__(self, number: int, last: int) -> None:
        self.number = number  # the next MsgSeqNum to read
        self.last = last
        self.gap: tuple[int, bytes] | None = None  # the number and time of an unsent gap fill


class _Reset:
    """A reset whose answer is not yet sent. Both fields are the stream's sequence numbers."""

    def __init__(self, carried_from: int, searched_to: int) -> None:
        self.carried_from = carried_from
        self.searched_to = searched_to  # the answer is not before this message


class MessageWriter:
    """Reads one connection's outgoing messages from a stream.

    It begins with the next message to enter `stream`. `first` is the stream's sequence number for
    the message that has MsgSeqNum 1.
    """

    def __init__(self, stream: Stream, first: int, header: Header) -> None:
        self._stream, self._before_first, self._header = stream, first - 1, header
        self._logon_number = self._next = stream.next_sequence - self._before_first
        self._resends: deque[_Resend] = deque()
        self._reset: _Reset | None = None
        self.bytes_read = 0
        self.has_logged_out = False

    @property
    def last_sent(self) -> int:
        """The highest MsgSeqNum sent. The answer to the Logon counts even before it has gone."""
        return max(self._next - 1, self._logon_number)

    @property
    def owes_logon(self) -> bool:
        """Whether the answer to a Logon is yet to be sent."""
        return self._next <= self._logon_number

    @property
    def resends_waiting(self) -> int:
        return len(self._resends)

    @property
    def has_more(self) -> bool:
        place = self._reset.searched_to if self._reset else self._next + self._before_first
        return not self.has_logged_out and (place < self._stream.next_sequence or self._may_resend)

    @property
    def _may_resend(self) -> bool:
        return bool(self._resends) and not self.owes_logon

    def resend(self, first: int, last: int) -> None:
        """Queue a resend of the messages from MsgSeqNum `first` to `last`, inclusive."""
        self._resends.append(_Resend(first, last))

    def begin_reset(self) -> int:
        """Send nothing more until a Logon enters the stream, and then number from that.

        Returns the stream's sequence number for the first message that the peer is still owed,
        whether it is new or part of a resend.
        """
        owed = min([self._next] + [max(2, resend.number) for resend in self._resends])
        self._reset = _Reset(owed + self._before_first, self._stream.next_sequence)
        self._resends.clear()
        self._logon_number = self._next = 1
        return self._reset.carried_from

    def take(self, now: int, drift: int) -> bytes:
        """Return the next part of the output. New messages wait behind a resend. Raises OSError."""
        if not self.has_more:
            return b""
        drift = (drift + SECOND // 2) // SECOND * SECOND
        if self._reset is not None:
            return self._take_reset(self._reset, drift)
        if self._may_resend:
            return self._take_resent(now, drift)
        framed = []
        for message in self._read(self._next + self._before_first, drift):
            framed.append(self._header.frame(self._next, message))
            self._next += 1
            if message[0] == _LOGOUT:
                self.has_logged_out = True
                break
        return b"".join(framed)

    def final_logout(self, logout: bytes) -> bytes:
        """Frame a Logout for a stream that has ended.

        This Logout need not be in the stream, because no later message can need its number.
        """
        self.has_logged_out = True
        return self._header.frame(self._next, logout)

    def _take_reset(self, reset: _Reset, drift: int) -> bytes:
        """Look further for the answer to a reset. If it is there, renumber and return it."""
        for message in self._read(reset.searched_to, drift):
            if message[0] == _LOGON:
                self._before_first = first_after_reset(reset.carried_from, reset.searched_to) - 1
                self._reset, self._next = None, reset.searched_to - self._before_first + 1
                if self._next > 2:
                    self._resends.appendleft(_Resend(2, self._next - 1))
                return self._header.frame(1, message)
            reset.searched_to += 1
        return b""

    def _take_resent(self, now: int, drift: int) -> bytes:
        resend, again = self._resends[0], self._header.frame_again
        messages = self._read(resend.number + self._before_first, drift)
        data = b"".join([again(*one, now - drift) for one in _resent(resend, messages)])
        if resend.number > resend.last:
            self._resends.popleft()
        return data

    def _read(self, sequence: int, drift: int) -> list[bytes]:
        data, _ = self._stream.read(sequence, _TURN_BYTES)
        self.bytes_read += len(data)
        messages = payloads(data)
        return [_on_system_clock(message, drift) for message in messages] if drift else messages


def _resent(resend: _Resend, messages: list[bytes]) -> Iterator[tuple[int, bytes]]:
    """Advance a resend over its next messages, and yield what to send for them, with numbers."""
    for message in messages[: resend.last - resend.number + 1]:
        kind, time, _ = message.split(b"\x01", 2)
        if kind in _NEVER_RESENT or resend.number == 1:
            resend.gap = resend.gap or (resend.number, time)
        else:
            if resend.gap:
                yield _gap_fill(*resend.gap, resend.number)
            yield resend.number, message
            resend.gap = None
        resend.number += 1
    if resend.gap and resend.number > resend.last:
        yield _gap_fill(*resend.gap, resend.number)


def _gap_fill(first: int, time: bytes, following: int) -> tuple[int, bytes]:
    return first, b"4\x01%b\x0136=%d\x01123=Y\x01" % (time, following)
