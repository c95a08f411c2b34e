"""The FIX listener, and its connections."""

import socket
from collections.abc import Awaitable, Callable
from contextlib import suppress
from ssl import SSLContext
from typing import Final, NamedTuple

from pixl_gateway.fix.codec.dictionary import ours
from pixl_gateway.fix.codec.framing import text_field
from pixl_gateway.fix.inbound.translator import Translator
from pixl_gateway.fix.outbound.state import SequenceNumbers
from pixl_gateway.fix.relay import Relay
from pixl_gateway.fix.session.acceptor import LogNote, Session, StoredSession
from pixl_gateway.fix.session.admin import LOGON, LOGOUT
from pixl_gateway.fix.session.logon import Logon
from pixl_gateway.fix.session.writer import stored_message
from pixl_gateway.sessions.admission import Admission
from pixl_gateway.sessions.connection import Connection, LoginGrant
from pixl_gateway.sessions.listener import Listener, ListenerContext
from pixl_gateway.sessions.logins import MEMBER_ROLES, User
from pixl_gateway.streams.stream import Stream

MOST_LOG_NOTES: Final = 20  # the most protocol faults that are logged for one connection
_DAY_IS_OVER: Final = "the trading day has ended: log on again, with both sequence numbers at 1"
# Without heartbeats, TCP finds a peer whose machine or network has gone, in about a minute. Such a
# peer would otherwise keep its orders from being cancelled, and its user from logging on again.
_TCP_PROBES: Final = {
    "TCP_KEEPIDLE": 30,
    "TCP_KEEPALIVE": 30,  # macOS's name for the same
    "TCP_KEEPINTVL": 10,
    "TCP_KEEPCNT": 3,
    "TCP_USER_TIMEOUT": 60_000,  # for unacknowledged bytes, in milliseconds
}


class FixGrant(NamedTuple):
    """What a user gets by logging on."""

    login: LoginGrant
    admission: Admission
    numbers: SequenceNumbers
    translator: Translator


class FixServer(Listener):
    """The FIX listener. `comp_id` is the venue's CompID, and `grant_for` returns a user's grant."""

    def __init__(
        self,
        name: str,
        context: ListenerContext,
        tls: SSLContext | None,
        comp_id: str,
        grant_for: Callable[[User], Awaitable[FixGrant]],
    ) -> None:
        super().__init__(name, context, tls)
        self.comp_id, self.grant_for, self.dictionary = comp_id, grant_for, ours()

    def new_connection(self) -> "FixConnection":
        return FixConnection(self)

    def log_out_all(self, why: str) -> None:
        for connection in list(self._connections):
            if isinstance(connection, FixConnection):
                connection.log_out(why)


class FixConnection(Connection):
    """One FIX connection, which joins a `Session` to a socket, a stream and the sequencer."""

    def __init__(self, server: FixServer) -> None:
        super().__init__(server)
        self._server, login_ns = server, server.context.limits.login_ns
        self._session = Session(server.comp_id, server.dictionary, login_ns, self.clock.now())
        self._relay: Relay | None = None  # while the user is logged on
        # The time of the read or tick being handled. All the steps that it causes use this time,
        # because a later step must never have an earlier time.
        self._now = 0
        self._log_notes = 0

    def received(self, data: bytes, now: int) -> None:
        self._now = now
        for item in (self._relay or self._session).receive(data, now, self.clock.drift()):
            if isinstance(item, Logon):
                self._begin_login(self._log_on(item))
            elif isinstance(item, LogNote) and self._log_notes < MOST_LOG_NOTES:
                self._log_notes += 1
                self._log.warning("fix_fault", cause=item.text)
        # A resend adds nothing to the stream, so the stream does not wake us for it.
        if (writer := self._session.writer) is not None and writer.has_more:
            self.writable()

    def _send_admin(self, kind: str, fields: str) -> None:
        if self._relay is None:
            return
        self._relay.send_admin(kind, fields, self._now)
        if kind == LOGON and not self._session.heartbeats.interval_ns:
            self._probe_by_tcp()

    def _probe_by_tcp(self) -> None:
        if (sock := self._transport.get_extra_info("socket")) is None:
            return
        with suppress(OSError):  # the peer may have closed the socket already
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            for name, value in _TCP_PROBES.items():
                if hasattr(socket, name):
                    sock.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)

    async def _log_on(self, logon: Logon) -> None:
        if (user := await self._authenticate(logon.user, logon.password)) is None:
            self.hang_up("wrong SenderCompID (49) or password (554 or 96)")
        elif user.role not in MEMBER_ROLES:
            self._log_refusal(user.name, cause := "only a trader or a drop copy may use FIX")
            self.hang_up(cause)
        else:
            fix_grant = await self._server.grant_for(user)
            next_in = fix_grant.numbers.next_in
            resumes = 1 < next_in <= logon.number and not logon.resets
            if not self._complete_login(user, fix_grant.login, resumes, next_in=next_in):
                self.close("refused")  # a Logout might be taken for the end of the live session
                return
            self._relay = Relay(self._session, fix_grant.translator, fix_grant.admission)
            self._now = self.clock.now()
            saved = StoredSession(
                next_in,
                fix_grant.login.stream,
                fix_grant.numbers.first_out,
                self._send_admin,
            )
            self._session.accept(saved, self._now)
            self.release_input()
            self.writable()  # the stream may have ended already

    def _send_some(self, stream: Stream) -> tuple[int, bool]:
        writer, now, drift = self._session.writer, self.clock.now(), self.clock.drift()
        assert writer is not None
        before = writer.bytes_read
        if data := self._session.outgoing(now, drift):
            self.write(data)
        if writer.has_logged_out:
            self.half_close(self._session.logout_cause or "logged out")
        elif stream.has_ended and not writer.has_more:
            logout = stored_message(LOGOUT, now - drift, text_field(_DAY_IS_OVER))
            self.write(writer.final_logout(logout))
            self.half_close("the session has ended")
        return writer.bytes_read - before, writer.has_more

    def _keep_alive(self, now: int) -> None:
        self._now = now
        self._session.tick(now)

    def _excuse(self, ns: int, now: int) -> None:
        self._session.excuse(ns, now)

    def _next_numbers(self) -> dict[str, int]:
        assert self._session.writer is not None
        return {"next_in": self._session.next_in, "next_out": self._session.writer.last_sent + 1}

    def log_out(self, why: str) -> None:
        """Send a Logout if the user is logged on. The connection ends once that has been sent."""
        if self._relay is not None:
            self._now = self.clock.now()
            self._session.log_out(why)

    def hang_up(self, why: str) -> None:
        if self._relay is None:
            self.write(self._session.refuse(why, self.clock.now(), self.clock.drift()))
        self.close("dropped")

    def on_closed(self, cause: str) -> None:
        super().on_closed(cause)
        self._session.close()
        self._relay = None
