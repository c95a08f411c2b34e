"""A mapping that can grow to millions of entries without a long pause."""

from collections import defaultdict
from collections.abc import Iterator, MutableMapping
from itertools import chain
from typing import Any, Final, TypeVar

K = TypeVar("K")
V = TypeVar("V")

# A dict moves all its entries whenever it runs out of room, which takes 30 ms at 700,000 entries.
LARGEST_DICT: Final = 100_000
_PART_MASK: Final = 0xFF


class SpreadDict(MutableMapping[K, V]):
    """Takes over a dict that has grown large, and spreads later entries over 256 smaller dicts.

    It is slower than a dict, and its order differs from one run to the next.
    """

    def __init__(self, first: dict[K, V]) -> None:
        self._first = first  # nothing more is added to this
        self._later: defaultdict[int, dict[K, V]] = defaultdict(dict)
        self._length = len(first)

    def _part(self, key: object) -> dict[K, V]:
        return self._first if key in self._first else self._later[hash(key) & _PART_MASK]

    def __getitem__(self, key: K) -> V:
        return self._part(key)[key]

    def __contains__(self, key: object) -> bool:
        return key in self._part(key)

    def get(self, key: K, default: Any = None) -> Any:
        return self._part(key).get(key, default)

    def __setitem__(self, key: K, value: V) -> None:
        part = self._part(key)
        self._length += key not in part
        part[key] = value

    def __delitem__(self, key: K) -> None:
        del self._part(key)[key]
        self._length -= 1

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[K]:
        return chain(*parts_of(self))


def spread_if_large(mapping: MutableMapping[K, V]) -> MutableMapping[K, V]:
    """Return the mapping to use from now on: this one, or a `SpreadDict` that has taken it over."""
    if isinstance(mapping, dict) and len(mapping) >= LARGEST_DICT:
        return SpreadDict(mapping)
    return mapping


def parts_of(mapping: MutableMapping[K, V]) -> list[MutableMapping[K, V]]:
    """Return dicts that together hold the entries, and that are each quick to copy."""
    if isinstance(mapping, SpreadDict):
        return [mapping._first, *mapping._later.values()]
    return [mapping]
