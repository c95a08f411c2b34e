"""A quick way to read the messages of one connection. It gives just what `parse` would."""

import re
import sys
from typing import Final, NamedTuple

from pixl_gateway.fix.codec.dictionary import Dictionary
from pixl_gateway.fix.codec.framing import SOH
from pixl_gateway.fix.codec.parsing import NO_GROUPS, Fields, Message, parse
from pixl_gateway.fix.codec.tags import MSG_TYPE

MOST_COMPILED: Final = 256  # each takes up to a millisecond
MOST_SHAPES: Final = 16  # of one type of message


class _Template(NamedTuple):
    pattern: re.Pattern[str]  # with a group for each varying tag
    varying: tuple[str, ...]
    fields: Fields
    shape: tuple[str, ...]


class Templates:
    """An engine writes message after message with the same tags, and many of the same values.

    So a sound message becomes a pattern, which checks and cuts the next like it at once. A value
    is part of the pattern until it has been seen to vary.
    """

    def __init__(self, dictionary: Dictionary) -> None:
        self._dictionary = dictionary
        self._templates: dict[str, list[_Template]] = {}  # by how their messages start
        self._compiled = 0

    def parse(self, body: str) -> Message | None:
        for pattern, varying, example, shape in self._templates.get(body[:5], ()):
            if match := pattern.fullmatch(body):
                fields = example.copy()
                fields.update(zip(varying, match.groups()))  # noqa: B905  (strict is slower)
                return Message(fields[MSG_TYPE], len(body), fields, NO_GROUPS, None, shape)
        message = parse(body, self._dictionary)
        if message is not None and self._compiled < MOST_COMPILED and self._is_plain(message):
            self._learn(self._templates.setdefault(body[:5], []), message)
        return message

    def _is_plain(self, message: Message) -> bool:
        if message.fault or message.groups or message.type not in self._dictionary.messages:
            return False
        return not any(self._dictionary.fields[tag].is_data for tag in message.shape)

    def _learn(self, templates: list[_Template], message: Message) -> None:
        fields = {sys.intern(tag): value for tag, value in message.fields.items()}
        shape, varying = tuple(fields), tuple[str, ...]()
        for old in templates:
            if old.shape == shape and old.fields[MSG_TYPE] == message.type:
                varying = tuple(t for t in shape if t in old.varying or fields[t] != old.fields[t])
                templates.remove(old)
                break
        if len(templates) < MOST_SHAPES:
            self._compiled += 1
            pattern = "".join(f"{tag}={self._value(tag, fields, varying)}{SOH}" for tag in shape)
            templates.append(_Template(re.compile(pattern), varying, fields, shape))

    def _value(self, tag: str, fields: Fields, varying: tuple[str, ...]) -> str:
        if tag in varying:
            return f"({self._dictionary.fields[tag].sound_value})"
        return re.escape(fields[tag])
