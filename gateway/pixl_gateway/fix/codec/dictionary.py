"""A data dictionary in QuickFIX's XML form: the one that brokers load is the one that we check."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.resources import files
from typing import Final, NamedTuple
from xml.etree import ElementTree

MAX_VALUE: Final = 512  # characters. Reports repeat values, and must fit a stream

_WHOLE: Final = "a whole number"
_DECIMAL: Final = "-?(?:[0-9]{1,15}(?:[.][0-9]{0,18})?|[.][0-9]{1,18})", "a decimal number"
_TEXT: Final = rf"[^\x01]{{1,{MAX_VALUE}}}", f"at most {MAX_VALUE} characters"
_FORMATS: Final = {
    "INT": ("-?[0-9]{1,18}", _WHOLE),
    **dict.fromkeys(["LENGTH", "SEQNUM", "NUMINGROUP"], ("[0-9]{1,18}", _WHOLE)),
    **dict.fromkeys(["FLOAT", "QTY", "PRICE", "PRICEOFFSET", "AMT"], _DECIMAL),
    "CHAR": (r"[^\x01]", "one character"),
    "BOOLEAN": ("[YN]", "Y or N"),
    "DAYOFMONTH": ("[0-9]{1,2}", "a day of the month"),
    "MONTHYEAR": ("[0-9]{6}", "YYYYMM"),
    "LOCALMKTDATE": ("[0-9]{8}", "YYYYMMDD"),
    "UTCTIMESTAMP": (
        "[0-9]{8}-[0-9]{2}:[0-9]{2}:[0-9]{2}(?:[.][0-9]{1,9})?",
        "YYYYMMDD-HH:MM:SS, in UTC",
    ),
    "DATA": ("(?s:.+)", "data"),
}
_FRAMING: Final = {"8", "9", "10"}  # the framer has taken these off


class Field(NamedTuple):
    title: str  # such as `Side (54)`
    format: re.Pattern[str]
    expected: str
    values: tuple[str, ...]  # any, if there are none
    is_data: bool  # the field before it gives its length

    @property
    def sound_value(self) -> str:
        """As a pattern with no groups."""
        return "|".join(map(re.escape, self.values)) or self.format.pattern


class Layout(NamedTuple):
    """The fields of a message's part, or of one entry of a repeating group."""

    tags: Mapping[str, "Layout | None"]  # a group's count has its entries' layout
    required: tuple[str, ...]


class Dictionary:
    def __init__(self, xml: str) -> None:
        root = ElementTree.fromstring(xml)
        fields = root.findall("fields/field")
        self._tags = {element.attrib["name"]: element.attrib["number"] for element in fields}
        self.fields = {element.attrib["number"]: _field(element) for element in fields}
        self.header, trailer = (self._layout(root.findall(f"{p}/*")) for p in ("header", "trailer"))
        self.messages = {  # each has a header, a body and a trailer
            element.attrib["msgtype"]: (self.header, self._layout(element), trailer)
            for element in root.findall("messages/message")
        }

    def _layout(self, elements: Iterable[ElementTree.Element]) -> Layout:
        tags: dict[str, Layout | None] = {}
        required = []
        for element in elements:
            if (tag := self._tags[element.attrib["name"]]) not in _FRAMING:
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
    return Dictionary(our_xml())
