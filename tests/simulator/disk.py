"""A disk in memory, which keeps only what it has promised to keep."""

import asyncio
import errno
import io
import os
from pathlib import Path

_SECTOR = 64  # small, so that one record spans several


class _File:
    def __init__(self):
        self.data = bytearray()  # as a reader sees it
        self.synced = b""
        self.unwritable = None  # a span that a failed sync dropped, as Linux does

    def sync(self):
        self.synced = bytes(self.data)
        if self.unwritable:
            start, end = self.unwritable
            self.synced = self.synced[:start] + bytes(end - start) + self.synced[end:]

    def lose_power(self, rng):
        """It keeps what was synced, and any part of the rest, with zeros for missing sectors."""
        if self.data.startswith(self.synced) and rng.random() < 0.7:
            kept = self.data[
                : rng.choice([len(self.data), rng.randint(len(self.synced), len(self.data))])
            ]
            for start in range(len(self.synced), len(kept), _SECTOR):
                if rng.random() < 0.1:
                    kept[start : start + _SECTOR] = bytes(len(kept[start : start + _SECTOR]))
            self.synced = bytes(kept)
        self.data, self.unwritable = bytearray(self.synced), None


class Drive:
    """What outlives a process."""

    def __init__(self, rng):
        self.rng = rng
        self.listings = [{}]  # the folder as it was last synced, and after each change since

    @property
    def files(self):
        return self.listings[-1]

    def change(self):
        self.listings.append(dict(self.files))
        return self.files

    def lose_power(self):
        self.listings = [self.rng.choice(self.listings)]
        for file in self.files.values():
            file.lose_power(self.rng)


class FakeDisk:
    """One process's hold on the drive. After `fuse` more changes, the next fails part-way."""

    path = Path("simulated")

    def __init__(self, drive, fuse=None, on_fault=lambda: None):
        self.drive, self.fuse, self._on_fault = drive, fuse, on_fault
        self.is_dead = False  # its process has been killed

    @property
    def has_failed(self):
        return self.is_dead or (self.fuse or 0) < 0

    def _begin_change(self, part_way=lambda: None):
        if self.is_dead:
            raise OSError(errno.EIO, "the process is dead")
        if self.fuse is not None:
            self.fuse -= 1
        if self.fuse == -1:
            part_way()
            self._on_fault()
            number = self.drive.rng.choice([errno.EIO, errno.ENOSPC])
            raise OSError(number, os.strerror(number))

    def lock(self):
        pass

    close = close_files = lock

    def free_bytes(self):
        return 1 << 40

    def names(self):
        return sorted(self.drive.files)

    def open(self, name):
        if name not in self.drive.files:
            raise FileNotFoundError(errno.ENOENT, "No such file")
        return io.BytesIO(self.drive.files[name].data)

    def _file(self, name):
        if name not in self.drive.files:
            self.drive.change()[name] = _File()
        return self.drive.files[name]

    def append(self, name, data):
        part = data[: self.drive.rng.randint(0, len(data))]
        self._begin_change(lambda: self._file(name).data.extend(part))
        self._file(name).data += data

    def truncate(self, name, size):
        self._begin_change()
        file = self._file(name)
        del file.data[size:]
        if file.unwritable and size <= file.unwritable[0]:
            file.unwritable = None

    def write_again(self, name, start):
        if (file := self._file(name)).unwritable and start <= file.unwritable[0]:
            file.unwritable = None

    def start_writing(self, name, start, end):
        pass

    def sync(self, name):
        try:
            self._begin_change()
        except OSError:
            if not self.is_dead and (file := self._file(name)).data.startswith(file.synced):
                file.unwritable = len(file.synced), len(file.data)
            raise
        self._file(name).sync()

    def rename(self, old, new):
        self._begin_change()
        files = self.drive.change()
        files[new] = files.pop(old)

    def remove(self, name):
        self._begin_change()
        self.drive.change().pop(name, None)

    def sync_names(self):
        self._begin_change()
        del self.drive.listings[:-1]

    async def run_forked(self, job):
        job()
        await asyncio.sleep(self.drive.rng.random())
