"""The asyncio reader of the Orders feed."""

from collections.abc import AsyncIterator
from ssl import SSLContext
from typing import Self

from feeds.messages import ComplexPan, FeedMessage, Pan
from feeds.orders.decoding import Decoder
from gateway.soup.link import Link
from gateway.soup.packets import PeerError


class Feed:
    """Use it as `async with Feed(address, user, password) as feed`. Any user may log in.

    Messages start from now, or from `sequence` (1 is the first of the session). If the connection
    drops, the reader tries for `retry_seconds` to resume, and no message is lost or repeated.
    After that it raises ConnectionError. At the end of a trading day it goes on to the next.
    """

    def __init__(
        self,
        address: str,
        user: str,
        password: str,
        *,
        sequence: int | None = None,
        retry_seconds: float = 30,
        session: str = "",
        tls: SSLContext | None = None,
    ) -> None:
        self._link = Link(address, user, password, session, sequence, retry_seconds, tls)
        self._decoder = Decoder()

    @property
    def session(self) -> str:
        """The name of the session, which is the trading day, that it is reading."""
        return self._link.session

    async def connect(self) -> None:
        """Log in. Raises ConnectionError, or its subclass LoginError."""
        await self._link.open()

    async def close(self) -> None:
        self._link.close()

    async def __aenter__(self) -> Self:
        await self.connect()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def messages(self) -> AsyncIterator[FeedMessage]:
        """Every message, until the feed is closed. Have one reader at a time."""
        if not self._link.is_open:
            raise ConnectionError("the feed is not connected")
        while self._link.is_open:
            try:
                data = await self._link.receive()
            except ConnectionError as loss:
                await self._link.reopen(loss)
                continue
            try:
                message = self._decoder.decode(data)
            except ValueError as error:
                raise PeerError(f"this may not be the Orders feed: {error}") from None
            if message is not None:
                yield message

    async def pans(self) -> AsyncIterator[Pan | ComplexPan]:
        """The PANs alone. An improved stop gives a second one with the same `auction`."""
        async for message in self.messages():
            if isinstance(message, Pan | ComplexPan):
                yield message
