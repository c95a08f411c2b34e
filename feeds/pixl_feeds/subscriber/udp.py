"""`UdpFeed`, which reads a feed over UDP."""

from collections.abc import AsyncGenerator, Sequence
from functools import partial

from pixl_feeds.mold.link import MoldLink
from pixl_feeds.mold.packets import FRAMINGS, USUAL_FRAMING, FramingName
from pixl_feeds.mold.sockets import parse_interface
from pixl_feeds.names import FeedName
from pixl_feeds.subscriber.reader import Reader, read_header
from pixl_gateway.net.address import parse_address, parse_addresses
from pixl_gateway.wire.session_names import SNAPSHOT


class UdpFeed(Reader):
    """Reads a market data feed over UDP (MoldUDP64 or MoldUDP). It needs no login.

        async with UdpFeed(address, requests=server) as feed:
            async for message in feed.messages():
                ...

    `address` is the "host:port" to which the venue sends: a port of yours, or a multicast group. A
    group is joined on the interface whose IP address is `interface`, by default loopback. `feed` is
    "orders" or "top". `framing` defaults to "moldudp" for the Orders feed and to "moldudp64" for
    TOPO.

    `requests` is the address of the re-request server or, for a cluster, a list with each node's.
    That server fills gaps, and supplies earlier messages if you start from `sequence`. Without
    `sequence`, reading starts at the first packet that arrives. At the end of a trading day, the
    reader goes on to the next.

    The reader raises ConnectionError if a gap is still open after `retry_seconds` (at least 3), or
    if the feed is silent for 15 seconds more than `retry_seconds`.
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
        self._link: MoldLink = self._link_from(sequence)

    @property
    def address(self) -> str:
        """The address listened on. After `connect`, a port of 0 is replaced by the real port."""
        return str(self._address)

    @property
    def session(self) -> str:
        """The name of the session being read. It is empty until the first packet arrives."""
        return self._link.receiver.session

    async def connect(self) -> None:
        """Start listening. The venue need not be running yet.

        Raises ConnectionError if the sockets cannot be opened.
        """
        try:
            self._address = await self._link.listen(self._address, self._interface)
            await self._link.connect_request_servers(self._servers)
        except ConnectionError:
            self._link.close()
            raise

    @property
    def _reading(self) -> str:
        return self._link.receiver.place[0]

    async def _start(self) -> int:
        receiver = self._link.receiver
        await self._link.wait(lambda: receiver.start)
        return receiver.place[1]

    async def _receive(self, link: MoldLink | None = None) -> bytes | None:
        link = link or self._link
        if not (ready := link.receiver.ready):
            await link.wait(lambda: ready)
        return ready.popleft() if link.is_open else None

    async def _snapshot(self) -> AsyncGenerator[bytes, None]:
        if not self._servers:
            raise ConnectionError(
                "a snapshot comes from the re-request server: name it in requests"
            )
        link = self._link_from(1)
        link.receiver.begin(SNAPSHOT, 1, 2)
        try:
            await link.connect_request_servers(self._servers)
            yield (header := await self._receive(link) or b"")
            link.receiver.expect(2 + (count := read_header(header).messages))
            for _ in range(count):
                yield await self._receive(link) or b""
        finally:
            link.close()

    async def _earlier(self, first: int, end: int) -> AsyncGenerator[bytes, None]:
        if not (self._servers and self._reading and first < end):
            return
        link = self._link_from(first)
        link.receiver.begin(self._reading, first, end)
        try:
            await link.connect_request_servers(self._servers)
            for _ in range(first, end):
                if (data := await self._receive(link)) is not None:
                    yield data
        finally:
            link.close()
