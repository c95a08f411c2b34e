"""Parses the body of a FIX message, and checks it against a dictionary."""

import re
from collections import deque
from collections.abc import Sequence
from typing import Final

from mypy_extensions import mypyc_attr

from pixl_gateway.fix.codec import tags
from pixl_gateway.fix.codec.dictionary import Dictionary, Layout
from pixl_gateway.fix.codec.framing import SOH

Fields = dict[str, str]
Groups = dict[str, list[Fields]]  # the entries of the repeating groups, by their count's tag

# SessionRejectReason (373). FIX 4.2 has none for a field that is repeated or out of place.
INVALID_TAG, MISSING, NOT_FOR_THIS_TYPE, NO_VALUE, OUT_OF_RANGE, BAD_FORMAT = 0, 1, 2, 4, 5, 6
COMP_ID_PROBLEM, BAD_SENDING_TIME, INVALID_TYPE = 9, 10, 11

_TAG: Final = re.compile("(-?[0-9]{1,9})=")
_STANDARD_OR_PRIVATE_TYPE: Final = re.compile("[0-9A-Za-m]|A[A-Z]|U[0-9A-Za-z]{1,8}")
NO_GROUPS: Final[Groups] = {}


class FieldError(Exception):
    """A fault in a message, with the reason code, tag and text for a session-level Reject."""

    def __init__(self, reason: int | None, tag: str | None, text: str) -> None:
        super().__init__(text)
        self.reason, self.tag = reason, tag


@mypyc_attr(acyclic=True)
class Message:
    """A parsed FIX message. If it breaks the dictionary, `fault` describes the first breach."""

    __slots__ = ("fault", "fields", "groups", "size", "template", "type", "varying")

    def __init__(
        self, kind: str, size: int, fields: Fields, groups: Groups, fault: FieldError | None = None
    ) -> None:
        self.type = kind
        self.size = size  # the body's length
        self.fields = fields  # with a fault, this has only the header fields that are well formed
        self.groups = groups
        self.fault = fault
        # The name of the template that read the message, if one did. The messages of one template
        # have the same tags, and differ only in the values of those that are `varying`.
        self.template = ""
        self.varying: tuple[str, ...] = ()


def parse(body: str, dictionary: Dictionary) -> Message | None:
    """Parse and check a message's body, or return None if the body is garbled.

    If the dictionary lacks the message's type, only the header is checked.
    """
    if not body.startswith("35=") or (pairs := _split(body, dictionary)) is None:
        return None
    kind = pairs[0][1]
    groups: Groups = {}
    header = [(tag, value) for tag, value in pairs if tag in dictionary.header.tags]
    checker = _Checker(dictionary, groups)
    try:
        if kind in dictionary.messages:
            fields = checker.message(deque(pairs), dictionary.messages[kind])
        elif _STANDARD_OR_PRIVATE_TYPE.fullmatch(kind):
            fields = checker.message(deque(header), [dictionary.header])
        else:
            raise FieldError(INVALID_TYPE, None, "MsgType (35) is not one of FIX 4.2's")
    except FieldError as fault:
        fields = {
            tag: value for tag, value in reversed(header) if checker.is_well_formed(tag, value)
        }
        return Message(kind[:10], len(body), fields, NO_GROUPS, fault.with_traceback(None))
    return Message(kind, len(body), fields, groups)


def _split(body: str, dictionary: Dictionary) -> list[tuple[str, str]] | None:
    """Split a body into tags and values, or return None if it is not all `tag=value` fields."""
    pairs: list[tuple[str, str]] = []
    start, value = 0, ""
    while start < len(body):
        if not (match := _TAG.match(body, start)):
            return None
        tag, start = match[1], match.end()
        end = body.index(SOH, start)
        if tag in dictionary.fields and dictionary.fields[tag].is_data:
            is_length = re.fullmatch("[0-9]{1,9}", value)
            if is_length and body.startswith(SOH, start + int(value)):
                end = start + int(value)
        pairs.append((tag, value := body[start:end]))
        start = end + 1
    return pairs


class _Checker:
    """Checks one message's fields against their layouts.

    Its methods remove the fields that they read from the front of `pairs`, and raise FieldError.
    """

    def __init__(self, dictionary: Dictionary, groups: Groups) -> None:
        self._known, self._groups = dictionary.fields, groups

    def message(self, pairs: deque[tuple[str, str]], parts: Sequence[Layout]) -> Fields:
        fields: Fields = {}
        for part in parts:
            while pairs and pairs[0][0] in part.tags:
                if (tag := pairs[0][0]) in fields:
                    raise FieldError(None, tag, f"{self._known[tag].title} is given twice")
                self._take(pairs, part, fields)
        if pairs:
            raise self._stray(pairs[0][0], parts, fields[tags.MSG_TYPE])
        for part in parts:
            self._require(part, fields)
        return fields

    def _stray(self, tag: str, parts: Sequence[Layout], kind: str) -> FieldError:
        if tag not in self._known:
            return FieldError(INVALID_TAG, tag, f"tag {tag} is not in this venue's dictionary")
        title = self._known[tag].title
        if any(tag in part.tags for part in parts):
            return FieldError(None, tag, f"{title} is out of order: the header comes first")
        return FieldError(NOT_FOR_THIS_TYPE, tag, f"{title} has no place here, in 35={kind}")

    def _take(self, pairs: deque[tuple[str, str]], layout: Layout, fields: Fields) -> None:
        tag, value = pairs.popleft()
        self._check(tag, value)
        fields[tag] = value
        if (entry := layout.tags[tag]) is not None:
            entries = self._entries(pairs, entry)
            self._groups.setdefault(tag, []).extend(entries)  # a nested group can recur
            title = self._known[tag].title
            if len(entries) != int(value):
                raise FieldError(None, tag, f"{title} is {value}, but {len(entries)} follow")
            if not entries and tag in layout.required:
                raise FieldError(OUT_OF_RANGE, tag, f"{title} must not be 0")
            for one in entries:
                self._require(entry, one)

    def _entries(self, pairs: deque[tuple[str, str]], layout: Layout) -> list[Fields]:
        """Read the entries of a repeating group.

        FIX engines differ on which tag starts an entry, so the group's very first tag is taken as
        the delimiter. A tag that the current entry already has starts a new entry too.
        """
        entries: list[Fields] = []
        first = pairs[0][0] if pairs else ""
        while pairs and (tag := pairs[0][0]) in layout.tags:
            if tag == first or tag in entries[-1]:
                entries.append({})
            self._take(pairs, layout, entries[-1])
        return entries

    def _require(self, layout: Layout, fields: Fields) -> None:
        for tag in layout.required:
            if tag not in fields:
                raise FieldError(MISSING, tag, f"{self._known[tag].title} is missing")

    def _check(self, tag: str, value: str) -> None:
        field = self._known[tag]
        if not value:
            raise FieldError(NO_VALUE, tag, f"{field.title} has no value")
        if not field.format.fullmatch(value):
            raise FieldError(BAD_FORMAT, tag, f"{field.title} must be {field.expected}")
        if field.values and value not in field.values:
            values = ", ".join(field.values)
            raise FieldError(OUT_OF_RANGE, tag, f"{field.title} must be one of {values}")

    def is_well_formed(self, tag: str, value: str) -> bool:
        """Return whether `value` has the right format for `tag`."""
        return self._known[tag].format.fullmatch(value) is not None
