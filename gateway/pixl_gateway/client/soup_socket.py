"""One SoupBinTCP connection of a client: its packets, its heartbeats and its timeouts."""

import asyncio
from collections import deque
from collections.abc import Sequence
from contextlib import closing
from ssl import SSLContext
from typing import Final

from pixl_gateway.net.address import Address, cause_of
from pixl_gateway.net.patience import patience
from pixl_gateway.wire import packets
from pixl_gateway.wire.packets import Framer, packet

_HEARTBEAT_SECONDS: Final = 1
_SILENCE_SECONDS: Final = 15
_PROBE_AFTER_SECONDS: Final = 2  # after this much silence, look for a node that has taken over
_PROBE_PAUSE_SECONDS: Final = 0.25
_PROBE_SECONDS: Final = 1
_READ_BYTES: Final = 256 * 1024


class SoupSocket:
    """A connection to one address. It is not reused: `Link` makes a new one for each try."""

    def __init__(self, address: Address, tls: SSLContext | None) -> None:
        self.address, self._tls = address, tls
        self.standbys: Sequence[Address] = ()  # each refuses connections until it takes over
        self._framer = Framer(packets.FROM_SERVER)
        self._inbox: deque[tuple[int, bytes]] = deque()
        self._writer: asyncio.StreamWriter | None = None
        self._heartbeat: asyncio.TimerHandle | None = None
        self._debug_text = ""  # the server's last debug text: its reason for hanging up

    async def connect(self) -> None:
        """Open the connection, with TLS if there is a context. Raises ConnectionError."""
        try:
            async with patience(_SILENCE_SECONDS):
                self._reader, self._writer = await asyncio.open_connection(
                    *self.address, ssl=self._tls
                )
        except OSError as error:
            raise ConnectionError(f"cannot connect to {self.address}: {cause_of(error)}") from error

    @property
    def has_message(self) -> bool:
        """Whether the next packet has arrived, and is a sequenced message."""
        return bool(self._inbox) and self._inbox[0][0] == packets.SEQUENCED

    async def next_packet(self) -> tuple[int, bytes]:
        """Return the next packet's type and payload. Raises ConnectionError if the peer is lost.

        Debug packets are not returned. The text of the last one goes into the error.
        """
        while not self._inbox:
            try:
                data = await self._read()
            except OSError as error:
                cause = f"has stopped answering{self._debug_text}"
                raise ConnectionError(f"{self.address} {cause}") from error
            if not data:
                raise ConnectionError(f"{self.address} closed the connection{self._debug_text}")
            self._framer.feed(data)
            for kind, payload in self._framer.packets():
                if kind == packets.DEBUG:
                    self._debug_text = f": {payload[:200].decode('ascii', 'replace')}"
                else:
                    self._inbox.append((kind, payload))
        return self._inbox.popleft()

    async def _read(self) -> bytes:
        """Read some bytes. Raises TimeoutError after a long silence, or once a standby serves."""
        try:
            async with patience(_PROBE_AFTER_SECONDS if self.standbys else _SILENCE_SECONDS):
                return await self._reader.read(_READ_BYTES)
        except TimeoutError:
            if not self.standbys:
                raise
        # A short silence is no reason to disconnect. The venue may only be paused, and a disconnect
        # cancels the user's quotes. So keep reading, and probe the standbys meanwhile.
        async with patience(_SILENCE_SECONDS - _PROBE_AFTER_SECONDS) as timeout:
            probes = [asyncio.create_task(_probe(one, self._tls, timeout)) for one in self.standbys]
            try:
                return await self._reader.read(_READ_BYTES)
            finally:
                for probe in probes:
                    probe.cancel()

    def write(self, data: bytes) -> None:
        if self._writer is not None and not self._writer.is_closing():
            self._writer.write(data)

    def send_heartbeats(self) -> None:
        """Send a heartbeat now, and then at intervals until the socket is closed."""
        self.write(packet(packets.CLIENT_HEARTBEAT))
        self._heartbeat = asyncio.get_running_loop().call_later(
            _HEARTBEAT_SECONDS, self.send_heartbeats
        )

    def close(self) -> None:
        if self._heartbeat is not None:
            self._heartbeat.cancel()
        if self._writer is not None:
            self._writer.close()
        self._writer = None


async def _probe(standby: Address, tls: SSLContext | None, timeout: asyncio.Timeout) -> None:
    """Make `timeout` expire as soon as the standby is serving."""
    while not await _is_serving(standby, tls):
        await asyncio.sleep(_PROBE_PAUSE_SECONDS)
    if not timeout.expired():
        timeout.reschedule(asyncio.get_running_loop().time())


async def _is_serving(address: Address, tls: SSLContext | None) -> bool:
    """Return whether the node at `address` is serving members.

    A frozen or paused node accepts connections too, but only a live one hangs up on a logout.
    """
    try:
        async with asyncio.timeout(_PROBE_SECONDS):
            reader, writer = await asyncio.open_connection(*address, ssl=tls)
            with closing(writer):
                writer.write(packet(packets.LOGOUT))
                await reader.read(1)
    except OSError:
        return False
    return True
