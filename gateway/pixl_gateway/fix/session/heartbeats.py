"""Decides when a logged-on session sends a Heartbeat or a TestRequest, and when it gives up.

A Heartbeat is due after one interval with nothing sent. The peer gets a TestRequest after 1.2
intervals of silence, and is given up 1.2 intervals after that has been sent. If we are late in
sending it, the peer therefore still has its whole time to answer.

With an interval of 0 none of that happens, and a peer may be silent for as long as it likes. It
must still answer a ResendRequest, and read as far as our Logout.
"""

from typing import Final

from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.fix.session.admin import HEARTBEAT, TEST_REQUEST
from pixl_gateway.wire.errors import PeerError

_LEAST_PATIENCE_NS: Final = 30 * SECOND
_TEST_REQUEST_FIELD: Final = f"\x0135={TEST_REQUEST}\x01".encode()


class Heartbeats:
    """The times at which one connection last heard and sent something."""

    def __init__(self, interval_ns: int, now: int) -> None:
        self.interval_ns = interval_ns
        self.sent_at = self._heard_at = self._tested_at = now
        self._is_test_unsent = False
        self.is_test_pending = False  # a TestRequest is unanswered
        self._leaving_since: int | None = None

    @property
    def patience_ns(self) -> int:
        """How long to wait for a peer that owes us something and makes no progress."""
        return max(2 * self.interval_ns, _LEAST_PATIENCE_NS)

    def hear(self, now: int) -> None:
        self._heard_at, self.is_test_pending = now, False

    def sent(self, data: bytes, now: int) -> None:
        self.sent_at = now
        if self._is_test_unsent:  # it may be behind other messages, which the peer is still taking
            self._tested_at, self._is_test_unsent = now, _TEST_REQUEST_FIELD not in data

    def excuse(self, ns: int, now: int) -> None:
        """Leave `ns` out of the peer's silence."""
        self._heard_at = min(now, self._heard_at + ns)
        self._tested_at = min(now, self._tested_at + ns)

    def check_alive(self, now: int, is_leaving: bool) -> None:
        """Raise PeerError if the peer seems dead. `is_leaving` says that our Logout is waiting."""
        if is_leaving:
            self._leaving_since = max(self._leaving_since or now, self.sent_at)
            if now - self._leaving_since >= (12 * self.interval_ns // 5 or self.patience_ns):
                raise PeerError("the peer has stopped reading, so our Logout cannot be sent")
        elif self.is_test_pending and 5 * (now - self._tested_at) >= 6 * self.interval_ns:
            silence = (now - self._heard_at) / SECOND
            raise PeerError(f"silent for {silence:.0f} s, even after a TestRequest")

    def take_due(self, now: int) -> str | None:
        """Return the MsgType that is due, if any, and count it as sent."""
        if not self.interval_ns:
            return None
        if 5 * (now - self._heard_at) >= 6 * self.interval_ns:
            self.is_test_pending = self._is_test_unsent = True
            self._tested_at = now
            return TEST_REQUEST
        if now - self.sent_at >= self.interval_ns:
            self.sent_at = now
            return HEARTBEAT
        return None
