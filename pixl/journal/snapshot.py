"""The snapshot file: the state that a replay of the journal up to a mark would build."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

from msgspec import Meta, Struct, field, structs

from pixl.journal.disk import Disk
from pixl.journal.formats import FORMAT_VERSION, decoder_of
from pixl.journal.record_file import RecordFile
from pixl.journal.records import HEAD, START, Bookmark, head_of
from pixl_engine.snapshot import EngineSnapshot
from pixl_feeds.orders.state import OrdersState
from pixl_feeds.top.state import TopState
from pixl_gateway.fix.outbound.state import FixState
from pixl_gateway.streams.snapshot import StreamSnapshot


class Head(Struct):
    """A snapshot's first record. It is all that a reader of an ended day's streams needs."""

    session: str = ""
    has_ended: bool = False
    # Where each file ended at the day's start and at each snapshot. The last is this snapshot's.
    journal_marks: list[Bookmark] = field(default_factory=lambda: [START])
    streams_marks: list[Bookmark] = field(default_factory=lambda: [START])
    streams: dict[str, StreamSnapshot] = {}


class Body(Struct, omit_defaults=True):
    """A snapshot's second record: the state of the engine, and of the reports, feeds and FIX."""

    engine: EngineSnapshot
    drop_copies: dict[str, list[str]]
    orders_feed: OrdersState
    top_feed: TopState
    fix: FixState
    # The draw's seed is too large an integer for MessagePack, so it is stored here as text.
    seed: Annotated[str, Meta(pattern="^-?[0-9]{1,100}$")] | None = None


class Snapshot(NamedTuple):
    """The two records of a snapshot file."""

    head: Head
    body: Body


class SnapshotFile(RecordFile):
    """A day's snapshot file. Reading raises PixlError if the file is damaged."""

    def __init__(self, disk: Disk, day: str, version: int = FORMAT_VERSION) -> None:
        super().__init__(disk, day, "snapshot", version)

    def encode(self, snapshot: Snapshot) -> Iterator[bytes]:
        """Yield the file's bytes in parts: the header line, and then the two records."""
        yield self.header
        head, body = snapshot
        if self.format.version > 1:
            body = _with_seeds(body, in_engine=0, as_text=str(body.engine.day.seed))
        else:
            body = _with_single_ids(body)
        for part in head, body:
            payload = self.pack(self.format.encode(part))
            yield from (head_of(payload), payload)

    def read(self) -> Snapshot:
        decoders = iter((decoder_of(Head), decoder_of(Body)))
        match list(self.records(lambda plain: next(decoders, bytes)(plain))):
            case [Head() as head, Body() as body]:
                if body.seed is not None:
                    body = _with_seeds(body, in_engine=int(body.seed), as_text=None)
                return Snapshot(head, body)
        raise self.damage_error(f"it is cut short at byte {self.end.size:,}")

    def read_head(self) -> Head:
        """Read only the first record, and so avoid decoding the engine's state."""
        for head in self.records(decoder_of(Head)):
            return head
        raise self.damage_error("it is empty")

    def json_bytes(self) -> int:
        """Return about how much a sound snapshot would take as JSON. Only a few bytes are read."""
        plain_bytes = 0
        with self._open() as file:
            while head := file.read(HEAD.size):
                _, length, _ = HEAD.unpack(head)
                end = file.tell() + length
                plain_bytes += self.format.plain_size(file.read(min(length, 64)), length)
                file.seek(end)
        return plain_bytes * self.format.json_percent // 100


def _with_single_ids(body: Body) -> Body:
    """Split the pages of used ids, since a release that writes format 1 takes each for one id."""
    members = {
        firm: structs.replace(member, used_ids="\n".join(member.used_ids).splitlines())
        for firm, member in body.engine.members.items()
    }
    return structs.replace(body, engine=structs.replace(body.engine, members=members))


def _with_seeds(body: Body, in_engine: int, as_text: str | None) -> Body:
    engine = structs.replace(body.engine, day=structs.replace(body.engine.day, seed=in_engine))
    return structs.replace(body, engine=engine, seed=as_text)
