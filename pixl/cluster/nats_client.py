"""The NATS library's client, mended where it mishandles a lost connection or a server's limit.

This is the only file that uses the library's private names. `tests/pixl/cluster/` shows whether a
new release of the library still fits it.
"""

from asyncio import Transport
from collections.abc import Callable
from typing import Any, cast

from nats.aio.client import Client
from nats.aio.transport import TcpTransport


class NatsClient(Client):
    """A client that drops its unsent data when it closes, and at once calls `on_closing`."""

    def __init__(self, on_closing: Callable[[Client], None]) -> None:
        super().__init__()
        self._on_closing = on_closing

    @property
    def _tcp(self) -> Transport | None:
        """The event loop's transport for the socket, beneath any TLS."""
        if isinstance(self._transport, TcpTransport) and self._transport._bare_io_writer:
            return cast(Transport, self._transport._bare_io_writer.transport)
        return None

    async def _close(self, status: int, do_cbs: bool = True) -> None:
        """Close without writing. The library also comes here when the connection is lost.

        Its own close first writes what is unsent. That raises if the socket has been reset, and
        never ends if the server is silent. Either way the library would not call `closed_cb`, and
        would leave its socket and its subscriptions' tasks behind.
        """
        self._pending, self._pending_data_size = [], 0
        if tcp := self._tcp:
            tcp.abort()
        self._on_closing(self)
        await super()._close(status, do_cbs)

    async def _process_info(self, info: dict[str, Any], initial_connection: bool = False) -> None:
        """Take `max_payload` from every INFO line, where the library reads only the first one's.

        An account's own limit comes in a second line, after the login.
        """
        self._max_payload = info.get("max_payload", self._max_payload)
        is_greeting = initial_connection and info is self._server_info
        if is_greeting and (self._tls_required or info.get("tls_required")) and (tcp := self._tcp):
            # If uvloop read a reset just before the handshake, it would report a fault in one of
            # its own callbacks. The handshake resumes the reading.
            tcp.pause_reading()
        await super()._process_info(info, initial_connection)
