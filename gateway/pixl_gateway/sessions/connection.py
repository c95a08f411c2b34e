"""What every member's connection has: a login, a seat, and a place in a stream."""

import asyncio
from abc import abstractmethod
from collections.abc import Coroutine
from typing import NamedTuple

import structlog

from pixl_gateway.net.member_socket import Channel
from pixl_gateway.sessions.admission import Admission
from pixl_gateway.sessions.listener import Listener, Visitor
from pixl_gateway.sessions.logins import User
from pixl_gateway.streams.stream import Allowance, Stream
from pixl_gateway.wire.errors import PeerError

log = structlog.get_logger()


class Seat(NamedTuple):
    """What a user gets by logging in."""

    session: str
    stream: Stream
    place: tuple[str, ...]  # what the connection counts against
    connections: int  # the most that the place may have at once
    admission: Admission | None = None  # a feed has none


class Connection(Channel):
    def __init__(self, listener: Listener) -> None:
        super().__init__(listener.house.clock, listener.house.intake, listener.tls)
        self._listener, self._house = listener, listener.house
        self._seat: Seat | None = None
        self._login: asyncio.Task[None] | None = None
        self._next_write: asyncio.Handle | None = None
        # How much of the stream it has kept up with, in bytes. Sending old messages counts too,
        # so a long replay falls behind only if it is slower than the new ones.
        self._kept_up = 0
        self._allowance = Allowance()

    @abstractmethod
    def hang_up(self, why: str) -> None:
        """Tell the peer why, if the protocol has a way, and close."""

    @abstractmethod
    def _send_some(self, stream: Stream) -> tuple[int, bool]:
        """Give the bytes of the stream that went, and whether more wait. Raises OSError."""

    @abstractmethod
    def _keep_alive(self, now: int) -> None:
        """Raises PeerError."""

    @abstractmethod
    def _next_numbers(self) -> dict[str, int]:
        """For the log, at the logout."""

    @property
    def has_sent_login(self) -> bool:
        return self._login is not None

    def visitor(self) -> Visitor | None:
        if self._seat is None:
            return None
        user, since = self._seated
        place = self._listener.name, self.peer
        return Visitor(user.name, user.firm, user.role, *place, since, self._unread_bytes())

    def _unread_bytes(self) -> int:
        return self._seat.stream.size - self._kept_up if self._seat and self.is_blocked else 0

    def opened(self) -> None:
        self._log = log.bind(listener=self._listener.name, peer=self.peer)
        self._listener.arrive(self)

    def rests_until(self) -> int | None:
        admission = self._seat.admission if self._seat else None
        return admission.rests_until if admission and admission.is_over_rate else None

    def _begin_login(self, login: Coroutine[None, None, None]) -> None:
        self.hold_input()
        self._login = self.loop.create_task(login)

    async def _authenticate(self, name: str, password: str) -> User | None:
        logins = self._house.logins
        if (user := await logins.authenticate(name, password, self.host)) is None:
            self._log_refusal(*logins.refusal(name))
        return user

    def _log_refusal(self, user: str | None, cause: str) -> None:
        self._listener.logins_refused += 1
        self._log.warning("login_refused", user=user, cause=cause)

    def _sit(self, user: User, seat: Seat, **logged: int) -> bool:
        """Say whether there was room."""
        if self._house.seated[seat.place] >= seat.connections:
            self._log_refusal(user.name, "already logged in")
            return False
        self._seat, self._kept_up = seat, seat.stream.size
        self._seated = user, self.clock.now()
        self._listener.stop_waiting(self)
        self._house.seated[seat.place] += 1
        self._log = self._log.bind(user=user.name)
        self._log.info("login", firm=user.firm, role=user.role, session=seat.session, **logged)
        seat.stream.readers[self.writable] = None
        return True

    def writable(self) -> None:
        """Send what the stream has for this reader."""
        if self._seat is None or self.is_blocked or self.is_closed or self._next_write:
            return
        stream = self._seat.stream
        extra = self._allowance.extra_bytes(stream)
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
        if self.is_closed:
            return
        most = self._house.limits.unsent_bytes
        try:
            if self._unread_bytes() > most:
                self._listener.dropped_as_slow += 1
                raise PeerError(f"over {most:,} bytes are unread: log in again and resume")
            if not (self._intake.is_paused or self.waits_for_intake):  # that silence is ours
                self._keep_alive(now)
        except PeerError as error:
            self.drop(error)

    def drop(self, error: PeerError) -> None:
        self._log.warning("connection_dropped", cause=str(error))
        self.hang_up(str(error))

    def left(self, cause: str) -> None:
        self._listener.stop_waiting(self)
        login, self._login = self._login, None  # its traceback would hold us
        if login is not None:
            login.cancel()
        seat, self._seat = self._seat, None  # a lingering socket must not keep an ended day alive
        if seat is not None:
            del seat.stream.readers[self.writable]
            self._house.seated[seat.place] -= 1
            self._log.info("logout", cause=cause, **self._next_numbers())
            if seat.admission is not None and not seat.stream.has_ended:
                seat.admission.disconnect(self.clock.now())

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        self._listener.depart(self)
