"""Holds a report's rows until they are written, without filling the memory."""

from collections.abc import Iterator
from tempfile import SpooledTemporaryFile
from typing import Final, Generic, TypeVar

from msgspec import Struct, json

R = TypeVar("R", bound=Struct)

_SPOOLED_BYTES: Final = 256 * 1024


class Spool(Generic[R]):
    """A list of rows that moves to a temporary file as it grows."""

    def __init__(self, kind: type[R]) -> None:
        self._decode = json.Decoder(kind).decode
        self._file = SpooledTemporaryFile(_SPOOLED_BYTES)  # noqa: SIM115 (see `close`)

    def append(self, row: R) -> None:
        self._file.write(json.encode(row) + b"\n")

    def __iter__(self) -> Iterator[R]:
        self._file.seek(0)
        return map(self._decode, self._file)

    def close(self) -> None:
        self._file.close()
