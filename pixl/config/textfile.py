"""Reading the files that people type or save, whatever their editor did to them."""

import json
import re
from pathlib import Path
from typing import Any

from pixl.errors import PixlError
from pixl_gateway.wire.validation import SchemaError, quoted


def read_text(path: Path, replace_bad_bytes: bool = False) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise PixlError(f"{path}: cannot be read: {error.strerror}") from error
    return decode_text(data, str(path), replace_bad_bytes)


def decode_text(data: bytes, name: str, replace_bad_bytes: bool = False) -> str:
    """UTF-8, -16 or -32, with or without a byte-order mark. Every line ending becomes `\\n`."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise PixlError(f"{name}: this is a workbook or an archive: save it as plain text or CSV")
    try:
        text = data.decode(json.detect_encoding(data), "replace" if replace_bad_bytes else "strict")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise PixlError(f"{name}, line {line}: this is not Unicode: save it as UTF-8") from None
    # Files joined end to end carry a mark in the middle, and DOS tools end one with Ctrl-Z.
    return re.sub(r"\r+\n|\r", "\n", text).replace("\n\ufeff", "\n").removesuffix("\x1a")


def fold_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Field names are read in any letter case. Raises ShapeError if one is given twice."""
    folded: dict[str, Any] = {}
    for key, value in pairs:
        if (name := key.strip().lower()) in folded:
            raise SchemaError((quoted(name),), "is given twice")
        folded[name] = value
    return folded


def fold_word(word: str) -> str:
    """One of our own words as people write it: `Market Maker` is `market_maker`."""
    return re.sub(r"[\s-]+", "_", word.strip().lower())
