"""Makes the feeds' snapshots between other work, and shares each among the readers who ask."""

import asyncio
import secrets
from typing import Final, NamedTuple

import structlog

from pixl.trading.daily_cycle import Trading
from pixl.trading.sequencer import SLICE_PAUSE_SECONDS
from pixl_feeds.names import FeedName
from pixl_feeds.snapshot import writing
from pixl_feeds.snapshot.header import Header
from pixl_feeds.streams import stream_of
from pixl_gateway.net.clock import Clock
from pixl_gateway.streams.draft import Draft
from pixl_gateway.streams.memory import stream_in_memory
from pixl_gateway.streams.stream import Stream
from pixl_gateway.wire.session_names import SNAPSHOT_PREFIX

log = structlog.get_logger()

_PART_SIZE: Final = 4096  # so many messages are added to a snapshot's stream in one slice
_KEPT: Final = 4  # a feed's older snapshots stay, for UDP readers who are part of the way through


class FeedSnapshot(NamedTuple):
    """A finished snapshot. `name` is that of its own short session."""

    name: str
    header: Header
    stream: Stream


class FeedSnapshots:
    """The snapshots of one feed.

    A snapshot is used again until the live feed has gained more messages than it holds. So however
    many readers ask, making snapshots costs no more than the feed itself does.
    """

    def __init__(self, feed: FeedName, trading: Trading, clock: Clock) -> None:
        self._feed, self._trading, self._clock = feed, trading, clock
        self._made: list[FeedSnapshot] = []
        self._making: asyncio.Task[None] | None = None

    def named(self, name: str) -> FeedSnapshot | None:
        return next((one for one in self._made if one.name == name), None)

    def ready(self) -> FeedSnapshot | None:
        """Return a recent snapshot. If there is none, begin to make one and return None."""
        day = self._trading.day
        if self._made and (newest := self._made[-1]).header.session == day.session:
            live = stream_of(day.streams, self._feed).next_sequence
            if live - newest.header.exact_at <= newest.header.messages + _PART_SIZE:
                return newest
        if self._making is None or self._making.done():
            self._making = asyncio.create_task(self._make_or_log())
        return None

    async def recent(self) -> FeedSnapshot | None:
        """Wait for a recent snapshot. The result is None if the day ends meanwhile."""
        if (snapshot := self.ready()) is not None:
            return snapshot
        before = self._made[-1:]
        assert self._making is not None
        await asyncio.wait([self._making])  # a reader who hangs up does not cancel the work
        return None if self._made[-1:] == before else self._made[-1]

    def close(self) -> None:
        if self._making is not None:
            self._making.cancel()
        self._made = []

    async def _make_or_log(self) -> None:
        try:
            await self._make()
        except Exception as error:
            log.error("fault", cause="in a feed's snapshot", exc_info=error)

    async def _make(self) -> None:
        if not await self._trading.flush():
            return
        day, now = self._trading.day, self._clock.now()
        draft = Draft(stream_in_memory(), _PART_SIZE)
        live = stream_of(day.streams, self._feed)
        resume_at = live.next_sequence
        if self._feed == "orders":
            slices = writing.write_orders(draft, day.exchange, day.orders_feed, now)
        else:
            slices = writing.write_top(draft, day.exchange, now)
        for _ in slices:
            await asyncio.sleep(SLICE_PAUSE_SECONDS)
        # The engine may have been ahead of the journal, and nothing may leave before it is durable.
        if not await self._trading.flush() or self._trading.day is not day:
            return
        header = Header(day.session, resume_at, live.next_sequence, draft.count)
        first = Draft(draft.stream)
        first.add(header.encode())
        for publish in first.take() + draft.take():
            publish()
            await asyncio.sleep(SLICE_PAUSE_SECONDS)
        draft.stream.end()
        name = SNAPSHOT_PREFIX + secrets.token_hex(3).upper()
        self._made = [*self._made[1 - _KEPT :], FeedSnapshot(name, header, draft.stream)]
