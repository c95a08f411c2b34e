"""A SoupBinTCP listener, for the gateway and for the feeds."""

import asyncio
from collections.abc import Callable
from typing import Final, NamedTuple, cast

import structlog

from engine.terms import MILLISECOND
from gateway.address import Address
from gateway.clock import Clock
from gateway.logins import Logins, User
from gateway.soup import packets
from gateway.soup.packets import Login, PeerError, packet
from gateway.soup.session import ServerSession, Timeouts
from gateway.soup.stream import Stream

log = structlog.get_logger()

_SWEEP_NS: Final = 100 * MILLISECOND
_WRITE_BYTES: Final = 256 * 1024  # the most that one reader gets in a turn of the loop
_LINGER_SECONDS: Final = 1  # how long a closing connection has to take its last bytes


class Seat(NamedTuple):
    """What a user gets by logging in."""

    stream: Stream
    on_message: Callable[[bytes, int], None]  # with the time at which it was read
    is_exclusive: bool = False


class SoupServer:
    def __init__(
        self,
        name: str,
        session: str,
        seat_for: Callable[[User], Seat],
        logins: Logins,
        timeouts: Timeouts,
        clock: Clock,
    ) -> None:
        self.name = name
        self.session = session
        self.seat_for = seat_for
        self.logins = logins
        self.timeouts = timeouts
        self.clock = clock
        self.connections: set[_Connection] = set()

    async def listen(self, address: Address) -> Address:
        """Start listening, and give the real address."""
        loop = asyncio.get_running_loop()
        self._listener = await loop.create_server(lambda: _Connection(self), *address)
        self._sweep()
        return Address(*self._listener.sockets[0].getsockname()[:2])

    def _sweep(self) -> None:
        now = self.clock.now()
        self._sweeper = self.clock.call_at(now + _SWEEP_NS, self._sweep)
        for connection in list(self.connections):
            connection.tick(now)

    async def close(self) -> None:
        """Send no end of session: a restart carries the same one on."""
        self._listener.close()
        self._sweeper.cancel()
        connections = list(self.connections)
        for connection in connections:
            connection.close("the service is stopping")
        await asyncio.gather(*(connection.lost.wait() for connection in connections))


class _Connection(asyncio.Protocol):
    def __init__(self, server: SoupServer) -> None:
        self._server = server
        self._session = ServerSession(server.timeouts, server.clock.now())
        self._loop = asyncio.get_running_loop()
        self._seat: Seat | None = None
        self._next_sequence = 1
        self._is_blocked = False
        self._is_closed = False
        self._login: asyncio.Task[None] | None = None
        self._next_write: asyncio.Handle | None = None
        self.lost = asyncio.Event()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        peer = transport.get_extra_info("peername")
        self._log = log.bind(listener=self._server.name, peer=peer and str(Address(*peer[:2])))
        self._server.connections.add(self)

    def data_received(self, data: bytes) -> None:
        now = self._server.clock.now()
        try:
            for message in self._session.receive(data, now):
                if isinstance(message, bytes):
                    assert self._seat is not None
                    self._seat.on_message(message, now)
                elif isinstance(message, Login):
                    self._transport.pause_reading()
                    self._login = self._loop.create_task(self._log_in(message))
                else:
                    self.close("logged out")
        except PeerError as error:
            self._drop(error)

    async def _log_in(self, login: Login) -> None:
        server = self._server
        user = await server.logins.authenticate(login.user, login.password)
        if user is None:
            # An unknown name may be a password typed in the wrong place, so it is not logged.
            if server.logins.knows(login.user):
                self._refuse(packets.NOT_AUTHORIZED, "wrong password", login.user)
            else:
                self._refuse(packets.NOT_AUTHORIZED, "unknown user", None)
            return
        seat = server.seat_for(user)
        if login.session not in ("", server.session):
            self._refuse(packets.SESSION_UNAVAILABLE, "no such session", user.name)
        elif seat.is_exclusive and seat.stream.readers:
            self._refuse(packets.SESSION_UNAVAILABLE, "already logged in", user.name)
        else:
            self._sit(user, seat, seat.stream.start_for(login.sequence))

    def _refuse(self, code: bytes, cause: str, user: str | None) -> None:
        self._log.warning("login_refused", user=user, cause=cause)
        self._write(packet(packets.LOGIN_REJECTED, code))
        self.close(cause)

    def _sit(self, user: User, seat: Seat, sequence: int) -> None:
        self._seat, self._next_sequence = seat, sequence
        self._log = self._log.bind(user=user.name)
        self._log.info("login", firm=user.firm, role=user.role, from_sequence=sequence)
        self._write(self._session.accept(self._server.session, sequence, self._server.clock.now()))
        seat.stream.readers.add(self._catch_up)
        self._catch_up()
        if not self._transport.is_closing():
            self._transport.resume_reading()
            self.data_received(b"")

    def _catch_up(self) -> None:
        if self._seat is None or self._is_blocked or self._is_closed or self._next_write:
            return
        stream = self._seat.stream
        data, self._next_sequence = stream.read(self._next_sequence, _WRITE_BYTES)
        if data:
            self._write(data)
            self._session.sent(self._server.clock.now())
        if self._next_sequence < stream.next_sequence:
            self._next_write = self._loop.call_soon(self._write_more)

    def _write_more(self) -> None:
        self._next_write = None
        self._catch_up()

    def _write(self, data: bytes | bytearray) -> None:
        # A write to a closed uvloop transport raises, which would cost other readers their turn.
        if not self._transport.is_closing():
            self._transport.write(data)

    def pause_writing(self) -> None:
        self._is_blocked = True

    def resume_writing(self) -> None:
        self._is_blocked = False
        self._catch_up()

    def tick(self, now: int) -> None:
        if self._is_closed:
            return
        try:
            heartbeat = self._session.tick(now)
        except PeerError as error:
            self._drop(error)
        else:
            if heartbeat and not self._is_blocked:
                self._write(heartbeat)

    def _drop(self, error: PeerError) -> None:
        self._log.warning("connection_dropped", cause=str(error))
        self._write(packet(packets.DEBUG, str(error).encode()))
        self.close("dropped")

    def close(self, cause: str) -> None:
        self._leave(cause)
        self._transport.close()
        self._loop.call_later(_LINGER_SECONDS, self._abort)

    def _abort(self) -> None:
        if not self.lost.is_set():
            self._transport.abort()

    def _leave(self, cause: str) -> None:
        if self._is_closed:
            return
        self._is_closed = True
        if self._login is not None:
            self._login.cancel()
        if self._seat is not None:
            self._seat.stream.readers.discard(self._catch_up)
            self._log.info("logout", cause=cause, next_sequence=self._next_sequence)

    def connection_lost(self, exc: Exception | None) -> None:
        self._leave(str(exc or "the peer closed the connection"))
        self._server.connections.discard(self)
        self.lost.set()
