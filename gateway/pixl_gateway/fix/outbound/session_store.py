"""Each user's FIX session, as far as it outlasts a connection: its numbers and its messages."""

from collections import defaultdict
from collections.abc import Iterator

from msgspec import Struct

from pixl_engine.messages.vocabulary import Sender
from pixl_gateway.fix.session.acceptor import HEARTBEAT
from pixl_gateway.fix.session.writer import stored
from pixl_gateway.streams.fix_memos import AdminMessage
from pixl_gateway.streams.stream import Publish, Stream, Streams


class SequenceNumbers(Struct, gc=False):
    next_in: int = 1
    first_out: int = 1  # the place in the stream of MsgSeqNum 1


def _name(firm: str, user: str) -> str:
    """A user who moves to another firm leaves its session behind."""
    return f"fix {user.upper()}/{firm.upper()}"


class SessionStore:
    def __init__(self, streams: Streams, numbers: dict[str, SequenceNumbers]) -> None:
        self._streams = streams
        self._numbers = numbers  # by the stream's name
        self._unsent: defaultdict[str, list[bytes]] = defaultdict(list)

    def find(self, sender: Sender) -> tuple[SequenceNumbers, Stream]:
        name = _name(sender.firm, sender.user)
        return self._numbers.get(name, SequenceNumbers()), self._streams[name]

    def numbers_of(self, sender: Sender) -> SequenceNumbers:
        return self._numbers.setdefault(_name(sender.firm, sender.user), SequenceNumbers())

    def send_admin(self, sender: Sender, message: AdminMessage, at: int) -> None:
        name = _name(sender.firm, sender.user)
        if message.resets:
            place = self._streams[name].next_sequence + len(self._unsent[name])
            self._numbers[name].first_out = place
        self._unsent[name].append(stored(message.kind, at, message.fields))

    def queue(self, firm: str, user: str, at: int) -> list[bytes]:
        """Where a user's reports wait for `prepare`."""
        if (name := _name(firm, user)) not in self._numbers:
            # A refused logon is answered with MsgSeqNum 1, and some engines count that.
            self._numbers[name] = SequenceNumbers()
            self._unsent[name].append(stored(HEARTBEAT, at, ""))
        return self._unsent[name]

    def prepare(self) -> Iterator[Publish]:
        while self._unsent:
            name, messages = self._unsent.popitem()
            yield self._streams[name].prepare(messages)
