"""The acceptor's side of one FIX connection: bytes and the time in, messages and bytes out."""

from collections.abc import Callable, Iterator
from operator import itemgetter
from typing import Final, NamedTuple

from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.fix.codec import parsing, tags
from pixl_gateway.fix.codec.dictionary import Dictionary
from pixl_gateway.fix.codec.framing import (
    UNTIMELY,
    VERSION,
    Framer,
    field,
    is_timely,
    read_time,
    text_field,
)
from pixl_gateway.fix.codec.parsing import FieldError, Message
from pixl_gateway.fix.codec.templates import Templates
from pixl_gateway.fix.session.gap import Gap
from pixl_gateway.fix.session.logon import LOGON, Logon, read_first, read_logon
from pixl_gateway.fix.session.writer import Header, MessageWriter, stored
from pixl_gateway.streams.stream import Stream
from pixl_gateway.wire.errors import PeerError

HEARTBEAT, TEST_REQUEST, RESEND_REQUEST, REJECT, SEQUENCE_RESET, LOGOUT = "012345"
BUSINESS_REJECT: Final = "j"
_SESSION_TYPES: Final = frozenset("012345Aj")  # we deal with these here

_HEADER_OF: Final = itemgetter(
    tags.MSG_SEQ_NUM, tags.SENDER_COMP_ID, tags.TARGET_COMP_ID, tags.SENDING_TIME
)

MOST_RESENDS: Final = 16  # waiting their turn
_LEAST_RESEND_WAIT_NS: Final = 30 * SECOND

# A reply goes back the way that its message came.
ROUTE_BACK: Final = {"50": "57", "142": "143", "115": "128", "116": "129", "144": "145"}
_ROUTE_BACK_EITHER_WAY: Final = ROUTE_BACK | {"128": "115", "129": "116", "145": "144"}


class LogNote(NamedTuple):
    """Something for the log."""

    text: str


class StoredSession(NamedTuple):
    """What a user's session keeps from one connection to the next.

    `send_admin` takes a message's type and fields, and in time puts it in `stream`, as `stored`.
    """

    next_in: int
    stream: Stream
    first_out: int  # the place in `stream` of MsgSeqNum 1
    send_admin: Callable[[str, str], None]


