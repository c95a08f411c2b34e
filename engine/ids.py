"""The ids that a firm has used today."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Final

PART_MASK: Final = 0xFF


class UsedIds:
    """A set in many parts. One of millions would stop the loop for over 100 ms as it grew.

    An id belongs in `parts[hash(id) & PART_MASK]`, which differs from one process to the next.
    """

    __slots__ = ("parts",)

    def __init__(self, ids: Iterable[str] = ()) -> None:
        self.parts: list[set[str]] = [set() for _ in range(PART_MASK + 1)]
        for id_ in ids:
            self.parts[hash(id_) & PART_MASK].add(id_)

    def add(self, id_: str) -> None:
        self.parts[hash(id_) & PART_MASK].add(id_)

    def __contains__(self, id_: object) -> bool:
        return id_ in self.parts[hash(id_) & PART_MASK]

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(self.parts)
