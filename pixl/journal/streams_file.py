"""A day's streams file, which has one record for each block of a stream's packets.

The streams follow from the journal, and a start builds their newest part again. Before it does,
they can still show that the journal once went further than it does now, and so has lost steps that
members may have seen:

- In format 2, a block's plain bytes begin with the size that the journal had when the block was
  stored. The file's own size would prove nothing, as another version of the compressor may give
  other bytes for the same blocks.
- In format 1, the rebuilt file must be no shorter than it was. `Day.replay` checks that.
"""

import errno
import io
import struct
from contextlib import suppress
from typing import Final

from pixl.journal.disk import Disk
from pixl.journal.formats import FORMAT_VERSION
from pixl.journal.record_file import RecordFile, size_of
from pixl.journal.records import MAGIC, read_record

_JOURNAL_SIZE: Final = struct.Struct(">Q")
_TAIL_BYTES: Final = 4 << 20  # how far back from the file's end a sound block is looked for


class StreamsFile(RecordFile):
    """A day's streams file."""

    def __init__(self, disk: Disk, day: str, version: int = FORMAT_VERSION) -> None:
        super().__init__(disk, day, "streams", version)

    def journal_size_needed(self) -> int:
        """Return the size that the journal had at the last sound block after `end`, or else 0.

        That part of the file was never synced, so a power cut may have left anything in it.
        """
        if self.format.version == 1 or not self.exists():
            return 0
        with self.disk.open(self.name) as file:
            file.seek(max(self.end.size, size_of(file) - _TAIL_BYTES))
            tail = file.read()
        reader, offset = io.BytesIO(tail), len(tail)
        while (offset := tail.rfind(MAGIC, 0, offset)) >= 0:
            reader.seek(offset)
            with suppress(ValueError, struct.error):
                plain = self.unpack(read_record(reader, len(tail) - offset)[1])
                return int(_JOURNAL_SIZE.unpack_from(plain)[0])
        return 0


class Blocks:
    """The streams' `Archive`, which keeps their blocks in a streams file."""

    def __init__(self, file: StreamsFile) -> None:
        self._file = file
        self.journal_size = 0  # where the batch ends whose messages are being published

    def append(self, payload: bytes) -> int:
        """Store a block, and return the offset that `read_at` takes. Raises OSError."""
        if self._file.format.version > 1:
            payload = _JOURNAL_SIZE.pack(self.journal_size) + payload
        return self._file.append(self._file.pack(payload))

    def read_at(self, offset: int) -> bytes:
        """Return the block at `offset`. Raises OSError, also if it is damaged."""
        file = self._file
        with file.disk.open(file.name) as opened:
            room = size_of(opened) - offset
            opened.seek(offset)
            _, payload = read_record(opened, room)
        with suppress(ValueError):
            if plain := file.unpack(payload):
                return plain[_JOURNAL_SIZE.size :] if file.format.version > 1 else plain
        raise OSError(errno.EIO, f"{file.path}: the record at byte {offset:,} is damaged")
