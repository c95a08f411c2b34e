"""Looks up the NATS servers' names in the background, so that a reconnection never waits for DNS.

A connection uses the last answer for its server's name, which stays in use while DNS is slow or
failing. Each lookup runs in a daemon thread of its own. It can take as long as it needs, and it
holds up neither another name's lookup nor the service's exit.
"""

import asyncio
import math
import socket
import time
from collections.abc import Iterable
from ipaddress import ip_address
from threading import Lock, Thread
from typing import Final, NoReturn

import structlog

from pixl_gateway.net.address import Address, cause_of

log = structlog.get_logger()

_FIRST_ANSWER_SECONDS: Final = 1  # after this, the other servers are tried in the meantime
_POLL_SECONDS: Final = 0.005
_LEAST_GAP_SECONDS: Final = 1  # between two lookups of a name, however often connections fail
_REFRESH_SECONDS: Final = 30


class DnsError(OSError):
    """DNS has not given an address for a server's name."""


class Resolver:
    """The addresses of the NATS servers. A node's connections share one, from any thread."""

    def __init__(self, servers: Iterable[Address]) -> None:
        self._names = {host: _Name(host) for host, _ in servers if not _is_ip_address(host)}

    def refresh(self) -> None:
        """Start to look every name up again, and return without waiting for the answers."""
        for name in self._names.values():
            name.refresh()

    async def keep_fresh(self) -> NoReturn:
        """Refresh until cancelled, so that a server's new address is known before it is needed."""
        while True:
            self.refresh()
            await asyncio.sleep(_REFRESH_SECONDS)

    async def addresses_of(self, server: Address) -> list[Address]:
        """Return the server's last known IP addresses, or raise DnsError if it has none.

        This waits only while the name's very first lookup is young.
        """
        if (name := self._names.get(server.host)) is None:
            return [server]
        name.refresh()
        while not (name.hosts or name.failure) and time.monotonic() < name.wait_until:
            await asyncio.sleep(_POLL_SECONDS)
        if not name.hosts:
            raise DnsError(name.failure or f"DNS has not answered for {server.host} yet")
        return [Address(host, server.port) for host in name.hosts]

    def doubt_about(self, server: Address) -> str:
        """Return why the address that is in use for the server may be out of date, or ""."""
        name = self._names.get(server.host)
        return name.failure if name and name.hosts else ""


class _Name:
    """One host name, with its last answer and the failure, if any, of its last lookup."""

    def __init__(self, host: str) -> None:
        self._host = host
        self._looking = Lock()
        self._ended_at = -math.inf
        self.wait_until = math.inf
        self.hosts: list[str] = []
        self.failure = ""

    def refresh(self) -> None:
        now = time.monotonic()
        self.wait_until = min(self.wait_until, now + _FIRST_ANSWER_SECONDS)
        if now >= self._ended_at + _LEAST_GAP_SECONDS and self._looking.acquire(blocking=False):
            try:
                Thread(target=self._look_up, name="dns", daemon=True).start()
            except RuntimeError as error:  # the system allows no more threads
                self._end(str(error))

    def _look_up(self) -> None:
        try:
            found = socket.getaddrinfo(self._host, None, type=socket.SOCK_STREAM)
        except OSError as error:
            self._end(cause_of(error))
        else:
            self.hosts = list(dict.fromkeys(str(address[0]) for *_, address in found))
            self._end("")

    def _end(self, cause: str) -> None:
        """Record how a lookup ended. Only the first failure of a run is logged."""
        if cause and not self.failure:
            log.warning("dns_lookup_failed", host=self._host, cause=cause, last_known=self.hosts)
        self.failure = cause and f"DNS cannot look up {self._host} ({cause})"
        self._ended_at = time.monotonic()
        self._looking.release()


def _is_ip_address(host: str) -> bool:
    try:
        ip_address(host)
    except ValueError:
        return False
    return True
