"""Keeps the away prices and each simulated maker's quotes up to date at the venue."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Final, TypeVar

from pixl import (
    Away,
    AwayPrices,
    Cancelled,
    Client,
    Fill,
    Ping,
    Quote,
    Quotes,
    QuotesRefused,
    RejectedError,
)
from pixl_engine.messages.checks import MAX_BULK

T = TypeVar("T")

_REQUOTE_SECONDS: Final = 0.02  # how long a maker takes to put back a quote that has traded


class AwaySource:
    """The market-data user, which sends whichever of the `wanted` prices have changed."""

    def __init__(self, client: Client, wanted: Callable[[], list[Away]]) -> None:
        self._client, self._wanted = client, wanted
        self._sent: set[Away] = set()

    async def refresh(self) -> None:
        wanted = self._wanted()
        with suppress(RejectedError):  # the day is changing, and the next round will get through
            for some in _bulks([one for one in wanted if one not in self._sent]):
                await self._client.send(AwayPrices("away", some))
            self._sent = set(wanted)
            await self._client.send(Ping("alive"))  # so that a still market does not look stale


class Quoter:
    """A maker's quoting. It sends whichever of the `wanted` quotes the venue does not have."""

    def __init__(self, client: Client, wanted: Callable[[], list[Quote]]) -> None:
        self._client, self._wanted = client, wanted
        self._resting: dict[str, Quote] = {}
        self._has_traded = asyncio.Event()

    async def refresh(self) -> None:
        for some in _bulks([one for one in self._wanted() if self._resting.get(one.symbol) != one]):
            await self.send(some)

    async def send(self, quotes: list[Quote]) -> None:
        self._resting |= {quote.symbol: quote for quote in quotes}
        try:
            await self._client.send(Quotes("Q", quotes, partial=True))
        except RejectedError:
            self._resting.clear()

    async def follow_reports(self) -> None:
        """Note each quote that has traded, been cancelled or been refused, as in a halt."""
        async for report in self._client.reports():
            if isinstance(report, Fill | Cancelled) and report.quote:
                self._resting.pop(report.symbol, None)
                if isinstance(report, Fill):
                    self._has_traded.set()
            elif isinstance(report, QuotesRefused):
                for entry in report.entries:
                    self._resting.pop(entry.symbol, None)

    async def requote(self) -> None:
        """Put each quote back soon after it has traded."""
        while await self._has_traded.wait():
            await asyncio.sleep(_REQUOTE_SECONDS)
            self._has_traded.clear()
            await self.refresh()


def _bulks(entries: Sequence[T]) -> Iterator[list[T]]:
    return (list(entries[first : first + MAX_BULK]) for first in range(0, len(entries), MAX_BULK))
