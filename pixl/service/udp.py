"""The `[[udp]]` channels of a running venue."""

import asyncio
import socket
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack, ExitStack, suppress
from functools import cache, partial
from typing import Final

import structlog

from pixl.config.udp_channel import Channel
from pixl.errors import PixlError
from pixl_engine.messages.vocabulary import SECOND
from pixl_feeds.mold import sockets
from pixl_feeds.mold.broadcast import Broadcast
from pixl_feeds.mold.packets import FRAMINGS
from pixl_feeds.mold.requests import RequestServer
from pixl_feeds.names import FeedName
from pixl_feeds.streams import stream_of
from pixl_gateway.net.address import Address, cause_of
from pixl_gateway.net.clock import Clock, wait_until
from pixl_gateway.net.input_gate import InputGate
from pixl_gateway.streams.stream import Stream, Streams

log = structlog.get_logger()

_RETRY_NS: Final = SECOND

# This finds a feed's session by the name in a request, and returns its own name and its stream.
FindStream = Callable[[FeedName, str], tuple[str, Stream] | None]


class Channels:
    """The broadcast and any re-request server of each UDP channel.

    Broadcasts open before trading starts, so that they miss no message. The re-request servers open
    after it has started, as they read its streams.

    A bad address stops the service only at its start. A takeover may come weeks later, and must not
    fail for the sake of a feed. So each name is looked up only once, and a socket that cannot be
    opened at a takeover is tried again while trading goes on.
    """

    def __init__(self, channels: list[Channel], clock: Clock, input_gate: InputGate) -> None:
        self._channels, self._clock, self._input_gate = channels, clock, input_gate
        self._ip_address_of = cache(_look_up)
        self._broadcasts: list[tuple[FeedName, Broadcast]] = []
        self._today: tuple[str, Streams] | None = None

    async def look_up_names(self) -> None:
        """Look up every channel's hosts in threads, and keep the answers. Raises PixlError."""
        addresses = (one for each in self._channels for one in (*each.to, each.requests) if one)
        hosts = {address.host for address in addresses}
        await asyncio.gather(*(asyncio.to_thread(self._ip_address_of, host) for host in hosts))

    def check_addresses(self) -> None:
        """Open each socket and close it again, to find a bad address early. Raises PixlError."""
        with ExitStack() as trial:
            for channel in self._channels:
                trial.enter_context(self._sending(channel))
                if channel.requests is not None:
                    trial.enter_context(self._listening(channel.requests))

    async def open_broadcasts(self, stack: AsyncExitStack) -> None:
        stack.callback(self._forget_broadcasts)
        for channel in self._channels:
            await self._open_or_keep_trying(stack, partial(self._open_broadcast, channel))

    def follow(self, session: str, streams: Streams) -> None:
        """Have each broadcast send its feed's stream in this session."""
        self._today = session, streams
        for feed, broadcast in self._broadcasts:
            broadcast.follow(session, stream_of(streams, feed))

    async def serve_requests(self, stack: AsyncExitStack, find: FindStream) -> dict[str, str]:
        """Start the re-request servers. Return their addresses, by names like `top_requests`."""
        addresses: dict[str, str] = {}
        for channel in self._channels:
            if channel.requests is None:
                continue
            opener = partial(self._open_request_server, channel, channel.requests, find)
            bound = await self._open_or_keep_trying(stack, opener)
            name = f"{channel.feed}_requests"
            if earlier := sum(known.startswith(name) for known in addresses):
                name += f"_{earlier + 1}"
            addresses[name] = str(bound or self._resolved(channel.requests))
        return addresses

    async def _open_or_keep_trying(
        self, stack: AsyncExitStack, opener: Callable[[ExitStack], Awaitable[Address]]
    ) -> Address | None:
        """Open a socket until `stack` closes, and return its address.

        If that fails, return None, and try again each second in the background.
        """
        opened = stack.enter_context(ExitStack())

        async def keep_trying() -> None:
            while True:
                await wait_until(self._clock, self._clock.now() + _RETRY_NS)
                with suppress(PixlError):
                    log.info("udp_socket_opened", address=str(await opener(opened)))
                    return

        try:
            return await opener(opened)
        except PixlError as error:
            log.error("udp_socket_failed", cause=str(error))
            stack.callback(asyncio.create_task(keep_trying()).cancel)
            return None

    async def _open_broadcast(self, channel: Channel, opened: ExitStack) -> Address:
        udp, to = self._sending(channel), list(map(self._resolved, channel.to))
        broadcast = Broadcast(
            to, FRAMINGS[channel.framing], channel.max_packet_bytes, self._clock, self._input_gate
        )
        await asyncio.get_running_loop().create_datagram_endpoint(lambda: broadcast, sock=udp)
        opened.callback(broadcast.close)
        self._broadcasts.append((channel.feed, broadcast))
        if self._today is not None:  # it has opened late, so readers must re-request the gap
            session, streams = self._today
            broadcast.follow(session, stream_of(streams, channel.feed))
        return Address(*udp.getsockname())

    def _forget_broadcasts(self) -> None:
        self._broadcasts.clear()
        self._today = None

    async def _open_request_server(
        self, channel: Channel, address: Address, find: FindStream, opened: ExitStack
    ) -> Address:
        udp, framing = self._listening(address), FRAMINGS[channel.framing]
        limits = channel.max_packet_bytes, channel.policy
        server = RequestServer(partial(find, channel.feed), framing, *limits, self._clock)
        await asyncio.get_running_loop().create_datagram_endpoint(lambda: server, sock=udp)
        opened.callback(server.close)
        return Address(*udp.getsockname())

    def _resolved(self, address: Address) -> Address:
        return address._replace(host=self._ip_address_of(address.host))

    def _sending(self, channel: Channel) -> socket.socket:
        to = list(map(self._resolved, channel.to))
        try:
            return sockets.sending(to, channel.interface, channel.ttl)
        except OSError as error:
            where = ", ".join(map(str, channel.to)) + f" from {channel.interface or 'here'}"
            raise PixlError(f"[[udp]] cannot send to {where}: {cause_of(error)}") from error

    def _listening(self, address: Address) -> socket.socket:
        try:
            return sockets.listening(self._resolved(address))
        except OSError as error:
            raise PixlError(f"requests cannot listen on {address}: {cause_of(error)}") from error


def _look_up(host: str) -> str:
    try:
        return socket.gethostbyname(host)
    except OSError as error:
        raise PixlError(f"[[udp]]: DNS cannot look up {host} ({cause_of(error)})") from error
