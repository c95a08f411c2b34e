"""A TCP listener for members' connections, under any protocol."""

import asyncio
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from contextlib import AsyncExitStack
from dataclasses import dataclass, field
from functools import partial
from ssl import SSLContext
from typing import Final, NamedTuple, Protocol

import structlog
from msgspec import Struct

from pixl_engine.messages.vocabulary import MILLISECOND
from pixl_gateway.net.address import Address
from pixl_gateway.net.clock import Clock
from pixl_gateway.net.held_port import HeldPort
from pixl_gateway.net.input_gate import InputGate
from pixl_gateway.net.turns import Claim, Share, Turns
from pixl_gateway.sessions.logins import Logins, Role, User
from pixl_gateway.sessions.waiting_room import WaitingRoom

log = structlog.get_logger()

CHECK_NS: Final = 100 * MILLISECOND  # how often each connection's timeouts are checked
_BACKLOG: Final = 4096  # with asyncio's 100, a rush of connections would wait for TCP's retries
_CHECKS_IN_A_JOB: Final = 25
_CHECKS: Final = Claim(Share("timeouts", grows=True))


class ConnectionLimits(NamedTuple):
    """The limits that a listener puts on its connections."""

    login_ns: int  # the time allowed for logging in
    silence_ns: int  # the longest silence; FIX works out its own from the heartbeat interval
    waiting_logins: int  # the most connections that may keep us waiting for a login
    unsent_bytes: int  # a reader that is further behind than this must be catching up


# This is told of each login for order entry, and whether it continues from an earlier connection.
OnLogin = Callable[[User, bool], None]


@dataclass
class ListenerContext:
    """What all of a venue's listeners share."""

    logins: Logins
    limits: ConnectionLimits
    clock: Clock
    input_gate: InputGate
    connection_counts: Counter[tuple[str, ...]]  # logged-in connections, by `limit_key`
    on_login: OnLogin | None = None
    turns: Turns = field(init=False)

    def __post_init__(self) -> None:
        self.turns = Turns(self.clock)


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

    def logged_in_user(self) -> LoggedInUser | None: ...

    def tick(self, now: int) -> None: ...

    def send_waiting(self) -> None: ...

    def hang_up(self, why: str) -> None: ...

    def close(self, cause: str) -> None: ...


class Listener(ABC):
    """Accepts connections, limits how many may wait to log in, and checks their timeouts."""

    def __init__(self, name: str, context: ListenerContext, tls: SSLContext | None) -> None:
        self.name, self.context, self.tls = name, context, tls
        self._connections: dict[ListenerConnection, None] = {}
        self.waiting: WaitingRoom[ListenerConnection] = WaitingRoom(context.limits.waiting_logins)
        self._crowded_out = self._unchecked = 0
        self.sent_bytes = self.logins_refused = self.dropped_as_slow = 0

    @abstractmethod
    def new_connection(self) -> asyncio.Protocol: ...

    async def listen(self, address: Address | HeldPort) -> Address:
        """Start listening, and return the address that was bound, with the real port for port 0."""
        loop = asyncio.get_running_loop()
        create_server = partial(loop.create_server, self.new_connection, backlog=_BACKLOG)
        if isinstance(address, HeldPort):
            with address.lent() as hosts:
                self._server = await create_server(hosts, address.address.port)
        else:
            self._server = await create_server(*address)
        self._check_timeouts()
        return Address(*self._server.sockets[0].getsockname()[:2])

    def add(self, connection: ListenerConnection) -> None:
        """Register a new connection, which now waits to log in."""
        self._connections[connection] = None
        if (loser := self.waiting.enter(connection)) is not None:
            self._crowd_out(loser, self.waiting.ceiling)

    def note_idle(self, connection: ListenerConnection) -> None:
        if (loser := self.waiting.note_idle(connection)) is not None:
            self._crowd_out(loser, self.waiting.most)

    def _crowd_out(self, connection: ListenerConnection, limit: int) -> None:
        connection.hang_up(f"over {limit} connections are waiting to log in: try again")
        self._crowded_out += 1

    def remove(self, connection: ListenerConnection) -> None:
        del self._connections[connection]

    def logged_in_users(self) -> list[LoggedInUser]:
        return [user for one in self._connections if (user := one.logged_in_user())]

    def _check_timeouts(self) -> None:
        clock = self.context.clock
        self._timeout_timer = clock.call_at(clock.now() + CHECK_NS, self._check_timeouts)
        if not self._unchecked:
            connections = list(self._connections)
            self._unchecked = len(connections)
            for first in range(0, len(connections), _CHECKS_IN_A_JOB):
                some = connections[first : first + _CHECKS_IN_A_JOB]
                self.context.turns.run(_CHECKS, partial(self._check, some))
        if self._crowded_out:
            log.warning("logins_crowded_out", listener=self.name, count=self._crowded_out)
            self._crowded_out = 0

    def _check(self, connections: list[ListenerConnection]) -> None:
        self._unchecked -= len(connections)
        for connection in connections:
            # Read the clock each time. The previous tick may have journaled a step at a later
            # time, and the times of steps must never go backwards.
            connection.tick(self.context.clock.now())

    async def close(self) -> None:
        """Stop listening, and close every connection.

        No end of session is sent, because a restart continues the same session.
        """
        self._server.close()
        self._timeout_timer.cancel()
        connections, is_paused = list(self._connections), self.context.input_gate.is_paused
        cause = "this node has stepped down" if is_paused else "the service is stopping"
        for connection in connections:
            if not is_paused:
                connection.send_waiting()
            connection.close(cause)
        await asyncio.gather(*(connection.lost.wait() for connection in connections))


async def try_address(stack: AsyncExitStack, address: Address) -> None:
    """Bind an address until `stack` closes, only to raise OSError now if it cannot be used."""
    loop = asyncio.get_running_loop()
    server = await loop.create_server(asyncio.Protocol, *address, start_serving=False)
    stack.callback(server.close)
