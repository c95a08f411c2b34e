"""The console's sockets: a limit on their number, and their TLS.

aiohttp would not limit connections, and would not see one that is still in its TLS handshake.
"""

import asyncio
from collections.abc import Callable
from functools import partial
from ssl import SSLContext
from typing import Any, Final, cast

from pixl_gateway.net.tls import Tls
from pixl_gateway.net.turns import Claim, Share, Turns
from pixl_gateway.wire.errors import PeerError

_HANDSHAKES: Final = Claim(Share("console handshakes", grows=True))


class ConnectionLimiter:
    """Keeps at most `most` connections open, by aborting the oldest.

    Idle connections could otherwise use up the process's file descriptors.
    """

    def __init__(
        self,
        new_handler: Callable[[], asyncio.Protocol],
        tls: SSLContext | None,
        most: int,
        turns: Turns,
    ) -> None:
        self.turns = turns
        self._new_handler, self._tls, self._most = new_handler, tls, most
        self._open: dict[asyncio.Transport, None] = {}  # the oldest first

    def new_connection(self) -> asyncio.Protocol:
        return _Socket(self, self._new_handler(), None if self._tls is None else Tls(self._tls))

    def add(self, transport: asyncio.Transport) -> None:
        self._open[transport] = None
        if len(self._open) > self._most:
            self.remove(oldest := next(iter(self._open)))
            oldest.abort()  # a close would wait for a peer that does not read

    def remove(self, transport: asyncio.Transport) -> None:
        self._open.pop(transport, None)

    def close(self) -> None:
        for transport in list(self._open):
            transport.abort()


class _Socket(asyncio.Protocol):
    """One connection: it registers with the limiter, and gives aiohttp the decrypted bytes."""

    def __init__(
        self, limiter: ConnectionLimiter, handler: asyncio.Protocol, tls: Tls | None
    ) -> None:
        self._limiter, self._handler, self._tls = limiter, handler, tls
        self._is_shaking_hands = tls is not None  # until the first bytes have been decrypted

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._plain = plain = cast(asyncio.Transport, transport)
        self._limiter.add(plain)
        self._handler.connection_made(plain if self._tls is None else _Secure(plain, self._tls))

    def data_received(self, data: bytes) -> None:
        if self._is_shaking_hands:
            self._plain.pause_reading()
            self._limiter.turns.run(_HANDSHAKES, partial(self._shake_hands, data))
        else:
            self._take(data)

    def _shake_hands(self, data: bytes) -> None:
        if not self._plain.is_closing():
            self._plain.resume_reading()
            self._take(data)

    def _take(self, data: bytes) -> None:
        if self._tls is not None:
            try:
                data = self._tls.decrypt(data)
            except PeerError:
                self._plain.abort()
                return
            self._plain.write(self._tls.encrypt(b""))
        if data:
            self._is_shaking_hands = False
            self._handler.data_received(data)

    def pause_writing(self) -> None:
        self._handler.pause_writing()

    def resume_writing(self) -> None:
        self._handler.resume_writing()

    def connection_lost(self, exc: Exception | None) -> None:
        self._limiter.remove(self._plain)
        self._handler.connection_lost(exc)


class _Secure(asyncio.Transport):
    """A transport that encrypts what is written. It has only the methods that aiohttp uses."""

    def __init__(self, plain: asyncio.Transport, tls: Tls) -> None:
        super().__init__()
        self._plain, self._tls = plain, tls

    def write(self, data: bytes | bytearray | memoryview) -> None:
        self._plain.write(self._tls.encrypt(bytes(data)))

    def close(self) -> None:
        if not self._plain.is_closing():
            self._plain.write(self._tls.close())
            self._plain.close()

    def is_closing(self) -> bool:
        return self._plain.is_closing()

    def pause_reading(self) -> None:
        self._plain.pause_reading()

    def resume_reading(self) -> None:
        self._plain.resume_reading()

    def get_extra_info(self, name: str, default: Any = None) -> Any:
        return self._plain.get_extra_info(name, default)
