"""The ids that a firm has used today."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Final

FIRST_IDS: Final = 300_000
_PART_MASK: Final = 0xFF


class UsedIds:
    """A set of ids that can grow to millions without a long pause.

    A single set of that size would block the event loop for over 100 ms each time that it was
    resized. So the first `FIRST_IDS` ids share one set, which is quickest, and later ids are spread
    over 256 smaller sets by their hash.
    """

    __slots__ = ("first", "parts")

    def __init__(self, ids: Iterable[str] = ()) -> None:
        ids = iter(ids)
        self.first = set(islice(ids, FIRST_IDS))
        self.parts: defaultdict[int, set[str]] = defaultdict(set)
        for id_ in ids:
            self.parts[hash(id_) & _PART_MASK].add(id_)

    def add(self, id_: str) -> None:
        has_room = len(self.first) < FIRST_IDS
        (self.first if has_room else self.parts[hash(id_) & _PART_MASK]).add(id_)

    def __contains__(self, id_: object) -> bool:
        return id_ in self.first or (bool(self.parts) and id_ in self.parts[hash(id_) & _PART_MASK])

    def __iter__(self) -> Iterator[str]:
        return chain(self.first, *self.parts.values())
