"""A reader's side, with no I/O: packets in any order go in, and each message comes out once."""

from collections import deque
from typing import Final

from engine.terms import MILLISECOND, SECOND
from feeds.mold.packets import Packet, Request

# What comes beyond this many unread messages is dropped, and asked for in its turn.
MOST_HELD: Final = 100_000
_MOST_ASKED: Final = 1_000  # more than one answer holds
_FIRST_WAIT_NS: Final = 50 * MILLISECOND
_LONGEST_WAIT_NS: Final = SECOND


class Receiver:
    """It starts at `sequence`, or with None at the first packet that it hears."""

    def __init__(self, sequence: int | None) -> None:
        self.ready: deque[bytes] = deque()
        self._wanted = sequence
        self._former = ""  # the session before, whose packets may still be about
        self.begin("", 1, 1)

    def begin(self, session: str, sequence: int, known_end: int) -> None:
        self.session = session
        self.next_sequence = sequence
        self._known_end = known_end
        self._held: dict[int, bytes] = {}
        self._has_ended = False
        self._may_have_ended = False  # another session has been heard
        self._asked_from = self._wait_ns = self.ask_again_at = 0

    def take(self, packet: Packet) -> None:
        if packet.session != self.session and not self._move_to(packet):
            return
        self._known_end = max(self._known_end, packet.end)
        if not packet.messages:
            self._may_have_ended = False
        self._has_ended |= packet.ends_session
        held, room = self._held, self.next_sequence + MOST_HELD - len(self.ready)
        for number, message in enumerate(packet.messages, packet.first):
            if self.next_sequence <= number < room:
                held[number] = message
        while self.next_sequence in held:
            self.ready.append(held.pop(self.next_sequence))
            self.next_sequence += 1

    def _move_to(self, packet: Packet) -> bool:
        """A session is finished before the next is begun."""
        if packet.ends_session or packet.session == self._former:
            return False
        if not self.session:
            start = packet.first if self._wanted is None else min(self._wanted, packet.end)
            self.begin(packet.session, start or max(1, packet.end - 1), packet.end)
        elif self._has_ended and not self.has_gap:
            self._former = self.session
            self.begin(packet.session, 1, packet.end)
        else:
            self._may_have_ended = not self._has_ended
            return False
        return True

    @property
    def has_gap(self) -> bool:
        return self.next_sequence < self._known_end or self._may_have_ended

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
