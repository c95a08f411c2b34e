"""The formats of the data folder. A format says how a value becomes a record's payload.

That takes two stages. `encode` turns a value into its *plain* bytes, and `pack` turns those into
the payload. The streams' blocks are bytes already, so they are only packed.

All three files of a day have the format in which the day began, and a new day has the latest.
"""

from collections.abc import Callable
from typing import Final, Protocol, TypeVar

from msgspec import json, msgpack

from pixl.journal.format1 import Format1
from pixl.journal.format2 import Format2

T = TypeVar("T")


class Format(Protocol):
    """One format's way with payloads. An instance must not be shared between threads."""

    version: int
    hole: bytes  # the fewest zeros that a torn write can leave in a payload
    # About how many bytes of JSON hold as much as 100 plain bytes do. Work is measured in bytes of
    # JSON, so that a setting means the same in every format.
    json_percent: int

    def encode(self, value: object) -> bytes:
        """Return a value's plain bytes, which `decoder_of` reads."""

    def pack(self, plain: bytes) -> bytes: ...

    def unpack(self, payload: bytes, most_bytes: int) -> bytes:
        """Return a payload's plain bytes. Raises ValueError if it would grow past `most_bytes`."""

    def plain_size(self, start: bytes, length: int) -> int:
        """Return the plain size of a payload of `length` bytes, given its first 64."""

    def field(self, name: str, value: object) -> bytes:
        """Return the plain bytes of a struct's field with this value, unless it is the last."""


FORMATS: Final[dict[int, Callable[[], Format]]] = {1: Format1, 2: Format2}
FORMAT_VERSION: Final = max(FORMATS)


def is_json(plain: bytes) -> bool:
    """Return whether the plain bytes of a list or a struct are JSON, and not MessagePack."""
    return plain.startswith((b"[", b"{"))


def decoder_of(kind: type[T]) -> Callable[[bytes], T]:
    """Return a function that decodes the plain bytes of a list or a struct, in any format."""
    from_json, from_msgpack = json.Decoder(kind).decode, msgpack.Decoder(kind).decode
    return lambda plain: from_json(plain) if is_json(plain) else from_msgpack(plain)


def unknown_format(version: int) -> str:
    """Return the words for something that has a format which this release does not know."""
    return (
        f"has format {version}, and this release reads formats 1 to {FORMAT_VERSION}: run the "
        "release that wrote it, or a later one"
    )
