"""What every member's connection does, under any protocol: log in, and deliver a stream."""

import asyncio
from abc import abstractmethod
from collections.abc import Coroutine
from typing import NamedTuple

import structlog

from pixl_gateway.net.member_socket import MemberSocket
from pixl_gateway.sessions.admission import Admission
from pixl_gateway.sessions.listener import Listener, LoggedInUser
from pixl_gateway.sessions.logins import User
from pixl_gateway.streams.stream import SendBudget, Stream
from pixl_gateway.wire.errors import PeerError

log = structlog.get_logger()


class LoginGrant(NamedTuple):
    """What a user gets by logging in."""

    session: str
    stream: Stream
    limit_key: tuple[str, ...]  # connections with the same key count towards one limit
    max_connections: int  # the most connections that may have that key at once
    admission: Admission | None = None  # None for a feed, which takes no commands


class Connection(MemberSocket):
    """A member's connection, from login to logout. SoupBinTCP and FIX each have a subclass."""

    def __init__(self, listener: Listener) -> None:
        super().__init__(listener.context.clock, listener.context.input_gate, listener.tls)
        self._listener, self._context = listener, listener.context
        self._grant: LoginGrant | None = None
        self._login: asyncio.Task[None] | None = None
        self._next_write: asyncio.Handle | None = None
        # The stream's size at login plus the bytes sent since, but never more than its size now.
        # Old messages count too, so a long replay falls behind only if the stream grows faster.
        self._kept_up = 0
        self._send_budget = SendBudget()

    @abstractmethod
    def hang_up(self, why: str) -> None:
        """Send the peer the reason, if the protocol allows for that, and close the connection."""

    @abstractmethod
    def _send_some(self, stream: Stream) -> tuple[int, bool]:
        """Send the next part of the stream. Raises OSError if the stream cannot be read.

        Returns how many of the stream's bytes were sent, and whether more are waiting.
        """

    @abstractmethod
    def _keep_alive(self, now: int) -> None:
        """Send a heartbeat if one is due. Raises PeerError if the peer has timed out."""

    @abstractmethod
    def _next_numbers(self) -> dict[str, int]:
        """Return the next sequence numbers, which are logged at the logout."""

    @property
    def has_sent_login(self) -> bool:
        return self._login is not None

    def logged_in_user(self) -> LoggedInUser | None:
        if self._grant is None:
            return None
        user, since = self._logged_in
        place = self._listener.name, self.peer
        return LoggedInUser(user.name, user.firm, user.role, *place, since, self._unread_bytes())

    def _unread_bytes(self) -> int:
        """Return how far the reader has fallen behind, or 0 unless its socket is full."""
        return self._grant.stream.size - self._kept_up if self._grant and self.is_blocked else 0

    def opened(self) -> None:
        self._log = log.bind(listener=self._listener.name, peer=self.peer)
        self._listener.add(self)

    def throttled_until(self) -> int | None:
        admission = self._grant.admission if self._grant else None
        return admission.throttled_until if admission and admission.is_over_rate else None

    def _begin_login(self, login: Coroutine[None, None, None]) -> None:
        """Run `login` as a task. Input is held until that task releases it."""
        self.hold_input()
        self._login = self.loop.create_task(login)

    async def _authenticate(self, name: str, password: str) -> User | None:
        logins = self._context.logins
        if (user := await logins.authenticate(name, password, self.host)) is None:
            self._log_refusal(*logins.refusal_to_log(name))
        return user

    def _log_refusal(self, user: str | None, cause: str) -> None:
        self._listener.logins_refused += 1
        self._log.warning("login_refused", user=user, cause=cause)

    def _complete_login(self, user: User, grant: LoginGrant, **logged: int) -> bool:
        """Log the user in, unless it is at its limit of connections. Return whether it is in."""
        if self._context.connection_counts[grant.limit_key] >= grant.max_connections:
            self._log_refusal(user.name, "already logged in")
            return False
        self._grant, self._kept_up = grant, grant.stream.size
        self._logged_in = user, self.clock.now()
        self._listener.stop_waiting(self)
        self._context.connection_counts[grant.limit_key] += 1
        self._log = self._log.bind(user=user.name)
        self._log.info("login", firm=user.firm, role=user.role, session=grant.session, **logged)
        grant.stream.readers[self.writable] = None
        return True

    def writable(self) -> None:
        """Send one turn's share of the stream, and schedule another turn for the rest."""
        if self._grant is None or self.is_blocked or self.is_closed or self._next_write:
            return
        stream = self._grant.stream
        extra = self._send_budget.extra_bytes(stream)
        try:
            sent, has_more = self._send_some(stream)
            while has_more and sent <= extra and not (self.is_blocked or self.is_closed):
                more, has_more = self._send_some(stream)
                sent += more
        except OSError as error:
            self._log.error("stream_unreadable", cause=error.strerror)
            self.hang_up("the venue cannot read your next message from its disk")
            return
        self._kept_up = min(stream.size, self._kept_up + sent)
        self._listener.sent_bytes += sent
        if has_more:
            self._next_write = self.loop.call_soon(self._write_more)

    def _write_more(self) -> None:
        self._next_write = None
        self.writable()

    def tick(self, now: int) -> None:
        """Drop a peer that is too slow or has timed out, and send a heartbeat if one is due."""
        if self.is_closed:
            return
        most = self._context.limits.unsent_bytes
        try:
            if self._unread_bytes() > most:
                self._listener.dropped_as_slow += 1
                raise PeerError(f"over {most:,} bytes are unread: log in again and resume")
            # While the venue is not reading, silence is not the peer's fault.
            if not (self._input_gate.is_paused or self.waits_for_gate):
                self._keep_alive(now)
        except PeerError as error:
            self.drop(error)

    def drop(self, error: PeerError) -> None:
        self._log.warning("connection_dropped", cause=str(error))
        self.hang_up(str(error))

    def on_closed(self, cause: str) -> None:
        self._listener.stop_waiting(self)
        # The cancelled task's traceback refers to this connection, and would make a cycle.
        login, self._login = self._login, None
        if login is not None:
            login.cancel()
        # The grant refers to the day's stream. A lingering socket must not keep that in memory.
        grant, self._grant = self._grant, None
        if grant is not None:
            del grant.stream.readers[self.writable]
            self._context.connection_counts[grant.limit_key] -= 1
            self._log.info("logout", cause=cause, **self._next_numbers())
            if grant.admission is not None and not grant.stream.has_ended:
                grant.admission.disconnect(self.clock.now())

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        self._listener.remove(self)
