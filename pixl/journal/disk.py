"""Every operation on the data folder. The tests' simulator substitutes a disk that can fail."""

import errno
import fcntl
import os
import shutil
import stat
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import BinaryIO

import structlog

from pixl.errors import PixlError
from pixl.journal.fork import run_in_fork

log = structlog.get_logger()


class Disk:
    """One flat folder, whose files are addressed by name.

    Nothing survives a power cut until it is synced. The methods raise OSError if the disk fails.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock: int | None = None
        self._appending: dict[str, int] = {}
        self._opened_as: dict[str, tuple[bytes, os.stat_result]] = {}
        self.last_sync_seconds = 0.0

    def lock(self) -> None:
        """Create the folder if need be, make it private to its owner, and lock out other services.

        Raises PixlError if that cannot be done.
        """
        try:
            _make_folder(self.path)
            self._lock = os.open(self.path, os.O_RDONLY)
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if (mode := stat.S_IMODE(os.fstat(self._lock).st_mode)) & 0o077:
                os.fchmod(self._lock, mode & ~0o077)
                log.warning("folder_made_private", folder=str(self.path), mode_was=f"{mode:o}")
        except BlockingIOError:
            raise PixlError(f"{self.path}: another pixl service is using this folder") from None
        except OSError as error:
            raise PixlError(f"{self.path}: cannot hold the journal: {error.strerror}") from error

    def close(self) -> None:
        self.close_files()
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None

    def close_files(self) -> None:
        for name in list(self._appending):
            self._close_file(name)

    def free_bytes(self) -> int:
        return shutil.disk_usage(self.path).free

    def names(self) -> list[str]:
        return sorted(path.name for path in self.path.iterdir())

    def open(self, name: str) -> BinaryIO:
        return (self.path / name).open("rb")

    def append(self, name: str, data: bytes) -> None:
        """Append to a file, creating it if need be. The data is not synced."""
        file = self._file(name)
        written = os.write(file, data)
        while written < len(data):
            written += os.write(file, memoryview(data)[written:])

    def truncate(self, name: str, size: int) -> None:
        os.ftruncate(self._file(name), size)

    def write_again(self, name: str, start: int) -> None:
        """Rewrite the file's bytes from `start` on, so that the next sync must store them."""
        with (self.path / name).open("r+b") as file:
            file.seek(start)
            data = file.read()
            file.seek(start)
            file.write(data)

    def sync(self, name: str) -> None:
        """Make a file's data durable. Raises OSError also if the file was moved or deleted."""
        file, began = self._file(name), time.perf_counter()
        getattr(os, "fdatasync", os.fsync)(file)  # macOS has only fsync
        self.last_sync_seconds = time.perf_counter() - began
        self._check_in_place(name)

    def _check_in_place(self, name: str) -> None:
        """Raise OSError if the name no longer leads to the open file: a restart would miss it."""
        path, opened = self._opened_as[name]
        try:
            if os.path.samestat(opened, os.stat(path)):  # noqa: PTH116 (`Path` is twice as slow)
                return
        except FileNotFoundError:
            pass
        raise OSError(errno.ENOENT, f"{name} has been moved or deleted")

    def start_writing(self, name: str, start: int, end: int) -> None:
        """Ask the system to start writing these bytes out. This neither waits nor syncs them."""
        if hasattr(os, "posix_fadvise"):
            os.posix_fadvise(self._file(name), start, end - start, os.POSIX_FADV_DONTNEED)

    def rename(self, old: str, new: str) -> None:
        """Rename a file, replacing any file called `new`.

        Freeing a large file's blocks is slow, and happens when its last handle is closed. So the
        replaced file is held open, and another thread closes it.
        """
        self._close_file(old)
        self._close_file(new)
        replaced = None
        with suppress(FileNotFoundError):
            replaced = self.open(new)
        try:
            (self.path / old).replace(self.path / new)
        finally:
            if replaced is not None:
                Thread(target=replaced.close).start()

    def remove(self, name: str) -> None:
        self._close_file(name)
        (self.path / name).unlink(missing_ok=True)

    def sync_names(self) -> None:
        """Sync the folder itself, so that creations, renames and removals survive a power cut."""
        _sync_folder(self.path)

    async def run_forked(self, job: Callable[[], None]) -> None:
        """Run `job` in a forked process, on a copy of the memory as it is now. The loop runs on."""

        def with_its_own_files() -> None:
            self._appending.clear()
            job()

        await run_in_fork(with_its_own_files)

    def _file(self, name: str) -> int:
        if name not in self._appending:
            flags = os.O_WRONLY | os.O_APPEND | os.O_CREAT
            file = self._appending[name] = os.open(path := self.path / name, flags, 0o600)
            self._opened_as[name] = bytes(path), os.fstat(file)
        return self._appending[name]

    def _close_file(self, name: str) -> None:
        if name in self._appending:
            os.close(self._appending.pop(name))
            del self._opened_as[name]


def _make_folder(folder: Path) -> None:
    """Create a folder and any missing parents, durably.

    A new folder survives a power cut only once its parent has been synced.
    """
    new = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for path in new:
        _sync_folder(path.parent)


def _sync_folder(path: Path) -> None:
    folder = os.open(path, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
