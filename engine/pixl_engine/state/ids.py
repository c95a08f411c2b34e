"""The ids that a firm has used today."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Final

from pixl_engine.messages.checks import RuleError, check_id
from pixl_engine.state.spread_dict import PARTS

FIRST_IDS: Final = 300_000
_IDS_IN_A_PAGE: Final = 1024


class UsedIds:
    """A set of ids that can grow to millions without a long pause.

    A single set of that size would block the event loop for over 100 ms each time that it was
    resized. So the first `FIRST_IDS` ids share one set, which is quickest, and later ids are spread
    over many smaller sets by their hash. The ids of a snapshot all go in the first set, however
    many they are, since nobody is trading while it is built.

    The ids are also kept as text, in *pages* that have one id on each line. A snapshot stores
    those, and so need not visit millions of objects.
    """

    __slots__ = ("_newest", "_pages", "first", "parts")

    def __init__(self, pages: Iterable[str] = ()) -> None:
        text = "\n".join(pages)
        self._pages = [text] if text else []
        self._newest: list[str] = []  # the ids that are not in a page yet
        self.first = set(text.splitlines())
        self.parts: defaultdict[int, set[str]] = defaultdict(set)

    def pages(self) -> list[str]:
        return [*self._pages, *self._newest]

    def check_new(self, field: str, id_: str) -> None:
        """Check that an id is well formed, and that the firm has not used it today."""
        check_id(field, id_)
        if id_ in self:
            raise RuleError(
                "duplicate_id", f"your firm has already used {id_!r} today: choose a new {field}"
            )

    def check_new_pair(self, id_: str, contra_id: str) -> None:
        self.check_new("id", id_)
        self.check_new("contra_id", contra_id)
        if id_ == contra_id:
            raise RuleError("duplicate_id", "id and contra_id must differ")

    def add(self, id_: str) -> None:
        has_room = len(self.first) < FIRST_IDS
        (self.first if has_room else self.parts[hash(id_) % PARTS]).add(id_)
        self._newest.append(id_)
        if len(self._newest) == _IDS_IN_A_PAGE:
            self._pages.append("\n".join(self._newest))
            self._newest.clear()

    def __contains__(self, id_: str) -> bool:
        if id_ in self.first:
            return True
        return len(self.parts) > 0 and id_ in self.parts[hash(id_) % PARTS]
