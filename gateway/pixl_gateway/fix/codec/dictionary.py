"""Reads a FIX data dictionary in QuickFIX's XML form.

The venue checks messages against the same file that brokers load into their own FIX engines.
"""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.resources import files
from typing import Final, NamedTuple
from xml.etree import ElementTree

from pixl_gateway.fix.codec import decimals

# The most characters in a value. Reports repeat values, and each must fit in a stream's packet.
MAX_VALUE: Final = 512

_WHOLE: Final = "a whole number"
_DECIMAL: Final = decimals.PATTERN, "a decimal number"
_TEXT: Final = rf"[^\x01]{{1,{MAX_VALUE}}}", f"at most {MAX_VALUE} characters"
_FORMATS: Final = {
    "INT": ("-?[0-9]{1,18}", _WHOLE),
    **dict.fromkeys(["LENGTH", "SEQNUM", "NUMINGROUP"], ("[0-9]{1,18}", _WHOLE)),
    **dict.fromkeys(["FLOAT", "QTY", "PRICE", "PRICEOFFSET", "AMT", "PERCENTAGE"], _DECIMAL),
    "CHAR": (r"[^\x01]", "one character"),
    "BOOLEAN": ("[YN]", "Y or N"),
    "DAYOFMONTH": ("[0-9]{1,2}", "a day of the month"),
    "MONTHYEAR": ("[0-9]{6}", "YYYYMM"),
    "LOCALMKTDATE": ("[0-9]{8}", "YYYYMMDD"),
    "UTCTIMESTAMP": (  # `(?:x|)` matches much more quickly than `(?:x)?`
        "[0-9]{8}-[0-9][0-9]:[0-9][0-9]:[0-9][0-9](?:[.][0-9]{1,9}|)",
        "YYYYMMDD-HH:MM:SS, in UTC",
    ),
    "DATA": ("(?s:.+)", "data"),
}
_FRAMING: Final = {"8", "9", "10"}  # the framer removes these tags before a message is parsed


class Field(NamedTuple):
    """The definition of one tag: its name, and the values that it may have."""

    title: str  # such as `Side (54)`
    format: re.Pattern[str]
    expected: str  # the format in words, for the text of a Reject
    values: tuple[str, ...]  # the permitted values; if empty, any value in the format will do
    is_data: bool  # the value is raw data, whose length is in the preceding field

    @property
    def value_pattern(self) -> str:
        """A regular expression that matches any valid value. It has no capturing groups."""
        return "|".join(map(re.escape, self.values)) or self.format.pattern


class Layout(NamedTuple):
    """The fields of a message's header, body or trailer, or of one entry of a repeating group."""

    tags: Mapping[str, "Layout | None"]  # a group's count tag maps to its entries' layout
    required: tuple[str, ...]


class Dictionary:
    """The definitions of the fields, by tag, and the layouts of the messages, by MsgType."""

    def __init__(self, xml: str) -> None:
        root = ElementTree.fromstring(xml)
        fields = root.findall("fields/field")
        self._tags = {element.attrib["name"]: element.attrib["number"] for element in fields}
        self.fields = {element.attrib["number"]: _field(element) for element in fields}
        self._components = {c.attrib["name"]: c for c in root.findall("components/component")}
        self.header, trailer = (self._layout(root.findall(f"{p}/*")) for p in ("header", "trailer"))
        self.messages = {  # each has a header, a body and a trailer
            element.attrib["msgtype"]: (self.header, self._layout(element), trailer)
            for element in root.findall("messages/message")
        }

    def _layout(self, elements: Iterable[ElementTree.Element]) -> Layout:
        tags: dict[str, Layout | None] = {}
        required: list[str] = []
        for element in elements:
            if element.tag == "component":
                component = self._layout(self._components[element.attrib["name"]])
                tags.update(component.tags)
                required += component.required if element.attrib["required"] == "Y" else ()
            elif (tag := self._tags[element.attrib["name"]]) not in _FRAMING:
                tags[tag] = self._layout(element) if element.tag == "group" else None
                if element.attrib["required"] == "Y":
                    required.append(tag)
        return Layout(tags, tuple(required))


def _field(element: ElementTree.Element) -> Field:
    name, tag, kind = (element.attrib[key] for key in ("name", "number", "type"))
    pattern, expected = _FORMATS.get(kind, _TEXT)
    is_one_value = kind != "MULTIPLEVALUESTRING" and name != "MsgType"
    values = tuple(value.attrib["enum"] for value in element if is_one_value)
    return Field(f"{name} ({tag})", re.compile(pattern), expected, values, kind == "DATA")


def our_xml() -> str:
    return files("pixl_gateway.fix").joinpath("PIXL42.xml").read_text()


@cache
def ours() -> Dictionary:
    """Return the venue's own dictionary, which is read only once."""
    return Dictionary(our_xml())
