"""Puts a UDP feed's packets back in sequence. It does no I/O: `MoldLink` drives it.

UDP may lose, repeat or reorder packets, yet the reader must get each message once and in sequence.
`take` accepts any packet. The message numbered `next_sequence` goes to the `ready` queue, later
messages are held until it has come, and earlier ones are dropped as repeats.

Every packet, even a heartbeat, shows how far the sender has got. If that is beyond `next_sequence`,
there is a gap, and `request` returns what to ask the re-request server for. The answer is an
ordinary packet. For example, after messages 1 and 4 arrive, 1 is ready, 4 is held, and the request
is for two messages from 2. When those arrive, 2, 3 and 4 become ready.

Each trading day is a session, numbered from 1. The receiver moves to the next session only when it
has the current one's end of session and every message before that. Until then it keeps the last few
packets of the next session. If the end of session is missing, that counts as a gap too: the server
answers a request past the end by sending the end again.

A venue that is restored from a backup may reuse sequence numbers. So if a packet repeats the
message that was last made ready, the two copies are compared. If they differ,
`history_has_changed` is set and no more messages are delivered.
"""

from collections import deque
from typing import Final

from pixl_engine.messages.vocabulary import MILLISECOND, SECOND
from pixl_feeds.mold.packets import Packet, Request
from pixl_gateway.wire.session_names import SNAPSHOT, SNAPSHOT_PREFIX

# The most unread messages, ready or held. Any beyond these are dropped, and re-requested later.
MOST_HELD: Final = 100_000
_MOST_ASKED: Final = 1_000  # the most messages in one request, and more than an answer can hold
_MOST_EARLY: Final = 64  # the most packets kept of the next session before this one is complete
_FIRST_WAIT_NS: Final = 50 * MILLISECOND
_LONGEST_WAIT_NS: Final = SECOND


class Receiver:
    """Accepts packets in any order, and appends their messages to `ready` in sequence.

    It starts at the number `sequence`. None starts at the first packet that arrives, and 0 starts
    at the newest message that has been sent by then.
    """

    def __init__(self, sequence: int | None) -> None:
        self.ready: deque[bytes] = deque()
        self.start: tuple[str, int] | None = None  # the session and number at which reading began
        self.history_has_changed = False  # whether the sender has used one number for two messages
        self._wanted = sequence
        self._early: deque[Packet] = deque(maxlen=_MOST_EARLY)
        self._former = ""  # the previous session, whose packets may still arrive
        self._former_end = 1
        self.begin("", 1, 1)

    def begin(self, session: str, sequence: int, known_end: int) -> None:
        """Start on `session` at `sequence`. Messages before `known_end` are known to exist."""
        self.session = session
        self.next_sequence = sequence
        self._known_end = known_end
        self._held: dict[int, bytes] = {}
        self._last: bytes | None = None
        self._has_ended = False
        self.may_have_ended = False  # whether another session has come before this one's end
        self._asked_from = self._wait_ns = self.ask_again_at = 0

    @property
    def place(self) -> tuple[str, int]:
        """The session and the sequence number of the next message that the reader will take."""
        if (number := self.next_sequence - len(self.ready)) > 0:
            return self.session, number
        return self._former, max(1, self._former_end + number - 1)

    def expect(self, end: int) -> None:
        """Note that the messages before `end` exist, so that the missing ones are requested."""
        self._known_end = max(self._known_end, end)

    def is_behind(self, packet: Packet) -> bool:
        """Return whether the packet ends before the point that the receiver has reached.

        Either the packet is late, or its sender has not got as far as the receiver.
        """
        if not self.session:
            return packet.end < (self._wanted or 0)
        return packet.session == self.session and packet.end < self.next_sequence

    def take(self, packet: Packet) -> None:
        """Accept a packet, and move to `ready` every message that is now in sequence."""
        if packet.session != self.session and not self._move_to(packet):
            return
        if self._last is not None and packet.first < self.next_sequence <= packet.end:
            self.history_has_changed |= (
                packet.messages[self.next_sequence - 1 - packet.first] != self._last
            )
        if self.history_has_changed:
            return
        self._known_end = max(self._known_end, packet.end)
        if packet.ends_session or not packet.messages:
            self.may_have_ended = False
        self._has_ended |= packet.ends_session
        held, window_end = self._held, self.next_sequence + MOST_HELD - len(self.ready)
        for number, message in enumerate(packet.messages, packet.first):
            if self.next_sequence <= number < window_end:
                held[number] = message
        while self.next_sequence in held:
            self._last = held.pop(self.next_sequence)
            self.ready.append(self._last)
            self.next_sequence += 1

    def _move_to(self, packet: Packet) -> bool:
        """Switch to the packet's session if that is allowed, and return whether it was.

        The current session must be complete before the next one begins. A request for a snapshot is
        answered under that snapshot's own name.
        """
        if self.session == SNAPSHOT and packet.session.startswith(SNAPSHOT_PREFIX):
            self.begin(packet.session, 1, self._known_end)
            return True
        if self.session.startswith(SNAPSHOT_PREFIX):
            return False
        if packet.ends_session or packet.session == self._former or self.is_behind(packet):
            return False
        if not self.session:
            start = packet.first if self._wanted is None else self._wanted
            self.start = packet.session, start or max(1, packet.end - 1)
            self.begin(*self.start, packet.end)
        elif self._has_ended and not self.has_gap:
            self._former, self._former_end = self.session, self.next_sequence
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
        """Return the re-request to send now, or None if none is due.

        One request is outstanding at a time, for the first run of missing messages. Each time that
        it has to be repeated, the wait for an answer doubles, up to a second.
        """
        first = self.next_sequence
        if not self.has_gap or (first == self._asked_from and now < self.ask_again_at):
            return None
        wait_ns = 2 * self._wait_ns if first == self._asked_from else _FIRST_WAIT_NS
        self._asked_from, self._wait_ns = first, min(wait_ns, _LONGEST_WAIT_NS)
        self.ask_again_at = now + self._wait_ns
        most = min(self._known_end - first, _MOST_ASKED) or _MOST_ASKED
        missing = next((count for count in range(most) if first + count in self._held), most)
        return Request(self.session, first, missing)
