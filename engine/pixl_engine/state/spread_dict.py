"""A mapping that can grow to millions of entries without a long pause."""

from collections.abc import Iterator
from typing import Final, Generic, TypeVar

K = TypeVar("K")
V = TypeVar("V")

# A dict moves all its entries whenever it runs out of room, which takes 30 ms at 700,000 entries.
LARGEST_DICT: Final = 100_000
# A dict or a set places an entry by the low bits of its hash. If those bits chose the part as well,
# all of a part's entries would collide, so the number of parts is a prime.
PARTS: Final = 251


class SpreadDict(Generic[K, V]):
    """Keeps its entries in one dict until that is large, and spreads later ones over many more.

    From then on, its order differs from one run to the next.
    """

    __slots__ = ("_first", "_later", "_length")

    def __init__(self) -> None:
        self._first: dict[K, V] = {}  # it gains no key once there are later dicts
        self._later: list[dict[K, V]] = []
        self._length = 0

    def _part(self, key: K) -> dict[K, V]:
        if not self._later or key in self._first:
            return self._first
        return self._later[hash(key) % PARTS]

    def __len__(self) -> int:
        return self._length

    def get(self, key: K) -> V | None:
        return self._part(key).get(key)

    def __setitem__(self, key: K, value: V) -> None:
        part = self._part(key)
        before = len(part)
        part[key] = value
        self._length += len(part) - before
        if self._length == LARGEST_DICT and not self._later:
            self._later = [{} for _ in range(PARTS)]

    def __delitem__(self, key: K) -> None:
        del self._part(key)[key]
        self._length -= 1

    def parts(self) -> list[dict[K, V]]:
        """Return dicts that together hold the entries, and that are each quick to copy."""
        return [self._first, *self._later]

    def items(self) -> Iterator[tuple[K, V]]:
        for part in self.parts():
            yield from part.items()
