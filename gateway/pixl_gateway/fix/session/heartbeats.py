"""Decides when a logged-on session sends a Heartbeat or a TestRequest, and when it gives up.

A Heartbeat is due after one interval with nothing sent. The peer gets a TestRequest after 1.2
intervals of silence, and is given up after 2.4.

With an interval of 0 none of that happens, and a peer may be silent for as long as it likes. It
must still answer a ResendRequest, and read as far as our Logout.
"""

from typing import Final

from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.fix.session.admin import HEARTBEAT, TEST_REQUEST
from pixl_gateway.wire.errors import PeerError

_LEAST_PATIENCE_NS: Final = 30 * SECOND


class Heartbeats:
    """The times at which one connection last heard and sent something."""

    def __init__(self, interval_ns: int, now: int) -> None:
        self.interval_ns = interval_ns
        self.sent_at = self._heard_at = now
        self.is_test_pending = False  # a TestRequest is unanswered
        self._leaving_since: int | None = None

    @property
    def patience_ns(self) -> int:
        """How long to wait for a peer that owes us something and makes no progress."""
        return max(2 * self.interval_ns, _LEAST_PATIENCE_NS)

    def hear(self, now: int) -> None:
        self._heard_at, self.is_test_pending = now, False

    def check_alive(self, now: int, is_leaving: bool) -> None:
        """Raise PeerError if the peer seems dead. `is_leaving` says that our Logout is waiting."""
        if self.interval_ns:
            if 5 * (silence := now - self._heard_at) >= 12 * self.interval_ns:
                raise PeerError(f"silent for {silence / SECOND:.0f} s, even after a TestRequest")
        elif is_leaving:
            self._leaving_since = max(self._leaving_since or now, self.sent_at)
            if now - self._leaving_since >= self.patience_ns:
                raise PeerError("the peer has stopped reading, so our Logout cannot be sent")

    def take_due(self, now: int) -> str | None:
        """Return the MsgType that is due, if any, and count it as sent."""
        if not self.interval_ns:
            return None
        if 5 * (now - self._heard_at) >= 6 * self.interval_ns:
            self.is_test_pending = True
            return TEST_REQUEST
        if now - self.sent_at >= self.interval_ns:
            self.sent_at = now
            return HEARTBEAT
        return None
