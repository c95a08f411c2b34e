"""Holds a report's rows until they are written, without filling the memory."""

from collections.abc import Iterator
from contextlib import suppress
from tempfile import SpooledTemporaryFile
from typing import Final, Generic, TypeVar

from msgspec import Struct, json

from pixl.errors import PixlError

R = TypeVar("R", bound=Struct)

_SPOOLED_BYTES: Final = 256 * 1024


class Spool(Generic[R]):
    """A list of rows that moves to a temporary file as it grows."""

    def __init__(self, kind: type[R]) -> None:
        self._decode = json.Decoder(kind).decode
        self._file = SpooledTemporaryFile(_SPOOLED_BYTES)  # noqa: SIM115 (see `close`)

    def append(self, row: R) -> None:
        try:
            self._file.write(json.encode(row) + b"\n")
        except OSError as error:
            raise _no_room(error) from error

    def __iter__(self) -> Iterator[R]:
        try:
            self._file.seek(0)  # this writes the last rows
        except OSError as error:
            raise _no_room(error) from error
        return map(self._decode, self._file)

    def close(self) -> None:
        with suppress(OSError):  # it tries again to write any rows that did not fit
            self._file.close()


def _no_room(error: OSError) -> PixlError:
    return PixlError(
        f"this report needs a temporary file, which cannot be written ({error.strerror}): "
        "set TMPDIR to a folder that has room"
    )
