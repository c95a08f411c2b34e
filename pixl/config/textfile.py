"""Reads text that people type, save or pipe, whatever encoding and line endings it has.

Every input has a limit that is far above any real one. A wrong file, such as a disk image, is then
refused at once, and does not use up the machine's memory.
"""

import json
import os
import re
from collections.abc import Iterator
from io import BufferedReader, TextIOWrapper
from pathlib import Path
from typing import Any, BinaryIO, Final

from pixl.errors import PixlError
from pixl_gateway.wire.validation import SchemaError, quoted

MIB: Final = 1 << 20
MOST_BYTES: Final = 256 * MIB
MOST_LINES: Final = 5_000_000
LONGEST_LINE: Final = MIB  # in characters

_LOOK_ALIKES: Final = {
    **dict.fromkeys("\xa0\u2007\u202f", "a non-breaking space: type an ordinary space"),
    **dict.fromkeys("\u200b\u2060\ufeff", "an invisible character: delete it"),
    **dict.fromkeys("\u2002\u2003\u2009\u3000", "an unusual space: type an ordinary one"),
    **dict.fromkeys("\u201c\u201d\u2018\u2019", 'a curly quotation mark: type a straight one, "'),
    **dict.fromkeys("\u2013\u2014\u2212", "a long dash: type a hyphen, -"),
}


def read_text(path: Path, replace_bad_bytes: bool = False, most_bytes: int = MOST_BYTES) -> str:
    """Read a file as `read_stream` does. Raises PixlError."""
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > most_bytes:
                raise _too_large(str(path), most_bytes)
            return read_stream(file, str(path), replace_bad_bytes, most_bytes)
    except OSError as error:
        raise PixlError(f"{path}: cannot be read: {error.strerror}") from error


def read_stream(
    file: BinaryIO, name: str, replace_bad_bytes: bool = False, most_bytes: int = MOST_BYTES
) -> str:
    """Read UTF-8, -16 or -32, with or without a byte-order mark. Line endings become `\\n`.

    Raises PixlError, which calls the file `name`, if the data is not such text or is past a limit.
    """
    data = bytearray()
    while piece := file.read(MIB):
        data += piece
        if len(data) > most_bytes:
            raise _too_large(name, most_bytes)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise PixlError(f"{name}: this is a workbook or an archive: save it as plain text or CSV")
    if max(data.count(b"\n"), data.count(b"\r")) > MOST_LINES:
        raise PixlError(f"{name}: it has over {MOST_LINES:,} lines, which is the limit")
    try:
        text = data.decode(json.detect_encoding(data), "replace" if replace_bad_bytes else "strict")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise PixlError(f"{name}, line {line}: this is not Unicode: save it as UTF-8") from None
    if "\r" in text:
        text = re.sub(r"(?<!\r)\r++\n", "\n", text).replace("\r", "\n")
    _check_line_lengths(text, name)
    # Concatenated files have a byte-order mark in the middle, and DOS tools end a file with Ctrl-Z.
    return text.replace("\n\ufeff", "\n").removesuffix("\x1a")


def read_lines(pipe: BufferedReader, name: str) -> Iterator[str]:
    """Yield each line of a pipe as soon as it has come, decoded as `read_stream` would.

    There is no limit on their number. Bytes that are not Unicode become U+FFFD, so that one bad
    line need not end the stream. Raises PixlError for a line that is too long.
    """
    if not (start := pipe.peek(4)):  # a terminal gives its end of input only once
        return
    text = TextIOWrapper(pipe, json.detect_encoding(start), errors="replace")
    for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE + 1), ""), 1):
        if len(line := line.removesuffix("\n")) > LONGEST_LINE:
            raise _too_long(name, number)
        yield line.strip("\ufeff\x1a")


def _check_line_lengths(text: str, name: str) -> None:
    """Look for a line ending in each stretch of the longest length, and not at every line."""
    start = 0
    while len(text) - start > LONGEST_LINE:
        if (end := text.rfind("\n", start, start + LONGEST_LINE + 1)) < 0:
            raise _too_long(name, text.count("\n", 0, start) + 1)
        start = end + 1


def _too_large(name: str, most_bytes: int) -> PixlError:
    return PixlError(
        f"{name}: it is over {most_bytes // MIB} MiB, which is the limit: is it the right file?"
    )


def _too_long(name: str, line: int) -> PixlError:
    return PixlError(
        f"{name}, line {line}: it is over {LONGEST_LINE:,} characters long, which is the limit"
    )


def odd_character(line: str, column: int) -> str | None:
    """Explain a syntax error at `column`, if the character there only looks like a plain one.

    Word processors and web pages put such characters into text that is copied from them.
    """
    found = _LOOK_ALIKES.get(line[column - 1 : column])
    return found and f"this is {found}"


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
