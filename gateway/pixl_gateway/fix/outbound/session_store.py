"""The part of each user's FIX session that outlasts a connection: its numbers and its messages."""

from collections import defaultdict

from pixl_engine.messages.vocabulary import Sender
from pixl_gateway.fix.outbound.state import SequenceNumbers
from pixl_gateway.fix.session.admin import HEARTBEAT
from pixl_gateway.fix.session.writer import first_after_reset, stored_message
from pixl_gateway.streams.draft import Draft, Publish
from pixl_gateway.streams.fix_memos import AdminMessage
from pixl_gateway.streams.stream import Stream, Streams


def _name(firm: str, user: str) -> str:
    """Return the name of a user's stream. A user who moves to another firm gets a new session."""
    return f"fix {user.upper()}/{firm.upper()}"


class SessionStore:
    """Every user's sequence numbers and stream, and the messages queued in the current batch."""

    def __init__(self, streams: Streams, numbers: dict[str, SequenceNumbers]) -> None:
        self._streams = streams
        self.numbers = numbers  # by the stream's name
        self._unsent: defaultdict[str, list[bytes]] = defaultdict(list)
        # The last answer of `numbers_of`, since a user's steps tend to come together.
        self._last_sender: Sender | None = None
        self._last_numbers = SequenceNumbers()

    def find(self, sender: Sender) -> tuple[SequenceNumbers, Stream]:
        """Return a user's numbers and stream for a logon, without storing any new numbers."""
        name = _name(sender.firm, sender.user)
        return self.numbers.get(name, SequenceNumbers()), self._streams[name]

    def numbers_of(self, sender: Sender) -> SequenceNumbers:
        """Return a user's stored numbers for updating, and create them if there are none."""
        if sender is not self._last_sender:
            name, self._last_sender = _name(sender.firm, sender.user), sender
            self._last_numbers = self.numbers.setdefault(name, SequenceNumbers())
        return self._last_numbers

    def send_admin(self, sender: Sender, message: AdminMessage, at: int) -> None:
        """Queue a session-level message. If it `resets`, it becomes MsgSeqNum 1."""
        name = _name(sender.firm, sender.user)
        if message.resets:
            place = self._streams[name].next_sequence + len(self._unsent[name])
            self.numbers[name].first_out = first_after_reset(message.carried_from, place)
        self._unsent[name].append(stored_message(message.kind, at, message.fields))

    def queue(self, firm: str, user: str, at: int) -> list[bytes]:
        """Return the list in which a user's reports wait for `prepare`."""
        if (name := _name(firm, user)) not in self.numbers:
            # A refused logon is answered with MsgSeqNum 1, and some FIX engines count that answer.
            # A Heartbeat takes number 1, so that such an engine cannot miss a report.
            self.numbers[name] = SequenceNumbers()
            self._unsent[name].append(stored_message(HEARTBEAT, at, ""))
        return self._unsent[name]

    def prepare(self) -> list[Publish]:
        """Frame the queued messages, and return the functions that publish them."""
        prepared: list[Publish] = []
        while self._unsent:
            name, messages = self._unsent.popitem()
            draft = Draft(self._streams[name])
            for message in messages:
                draft.add(message)
            prepared += draft.take()
        return prepared
