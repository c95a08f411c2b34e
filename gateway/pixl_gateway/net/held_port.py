"""Holds a TCP port for a listener that starts later, so that no other program can take it.

A cluster's standby must refuse members' connections, and so cannot listen. But to bind a port does
not hold it. A server sets SO_REUSEADDR so that it can bind while old connections linger, and Linux
lets any number of such sockets share a port until one of them listens. So the holding socket has
that option only while it binds, and while our own listener does.
"""

import asyncio
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from pixl_gateway.net.address import Address


class HeldPort:
    """One port, on each IP address of a host. It refuses connections, and is let go by `close`."""

    def __init__(self) -> None:
        self._sockets: list[socket.socket] = []

    @classmethod
    async def take(cls, address: Address) -> Self:
        """Look up the host, and bind the port, or any free port for port 0. Raises OSError."""
        found = await asyncio.get_running_loop().getaddrinfo(*address, type=socket.SOCK_STREAM)
        held = cls()
        try:
            for family, (host, *_) in dict.fromkeys((one[0], one[4]) for one in found):
                held._bind(family, str(host), held.address.port if held._sockets else address.port)
        except OSError:
            held.close()
            raise
        return held

    def close(self) -> None:
        for holder in self._sockets:
            holder.close()

    def _bind(self, family: int, host: str, port: int) -> None:
        self._sockets.append(holder := socket.socket(family))
        if family == socket.AF_INET6:
            holder.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, True)
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, port != 0)
        holder.bind((host, port))
        if port and sys.platform == "linux":
            # Linux marks the port itself as shared, and only a `listen` takes that mark off. The
            # `shutdown` then stops the listening, and leaves the socket bound.
            holder.listen()
            holder.shutdown(socket.SHUT_RD)
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, False)

    @property
    def address(self) -> Address:
        return Address(*self._sockets[0].getsockname()[:2])

    @contextmanager
    def lent(self) -> Iterator[list[str]]:
        """Let a listener bind the port within the block. Yields the IP addresses to bind it on."""
        self._allow_sharing(True)
        try:
            yield [holder.getsockname()[0] for holder in self._sockets]
        finally:
            self._allow_sharing(False)

    def _allow_sharing(self, is_allowed: bool) -> None:
        for holder in self._sockets:
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, is_allowed)
