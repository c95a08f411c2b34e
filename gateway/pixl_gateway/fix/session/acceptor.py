"""The acceptor's side of one FIX connection: sequence numbers, gaps, resends and heartbeats.

`Session` does no I/O. It takes bytes and the time, yields application messages, and returns the
bytes to send. Each side numbers its messages from 1, and the numbers outlast a connection.

Each incoming MsgSeqNum is compared with `next_in`:

- An equal number is in sequence. The message is handled, and `next_in` goes up by one.
- A higher number shows a gap. The message is held in `Gap`, and one ResendRequest asks for
  everything from `next_in` on. If 5 is expected and 7 comes, 7 is handled after 5 and 6.
- A lower number is ignored if the message has PossDupFlag, and otherwise ends the session.

A Logout, a ResendRequest and a SequenceReset that is not a gap fill act even out of sequence. So
does a Logon with ResetSeqNumFlag and MsgSeqNum 1, which starts both sides' numbers again.

`now` is always the venue's time. The peer sets its clock by the true time, so SendingTime is judged
and written by the system's clock, which reads `now - drift`.

The session does not number or write its own messages. It calls `send_admin`, which submits them to
the journal. Once durable, they enter the user's stream among the execution reports, and a message's
place there gives its MsgSeqNum. Even a Heartbeat takes this path. If it were sent directly, a crash
would forget its number, and the restarted venue would use that number again for a report that the
peer would refuse as too low. `next_in` is journaled with each command, so after a crash the venue
asks again for just the messages that it had not recorded.

`MessageWriter` sends from the stream, and answers the peer's ResendRequests from it. Only two new
messages bypass the journal: the Logout that refuses a logon, and the Logout at the day's end.
"""

from collections.abc import Callable, Iterator
from typing import Final, NamedTuple

from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.fix.codec import parsing, tags
from pixl_gateway.fix.codec.dictionary import Dictionary
from pixl_gateway.fix.codec.framing import (
    VERSION,
    Framer,
    field,
    is_timely,
    text_field,
    untimely,
)
from pixl_gateway.fix.codec.parsing import FieldError, Message
from pixl_gateway.fix.codec.templates import Templates
from pixl_gateway.fix.session.admin import (
    BUSINESS_REJECT,
    HEARTBEAT,
    LOGON,
    LOGOUT,
    REJECT,
    RESEND_REQUEST,
    SEQUENCE_RESET,
    SESSION_TYPES,
    TEST_REQUEST,
    business_reject_fields,
    fault_in_duplicate,
    reject_fields,
    too_low,
)
from pixl_gateway.fix.session.gap import Gap
from pixl_gateway.fix.session.heartbeats import Heartbeats
from pixl_gateway.fix.session.logon import Logon, is_reset, read_first
from pixl_gateway.fix.session.writer import Header, MessageWriter, stored_message
from pixl_gateway.streams.stream import Stream
from pixl_gateway.wire.errors import PeerError

MOST_RESENDS: Final = 16  # the most ResendRequests from the peer that may be waiting


class LogNote(NamedTuple):
    """A fault that does not end the session by itself, for the caller to log."""

    text: str


class StoredSession(NamedTuple):
    """What a user's session keeps from one connection to the next.

    `send_admin` takes a message's type and fields. The message appears in `stream` later, once it
    has been journaled, in the form that `stored_message` returns.
    """

    next_in: int
    stream: Stream
    first_out: int  # the stream's sequence number for the message that has MsgSeqNum 1
    send_admin: Callable[[str, str], None]


