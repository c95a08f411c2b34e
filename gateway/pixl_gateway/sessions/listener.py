"""A TCP listener for members, whatever they speak."""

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
    login_ns: int
    silence_ns: int  # FIX has its own, from the heartbeat's interval
    waiting_logins: int
    unsent_bytes: int


class ListenerContext(NamedTuple):
    """What all of a venue's listeners share."""

    logins: Logins
    limits: ConnectionLimits
    clock: Clock
    input_gate: InputGate
    connection_counts: Counter[tuple[str, ...]]  # connections, by the place that they count against


class LoggedInUser(Struct):
    """A user who is logged in, on one connection."""

    user: str
    firm: str
    role: Role
    listener: str
    peer: str
    since: int
    unread_bytes: int = 0  # what waits for it, while its socket is full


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
    def __init__(self, name: str, context: ListenerContext, tls: SSLContext | None) -> None:
        self.name, self.context, self.tls = name, context, tls
        self._connections: dict[ListenerConnection, None] = {}
        self._waiting: dict[ListenerConnection, None] = {}  # the oldest first
        self._crowded_out = 0
        self.sent_bytes = self.logins_refused = self.dropped_as_slow = 0

    @abstractmethod
    def new_connection(self) -> asyncio.Protocol: ...

    async def listen(self, address: Address) -> Address:
        """Start listening, and give the real address."""
        self._server = await asyncio.get_running_loop().create_server(self.new_connection, *address)
        self._check_timeouts()
        return Address(*self._server.sockets[0].getsockname()[:2])

    def add(self, connection: ListenerConnection) -> None:
        """In a full room, the address with the most places gives one up, so none can shut it."""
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
        return [
            logged_in_user for one in self._connections if (logged_in_user := one.logged_in_user())
        ]

    def _check_timeouts(self) -> None:
        clock = self.context.clock
        self._timeout_timer = clock.call_at(clock.now() + _CHECK_NS, self._check_timeouts)
        for connection in list(self._connections):
            connection.tick(clock.now())  # the one before may have taken a step at a later time
        if self._crowded_out:
            log.warning("logins_crowded_out", listener=self.name, count=self._crowded_out)
            self._crowded_out = 0

    async def close(self) -> None:
        """Send no end of session: a restart carries the same one on."""
        self._server.close()
        self._timeout_timer.cancel()
        connections, is_paused = list(self._connections), self.context.input_gate.is_paused
        cause = "this node has stepped down" if is_paused else "the service is stopping"
        for connection in connections:
            connection.close(cause)
        await asyncio.gather(*(connection.lost.wait() for connection in connections))


async def reserve(stack: AsyncExitStack, address: Address) -> Address:
    """Bind a port, and give its real address. It refuses connections until a listener takes it."""
    loop = asyncio.get_running_loop()
    server = await loop.create_server(asyncio.Protocol, *address, start_serving=False)
    stack.callback(server.close)
    return Address(*server.sockets[0].getsockname()[:2])
