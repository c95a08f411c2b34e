"""The protocol state of the server's side of one SoupBinTCP connection. It does no I/O."""

from collections.abc import Iterator
from typing import Final, Literal, NamedTuple

from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.wire import packets
from pixl_gateway.wire.errors import PeerError
from pixl_gateway.wire.packets import Framer, Login, LoginAccepted, packet

HEARTBEAT_NS: Final = SECOND
# A login that has waited this long for us gets heartbeats, so that its client does not give up.
# They start no sooner because some clients take any packet before the answer for a refusal.
LONG_LOGIN_NS: Final = 9 * SECOND


class Timeouts(NamedTuple):
    """How long a client may take to log in, and how long it may be silent afterwards."""

    login_ns: int
    silence_ns: int


class Logout:
    """The client's request to log out."""


class ServerSession:
    """Takes the client's bytes and the time, and returns its messages and the bytes to send it."""

    def __init__(self, timeouts: Timeouts, now: int) -> None:
        self._timeouts = timeouts
        self._framer = Framer(packets.FROM_CLIENT)
        self._state: Literal["connected", "checking", "logged_in"] = "connected"
        self._connected_at = self._heard_at = self._sent_at = now

    def receive(self, data: bytes, now: int) -> Iterator[bytes | Login | Logout]:
        """Yield each command, login or logout that `data` completes.

        Whatever follows a login waits until `accept` has been called. Call this again then, with no
        data. A bad packet raises PeerError, after the good messages before it have been yielded.
        """
        self._heard_at = now
        self._framer.feed(data)
        if self._state == "checking":
            return
        while (taken := self._framer.take()) is not None:
            kind, payload = taken
            if kind == packets.UNSEQUENCED:
                if self._state != "logged_in":
                    raise PeerError("log in before sending a command")
                yield payload
            elif kind == packets.LOGIN:
                if self._state != "connected":
                    raise PeerError("a connection logs in only once")
                self._state, self._sent_at = "checking", now + LONG_LOGIN_NS - HEARTBEAT_NS
                yield Login.decode(payload)
                return
            elif kind == packets.LOGOUT:
                yield Logout()
                return

    def accept(self, session: str, sequence: int, now: int) -> bytes:
        """Mark the client as logged in, and return the Login Accepted packet to send."""
        self._state = "logged_in"
        self._sent_at = now
        return LoginAccepted(session, sequence).encode()

    def sent(self, now: int) -> None:
        """Record that sequenced data has been sent, which puts off the next heartbeat."""
        self._sent_at = now

    def excuse(self, ns: int, now: int) -> None:
        """Leave `ns` out of the client's time for logging in, and out of its silence."""
        self._connected_at += ns
        self._heard_at = min(now, self._heard_at + ns)

    def tick(self, now: int) -> bytes:
        """Return a heartbeat if one is due, or no bytes. Raises PeerError on a client's timeout."""
        if self._state == "connected":
            if now - self._connected_at >= self._timeouts.login_ns:
                raise PeerError(f"no login within {self._timeouts.login_ns / SECOND:g} s")
        elif self._state == "logged_in" and now - self._heard_at >= self._timeouts.silence_ns:
            raise PeerError(
                f"silent for {self._timeouts.silence_ns / SECOND:g} s: "
                "send a heartbeat every second"
            )
        elif now - self._sent_at >= HEARTBEAT_NS:
            self._sent_at = now
            return packet(packets.SERVER_HEARTBEAT)
        return b""
