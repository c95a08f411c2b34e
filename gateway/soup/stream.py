"""A numbered stream of outbound messages, kept so that a reader can start anywhere in it."""

from array import array
from bisect import bisect_left
from collections.abc import Callable, Iterable
from functools import cache, partial
from itertools import accumulate
from typing import Final

from gateway.soup.packets import SEQUENCED, header

_header: Final = cache(partial(header, SEQUENCED))  # a look-up is quicker than packing one


class Stream:
    """Each message is framed once. A reader holds only its place, so a slow one costs nothing."""

    def __init__(self) -> None:
        self._packets = bytearray()
        self._offsets = array("Q", [0])  # message n lies between entries n - 1 and n
        self.readers: set[Callable[[], None]] = set()

    @property
    def next_sequence(self) -> int:
        return len(self._offsets)

    def extend(self, messages: Iterable[bytes]) -> None:
        """Add a batch, and wake each reader once."""
        packets = [_header(len(message)) + message for message in messages]
        self._offsets.extend(accumulate(map(len, packets), initial=self._offsets.pop()))
        self._packets += b"".join(packets)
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
