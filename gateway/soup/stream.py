"""A numbered stream of outbound messages, kept so that a reader can start anywhere in it."""

from array import array
from bisect import bisect_left
from collections.abc import Callable

from gateway.soup.packets import SEQUENCED, packet


class Stream:
    """Each message is framed once. A reader holds only its place, so a slow one costs nothing."""

    def __init__(self) -> None:
        self._packets = bytearray()
        self._offsets = array("Q", [0])  # message n lies between entries n - 1 and n
        self.readers: set[Callable[[], None]] = set()

    @property
    def next_sequence(self) -> int:
        return len(self._offsets)

    def append(self, message: bytes) -> None:
        self._packets += packet(SEQUENCED, message)
        self._offsets.append(len(self._packets))

    def wake_readers(self) -> None:
        for reader in list(self.readers):
            reader()

    def start_for(self, wanted: int) -> int:
        """Where a login starts. 0 is the newest message; past the end is the next to come."""
        return min(wanted, self.next_sequence) or max(1, self.next_sequence - 1)

    def read(self, sequence: int, about_bytes: int) -> tuple[bytearray, int]:
        """Whole packets from `sequence` on, and the number that follows them."""
        start = self._offsets[sequence - 1]
        last = bisect_left(self._offsets, start + about_bytes, sequence - 1, len(self._offsets) - 1)
        return self._packets[start : self._offsets[last]], last + 1
