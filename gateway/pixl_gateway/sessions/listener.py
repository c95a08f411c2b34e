"""A TCP listener for members' connections, under any protocol."""

import asyncio
from abc import ABC, abstractmethod
from collections import Counter
from contextlib import AsyncExitStack
from ssl import SSLContext
from typing import Final, NamedTuple, Protocol

import structlog
from msgspec import Struct

from pixl_engine.messages.vocabulary import MILLISECOND
from pixl_gateway.net.address import Address
from pixl_gateway.net.clock import Clock
from pixl_gateway.net.input_gate import InputGate
from pixl_gateway.sessions.logins import Logins, Role

log = structlog.get_logger()

_CHECK_NS: Final = 100 * MILLISECOND


class ConnectionLimits(NamedTuple):
    """The limits that a listener puts on its connections."""

    login_ns: int  # the time allowed for logging in
    silence_ns: int  # the longest silence; FIX works out its own from the heartbeat interval
    waiting_logins: int  # the most connections that may be waiting to log in
    unsent_bytes: int  # how far a reader may fall behind before it is dropped


class ListenerContext(NamedTuple):
    """What all of a venue's listeners share."""

    logins: Logins
    limits: ConnectionLimits
    clock: Clock
    input_gate: InputGate
    connection_counts: Counter[tuple[str, ...]]  # logged-in connections, by `limit_key`


class LoggedInUser(Struct):
    """A user who is logged in, on one connection."""

    user: str
    firm: str
    role: Role
    listener: str
    peer: str
    since: int
    unread_bytes: int = 0  # how far behind the connection is, while its socket is full


class ListenerConnection(Protocol):
    """What a listener needs of a connection."""

    host: str
    lost: asyncio.Event

    @property
    def has_sent_login(self) -> bool: ...

    def logged_in_user(self) -> LoggedInUser | None: ...

    def tick(self, now: int) -> None: ...

    def hang_up(self, why: str) -> None: ...

    def close(self, cause: str) -> None: ...


class Listener(ABC):
    """Accepts connections, limits how many may wait to log in, and checks their timeouts."""

    def __init__(self, name: str, context: ListenerContext, tls: SSLContext | None) -> None:
        self.name, self.context, self.tls = name, context, tls
        self._connections: dict[ListenerConnection, None] = {}
        self._waiting: dict[ListenerConnection, None] = {}  # not yet logged in, the oldest first
        self._crowded_out = 0
        self.sent_bytes = self.logins_refused = self.dropped_as_slow = 0

    @abstractmethod
    def new_connection(self) -> asyncio.Protocol: ...

    async def listen(self, address: Address) -> Address:
        """Start listening, and return the address that was bound, with the real port for port 0."""
        self._server = await asyncio.get_running_loop().create_server(self.new_connection, *address)
        self._check_timeouts()
        return Address(*self._server.sockets[0].getsockname()[:2])

    def add(self, connection: ListenerConnection) -> None:
        """Register a new connection, which now waits to log in.

        If too many are waiting, the IP address with the most of them loses one, so that no address
        can lock the others out. It loses its oldest that has not sent a login, or else its oldest.
        """
        self._connections[connection] = self._waiting[connection] = None
        if len(self._waiting) > (most := self.context.limits.waiting_logins):
            [(host, _)] = Counter(waiting.host for waiting in self._waiting).most_common(1)
            theirs = [waiting for waiting in self._waiting if waiting.host == host]
            idlest = min(theirs, key=lambda waiting: waiting.has_sent_login)
            idlest.hang_up(f"over {most} connections are waiting to log in: try again")
            self._crowded_out += 1

    def stop_waiting(self, connection: ListenerConnection) -> None:
        self._waiting.pop(connection, None)

    def remove(self, connection: ListenerConnection) -> None:
        del self._connections[connection]

    def logged_in_users(self) -> list[LoggedInUser]:
        return [user for one in self._connections if (user := one.logged_in_user())]

    def _check_timeouts(self) -> None:
        clock = self.context.clock
        self._timeout_timer = clock.call_at(clock.now() + _CHECK_NS, self._check_timeouts)
        for connection in list(self._connections):
            # Read the clock each time. The previous tick may have journaled a step at a later
            # time, and the times of steps must never go backwards.
            connection.tick(clock.now())
        if self._crowded_out:
            log.warning("logins_crowded_out", listener=self.name, count=self._crowded_out)
            self._crowded_out = 0

    async def close(self) -> None:
        """Stop listening, and close every connection.

        No end of session is sent, because a restart continues the same session.
        """
        self._server.close()
        self._timeout_timer.cancel()
        connections, is_paused = list(self._connections), self.context.input_gate.is_paused
        cause = "this node has stepped down" if is_paused else "the service is stopping"
        for connection in connections:
            connection.close(cause)
        await asyncio.gather(*(connection.lost.wait() for connection in connections))


async def reserve(stack: AsyncExitStack, address: Address) -> Address:
    """Bind a port, and return its real address.

    The port refuses connections until a listener takes it.
    """
    loop = asyncio.get_running_loop()
    server = await loop.create_server(asyncio.Protocol, *address, start_serving=False)
    stack.callback(server.close)
    return Address(*server.sockets[0].getsockname()[:2])
