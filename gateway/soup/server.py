"""A SoupBinTCP listener, for the gateway and for the feeds."""

import asyncio
from collections import Counter
from collections.abc import Callable
from ssl import SSLContext
from typing import Final, NamedTuple

import structlog

from engine.terms import MILLISECOND
from gateway.address import Address
from gateway.clock import Clock
from gateway.logins import Logins, User
from gateway.soup.connection import Connection, Seat
from gateway.soup.session import Timeouts

log = structlog.get_logger()

_SWEEP_NS: Final = 100 * MILLISECOND


class ConnectionLimits(NamedTuple):
    timeouts: Timeouts
    waiting_logins: int
    unsent_bytes: int


class SoupServer:
    """`seat_for` takes a user and the session that it names, and gives None for an unknown one."""

    def __init__(
        self,
        name: str,
        seat_for: Callable[[User, str], Seat | None],
        logins: Logins,
        limits: ConnectionLimits,
        clock: Clock,
        tls: SSLContext | None = None,
    ) -> None:
        self.name = name
        self.seat_for = seat_for
        self.logins = logins
        self.limits = limits
        self.clock = clock
        self.tls = tls
        self.seated: Counter[tuple[str, str]] = Counter()  # connections, by user and session
        self._connections: dict[Connection, None] = {}
        self._waiting: dict[Connection, None] = {}  # the oldest first
        self._crowded_out = 0

    async def listen(self, address: Address) -> Address:
        """Start listening, and give the real address."""
        loop = asyncio.get_running_loop()
        self._listener = await loop.create_server(lambda: Connection(self), *address)
        self._sweep()
        return Address(*self._listener.sockets[0].getsockname()[:2])

    def arrive(self, connection: Connection) -> None:
        """In a full room, the address with the most places gives one up, so none can shut it."""
        self._connections[connection] = self._waiting[connection] = None
        if len(self._waiting) > (most := self.limits.waiting_logins):
            [(host, _)] = Counter(waiting.host for waiting in self._waiting).most_common(1)
            theirs = [waiting for waiting in self._waiting if waiting.host == host]
            idlest = min(theirs, key=lambda waiting: waiting.has_sent_login)
            idlest.hang_up(f"over {most} connections are waiting to log in: try again")
            self._crowded_out += 1

    def supersede(self, connection: Connection) -> None:
        """A command still on its way over the client's old connection would be taken twice."""
        for other in list(self._connections):
            if other.client == connection.client and other is not connection:
                other.close("its client has connected again")

    def stop_waiting(self, connection: Connection) -> None:
        self._waiting.pop(connection, None)

    def depart(self, connection: Connection) -> None:
        del self._connections[connection]

    def _sweep(self) -> None:
        now = self.clock.now()
        self._sweeper = self.clock.call_at(now + _SWEEP_NS, self._sweep)
        for connection in list(self._connections):
            connection.tick(now)
        if self._crowded_out:
            log.warning("logins_crowded_out", listener=self.name, count=self._crowded_out)
            self._crowded_out = 0

    async def close(self) -> None:
        """Send no end of session: a restart carries the same one on."""
        self._listener.close()
        self._sweeper.cancel()
        connections = list(self._connections)
        for connection in connections:
            connection.close("the service is stopping")
        await asyncio.gather(*(connection.lost.wait() for connection in connections))
