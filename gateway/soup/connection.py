"""One client of a SoupBinTCP listener: its login, its commands and its place in a stream."""

import asyncio
from collections.abc import Callable
from typing import TYPE_CHECKING, Final, NamedTuple

import structlog

from gateway.admission import Admission
from gateway.channel import Channel
from gateway.logins import User
from gateway.soup import packets
from gateway.soup.packets import Login, PeerError, packet
from gateway.soup.session import ServerSession
from gateway.soup.stream import Stream
from gateway.wire import client_name

if TYPE_CHECKING:
    from gateway.soup.server import SoupServer

log = structlog.get_logger()

_WRITE_BYTES: Final = 256 * 1024  # the most that one reader gets in a turn of the loop


class Seat(NamedTuple):
    """What a user gets by logging in."""

    session: str
    stream: Stream
    connections: int  # the most that the user may have at once
    admission: Admission | None = None  # a feed has none


class Connection(Channel):
    def __init__(self, server: "SoupServer") -> None:
        super().__init__(server.clock, server.tls)
        self._server = server
        self._session = ServerSession(server.limits.timeouts, server.clock.now())
        self._user = ""
        self.client: tuple[str, str] | None = None  # user and name, from its first command on
        self._seat: Seat | None = None
        self._login: asyncio.Task[None] | None = None
        self._next_write: asyncio.Handle | None = None
        self._next_sequence = 1
        # How much of the stream it has kept up with, in bytes. Sending old messages counts too,
        # so a long replay falls behind only if it is slower than the new ones.
        self._kept_up = 0

    @property
    def has_sent_login(self) -> bool:
        return self._login is not None

    def opened(self) -> None:
        self._log = log.bind(listener=self._server.name, peer=self.peer)
        self._server.arrive(self)

    def received(self, data: bytes, now: int) -> None:
        take = self._taker()
        for message in self._session.receive(data, now):
            if isinstance(message, bytes):
                if self.client is None:
                    self._identify(message)
                take(message, now)
            elif isinstance(message, Login):
                self.hold_input()
                self._login = self.loop.create_task(self._log_in(message))
            else:
                self.close("logged out")

    def _identify(self, first_message: bytes) -> None:
        self.client = self._user, (name := client_name(first_message))
        if name:
            self._server.supersede(self)

    def _taker(self) -> Callable[[bytes, int], None]:
        if self._seat is None or self._seat.admission is None:
            return _refuse_command
        return _ignore_command if self._seat.stream.has_ended else self._seat.admission.receive

    def rests_until(self) -> int | None:
        admission = self._seat.admission if self._seat else None
        return admission.rests_until if admission and admission.is_over_rate else None

    async def _log_in(self, login: Login) -> None:
        server = self._server
        user = await server.logins.authenticate(login.user, login.password, self.host)
        if user is None:
            # An unknown name may be a password typed in the wrong place, so it is not logged.
            if server.logins.knows(login.user):
                self._refuse(packets.NOT_AUTHORIZED, "wrong password", login.user)
            else:
                self._refuse(packets.NOT_AUTHORIZED, "unknown user", None)
        elif (seat := server.seat_for(user, login.session)) is None:
            self._refuse(packets.SESSION_UNAVAILABLE, "no such session", user.name)
        elif server.seated[user.name, seat.session] >= seat.connections:
            self._refuse(packets.SESSION_UNAVAILABLE, "already logged in", user.name)
        else:
            self._sit(user, seat, seat.stream.start_for(login.sequence))

    def _refuse(self, code: bytes, cause: str, user: str | None) -> None:
        self._log.warning("login_refused", user=user, cause=cause)
        self.write(packet(packets.LOGIN_REJECTED, code))
        self.close(cause)

    def _sit(self, user: User, seat: Seat, sequence: int) -> None:
        self._user, self._seat = user.name, seat
        self._next_sequence, self._kept_up = sequence, seat.stream.size
        self._server.stop_waiting(self)
        self._server.seated[user.name, seat.session] += 1
        self._log = self._log.bind(user=user.name)
        self._log.info(
            "login", firm=user.firm, role=user.role, session=seat.session, from_sequence=sequence
        )
        self.write(self._session.accept(seat.session, sequence, self.clock.now()))
        seat.stream.readers[self.writable] = None
        self.writable()
        self.release_input()

    def writable(self) -> None:
        """Send what the stream has for this reader."""
        if self._seat is None or self.is_blocked or self.is_closed or self._next_write:
            return
        stream = self._seat.stream
        try:
            data, self._next_sequence = stream.read(self._next_sequence, _WRITE_BYTES)
        except OSError as error:
            self._log.error("stream_unreadable", cause=error.strerror)
            self.hang_up(f"the venue cannot read message {self._next_sequence} from its disk")
            return
        if data:
            self.write(data)
            self._session.sent(self.clock.now())
            self._kept_up = min(stream.size, self._kept_up + len(data))
        if self._next_sequence < stream.next_sequence:
            self._next_write = self.loop.call_soon(self._write_more)
        elif stream.has_ended:
            self.write(packet(packets.END_OF_SESSION))
            self.finish("the session has ended")

    def _write_more(self) -> None:
        self._next_write = None
        self.writable()

    def tick(self, now: int) -> None:
        if self.is_closed:
            return
        try:
            self._check_unsent()
            heartbeat = self._session.tick(now)
        except PeerError as error:
            self.drop(error)
        else:
            if heartbeat and not self.is_blocked:
                self.write(heartbeat)

    def _check_unsent(self) -> None:
        most = self._server.limits.unsent_bytes
        if self._seat and self.is_blocked and self._seat.stream.size - self._kept_up > most:
            raise PeerError(f"over {most:,} bytes are unread: log in again and resume")

    def drop(self, error: PeerError) -> None:
        self._log.warning("connection_dropped", cause=str(error))
        self.hang_up(str(error))

    def hang_up(self, why: str) -> None:
        self.write(packet(packets.DEBUG, why.encode()))
        self.close("dropped")

    def left(self, cause: str) -> None:
        self._server.stop_waiting(self)
        if self._login is not None:
            self._login.cancel()
        seat, self._seat = self._seat, None  # a lingering socket must not keep an ended day alive
        if seat is not None:
            del seat.stream.readers[self.writable]
            self._server.seated[self._user, seat.session] -= 1
            self._log.info("logout", cause=cause, next_sequence=self._next_sequence)
            if seat.admission is not None and not seat.stream.has_ended:
                seat.admission.disconnect(self.clock.now())

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        self._server.depart(self)


def _refuse_command(message: bytes, now: int) -> None:
    raise PeerError("this is the Orders feed: send commands to the gateway")


def _ignore_command(message: bytes, now: int) -> None:
    """The end of the session tells the client that nothing unanswered was taken."""
