"""The asyncio readers of the feeds, over TCP and over UDP."""

from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, AsyncIterator, Sequence
from contextlib import aclosing
from functools import partial
from ssl import SSLContext
from typing import Final, Self

from pixl_feeds.messages import ComplexPan, DirectoryEntry, FeedMessage, Pan
from pixl_feeds.mold.link import MoldLink
from pixl_feeds.mold.packets import FRAMINGS, USUAL_FRAMING, FramingName
from pixl_feeds.mold.sockets import parse_interface
from pixl_feeds.names import TITLES, FeedName
from pixl_feeds.orders.decoding import OrdersDecoder
from pixl_feeds.top.decoding import TIMESTAMP, TopDecoder
from pixl_gateway.client.link import Link, LoginError
from pixl_gateway.net.address import parse_address, parse_addresses
from pixl_gateway.wire.errors import PeerError

_OPENING_TYPES: Final = b"TSD"  # on either feed, these alone come before the directory is whole
_FIRST_LOOK_BACK: Final = 256  # messages


class _Reader(ABC):
    def __init__(self, feed: FeedName) -> None:
        if feed not in TITLES:
            raise ValueError(f"feed must be {' or '.join(TITLES)}, not {feed!r}")
        self._title = TITLES[feed]
        self._decoder = TopDecoder() if feed == "top" else OrdersDecoder()
        self._needs_context = feed == "top"
        self._has_read_directory = False

    @abstractmethod
    async def connect(self) -> None: ...

    @abstractmethod
    async def close(self) -> None: ...

    @abstractmethod
    async def _start(self) -> int:
        """The number of the first message to be read. Raises ConnectionError if not connected."""

    @abstractmethod
    def _onward(self) -> AsyncGenerator[bytes, None]: ...

    @abstractmethod
    def _earlier(self, first: int, end: int) -> AsyncGenerator[bytes, None]:
        """Messages of the same session, apart from the reading onward."""

    async def __aenter__(self) -> Self:
        await self.connect()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def messages(self) -> AsyncIterator[FeedMessage]:
        """Every message, in order and once, until the feed is closed. Have one reader at a time."""
        start = await self._start()
        if self._needs_context and start > 1:
            await self._learn_context(start)
        self._needs_context = False
        async with aclosing(self._onward()) as onward:
            async for data in onward:
                if (message := self._decode(data)) is not None:
                    yield message

    async def pans(self) -> AsyncIterator[Pan | ComplexPan]:
        """The PANs alone. An improved stop gives a second one with the same `auction`."""
        async for message in self.messages():
            if isinstance(message, Pan | ComplexPan):
                yield message

    async def directory(self) -> list[DirectoryEntry]:
        """The series that were listed at the day's start, as far as `messages` will not give them.

        Call it before `messages`.
        """
        entries = []
        if (start := await self._start()) > 1:
            async with aclosing(self._earlier(1, start)) as opening:
                async for data in opening:
                    if data[:1] not in _OPENING_TYPES:
                        break
                    if isinstance(message := self._decode(data), DirectoryEntry):
                        entries.append(message)
        self._has_read_directory = True
        return entries

    def _decode(self, data: bytes) -> FeedMessage | None:
        try:
            return self._decoder.decode(data)
        except ValueError as error:
            raise PeerError(f"this may not be {self._title}: {error}") from None

    async def _learn_context(self, start: int) -> None:
        """A TOPO message has neither its series' name nor its second: both came earlier."""
        if not self._has_read_directory:
            await self.directory()
        end, span, has_second = start, _FIRST_LOOK_BACK, False
        while end > 1 and not has_second:
            async for data in self._earlier(first := max(1, end - span), end):
                self._decode(data)
                has_second |= data.startswith(TIMESTAMP)
            end, span = first, 8 * span


