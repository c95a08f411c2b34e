"""A reader's sockets: one hears the feed, and another asks for what is missing."""

import asyncio
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Final

from engine.terms import SECOND
from feeds.mold import sockets
from feeds.mold.packets import FRAMINGS, FramingName
from feeds.mold.receiver import Receiver
from gateway.address import Address, cause_of

_SILENCE_SECONDS: Final = 15
_REORDERING_SECONDS: Final = 1  # the least that a gap is given to close


class _Ear(asyncio.DatagramProtocol):
    def __init__(self, hear: Callable[[bytes], None]) -> None:
        self._hear = hear

    def datagram_received(self, data: bytes, addr: object) -> None:
        self._hear(data)


class MoldLink:
    def __init__(self, framing: FramingName, sequence: int | None, retry_seconds: float) -> None:
        self.receiver = Receiver(sequence)
        self.is_open = False
        self._framing_name, self._framing = framing, FRAMINGS[framing]
        self._retry_seconds = retry_seconds
        self._transports: list[asyncio.DatagramTransport] = []
        self._asker: asyncio.DatagramTransport | None = None
        self._server: Address | None = None
        self._news = asyncio.Event()
        self._heard_at = 0
        self._has_heard_nonsense = False

    async def listen(self, address: Address, interface: str | None) -> Address:
        """Give the real address. Raises ConnectionError."""
        try:
            udp = sockets.listening(sockets.resolved(address), interface)
        except OSError as error:
            raise ConnectionError(f"cannot listen on {address}: {cause_of(error)}") from error
        await self._open(udp)
        return Address(*udp.getsockname())

    async def ask_at(self, server: Address) -> None:
        """Raises ConnectionError."""
        try:
            udp = sockets.asking(sockets.resolved(server))
        except OSError as error:
            raise ConnectionError(f"cannot reach {server}: {cause_of(error)}") from error
        self._server, self._asker = server, await self._open(udp)

    async def _open(self, udp: socket.socket) -> asyncio.DatagramTransport:
        loop = asyncio.get_running_loop()
        transport, _ = await loop.create_datagram_endpoint(lambda: _Ear(self._hear), sock=udp)
        self._transports.append(transport)
        self.is_open, self._heard_at = True, time.monotonic_ns()
        return transport

    def _hear(self, data: bytes) -> None:
        try:
            packet = self._framing.read(data)
        except ValueError:
            self._has_heard_nonsense = True
            return
        self._heard_at, self._has_heard_nonsense = time.monotonic_ns(), False
        self.receiver.take(packet)
        self._news.set()

    async def wait(self) -> None:
        """Until a message is ready, or the link is closed. Raises ConnectionError."""
        receiver, gap_since = self.receiver, None
        while self.is_open and not receiver.ready:
            now = time.monotonic_ns()
            gap_since = (gap_since or now) if receiver.has_gap else None
            self._check_patience(now, gap_since)
            if (request := receiver.request(now)) and self._asker is not None:
                self._asker.sendto(self._framing.request(request))
            self._news.clear()
            with suppress(TimeoutError):
                seconds = (receiver.ask_again_at - now) / SECOND if receiver.has_gap else 1
                async with asyncio.timeout(seconds):
                    await self._news.wait()

    def _check_patience(self, now: int, gap_since: int | None) -> None:
        if gap_since and now - gap_since > max(self._retry_seconds, _REORDERING_SECONDS) * SECOND:
            cause = "no re-request server was named"
            if self._server is not None:
                cause = f"{self._server} does not send it: ask its operator to allow your address"
            number, session = self.receiver.next_sequence, self.receiver.session
            raise ConnectionError(f"message {number} of session {session} is missing, and {cause}")
        if now - self._heard_at > (seconds := _SILENCE_SECONDS + self._retry_seconds) * SECOND:
            if self._has_heard_nonsense:
                raise ConnectionError(f"the packets that arrive are not {self._framing_name}")
            raise ConnectionError(f"no packet has arrived for {seconds:g} s, not even a heartbeat")

    def close(self) -> None:
        self.is_open = False
        self._news.set()
        while self._transports:
            self._transports.pop().close()
