"""A day's snapshot: all that a replay of its journal, up to a mark, would have built."""

from collections.abc import Iterator
from typing import NamedTuple

from msgspec import Struct, field, json

from pixl.journal.disk import Disk
from pixl.journal.records import START, Bookmark, RecordFile, record
from pixl_engine.snapshot import EngineSnapshot
from pixl_feeds.orders.publisher import OrdersState
from pixl_feeds.top.publisher import TopState
from pixl_gateway.fix.outbound.outbox import FixState
from pixl_gateway.streams.stream import StreamSnapshot


class Head(Struct):
    """The first record. It is all that a reader of an ended day's streams needs."""

    session: str = ""
    has_ended: bool = False
    # How far each file went at the day's start and at every snapshot. This one's mark is the last.
    journal_marks: list[Bookmark] = field(default_factory=lambda: [START])
    streams_marks: list[Bookmark] = field(default_factory=lambda: [START])
    streams: dict[str, StreamSnapshot] = {}


class Body(Struct):
    engine: EngineSnapshot
    drop_copies: dict[str, list[str]]
    orders_feed: OrdersState
    top_feed: TopState
    fix: FixState


class Snapshot(NamedTuple):
    head: Head
    body: Body


class SnapshotFile(RecordFile):
    def __init__(self, disk: Disk, day: str) -> None:
        super().__init__(disk, day, "snapshot")

    def encode(self, snapshot: Snapshot) -> Iterator[bytes]:
        yield self.header
        yield from (record(json.encode(part)) for part in snapshot)

    def read(self) -> Snapshot:
        payloads = list(self.records(bytes))
        if len(payloads) != len(Snapshot._fields):
            raise self.damage(f"it is cut short at byte {self.end.size:,}")
        head = self.decode(json.Decoder(Head).decode, payloads[0], len(self.header))
        offset = len(self.header) + len(record(payloads[0]))
        return Snapshot(head, self.decode(json.Decoder(Body).decode, payloads[1], offset))

    def read_head(self) -> Head:
        for head in self.records(json.Decoder(Head).decode):
            return head
        raise self.damage("it is empty")