class Feed(_Reader):
    """Use it as `async with Feed(address, user, password) as feed`. Any user may log in.

    Messages start from now, or from `sequence` (1 is the first of the session). If the connection
    drops, the reader tries for `retry_seconds` to resume, and no message is lost or repeated.
    After that it raises ConnectionError. At the end of a trading day it goes on to the next.
    With a list of addresses, one for each node, it follows the primary.
    """

    def __init__(
        self,
        address: str | Sequence[str],
        user: str,
        password: str,
        *,
        sequence: int | None = None,
        retry_seconds: float = 30,
        session: str = "",
        tls: SSLContext | None = None,
        feed: FeedName = "orders",
    ) -> None:
        super().__init__(feed)
        self._link_to = partial(Link, address, user, password, retry_seconds=retry_seconds, tls=tls)
        self._link = self._link_to(session, sequence)
        self._is_from_now = sequence is None

    @property
    def session(self) -> str:
        """The name of the session, which is the trading day, that it is reading."""
        return self._link.session

    async def connect(self) -> None:
        """Log in. Raises ConnectionError, or its subclass LoginError."""
        await self._link.open()
        if self._is_from_now and self._link.next_sequence == 1:  # a feed begins with its day
            self._link.close()
            raise PeerError(f"this is not {self._title}, which is never empty: check the address")

    async def close(self) -> None:
        self._link.close()

    async def _start(self) -> int:
        if not self._link.is_open:
            raise ConnectionError("the feed is not connected")
        return self._link.next_sequence

    async def _onward(self, link: Link | None = None) -> AsyncGenerator[bytes, None]:
        link = link or self._link
        while link.is_open:
            try:
                yield await link.receive()
            except ConnectionError as loss:
                await link.reopen(loss)

    async def _earlier(self, first: int, end: int) -> AsyncGenerator[bytes, None]:
        link = self._link_to(self.session, first)
        try:
            await link.open()
            async with aclosing(self._onward(link)) as messages:
                for _ in range(first, end):
                    yield await anext(messages)
        except LoginError as error:
            raise LoginError(f"the directory needs a second connection, and {error}") from None
        finally:
            link.close()


class UdpFeed(_Reader):
    """Use it as `async with UdpFeed(address, requests=server) as feed`. It needs no login.

    `address` is where the venue sends: a port of yours, or a multicast group, which is joined on
    the `interface` with that IP address. `requests` is the re-request server, or a list with each
    node's, which fills gaps and gives the messages from `sequence` on. A gap that is still open
    after `retry_seconds` raises ConnectionError, as does a long silence. It goes on from one
    trading day to the next.
    """

    def __init__(
        self,
        address: str,
        *,
        requests: str | Sequence[str] | None = None,
        feed: FeedName = "orders",
        framing: FramingName | None = None,
        interface: str | None = None,
        sequence: int | None = None,
        retry_seconds: float = 30,
    ) -> None:
        super().__init__(feed)
        if (framing := framing or USUAL_FRAMING[feed]) not in FRAMINGS:
            raise ValueError(f"framing must be {' or '.join(FRAMINGS)}, not {framing!r}")
        if sequence is not None and sequence < 0:
            raise ValueError("sequence must be 0 or more")
        self._address, self._interface = (
            parse_address(address),
            interface and parse_interface(interface),
        )
        self._servers = [] if requests is None else parse_addresses(requests)
        self._link_from = partial(MoldLink, framing, retry_seconds=retry_seconds)
        self._link = self._link_from(sequence)

    @property
    def address(self) -> str:
        """Where it listens. Once it is connected, this has the real port for a port of 0."""
        return str(self._address)

    @property
    def session(self) -> str:
        """The name of the session that it is reading, from the first packet on."""
        return self._link.receiver.session

    async def connect(self) -> None:
        """Begin to listen. The venue need not be running yet. Raises ConnectionError."""
        try:
            self._address = await self._link.listen(self._address, self._interface)
            await self._link.ask_at(self._servers)
        except ConnectionError:
            self._link.close()
            raise

    async def close(self) -> None:
        self._link.close()

    async def _start(self) -> int:
        if not self._link.is_open:
            raise ConnectionError("the feed is not connected")
        receiver = self._link.receiver
        await self._link.wait(lambda: receiver.start)
        return 1 if receiver.start is None else receiver.start[1]

    async def _onward(self, link: MoldLink | None = None) -> AsyncGenerator[bytes, None]:
        link = link or self._link
        ready = link.receiver.ready
        while link.is_open:
            if ready:
                yield ready.popleft()
            else:
                await link.wait(lambda: ready)

    async def _earlier(self, first: int, end: int) -> AsyncGenerator[bytes, None]:
        if not self._servers or (start := self._link.receiver.start) is None:
            return
        link = self._link_from(first)
        link.receiver.begin(start[0], first, end)
        try:
            await link.ask_at(self._servers)
            async with aclosing(self._onward(link)) as messages:
                for _ in range(first, end):
                    yield await anext(messages)
        finally:
            link.close()
