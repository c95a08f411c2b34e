"""Reads text files that people type or save, whatever encoding and line endings they have."""

import json
import re
from pathlib import Path
from typing import Any

from pixl.errors import PixlError
from pixl_gateway.wire.validation import SchemaError, quoted


def read_text(path: Path, replace_bad_bytes: bool = False) -> str:
    """Read a file and decode it as `decode_text` does. Raises PixlError."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise PixlError(f"{path}: cannot be read: {error.strerror}") from error
    return decode_text(data, str(path), replace_bad_bytes)


def decode_text(data: bytes, name: str, replace_bad_bytes: bool = False) -> str:
    """Decode UTF-8, -16 or -32, with or without a byte-order mark. Line endings become `\\n`.

    Raises PixlError, which calls the file `name`, if the data is not such text.
    """
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise PixlError(f"{name}: this is a workbook or an archive: save it as plain text or CSV")
    try:
        text = data.decode(json.detect_encoding(data), "replace" if replace_bad_bytes else "strict")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise PixlError(f"{name}, line {line}: this is not Unicode: save it as UTF-8") from None
    # Concatenated files have a byte-order mark in the middle, and DOS tools end a file with Ctrl-Z.
    return re.sub(r"\r+\n|\r", "\n", text).replace("\n\ufeff", "\n").removesuffix("\x1a")


def fold_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return the pairs as a dict with lower-case keys. Raises SchemaError if a key is repeated."""
    folded: dict[str, Any] = {}
    for key, value in pairs:
        if (name := key.strip().lower()) in folded:
            raise SchemaError((quoted(name),), "is given twice")
        folded[name] = value
    return folded


def fold_word(word: str) -> str:
    """Normalise a keyword as a person may write it: `Market Maker` becomes `market_maker`."""
    return re.sub(r"[\s-]+", "_", word.strip().lower())
