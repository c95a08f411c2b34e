"""A fast path for parsing one connection's messages. It returns exactly what `parse` would.

`parse` splits and checks a message field by field, which is slow. But a broker's FIX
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
from itertools import count
from typing import Final

from pixl_gateway.fix.codec.dictionary import Dictionary
from pixl_gateway.fix.codec.framing import SOH
from pixl_gateway.fix.codec.parsing import NO_GROUPS, Fields, Message, parse
from pixl_gateway.fix.codec.tags import MSG_TYPE

MOST_COMPILED: Final = 256  # compilations for one connection; each takes up to a millisecond
MOST_SHAPES: Final = 16  # templates for one type of message

_serial_numbers: Final = count(1)


class _Template:
    """The pattern for messages of one type and shape. A shape is the tags, in order."""

    def __init__(self, example: Fields, varying: tuple[str, ...], dictionary: Dictionary) -> None:
        self.example = example  # it supplies the values that do not vary
        self.varying = varying  # the tags whose values have been seen to differ
        self.type = example[MSG_TYPE]
        self._name = str(next(_serial_numbers))
        pattern = ""
        for tag, value in example.items():
            any_value = f"({dictionary.fields[tag].value_pattern})"
            pattern += f"{tag}={any_value if tag in varying else re.escape(value)}{SOH}"
        self._match = re.compile(pattern).fullmatch

    def parse(self, body: str) -> Message | None:
        if (match := self._match(body)) is None:
            return None
        fields, values = self.example.copy(), match.groups()
        for place, tag in enumerate(self.varying):
            fields[tag] = values[place]
        message = Message(self.type, len(body), fields, NO_GROUPS)
        message.template, message.varying = self._name, self.varying
        return message


class Templates:
    """Parses one connection's messages, and learns templates from them as it goes."""

    def __init__(self, dictionary: Dictionary) -> None:
        self._dictionary = dictionary
        self._templates: dict[str, list[_Template]] = {}  # by a body's first five characters
        self._compiled = 0

    def parse(self, body: str) -> Message | None:
        if (templates := self._templates.get(body[:5])) is not None:
            for template in templates:
                if (message := template.parse(body)) is not None:
                    return message
        message = parse(body, self._dictionary)
        if message is not None and self._compiled < MOST_COMPILED and self._is_plain(message):
            self._learn(self._templates.setdefault(body[:5], []), message)
        return message

    def _is_plain(self, message: Message) -> bool:
        """Return whether a template can stand for this message."""
        if message.fault or message.groups or message.type not in self._dictionary.messages:
            return False
        return not any(self._dictionary.fields[tag].is_data for tag in message.fields)

    def _learn(self, templates: list[_Template], message: Message) -> None:
        """Add a template for this message, in place of any with the same type and shape."""
        fields = {sys.intern(tag): value for tag, value in message.fields.items()}
        varying: tuple[str, ...] = ()
        for old in templates:
            if old.type == message.type and list(old.example) == list(fields):
                varying = tuple(
                    t for t in fields if t in old.varying or fields[t] != old.example[t]
                )
                templates.remove(old)
                break
        if len(templates) < MOST_SHAPES:
            self._compiled += 1
            templates.append(_Template(fields, varying, self._dictionary))
