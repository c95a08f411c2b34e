"""The `[[udp]]` channels of a running venue."""

import asyncio
import socket
from collections.abc import Callable
from contextlib import AsyncExitStack, ExitStack
from functools import partial

from pixl.config.udp_channel import Channel
from pixl.errors import PixlError
from pixl_feeds.mold import sockets
from pixl_feeds.mold.broadcast import Broadcast
from pixl_feeds.mold.packets import FRAMINGS
from pixl_feeds.mold.requests import RequestServer
from pixl_feeds.names import FeedName
from pixl_feeds.streams import stream_of
from pixl_gateway.net.address import Address, cause_of
from pixl_gateway.net.clock import Clock
from pixl_gateway.net.input_gate import InputGate
from pixl_gateway.streams.stream import Stream, Streams


class Channels:
    """The broadcast and any re-request server of each UDP channel.

    Broadcasts open before trading starts, so that they miss no message. The re-request servers open
    after it has started, as they read its streams.
    """

    def __init__(self, channels: list[Channel], clock: Clock, input_gate: InputGate) -> None:
        self._channels, self._clock, self._input_gate = channels, clock, input_gate
        self._broadcasts: list[tuple[FeedName, Broadcast]] = []

    def check_addresses(self) -> None:
        """Open each socket and close it again, to find a bad address early. Raises PixlError."""
        with ExitStack() as trial:
            for channel in self._channels:
                trial.enter_context(_sending(channel)[1])
                if channel.requests is not None:
                    trial.enter_context(_listening(channel.requests))

    async def open_broadcasts(self, stack: AsyncExitStack) -> None:
        stack.callback(self._broadcasts.clear)
        for channel in self._channels:
            to, udp = _sending(channel)
            framing = FRAMINGS[channel.framing]
            _, broadcast = await asyncio.get_running_loop().create_datagram_endpoint(
                partial(
                    Broadcast, to, framing, channel.max_packet_bytes, self._clock, self._input_gate
                ),
                sock=udp,
            )
            stack.callback(broadcast.close)
            self._broadcasts.append((channel.feed, broadcast))

    def follow(self, session: str, streams: Streams) -> None:
        """Have each broadcast send its feed's stream in this session."""
        for feed, broadcast in self._broadcasts:
            broadcast.follow(session, stream_of(streams, feed))

    async def serve_requests(
        self, stack: AsyncExitStack, streams_of: Callable[[str], Streams | None]
    ) -> dict[str, str]:
        """Start the re-request servers. Return their addresses, by names like `top_requests`."""
        addresses: dict[str, str] = {}
        for channel in self._channels:
            if channel.requests is None:
                continue
            udp = _listening(channel.requests)
            find, framing = partial(_find, streams_of, channel.feed), FRAMINGS[channel.framing]
            _, server = await asyncio.get_running_loop().create_datagram_endpoint(
                partial(
                    RequestServer,
                    find,
                    framing,
                    channel.max_packet_bytes,
                    channel.policy,
                    self._clock,
                ),
                sock=udp,
            )
            stack.callback(server.close)
            name = f"{channel.feed}_requests"
            if earlier := sum(known.startswith(name) for known in addresses):
                name += f"_{earlier + 1}"
            addresses[name] = str(Address(*udp.getsockname()))
        return addresses


def _sending(channel: Channel) -> tuple[list[Address], socket.socket]:
    try:
        to = list(map(sockets.resolved, channel.to))
        return to, sockets.sending(to, channel.interface, channel.ttl)
    except OSError as error:
        where = ", ".join(map(str, channel.to)) + f" from {channel.interface or 'here'}"
        raise PixlError(f"[[udp]] cannot send to {where}: {cause_of(error)}") from error


def _listening(address: Address) -> socket.socket:
    try:
        return sockets.listening(sockets.resolved(address))
    except OSError as error:
        raise PixlError(f"requests cannot listen on {address}: {cause_of(error)}") from error


def _find(
    streams_of: Callable[[str], Streams | None], feed: FeedName, session: str
) -> Stream | None:
    streams = streams_of(session) if session else None
    return None if streams is None else stream_of(streams, feed)
