"""A queue in which nobody gains a place by asking many times."""

from collections import OrderedDict
from collections.abc import Hashable
from typing import Any, Generic, TypeVar, cast

T = TypeVar("T", bound=Hashable)

# Whose an item is, from the widest group to the narrowest, such as a listener and then an address.
Owner = tuple[Hashable, ...]


class FairQueue(Generic[T]):
    """Serves its owners in rotation, and each owner's items in the order of their arrival.

    The rotation holds at every level. With owners (listener, address), the listeners take turns,
    and within each listener's turns its addresses do. All owners must have the same length.
    """

    def __init__(self) -> None:
        # A tree with a level for each part of an owner. The keys of its last level are the items.
        self._root: OrderedDict[Any, Any] = OrderedDict()

    def __bool__(self) -> bool:
        return bool(self._root)

    def add(self, owner: Owner, item: T) -> None:
        node = self._root
        for key in owner:
            if key not in node:
                node[key] = OrderedDict()
            node = node[key]
        node[item] = None

    def pop(self) -> T:
        """Remove and return the next item. The queue must not be empty."""
        return cast(T, _pop(self._root))

    def discard(self, owner: Owner, item: T) -> None:
        _discard(self._root, (*owner, item))


def _pop(node: OrderedDict[Any, Any]) -> Any:
    key, below = node.popitem(last=False)
    if below is None:
        return key
    item = _pop(below)
    if below:
        node[key] = below
    return item


def _discard(node: OrderedDict[Any, Any], path: Owner) -> None:
    if below := node.get(path[0]):
        _discard(below, path[1:])
    if not below:
        node.pop(path[0], None)
