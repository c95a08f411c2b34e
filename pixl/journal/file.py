"""The journal's file in the data folder."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import ExitStack
from mmap import ACCESS_READ, mmap
from pathlib import Path

import msgspec
import structlog

from engine.events import Step
from pixl.errors import PixlError
from pixl.journal import records

log = structlog.get_logger()


def _make_folder(folder: Path) -> None:
    """A new folder survives a power cut only once the folder that names it has been synced."""
    new = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for path in new:
        parent = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(parent)
        finally:
            os.close(parent)


class Journal:
    """Open it, read `batches` to the end, and then append."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / "journal"
        with ExitStack() as stack:
            try:
                _make_folder(folder)
                self._folder = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, self._folder)
                fcntl.flock(self._folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
                if not self.path.exists():
                    self._write_whole(self.path, records.HEADER)
                self._file = os.open(self.path, os.O_RDWR | os.O_APPEND)
                stack.callback(os.close, self._file)
            except BlockingIOError:
                raise PixlError(f"{folder}: another pixl service is using this folder") from None
            except OSError as error:
                raise PixlError(f"{folder}: cannot hold the journal: {error.strerror}") from error
            self._check_header()
            self.close = stack.pop_all().close

    def _write_whole(self, path: Path, data: bytes) -> None:
        """Make a new file that is either all there or not there."""
        draft = path.with_name(f"{path.name}.new")
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
        os.fsync(self._folder)

    def _check_header(self) -> None:
        line, newline, _ = os.pread(self._file, 64, 0).partition(b"\n")
        if not line.startswith(records.HEADER_PREFIX) or not newline:
            raise PixlError(f"{self.path}: this is not a pixl journal: check data_dir")
        if line + newline != records.HEADER:
            version = line.removeprefix(records.HEADER_PREFIX).decode(errors="replace")
            raise PixlError(
                f"{self.path}: it has format {version}, and this release reads format "
                f"{records.FORMAT_VERSION}: run the release that wrote it, or a later one"
            )

    def batches(self) -> Iterator[list[Step]]:
        offset = len(records.HEADER)
        with mmap(self._file, 0, access=ACCESS_READ) as data:
            while record := records.read_record(data, offset):
                try:
                    steps = records.decode_steps(record[0])
                except msgspec.DecodeError as error:
                    raise PixlError(
                        f"{self.path}: the record at byte {offset} is not one that this release "
                        f"knows ({error}): run the release that wrote it"
                    ) from None
                yield steps
                offset = record[1]
            if records.is_damaged(data, offset):
                raise PixlError(
                    f"{self.path}: the record at byte {offset} is damaged, and members may "
                    "have seen what it held: restore the file from a backup"
                )
            torn = data[offset:]
        if torn:
            self._drop_tail(offset, torn)
        self._sync()  # a killed service may have written a record that it never synced

    def _drop_tail(self, offset: int, torn: bytes) -> None:
        """It must go before anything is appended, or it would hide all that follows."""
        kept = self.path.with_name(f"torn-{offset}")
        self._write_whole(kept, torn)
        os.ftruncate(self._file, offset)
        log.warning("torn_record_dropped", at_byte=offset, bytes=len(torn), kept_in=str(kept))

    def append(self, steps: list[Step]) -> None:
        """Return only when the steps are on disk."""
        unwritten = memoryview(records.encode_record(steps))
        try:
            while unwritten:
                unwritten = unwritten[os.write(self._file, unwritten) :]
            self._sync()
        except OSError as error:
            raise PixlError(
                f"{self.path}: a write failed ({error.strerror}), so trading has stopped and "
                "nothing more was acknowledged: mend the disk and start again"
            ) from error

    def _sync(self) -> None:
        getattr(os, "fdatasync", os.fsync)(self._file)  # macOS has only fsync
