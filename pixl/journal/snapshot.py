"""The snapshot file: the state that a replay of the journal up to a mark would build."""

from collections.abc import Iterator
from typing import NamedTuple

from msgspec import Struct, field, json

from pixl.journal.disk import Disk
from pixl.journal.records import START, Bookmark, RecordFile, record
from pixl_engine.snapshot import EngineSnapshot
from pixl_feeds.orders.state import OrdersState
from pixl_feeds.top.state import TopState
from pixl_gateway.fix.outbound.outbox import FixState
from pixl_gateway.streams.snapshot import StreamSnapshot


class Head(Struct):
    """A snapshot's first record. It is all that a reader of an ended day's streams needs."""

    session: str = ""
    has_ended: bool = False
    # Where each file ended at the day's start and at each snapshot. The last is this snapshot's.
    journal_marks: list[Bookmark] = field(default_factory=lambda: [START])
    streams_marks: list[Bookmark] = field(default_factory=lambda: [START])
    streams: dict[str, StreamSnapshot] = {}


class Body(Struct):
    """A snapshot's second record: the state of the engine, and of the reports, feeds and FIX."""

    engine: EngineSnapshot
    drop_copies: dict[str, list[str]]
    orders_feed: OrdersState
    top_feed: TopState
    fix: FixState


class Snapshot(NamedTuple):
    """The two records of a snapshot file."""

    head: Head
    body: Body


class SnapshotFile(RecordFile):
    """A day's snapshot file. Reading raises PixlError if the file is damaged."""

    def __init__(self, disk: Disk, day: str) -> None:
        super().__init__(disk, day, "snapshot")

    def encode(self, snapshot: Snapshot) -> Iterator[bytes]:
        """Yield the file's bytes in parts: the header line, and then the two records."""
        yield self.header
        yield from (record(json.encode(part)) for part in snapshot)

    def read(self) -> Snapshot:
        payloads = list(self.records(bytes))
        if len(payloads) != len(Snapshot._fields):
            raise self.damage_error(f"it is cut short at byte {self.end.size:,}")
        head = self.decode(json.Decoder(Head).decode, payloads[0], len(self.header))
        offset = len(self.header) + len(record(payloads[0]))
        return Snapshot(head, self.decode(json.Decoder(Body).decode, payloads[1], offset))

    def read_head(self) -> Head:
        """Read only the first record, and so avoid decoding the engine's state."""
        for head in self.records(json.Decoder(Head).decode):
            return head
        raise self.damage_error("it is empty")
