"""The stream's entries: pieces of the journal's records, and the entry that starts each epoch.

An entry has the format of the day that it belongs to. So a release can follow every day whose files
it can read, and stops with a clear error at the first entry of any other.
"""

import zlib
from typing import Final, NamedTuple

from msgspec import Struct, json

from pixl.errors import PixlError
from pixl.journal.formats import FORMATS, unknown_format
from pixl.journal.records import Bookmark, record, take_records
from pixl_gateway.wire.json_codec import UNREADABLE

# No message to NATS is larger than this, which is half of a server's usual `max_payload`. A record
# of any size travels in pieces, and each piece leaves room for pixl's header and NATS's.
MESSAGE_BYTES: Final = 512 * 1024
PIECE_BYTES: Final = MESSAGE_BYTES - 1024

_KIND: Final = b"pixl entry format "
_MOST_PAYLOAD_BYTES: Final = 1 << 30


class Position(NamedTuple):
    """A point between two records of a day's journal, with the CRC-32 of the bytes before it."""

    day: str = ""  # empty before the venue's first day
    size: int = 0
    crc: int = 0

    @classmethod
    def at(cls, day: str, mark: Bookmark) -> "Position":
        return cls(day, mark.size, mark.crc)

    @property
    def mark(self) -> Bookmark:
        return Bookmark(self.size, self.crc)

    def __str__(self) -> str:
        return f"byte {self.size:,} of {self.day}" if self.day else "the start"


class EntryHeader(Struct, frozen=True):
    """Who wrote an entry, and the journal's position before and after it.

    Only a record's last piece advances the position. In its other pieces, and in the entry that
    starts an epoch, `after` equals `before`. `piece` counts from 0 within a record.
    """

    epoch: int
    writer: str
    before: Position
    after: Position
    piece: int = 0


class Entry(NamedTuple):
    """One message in the stream. It is encoded as a format line and a checksummed record."""

    version: int
    head: EntryHeader
    data: bytes = b""  # empty in the entry that starts an epoch

    def encode(self) -> bytes:
        payload = json.encode(self.head) + b"\n" + self.data
        return b"%b%d\n%b" % (_KIND, self.version, record(payload))

    @classmethod
    def decode(cls, message: bytes, where: str) -> "Entry":
        """Parse a message from the stream, or raise a PixlError that names it as `where`."""
        line, _, rest = message.partition(b"\n")
        if not line.startswith(_KIND) or not (version := line[len(_KIND) :][:9]).isdigit():
            raise PixlError(f"{where} is not pixl's: give [cluster] a name of its own")
        if int(version) not in FORMATS:
            raise PixlError(f"{where} {unknown_format(int(version))}")
        try:
            [payload] = take_records(bytearray(rest))
            head, _, data = payload.partition(b"\n")
            return cls(int(version), json.decode(head, type=EntryHeader), data)
        except (ValueError, *UNREADABLE):
            raise PixlError(
                f"{where} is damaged: give [cluster] a new name, as the runbook describes"
            ) from None


def pieces_of(version: int, payload: bytes) -> list[bytes]:
    """Split a record's payload into pieces that each fit in a NATS message.

    A payload of format 1 is compressed first. Those of later formats already are.
    """
    packed = zlib.compress(payload, 1) if version == 1 else payload
    return [packed[start : start + PIECE_BYTES] for start in range(0, len(packed), PIECE_BYTES)]


def payload_of(version: int, pieces: list[bytes]) -> bytes | None:
    """Join a record's pieces. If they are incomplete, the result is None or is not the payload."""
    packed = b"".join(pieces)
    try:
        return (
            zlib.decompressobj().decompress(packed, _MOST_PAYLOAD_BYTES) if version == 1 else packed
        )
    except zlib.error:
        return None
