"""A UDP reader's sockets: one receives the feed, and the others re-request missing messages."""

import asyncio
import operator
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Final

from pixl_engine.messages.vocabulary import SECOND
from pixl_feeds.mold import sockets
from pixl_feeds.mold.packets import FRAMINGS, FramingName
from pixl_feeds.mold.receiver import Receiver
from pixl_gateway.client.link import HistoryChangedError
from pixl_gateway.net.address import Address, cause_of

_SILENCE_SECONDS: Final = 15
# A gap is given at least this long to be filled, because a server limits requests by the second.
_GAP_SECONDS: Final = 3
_MOST_BAD_PACKETS: Final = 3  # this many unreadable packets in a row suggest the wrong framing
_LOST_HISTORY: Final = "the venue has lost messages that it had sent: ask its operator"


class _DatagramHandler(asyncio.DatagramProtocol):
    def __init__(self, on_datagram: Callable[[bytes], None]) -> None:
        self._on_datagram = on_datagram

    def datagram_received(self, data: bytes, addr: object) -> None:
        self._on_datagram(data)


class MoldLink:
    """Does the I/O for a `Receiver`: passes packets to it, sends its requests, and times out."""

    def __init__(self, framing: FramingName, sequence: int | None, retry_seconds: float) -> None:
        self.receiver = Receiver(None if sequence is None else operator.index(sequence))
        self.is_open = False
        self._framing_name, self._framing = framing, FRAMINGS[framing]
        self._retry_seconds = retry_seconds
        self._transports: list[asyncio.DatagramTransport] = []
        # Each server has its own socket, so that an ICMP refusal cannot fail a send to another.
        self._request_sockets: dict[Address, asyncio.DatagramTransport] = {}
        self._has_news = asyncio.Event()
        self._heard_at = 0
        self._bad_packets = 0  # how many unreadable packets have come since the last good one
        # The arrival time and `end` of the last packet, even if it was behind the receiver.
        self._last = 0, 0

    async def listen(self, address: Address, interface: str | None) -> Address:
        """Listen for the feed, and return the address that was bound. Raises ConnectionError."""
        try:
            udp = sockets.listening(await sockets.resolved(address), interface)
        except OSError as error:
            raise ConnectionError(f"cannot listen on {address}: {cause_of(error)}") from error
        await self._open(udp)
        return Address(*udp.getsockname())

    async def connect_request_servers(self, servers: Sequence[Address]) -> None:
        """Open a socket to each re-request server.

        Raises ConnectionError only if all of them fail, as a dead node may have no name or route.
        """
        self._request_sockets, causes = {}, []
        for server in servers:
            try:
                udp = sockets.request_socket(await sockets.resolved(server))
            except OSError as error:
                causes.append(f"cannot reach {server}: {cause_of(error)}")
            else:
                self._request_sockets[server] = await self._open(udp)
        if causes and not self._request_sockets:
            raise ConnectionError("; ".join(causes))

    async def _open(self, udp: socket.socket) -> asyncio.DatagramTransport:
        loop = asyncio.get_running_loop()
        transport, _ = await loop.create_datagram_endpoint(
            lambda: _DatagramHandler(self._on_datagram), sock=udp
        )
        self._transports.append(transport)
        self.is_open = True
        return transport

    def _on_datagram(self, data: bytes) -> None:
        self._has_news.set()
        try:
            packet = self._framing.read(data)
        except ValueError:
            self._bad_packets += 1
            return
        self._bad_packets, self._last = 0, (now := time.monotonic_ns(), packet.end)
        if not self.receiver.is_behind(packet):
            self._heard_at = now
        self.receiver.take(packet)

    @property
    def has_message(self) -> bool:
        """Whether the next message in sequence has arrived."""
        return bool(self.receiver.ready)

    async def wait(self, until: Callable[[], object]) -> None:
        """Wait until `until()` is true or the link is closed, re-requesting any gap meanwhile.

        Raises ConnectionError if a gap stays open too long, or if `_check_feed` finds a fault.
        """
        receiver, gap_since = self.receiver, None
        # Silence counts from now, as packets may have queued unread while the program was busy.
        self._heard_at = time.monotonic_ns()
        while self.is_open and not until():
            now = time.monotonic_ns()
            gap_since = (gap_since or now) if receiver.has_gap else None
            self._check_feed(now)
            if gap_since and now - gap_since > max(self._retry_seconds, _GAP_SECONDS) * SECOND:
                raise self._unfilled()
            if request := receiver.request(now):
                for asker in self._request_sockets.values():
                    asker.sendto(self._framing.request(request))
            self._has_news.clear()
            wake_at = receiver.ask_again_at if receiver.has_gap else now + SECOND
            with suppress(TimeoutError):
                async with asyncio.timeout((wake_at - now) / SECOND):
                    await self._has_news.wait()
            # If the program was stopped or blocked, packets may be waiting that it has not read.
            if (late_ns := (now := time.monotonic_ns()) - wake_at) > 0:
                self._heard_at = min(now, self._heard_at + late_ns)
                gap_since = gap_since and gap_since + late_ns

    def _check_feed(self, now: int) -> None:
        """Raise ConnectionError if the feed is silent or unreadable, or has changed its history."""
        receiver, seconds = self.receiver, _SILENCE_SECONDS + self._retry_seconds
        if receiver.history_has_changed:
            number = receiver.next_sequence - 1
            raise HistoryChangedError(f"message {number} has changed, so {_LOST_HISTORY}")
        is_silent = now - self._heard_at > seconds * SECOND
        if self._bad_packets >= _MOST_BAD_PACKETS and (is_silent or not receiver.session):
            raise ConnectionError(
                f"the packets that arrive are not {self._framing_name}: check the feed and framing"
            )
        if is_silent and now - self._last[0] < _GAP_SECONDS * SECOND:
            cause = _LOST_HISTORY if receiver.session else "sequence is past its end"
            raise HistoryChangedError(f"the feed is only at number {self._last[1]}, so {cause}")
        if is_silent:
            raise ConnectionError(f"no packet has arrived for {seconds:g} s, not even a heartbeat")

    def _unfilled(self) -> ConnectionError:
        """Return the error for a gap that was not filled in time."""
        number, session = self.receiver.next_sequence, self.receiver.session
        if self.receiver.may_have_ended:
            return ConnectionError(
                f"another session is being sent, and the end of {session} was never heard"
            )
        cause = "no re-request server was named"
        if servers := " and ".join(map(str, self._request_sockets)):
            verb, whose = ("does", "its") if len(self._request_sockets) == 1 else ("do", "their")
            cause = f"{servers} {verb} not send it: ask {whose} operator to allow your address"
        return ConnectionError(f"message {number} of session {session} is missing, and {cause}")

    def close(self) -> None:
        self.is_open = False
        self._has_news.set()
        while self._transports:
            self._transports.pop().close()
