"""The stream's entries: pieces of the journal's records, and the entry that starts each epoch."""

import zlib
from typing import Final, NamedTuple

from msgspec import Struct, json

from pixl.errors import PixlError
from pixl.journal.records import Bookmark, record, take_records
from pixl_gateway.wire.json_codec import UNREADABLE

FORMAT_VERSION: Final = 1
# No message to NATS is larger than this, which is half of a server's usual `max_payload`. A record
# of any size travels in pieces, and each piece leaves room for pixl's header and NATS's.
MESSAGE_BYTES: Final = 512 * 1024
PIECE_BYTES: Final = MESSAGE_BYTES - 1024

_KIND: Final = b"pixl entry format "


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

    head: EntryHeader
    data: bytes = b""  # empty in the entry that starts an epoch

    def encode(self) -> bytes:
        payload = json.encode(self.head) + b"\n" + self.data
        return b"%b%d\n%b" % (_KIND, FORMAT_VERSION, record(payload))

    @classmethod
    def decode(cls, message: bytes, where: str) -> "Entry":
        """Parse a message from the stream, or raise a PixlError that names it as `where`."""
        line, _, rest = message.partition(b"\n")
        if not line.startswith(_KIND) or not (version := line[len(_KIND) :][:9]).isdigit():
            raise PixlError(f"{where} is not pixl's: give [cluster] a name of its own")
        if int(version) != FORMAT_VERSION:
            raise PixlError(
                f"{where} has format {int(version)}, and this release reads format "
                f"{FORMAT_VERSION}: run the release that wrote it, or a later one"
            )
        try:
            [payload] = take_records(bytearray(rest))
            head, _, data = payload.partition(b"\n")
            return cls(json.decode(head, type=EntryHeader), data)
        except (ValueError, *UNREADABLE):
            raise PixlError(
                f"{where} is damaged: give [cluster] a new name, as the runbook describes"
            ) from None


def pieces_of(payload: bytes) -> list[bytes]:
    """Compress a record's payload, and split it into pieces that each fit in a NATS message.

    Three servers write and sync every byte, so compression saves more time than it costs.
    """
    packed = zlib.compress(payload, 1)
    return [packed[start : start + PIECE_BYTES] for start in range(0, len(packed), PIECE_BYTES)]


def payload_of(pieces: list[bytes]) -> bytes | None:
    """Join and decompress a record's pieces. Return None if they are incomplete or damaged."""
    try:
        return zlib.decompress(b"".join(pieces))
    except zlib.error:
        return None
