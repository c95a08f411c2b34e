"""The part of each user's FIX session that outlasts a connection: its numbers and its messages."""

from collections import defaultdict
from collections.abc import Iterator

from msgspec import Struct

from pixl_engine.messages.vocabulary import Sender
from pixl_gateway.fix.session.admin import HEARTBEAT
from pixl_gateway.fix.session.writer import first_after_reset, stored_message
from pixl_gateway.streams.fix_memos import AdminMessage
from pixl_gateway.streams.stream import Publish, Stream, Streams


class SequenceNumbers(Struct, gc=False):
    """A session's numbering. An outgoing MsgSeqNum follows from a message's place in the stream."""

    next_in: int = 1  # the MsgSeqNum that the user's next message should have
    first_out: int = 1  # the stream's sequence number for the message that has MsgSeqNum 1


def _name(firm: str, user: str) -> str:
    """Return the name of a user's stream. A user who moves to another firm gets a new session."""
    return f"fix {user.upper()}/{firm.upper()}"


class SessionStore:
    """Every user's sequence numbers and stream, and the messages queued in the current batch."""

    def __init__(self, streams: Streams, numbers: dict[str, SequenceNumbers]) -> None:
        self._streams = streams
        self._numbers = numbers  # by the stream's name
        self._unsent: defaultdict[str, list[bytes]] = defaultdict(list)

    def find(self, sender: Sender) -> tuple[SequenceNumbers, Stream]:
        """Return a user's numbers and stream for a logon, without storing any new numbers."""
        name = _name(sender.firm, sender.user)
        return self._numbers.get(name, SequenceNumbers()), self._streams[name]

    def numbers_of(self, sender: Sender) -> SequenceNumbers:
        """Return a user's stored numbers for updating, and create them if there are none."""
        return self._numbers.setdefault(_name(sender.firm, sender.user), SequenceNumbers())

    def send_admin(self, sender: Sender, message: AdminMessage, at: int) -> None:
        """Queue a session-level message. If it `resets`, it becomes MsgSeqNum 1."""
        name = _name(sender.firm, sender.user)
        if message.resets:
            place = self._streams[name].next_sequence + len(self._unsent[name])
            self._numbers[name].first_out = first_after_reset(message.carried_from, place)
        self._unsent[name].append(stored_message(message.kind, at, message.fields))

    def queue(self, firm: str, user: str, at: int) -> list[bytes]:
        """Return the list in which a user's reports wait for `prepare`."""
        if (name := _name(firm, user)) not in self._numbers:
            # A refused logon is answered with MsgSeqNum 1, and some FIX engines count that answer.
            # A Heartbeat takes number 1, so that such an engine cannot miss a report.
            self._numbers[name] = SequenceNumbers()
            self._unsent[name].append(stored_message(HEARTBEAT, at, ""))
        return self._unsent[name]

    def prepare(self) -> Iterator[Publish]:
        """Frame the queued messages, and yield the functions that publish them."""
        while self._unsent:
            name, messages = self._unsent.popitem()
            yield self._streams[name].prepare(messages)
