"""Passes what one logged-on FIX session receives and sends to the journal."""

from collections.abc import Iterator
from typing import Final

from pixl_gateway.fix.codec.parsing import Message
from pixl_gateway.fix.inbound.translator import MESSAGE_TYPES, Translator
from pixl_gateway.fix.session.acceptor import LogNote, Session
from pixl_gateway.sessions.admission import Admission
from pixl_gateway.streams.fix_memos import AdminMessage, SequenceAdvance

_UNSUPPORTED_TYPE: Final = 3  # BusinessRejectReason (380)


class Relay:
    """Submits a session's commands and its own messages, each with the session's `next_in`."""

    def __init__(self, session: Session, translator: Translator, admission: Admission) -> None:
        self._session, self._translator, self._admission = session, translator, admission
        self._journaled_in = 0  # the last `next_in` that was submitted

    def receive(self, data: bytes, now: int, drift: int) -> Iterator[LogNote]:
        """Submit the commands in `data`, and yield the notes for the log. Raises PeerError."""
        session = self._session
        for item in session.receive(data, now, drift):
            if isinstance(item, Message):
                self._take(item, now, drift)
            elif isinstance(item, LogNote):
                yield item
        if session.next_in != self._journaled_in:
            self._journaled_in = session.next_in
            self._admission.journal_fix_memo(SequenceAdvance(session.next_in), now)

    def _take(self, message: Message, now: int, drift: int) -> None:
        if message.type in MESSAGE_TYPES:
            self._journaled_in = next_in = self._session.next_in
            command, memo = self._translator.translate(message, next_in, now, drift)
            self._admission.admit(command, message.size, now, memo)
        else:
            text = f"this venue takes only 35={', '.join(MESSAGE_TYPES)}"
            self._session.reject_business(message, _UNSUPPORTED_TYPE, text)

    def send_admin(self, kind: str, fields: str, now: int) -> None:
        """Submit a session-level message to the journal, from where it reaches the user's stream.

        Even a heartbeat goes through the journal, so that no sequence number is ever used twice.
        """
        self._journaled_in, start = self._session.next_in, self._session.resets_from
        memo = AdminMessage(self._journaled_in, kind, fields, start is not None, start or 0)
        self._admission.journal_fix_memo(memo, now)