class Session:
    """The session layer of one FIX connection, from its Logon to its Logout."""

    def __init__(self, comp_id: str, dictionary: Dictionary, login_ns: int, now: int) -> None:
        self._comp_id, self._dictionary = comp_id, dictionary
        self._templates = Templates(dictionary)
        self._framer = Framer()
        self._logon: Message | None = None
        self._login_ns, self._connected_at = login_ns, now
        self.heartbeats = Heartbeats(0, now)
        self._drift = 0
        self._has_reset = False  # on this live connection
        self._gap = Gap()
        self._log_notes: list[LogNote] = []
        self.writer: MessageWriter | None = None  # set when the logon is accepted
        self.next_in = 1
        # While `send_admin` is called for a message that starts our numbers again, this is the
        # stream's sequence number for the first message to carry over, or 0 to carry none.
        self.resets_from: int | None = None
        self.logout_cause: str | None = None  # set with our Logout; nothing more is read after it

    def receive(self, data: bytes, now: int, drift: int = 0) -> Iterator[Message | Logon | LogNote]:
        """Yield the Logon, and then application messages in sequence and notes for the log.

        Answer a `Logon` with `accept` or `refuse`. Whatever follows it waits until it is accepted,
        so call this again then, with no data. Raises PeerError, but only before a logon is
        accepted.
        """
        if self._is_leaving():
            return
        self._framer.feed(data)
        self._drift = drift
        if self.writer is None:
            if self._logon is None and (first := self._framer.take()) is not None:
                yield self._read_logon(first[0], first[1], now - drift)
            return
        while not self._is_leaving() and (frame := self._next_frame()) is not None:
            version, body = frame
            message = self._templates.parse(body) if version else None
            if message is None:
                cause = "it is not MsgType (35) and then tag=value fields" if version else body
                yield LogNote(f"a garbled message was ignored: {cause}")
                continue
            message = self._arrive(version, message, now)
            while message is not None and not self._is_leaving():
                if self._is_for_application(message):
                    yield message
                message = self._gap.release(self.next_in)
            while self._log_notes:
                yield self._log_notes.pop(0)

    def _is_leaving(self) -> bool:
        # Compiled code would take a tested attribute to be unchanged by the calls that follow.
        return self.logout_cause is not None

    def _next_frame(self) -> tuple[str, str] | None:
        try:
            return self._framer.take()
        except PeerError as error:
            self.log_out(str(error))
            return None

    def _read_logon(self, version: str, body: str, now: int) -> Logon:
        self._logon = read_first(version, body, self._dictionary, self._comp_id, now)
        self._peer = self._logon.fields[tags.SENDER_COMP_ID]
        self._header = Header(self._comp_id, self._peer)
        return Logon(self._logon)

    def refuse(self, why: str, now: int, drift: int = 0) -> bytes:
        """Return the Logout to send before closing on a refused logon, or no bytes.

        This Logout is outside the session's numbering. A FIX engine in mid-session would count it
        and then miss a real message, so it is sent only if the Logon had MsgSeqNum 1.
        """
        if self._logon is None or int(self._logon.fields[tags.MSG_SEQ_NUM]) != 1:
            return b""
        return self._header.frame(1, stored_message(LOGOUT, now - drift, text_field(why)))

    def accept(self, saved: StoredSession, now: int) -> None:
        """Resume the stored session, and answer the Logon.

        A Logon whose number is too low gets a Logout, and so does one that expects a message beyond
        our next. One whose number is too high gets a Logon and then a ResendRequest. One that
        expects an earlier message is resent everything from there, as if it had asked.
        """
        assert self._logon is not None
        logon = Logon(self._logon)
        self._send_admin, self.heartbeats = saved.send_admin, Heartbeats(logon.heartbeat_ns, now)
        self.next_in = 1 if logon.resets else saved.next_in
        first_out = saved.stream.next_sequence if logon.resets else saved.first_out
        writer = self.writer = MessageWriter(saved.stream, first_out, self._header)
        self.resets_from, is_ahead = 0 if logon.resets else None, logon.number > self.next_in
        if fault := logon.fault_in_numbers(self.next_in, writer.last_sent):
            self.log_out(fault)
        else:
            self.next_in += not is_ahead
            self._send_admin(LOGON, logon.answer)
            if 0 < logon.next_expected < writer.last_sent:
                writer.resend(logon.next_expected, writer.last_sent)
        self.resets_from = None
        if is_ahead and not self._is_leaving():
            self._hold(logon.number, _placeholder_for(self._logon), now)

    def _reset(self, message: Message, now: int) -> None:
        """Start both sides' numbers again on a live connection, whose user is already known."""
        assert self.writer is not None
        try:
            logon = Logon(message)
        except PeerError as error:
            self.log_out(str(error))
            return
        if self.writer.owes_logon:
            self.log_out("wait for the answer to a Logon before sending another")
            return
        if self._gap.is_open:
            self._log_notes.append(LogNote(f"a reset gave up the messages from {self.next_in} on"))
        self._gap, self.heartbeats, self.next_in = Gap(), Heartbeats(logon.heartbeat_ns, now), 2
        self.resets_from, self._has_reset = self.writer.begin_reset(), True
        self._send_admin(LOGON, logon.answer)
        self.resets_from = None

    def _arrive(self, version: str, message: Message, now: int) -> Message | None:
        """Check a message's header and number, and return the next message in sequence, if any."""
        self.heartbeats.hear(now)
        fields = message.fields
        number, sent_at = fields.get(tags.MSG_SEQ_NUM), fields.get(tags.SENDING_TIME)
        if version != VERSION:
            self.log_out(f"BeginString (8) must be {VERSION}")
        elif number is None:
            self.log_out("MsgSeqNum (34) is missing")
        elif (
            fields.get(tags.SENDER_COMP_ID, self._peer) != self._peer
            or fields.get(tags.TARGET_COMP_ID, self._comp_id) != self._comp_id
        ):
            self._reject_and_log_out(
                message, parsing.COMP_ID_PROBLEM, "the CompIDs must be those of the Logon"
            )
        elif sent_at is not None and not is_timely(sent_at, now - self._drift):
            self._reject_and_log_out(message, parsing.BAD_SENDING_TIME, untimely(now - self._drift))
        elif is_reset(message):
            self._reset(message, now)
        elif message.type in SESSION_TYPES and message.fault is None:
            return self._arrive_admin(message, int(number), now)
        elif int(number) == self.next_in:
            return message
        else:
            self._out_of_sequence(message, int(number), now)
        return None

    def _arrive_admin(self, message: Message, number: int, now: int) -> Message | None:
        """Do the work of `_arrive` for a valid session-level message.

        A Logout, a ResendRequest and a SequenceReset that is not a gap fill act whatever their
        number. Otherwise two sides that both had gaps would each wait for the other.
        """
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
                self._hold(number, _placeholder_for(message), now)
        elif is_in_sequence:
            return message
        else:
            self._out_of_sequence(message, number, now)
        return None

    def _out_of_sequence(self, message: Message, number: int, now: int) -> None:
        if number > self.next_in:
            self._hold(number, message, now)
        elif message.fields.get(tags.POSS_DUP_FLAG) == "Y":
            self._check_duplicate(message)
        else:
            self.log_out(too_low(number, self.next_in))

    def _hold(self, number: int, message: Message, now: int) -> None:
        """Hold a message that is ahead of sequence, and ask for a resend if none is pending."""
        if self._gap.hold(number, message, self.next_in, now):
            self._send_admin(RESEND_REQUEST, f"7={self.next_in}\x0116=0\x01")

    def _is_for_application(self, message: Message) -> bool:
        """Consume the next message in sequence, and return whether the application should get it.

        Session-level messages and faulty messages are handled here.
        """
        self.next_in += 1
        fields = message.fields
        if message.type in (REJECT, BUSINESS_REJECT):  # answering a reject could start a loop
            number, text = fields.get(tags.REF_SEQ_NUM, "?"), fields.get(tags.TEXT, "no text")
            self._log_notes.append(LogNote(f"the peer rejected our message {number}: {text}"))
        elif message.fault is not None:
            self._reject(message, message.fault)
        elif fields.get(tags.POSS_DUP_FLAG) == "Y" and not self._check_duplicate(message):
            pass
        elif message.type not in SESSION_TYPES:
            return True
        elif message.type == TEST_REQUEST:
            self._send_admin(HEARTBEAT, field(tags.TEST_REQ_ID, fields[tags.TEST_REQ_ID]))
        elif message.type == RESEND_REQUEST:
            self._resend(message)
        elif message.type == SEQUENCE_RESET:
            self._skip_ahead(message)
        elif message.type == LOGON:
            self.log_out("a connection logs on only once, unless it resets with 141=Y and 34=1")
        return False

    def _check_duplicate(self, message: Message) -> bool:
        """Return whether a possible duplicate's OrigSendingTime is valid, and reject it if not."""
        if (fault := fault_in_duplicate(message)) is None:
            return True
        if fault.reason == parsing.BAD_SENDING_TIME:
            self._reject_and_log_out(message, fault.reason, str(fault))
        else:
            self._reject(message, fault)
        return False

    def _skip_ahead(self, message: Message) -> None:
        """Move `next_in` forward as a SequenceReset asks. A move backwards is rejected."""
        if (number := int(message.fields[tags.NEW_SEQ_NO])) < self.next_in:
            text = f"NewSeqNo (36) must be at least {self.next_in}"
            self._reject(message, FieldError(parsing.OUT_OF_RANGE, None, text))
        else:
            self.next_in = number

    def _resend(self, request: Message) -> None:
        assert self.writer is not None
        first = max(1, int(request.fields[tags.BEGIN_SEQ_NO]))
        last = min(int(request.fields[tags.END_SEQ_NO]) or 10**18, self.writer.last_sent)
        if self._has_reset and (first, request.fields[tags.MSG_SEQ_NUM]) == (1, "2"):
            # An engine asks at once for message 1 if an old number reached it before our Logon.
            self._log_notes.append(LogNote("our messages crossed a reset: the peer may lack some"))
        if first > last:
            text = f"ask for messages from 1 to {self.writer.last_sent}, the last that was sent"
            self._reject(request, FieldError(parsing.OUT_OF_RANGE, tags.BEGIN_SEQ_NO, text))
        elif self.writer.resends_waiting >= MOST_RESENDS:
            self.log_out(f"over {MOST_RESENDS} ResendRequests are waiting: send one at a time")
        else:
            self.writer.resend(first, last)

    def _reject(self, message: Message, fault: FieldError) -> None:
        self._log_notes.append(LogNote(f"a message was rejected: {fault}"))
        self._send_admin(REJECT, reject_fields(message, fault))

    def reject_business(self, message: Message, reason: int, text: str) -> None:
        """Send a BusinessMessageReject for `message`, with `reason` as its tag 380."""
        self._send_admin(BUSINESS_REJECT, business_reject_fields(message, reason, text))

    def _reject_and_log_out(self, message: Message, reason: int, text: str) -> None:
        """Reject a message and log out. The message's number is used up if it was in sequence."""
        self.next_in += int(message.fields[tags.MSG_SEQ_NUM]) == self.next_in
        self._reject(message, FieldError(reason, None, text))
        self.log_out(text)

    def log_out(self, why: str) -> None:
        """Queue a Logout. The caller should close the connection once `writer.has_logged_out`."""
        if self.logout_cause is None:
            self.logout_cause = why
            self._send_admin(LOGOUT, text_field(why))

    def close(self) -> None:
        """Stop sending, and drop the reference to the connection, which would make a cycle."""
        self._send_admin, self.writer = lambda kind, fields: None, None

    def outgoing(self, now: int, drift: int = 0) -> bytes:
        """Return the next bytes to send, if any. Raises OSError if the stream cannot be read."""
        if self.writer is None or not (data := self.writer.take(now, drift)):
            return b""
        self.heartbeats.sent(data, now)
        if self.writer.has_more:  # our ResendRequest may be behind what the peer is still taking
            self._gap.excuse(self.heartbeats.patience_ns, now)
        return data

    def excuse(self, ns: int, now: int) -> None:
        """Leave `ns` out of the peer's time for logging on, for being silent and for resending."""
        self._connected_at += ns
        self.heartbeats.excuse(ns, now)
        self._gap.excuse(ns, now)

    def tick(self, now: int) -> None:
        """Run the session's timers. Raises PeerError if the peer never logs on, or seems dead.

        A resend that stalls leads to a Logout.
        """
        if self.writer is None:
            if self._logon is None and now - self._connected_at >= self._login_ns:
                raise PeerError(f"no logon within {self._login_ns / SECOND:g} s")
            return
        heartbeats, is_leaving = self.heartbeats, self._is_leaving()
        heartbeats.check_alive(now, is_leaving)
        if heartbeats.is_test_pending or is_leaving:
            return
        if self._gap.is_stuck(self.next_in, now, heartbeats.patience_ns):
            self.log_out(f"our ResendRequest for message {self.next_in} has had no answer")
        elif kind := heartbeats.take_due(now):
            self._send_admin(kind, field(tags.TEST_REQ_ID, "TEST") if kind == TEST_REQUEST else "")


def _placeholder_for(message: Message) -> Message:
    """Return a placeholder that fills the number of a message that has already been acted on."""
    return Message(HEARTBEAT, message.size, {}, {})