class Session:
    def __init__(self, comp_id: str, dictionary: Dictionary, login_ns: int, now: int) -> None:
        self._comp_id, self._dictionary = comp_id, dictionary
        self._parse = Templates(dictionary).parse
        self._framer = Framer()
        self._logon: Message | None = None
        self._login_ns, self._connected_at = login_ns, now
        self._heard_at = self._sent_at = now
        self._is_testing = False  # a TestRequest is unanswered
        self._checked: tuple[object, ...] = ()
        self._gap = Gap()
        self._log_notes: list[LogNote] = []
        self.writer: MessageWriter | None = None  # from the logon's acceptance on
        self.next_in = 1
        self.resets = False  # the logon starts both sides' numbers again
        self.logout_cause: str | None = None  # once we have said Logout, nothing more is read

    def receive(self, data: bytes, now: int) -> Iterator[Message | Logon | LogNote]:
        """Give each application message in its turn. Raises PeerError, but only before a logon.

        Answer a `Logon` with `accept` or `refuse`. What follows it waits until it is accepted:
        call again then, with no data.
        """
        if self.logout_cause is not None:
            return
        self._framer.feed(data)
        if self.writer is None:
            if self._logon is None and (first := next(self._framer.frames(), None)):
                yield self._read_logon(*first, now)
            return
        frames: list[tuple[bytes, str]] = []  # each stage is quicker for doing several at a time
        try:
            frames.extend(self._framer.frames())
        except PeerError as error:
            yield from self._read_on(frames, now)
            self.log_out(str(error))
        else:
            yield from self._read_on(frames, now)

    def _read_on(self, frames: list[tuple[bytes, str]], now: int) -> Iterator[Message | LogNote]:
        messages = [self._parse(body) if version else None for version, body in frames]
        for (version, body), message in zip(frames, messages, strict=True):
            if message is not None and version == VERSION and self._is_usual(message, now):
                self.next_in += 1
                yield message
                continue
            if message is None:
                cause = "it is not MsgType (35) and then tag=value fields" if version else body
                yield LogNote(f"a garbled message was ignored: {cause}")
                continue
            message = self._arrive(version, message, now)
            while message is not None and self.logout_cause is None:
                if self._is_for_application(message):
                    yield message
                message = self._gap.release(self.next_in)
            while self._log_notes:
                yield self._log_notes.pop(0)
            if self.logout_cause is not None:
                return

    def _is_usual(self, message: Message, now: int) -> bool:
        """A hot path: a sound order in its turn, with a header like the last that was checked."""
        if message.fault is not None or message.type in _SESSION_TYPES or self._gap.is_open:
            return False
        number, sender, target, sent_at = _HEADER_OF(fields := message.fields)
        is_checked = (sender, target, sent_at[:17], now) == self._checked
        return is_checked and int(number) == self.next_in and tags.POSS_DUP_FLAG not in fields

    def _read_logon(self, version: bytes, body: str, now: int) -> Logon:
        self._logon = read_first(version, body, self._dictionary, self._comp_id, now)
        self._peer = self._logon.fields[tags.SENDER_COMP_ID]
        self._header = Header(self._comp_id, self._peer)
        logon = read_logon(self._logon)
        self._heartbeat_ns, self.resets = logon.heartbeat_ns, logon.resets
        return logon

    def refuse(self, why: str, now: int) -> bytes:
        """What to send before closing, if anything.

        This Logout is outside the session's numbers. An engine in mid-session would count it
        and then miss a real message, so only one that is starting from 1 gets it.
        """
        if self._logon is None or int(self._logon.fields[tags.MSG_SEQ_NUM]) != 1:
            return b""
        return self._header.frame(1, stored(LOGOUT, now, text_field(why)))

    def accept(self, saved: StoredSession, now: int) -> None:
        assert self._logon is not None
        self._send_admin, self._heard_at, self._sent_at = saved.send_admin, now, now
        self.next_in = 1 if self.resets else saved.next_in
        first_out = saved.stream.next_sequence if self.resets else saved.first_out
        self.writer = MessageWriter(saved.stream, first_out, self._header)
        if (number := int(self._logon.fields[tags.MSG_SEQ_NUM])) < self.next_in:
            self.log_out(self._too_low(number))
            return
        is_in_sequence = number == self.next_in
        self.next_in += is_in_sequence
        reset = field(tags.RESET_SEQ_NUM_FLAG, "Y" if self.resets else None)
        self._send_admin(LOGON, f"98=0\x01108={self._heartbeat_ns // SECOND}\x01{reset}")
        if not is_in_sequence:
            self._hold(number, _done_with(self._logon), now)

    def _arrive(self, version: bytes, message: Message, now: int) -> Message | None:
        """Give the message if it is the next in the sequence."""
        self._heard_at, self._is_testing = now, False
        fields = message.fields
        sent_at = fields.get(tags.SENDING_TIME)
        if version != VERSION:
            self.log_out(f"BeginString (8) must be {VERSION.decode()}")
        elif tags.MSG_SEQ_NUM not in fields:
            self.log_out("MsgSeqNum (34) is missing")
        elif (
            fields.get(tags.SENDER_COMP_ID, self._peer) != self._peer
            or fields.get(tags.TARGET_COMP_ID, self._comp_id) != self._comp_id
        ):
            self._end(message, parsing.COMP_ID_PROBLEM, "the CompIDs must be those of the Logon")
        elif sent_at is not None and not is_timely(sent_at, now):
            self._end(message, parsing.BAD_SENDING_TIME, UNTIMELY)
        elif message.type in _SESSION_TYPES and message.fault is None:
            return self._arrive_out_of_band(message, int(fields[tags.MSG_SEQ_NUM]), now)
        elif (number := int(fields[tags.MSG_SEQ_NUM])) == self.next_in:
            self._checked = self._peer, self._comp_id, sent_at and sent_at[:17], now
            return message
        else:
            self._out_of_sequence(message, number, now)
        return None

    def _arrive_out_of_band(self, message: Message, number: int, now: int) -> Message | None:
        """These three act whatever their number. Two sides with gaps would otherwise both wait."""
        is_in_sequence, fields = number == self.next_in, message.fields
        if message.type == LOGOUT:
            self.next_in += is_in_sequence
            self._send_admin(LOGOUT, "")
            self.logout_cause = f"logged out: {fields.get(tags.TEXT, '')}".removesuffix(": ")
        elif message.type == SEQUENCE_RESET and fields.get(tags.GAP_FILL_FLAG) != "Y":
            self._skip_ahead(message)
            return self._gap.release(self.next_in)
        elif message.type == RESEND_REQUEST and not is_in_sequence:
            if number > self.next_in or fields.get(tags.POSS_DUP_FLAG) != "Y":
                self._resend(message)
            if number > self.next_in:
                self._hold(number, _done_with(message), now)
        elif is_in_sequence:
            return message
        else:
            self._out_of_sequence(message, number, now)
        return None

    def _out_of_sequence(self, message: Message, number: int, now: int) -> None:
        if number > self.next_in:
            self._hold(number, message, now)
        elif message.fields.get(tags.POSS_DUP_FLAG) == "Y":
            self._is_sound_duplicate(message)
        else:
            self.log_out(self._too_low(number))

    def _too_low(self, number: int) -> str:
        return f"MsgSeqNum too low, expecting {self.next_in} but received {number}"

    def _hold(self, number: int, message: Message, now: int) -> None:
        if self._gap.hold(number, message, self.next_in, now):
            self._send_admin(RESEND_REQUEST, f"7={self.next_in}\x0116=0\x01")

    def _is_for_application(self, message: Message) -> bool:
        """Take the next message in the sequence, and deal with it if it is the session's own."""
        self.next_in += 1
        fields = message.fields
        if message.type in (REJECT, BUSINESS_REJECT):  # to answer one could start a quarrel
            number, text = fields.get(tags.REF_SEQ_NUM, "?"), fields.get(tags.TEXT, "no text")
            self._log_notes.append(LogNote(f"the peer rejected our message {number}: {text}"))
        elif message.fault is not None:
            self._reject(message, message.fault)
        elif fields.get(tags.POSS_DUP_FLAG) == "Y" and not self._is_sound_duplicate(message):
            pass
        elif message.type not in _SESSION_TYPES:
            return True
        elif message.type == TEST_REQUEST:
            self._send_admin(HEARTBEAT, field(tags.TEST_REQ_ID, fields[tags.TEST_REQ_ID]))
        elif message.type == RESEND_REQUEST:
            self._resend(message)
        elif message.type == SEQUENCE_RESET:
            self._skip_ahead(message)
        elif message.type == LOGON:
            self.log_out("a connection logs on only once")
        return False

    def _is_sound_duplicate(self, message: Message) -> bool:
        fields = message.fields
        if message.type == SEQUENCE_RESET:
            return True
        if (first_sent := read_time(fields.get(tags.ORIG_SENDING_TIME))) is None:
            text = "with PossDupFlag (43), OrigSendingTime (122) is needed"
            self._reject(message, FieldError(parsing.MISSING, tags.ORIG_SENDING_TIME, text))
        elif first_sent > (read_time(fields.get(tags.SENDING_TIME)) or first_sent):
            text = "OrigSendingTime (122) must not be after SendingTime (52)"
            self._end(message, parsing.BAD_SENDING_TIME, text)
        else:
            return True
        return False

    def _skip_ahead(self, message: Message) -> None:
        if (number := int(message.fields[tags.NEW_SEQ_NO])) < self.next_in:
            text = f"NewSeqNo (36) must be at least {self.next_in}"
            self._reject(message, FieldError(parsing.OUT_OF_RANGE, None, text))
        else:
            self.next_in = number

    def _resend(self, request: Message) -> None:
        assert self.writer is not None
        first = max(1, int(request.fields[tags.BEGIN_SEQ_NO]))
        last = min(int(request.fields[tags.END_SEQ_NO]) or 10**18, self.writer.last_sent)
        if first > last:
            text = f"ask for messages from 1 to {self.writer.last_sent}, the last that was sent"
            self._reject(request, FieldError(parsing.OUT_OF_RANGE, tags.BEGIN_SEQ_NO, text))
        elif self.writer.resends_waiting >= MOST_RESENDS:
            self.log_out(f"over {MOST_RESENDS} ResendRequests are waiting: send one at a time")
        else:
            self.writer.resend(first, last)

    def _reject(self, message: Message, fault: FieldError) -> None:
        self._log_notes.append(LogNote(f"a message was rejected: {fault}"))
        why = field("371", fault.tag) + field("373", fault.reason) + text_field(str(fault))
        self._send_admin(REJECT, _reference_to(message) + why)

    def reject_business(self, message: Message, reason: int, text: str) -> None:
        self._send_admin(
            BUSINESS_REJECT, _reference_to(message) + field("380", reason) + text_field(text)
        )

    def _end(self, message: Message, reason: int, text: str) -> None:
        self.next_in += int(message.fields[tags.MSG_SEQ_NUM]) == self.next_in
        self._reject(message, FieldError(reason, None, text))
        self.log_out(text)

    def log_out(self, why: str) -> None:
        """Close the connection once the sender `has_logged_out`."""
        if self.logout_cause is None:
            self.logout_cause = why
            self._send_admin(LOGOUT, text_field(why))

    def close(self) -> None:
        """Say no more, and let go of the connection, which would otherwise be a cycle."""
        self._send_admin, self.writer = lambda kind, fields: None, None

    def outgoing(self, now: int) -> bytes:
        """Raises OSError."""
        data = b"" if self.writer is None else self.writer.take(now)
        if data:
            self._sent_at = now
        return data

    def tick(self, now: int) -> None:
        """Raises PeerError when the peer is taken for dead."""
        if self.writer is None:
            if now - self._connected_at >= self._login_ns:
                raise PeerError(f"no logon within {self._login_ns / SECOND:g} s")
            return
        interval, silence = self._heartbeat_ns, now - self._heard_at
        if 5 * silence >= 12 * interval:
            raise PeerError(f"silent for {silence / SECOND:.0f} s, even after a TestRequest")
        if self._is_testing or self.logout_cause is not None:
            return
        if self._gap.is_stuck(self.next_in, now, max(2 * interval, _LEAST_RESEND_WAIT_NS)):
            self.log_out(f"our ResendRequest for message {self.next_in} has had no answer")
        elif 5 * silence >= 6 * interval:
            self._is_testing = True
            self._send_admin(TEST_REQUEST, field(tags.TEST_REQ_ID, "TEST"))
        elif now - self._sent_at >= interval:
            self._sent_at = now
            self._send_admin(HEARTBEAT, "")


def _done_with(message: Message) -> Message:
    """It has been acted on, and now only fills its place in the sequence."""
    return Message(HEARTBEAT, message.size, {}, {})


def _reference_to(message: Message) -> str:
    fields = message.fields
    route = "".join(field(back, fields.get(tag)) for tag, back in _ROUTE_BACK_EITHER_WAY.items())
    return route + field(tags.REF_SEQ_NUM, fields[tags.MSG_SEQ_NUM]) + field("372", message.type)
