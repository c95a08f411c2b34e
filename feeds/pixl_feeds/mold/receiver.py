"""A reader's side, with no I/O: packets in any order go in, and each message comes out once."""

from collections import deque
from typing import Final

from pixl_engine.messages.vocabulary import MILLISECOND, SECOND
from pixl_feeds.mold.packets import Packet, Request

# What comes beyond this many unread messages is dropped, and asked for in its turn.
MOST_HELD: Final = 100_000
_MOST_ASKED: Final = 1_000  # more than one answer holds
_MOST_EARLY: Final = 64  # packets of the next session that have overtaken this one's end
_FIRST_WAIT_NS: Final = 50 * MILLISECOND
_LONGEST_WAIT_NS: Final = SECOND


class Receiver:
    """It starts at `sequence`, or with None at the first packet that it hears."""

    def __init__(self, sequence: int | None) -> None:
        self.ready: deque[bytes] = deque()
        self.start: tuple[str, int] | None = None  # the session and number of its first message
        self.has_forked = False  # the sender has given one number to two messages
        self._wanted = sequence
        self._early: deque[Packet] = deque(maxlen=_MOST_EARLY)
        self._former = ""  # the session before, whose packets may still be about
        self.begin("", 1, 1)

    def begin(self, session: str, sequence: int, known_end: int) -> None:
        self.session = session
        self.next_sequence = sequence
        self._known_end = known_end
        self._held: dict[int, bytes] = {}
        self._last: bytes | None = None
        self._has_ended = False
        self.may_have_ended = False  # another session has been heard
        self._asked_from = self._wait_ns = self.ask_again_at = 0

    def is_behind(self, packet: Packet) -> bool:
        """It is late, or its sender has not got as far as we have."""
        if not self.session:
            return packet.end < (self._wanted or 0)
        return packet.session == self.session and packet.end < self.next_sequence

    def take(self, packet: Packet) -> None:
        if packet.session != self.session and not self._move_to(packet):
            return
        if self._last is not None and packet.first < self.next_sequence <= packet.end:
            self.has_forked |= packet.messages[self.next_sequence - 1 - packet.first] != self._last
        if self.has_forked:
            return
        self._known_end = max(self._known_end, packet.end)
        if packet.ends_session or not packet.messages:
            self.may_have_ended = False
        self._has_ended |= packet.ends_session
        held, room = self._held, self.next_sequence + MOST_HELD - len(self.ready)
        for number, message in enumerate(packet.messages, packet.first):
            if self.next_sequence <= number < room:
                held[number] = message
        while self.next_sequence in held:
            self._last = held.pop(self.next_sequence)
            self.ready.append(self._last)
            self.next_sequence += 1

    def _move_to(self, packet: Packet) -> bool:
        """A session is finished before the next is begun."""
        if packet.ends_session or packet.session == self._former or self.is_behind(packet):
            return False
        if not self.session:
            start = packet.first if self._wanted is None else self._wanted
            self.start = packet.session, start or max(1, packet.end - 1)
            self.begin(*self.start, packet.end)
        elif self._has_ended and not self.has_gap:
            self._former = self.session
            self.begin(packet.session, 1, packet.end)
            while self._early:
                if (early := self._early.popleft()).session == self.session:
                    self.take(early)
        else:
            self._early.append(packet)
            self.may_have_ended = not self._has_ended
            return False
        return True

    @property
    def has_gap(self) -> bool:
        return self.next_sequence < self._known_end or self.may_have_ended

    def request(self, now: int) -> Request | None:
        """What to ask for now. One request is out at a time, and each wait for it is longer."""
        first = self.next_sequence
        if not self.has_gap or (first == self._asked_from and now < self.ask_again_at):
            return None
        wait_ns = 2 * self._wait_ns if first == self._asked_from else _FIRST_WAIT_NS
        self._asked_from, self._wait_ns = first, min(wait_ns, _LONGEST_WAIT_NS)
        self.ask_again_at = now + self._wait_ns
        most = min(self._known_end - first, _MOST_ASKED) or _MOST_ASKED
        missing = next((count for count in range(most) if first + count in self._held), most)
        return Request(self.session, first, missing)
