"""`Feed`, which reads a feed over TCP."""

from collections.abc import AsyncGenerator, Sequence
from datetime import date
from functools import partial
from ssl import SSLContext

from pixl_feeds.names import FeedName
from pixl_feeds.subscriber.reader import Reader, read_header
from pixl_gateway.client.link import Link, LoginError
from pixl_gateway.wire.errors import PeerError
from pixl_gateway.wire.session_names import SNAPSHOT


class Feed(Reader):
    """Reads a market data feed over TCP (SoupBinTCP). Any user may log in.

        async with Feed(address, user, password) as feed:
            async for message in feed.messages():
                ...

    `address` is the feed's "host:port". For a cluster, pass a list with each node's address, and
    the reader follows the primary. `feed` names the feed at that address: "orders" or "top". Pass
    an SSL context as `tls` if the listener uses TLS.

    Reading starts with the next new message, or at `sequence` (a session's first message is 1).
    `session` may be the name or the date of an earlier day's session. At the end of a trading day,
    the reader goes on to the venue's current one.

    If the connection drops, the reader tries for `retry_seconds` to resume, and no message is lost
    or repeated. After that it raises ConnectionError.
    """

    def __init__(
        self,
        address: str | Sequence[str],
        user: str,
        password: str,
        *,
        sequence: int | None = None,
        retry_seconds: float = 30,
        session: str | date = "",
        tls: SSLContext | None = None,
        feed: FeedName = "orders",
    ) -> None:
        super().__init__(feed)
        self._link_to = partial(Link, address, user, password, retry_seconds=retry_seconds, tls=tls)
        self._link: Link = self._link_to(session, sequence)
        self._is_from_now = sequence is None

    @property
    def session(self) -> str:
        """The name of the session being read. Each trading day is one session."""
        return self._link.session

    async def connect(self) -> None:
        """Connect and log in. Raises ConnectionError, or its subclass LoginError if refused."""
        await self._link.open()
        # A feed has messages from the moment that its day begins, so an empty stream is no feed.
        if self._is_from_now and self._link.next_sequence == 1:
            self._link.close()
            raise PeerError(f"this is not {self._title}, which is never empty: check the address")

    @property
    def _reading(self) -> str:
        return self._link.session

    async def _start(self) -> int:
        return self._link.next_sequence

    async def _receive(self, link: Link | None = None) -> bytes | None:
        link = link or self._link
        while link.is_open:
            try:
                return await link.receive()
            except ConnectionError as loss:
                await link.reopen(loss)
        return None

    async def _snapshot(self) -> AsyncGenerator[bytes, None]:
        link = self._link_to(SNAPSHOT, 1)
        try:
            await link.open()
            yield (header := await link.receive())
            for _ in range(read_header(header).messages):
                yield await link.receive()
        except LoginError as error:
            raise LoginError(f"a snapshot needs a second connection, and {error}") from None
        finally:
            link.close()

    async def _earlier(self, first: int, end: int) -> AsyncGenerator[bytes, None]:
        if first >= end:
            return
        link = self._link_to(self.session, first)
        try:
            await link.open()
            for _ in range(first, end):
                if (data := await self._receive(link)) is not None:
                    yield data
        except LoginError as error:
            raise LoginError(f"the directory needs a second connection, and {error}") from None
        finally:
            link.close()
