"""Turns a feed's raw messages into decoded ones, a directory or a snapshot, over any transport."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, AsyncIterator, Callable
from contextlib import aclosing, suppress
from typing import Final, Self

from pixl_feeds.messages import ComplexPan, DirectoryEntry, FeedMessage, Pan, StrategyEntry
from pixl_feeds.mold.link import MoldLink
from pixl_feeds.names import TITLES, FeedName
from pixl_feeds.orders.decoding import OrdersDecoder
from pixl_feeds.snapshot.header import Header
from pixl_feeds.snapshot.state import STATES, FeedState
from pixl_feeds.top.decoding import TIMESTAMP, TopDecoder
from pixl_gateway.client.iteration import Resumable
from pixl_gateway.client.link import Link
from pixl_gateway.wire.errors import PeerError

_DIRECTORY: Final = b"D"
# To read this many of the day's first messages is as quick as to ask for a snapshot.
SHORT_DAY = 2000
_FIRST_LOOK_BACK: Final = 256  # how many earlier messages are first searched for a timestamp


def read_header(data: bytes) -> Header:
    try:
        return Header.decode(data)
    except ValueError as error:
        raise PeerError(f"this may not be a feed: {error}") from None


class Reader(ABC):
    """The decoding that `Feed` and `UdpFeed` share. Each subclass supplies the raw messages.

    Whenever the next message must be waited for, a task of its own does the waiting. A caller's
    timeout cancels only the caller's wait for that task. It therefore cannot break off a reconnect,
    restart the count of the venue's silence, or lose a message that was just arriving.
    """

    _link: Link | MoldLink

    def __init__(self, feed: FeedName) -> None:
        if feed not in TITLES:
            raise ValueError(f"feed must be {' or '.join(TITLES)}, not {feed!r}")
        self._title = TITLES[feed]
        self._new_decoder = TopDecoder if feed == "top" else OrdersDecoder
        self._decoder = self._new_decoder()
        self._needs_context = feed == "top"
        self._has_read_directory = False
        self._waiting: asyncio.Task[bytes | None] | None = None
        self._covered = 0  # how many of the next messages are older than the last snapshot

    @property
    @abstractmethod
    def _reading(self) -> str:
        """The session of the next message that `_receive` will return."""

    @abstractmethod
    async def connect(self) -> None: ...

    @abstractmethod
    async def _start(self) -> int:
        """Return the sequence number of the next message that `_receive` will return."""

    @abstractmethod
    async def _receive(self) -> bytes | None:
        """Return the next raw message, or None once the feed is closed."""

    @abstractmethod
    def _earlier(self, first: int, end: int) -> AsyncGenerator[bytes, None]:
        """Yield this session's messages from `first` to before `end`, leaving `_receive` alone."""

    @abstractmethod
    def _snapshot(self) -> AsyncGenerator[bytes, None]:
        """Yield a snapshot's header and its messages. Raises ConnectionError if there is none."""

    async def __aenter__(self) -> Self:
        await self.connect()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def close(self) -> None:
        """Disconnect. This ends the iteration of `messages` or `pans`."""
        self._link.close()
        if self._waiting is not None:
            self._waiting.cancel()
            await asyncio.gather(self._waiting, return_exceptions=True)

    def messages(self) -> AsyncIterator[FeedMessage]:
        """Iterate over every message once and in sequence, until the feed is closed.

        A wait for the next message may be given a timeout: the iterator goes on afterwards, and
        nothing is lost. Use only one iterator at a time, whether from this method or from `pans`.
        It raises ConnectionError if the feed is not connected, or is lost and cannot be resumed.
        """
        return Resumable(self._next_message, self._check_connected)

    def pans(self) -> AsyncIterator[Pan | ComplexPan]:
        """Iterate as `messages` does, but over only the auction notifications (PANs).

        If an auction's stop is improved, another PAN follows with the same `auction`. Only the
        Orders feed has PANs, both in series and in strategies.
        """
        return Resumable(self._next_pan, self._check_connected)

    def _check_connected(self) -> None:
        if not self._link.is_open:
            raise ConnectionError("the feed is not connected")

    async def _next_pan(self) -> Pan | ComplexPan | None:
        while True:
            if isinstance(message := await self._next_message(), Pan | ComplexPan | None):
                return message

    async def _next_message(self) -> FeedMessage | None:
        while self._link.is_open:
            if self._waiting is None and self._link.has_message and not self._needs_context:
                data = await self._receive()
            else:
                data = await self._wait_for_message()
            if data is None:
                continue
            message = self._decode(data)
            if self._covered:
                self._covered -= 1
                if isinstance(message, STATES):
                    continue
            if message is not None:
                return message
        return None

    async def _wait_for_message(self) -> bytes | None:
        task = self._waiting = self._waiting or asyncio.create_task(self._receive_in_context())
        if not task.done():
            await asyncio.wait([task])
        if task is not self._waiting:  # another iterator has taken its result
            return None
        self._waiting = None
        return None if task.cancelled() else task.result()

    async def _receive_in_context(self) -> bytes | None:
        if self._needs_context and (start := await self._start()) > 1:
            await self._learn_context(start)
        self._needs_context = False
        return await self._receive()

    async def directory(self) -> list[DirectoryEntry]:
        """Return the series that are listed, for a reader that starts after the day's beginning.

        Call it before `messages`. The list is empty if reading starts at sequence number 1, since
        `messages` will then yield every entry. `Feed` fetches the entries over a second connection.
        `UdpFeed` needs a re-request server, and returns an empty list without one.
        """
        self._check_connected()
        start, first = await self._start(), 1
        entries: dict[int, DirectoryEntry] = {}

        def take(data: bytes) -> None:
            if isinstance(message := self._decode(data), DirectoryEntry):
                entries[message.option_id] = message

        if start > SHORT_DAY:
            # An ended session has no snapshot, so all of its earlier messages are searched.
            with suppress(ConnectionError):
                first = await self._read_directory(take)
        async with aclosing(self._earlier(first, start)) as earlier:
            async for data in earlier:
                if data.startswith((_DIRECTORY, TIMESTAMP)):
                    take(data)
        self._has_read_directory = True
        return list(entries.values())

    async def _read_directory(self, take: Callable[[bytes], None]) -> int:
        """Pass a snapshot's directory to `take`, and return where the live feed joins it."""
        async with aclosing(self._snapshot()) as snapshot:
            header = self._check_is_ours(await anext(snapshot))
            async for data in snapshot:
                if not data.startswith((_DIRECTORY, TIMESTAMP)):
                    break
                take(data)
        return header.resume_at

    async def snapshot(self) -> list[FeedMessage]:
        """Return the feed's present state, as the fewest messages that give it.

        They are the directory, each series' and strategy's open state, any halts, and then the
        resting orders or, on TOPO, the best prices. Orders come oldest first. `messages` then
        yields only later changes to these, but still every PAN and trade since connecting.

        Call it before `messages`. `Feed` uses a second connection, and `UdpFeed` its re-request
        server. Raises ConnectionError if that fails, or if the session being read has ended.
        """
        self._check_connected()
        if self._waiting is not None:
            raise RuntimeError("call snapshot before messages or pans, and not during a wait")
        start, state, decoder = await self._start(), FeedState(), self._new_decoder()

        async def read(source: AsyncGenerator[bytes, None]) -> None:
            async for data in source:
                if (message := self._decode(data, decoder)) is not None:
                    state.take(message)
                if isinstance(message, DirectoryEntry | StrategyEntry):
                    self._decode(data)  # later messages name them only by their ids

        async with aclosing(self._snapshot()) as snapshot:
            header = self._check_is_ours(await anext(snapshot))
            await read(snapshot)
        end = max(header.exact_at, start)
        async with aclosing(self._earlier(header.resume_at, end)) as since:
            await read(since)
        self._covered, self._has_read_directory = end - start, True
        return state.messages()

    def _check_is_ours(self, data: bytes) -> Header:
        if (header := read_header(data)).session != self._reading:
            raise ConnectionError(f"session {self._reading} has ended, so it has no snapshot")
        return header

    def _decode(
        self, data: bytes, decoder: TopDecoder | OrdersDecoder | None = None
    ) -> FeedMessage | None:
        try:
            return (decoder or self._decoder).decode(data)
        except ValueError as error:
            raise PeerError(f"this may not be {self._title}: {error}") from None

    async def _learn_context(self, start: int) -> None:
        """Decode enough earlier messages for a TOPO reader to begin at `start`.

        A TOPO message carries neither its series' symbol nor the second of its time. The symbols
        come from the directory. The second comes from the last timestamp message, which is searched
        for backwards in ever larger spans.
        """
        if not self._has_read_directory:
            await self.directory()
        end, span, has_second = start, _FIRST_LOOK_BACK, False
        while end > 1 and not has_second:
            async for data in self._earlier(first := max(1, end - span), end):
                self._decode(data)
                has_second |= data.startswith(TIMESTAMP)
            end, span = first, 8 * span
