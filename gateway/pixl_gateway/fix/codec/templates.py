"""A fast path for parsing one connection's messages. It returns exactly what `parse` would.

`parse` splits and checks a message field by field, which is slow in Python. But a broker's FIX
engine writes message after message with the same tags in the same order, and with many of the same
values. So a valid message is compiled into a template: one regular expression that checks and
splits the next such message in a single match.

1. A message that matches no template goes to `parse`.
2. If that message is valid, it becomes a template, with every value as literal text.
3. A later message with the same type and tags but other values fails to match, and goes to `parse`
   too. The template is then compiled again, and each value that differed becomes a capturing group
   that accepts whatever the dictionary allows for that tag.

For example, a first order with `11=A1` and `38=10` makes a template that matches only itself. A
second with `11=A2` and `38=10` turns tag 11 into a group, so a third with `11=A3` and `38=10`
matches. MsgSeqNum and SendingTime become groups in the same manner.

A template accepts only what `parse` accepts, so every fault is found and worded by `parse`.
Messages with repeating groups or data fields never become templates. Compiling is slow, so a
connection's compilations are limited. Past the limit, whatever does not match goes to `parse`.
"""

import re
import sys
from typing import Final, NamedTuple

from pixl_gateway.fix.codec.dictionary import Dictionary
from pixl_gateway.fix.codec.framing import SOH
from pixl_gateway.fix.codec.parsing import NO_GROUPS, Fields, Message, parse
from pixl_gateway.fix.codec.tags import MSG_TYPE

MOST_COMPILED: Final = 256  # compilations for one connection; each takes up to a millisecond
MOST_SHAPES: Final = 16  # templates for one type of message


class _Template(NamedTuple):
    """The pattern for messages of one shape, which is their tags in order."""

    pattern: re.Pattern[str]  # with a group for each varying tag
    varying: tuple[str, ...]  # the tags whose values have been seen to differ
    fields: Fields  # an example message, which supplies the values that do not vary
    shape: tuple[str, ...]


class Templates:
    """Parses one connection's messages, and learns templates from them as it goes."""

    def __init__(self, dictionary: Dictionary) -> None:
        self._dictionary = dictionary
        self._templates: dict[str, list[_Template]] = {}  # by a body's first five characters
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
        """Return whether a template can stand for this message."""
        if message.fault or message.groups or message.type not in self._dictionary.messages:
            return False
        return not any(self._dictionary.fields[tag].is_data for tag in message.shape)

    def _learn(self, templates: list[_Template], message: Message) -> None:
        """Add a template for this message, in place of any with the same type and shape."""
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
            return f"({self._dictionary.fields[tag].value_pattern})"
        return re.escape(fields[tag])
