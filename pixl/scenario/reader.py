"""Reads scenario files: JSON Lines of commands, with prices in dollars and times in seconds."""

import json
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, Final, NamedTuple

from pixl.config.textfile import fold_keys, fold_word, odd_character
from pixl.display.typed_symbols import as_symbol
from pixl.errors import PixlError
from pixl.scenario.venue_lines import (
    SECONDS_FIELDS,
    VENUE_LINES,
    Disconnect,
    Firms,
    Makers,
    RulesLine,
    Series,
    Setup,
    StockBroker,
    VenueLine,
)
from pixl_engine.messages.commands import Command, OpenOrders, TradingCommand
from pixl_engine.messages.prices import from_dollars
from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.wire.json_codec import PRICE_FIELDS, build_command
from pixl_gateway.wire.validation import SchemaError, convert, quoted

_WORD_FIELDS: Final = {
    "type",
    "side",
    "capacity",
    "contra_capacity",
    "tif",
    "short_sale",
    "contra_short_sale",
    "increments",
    "only",
    "self_trade",
}
_WHOLE_FIELDS: Final = {
    "qty",
    "bid_qty",
    "ask_qty",
    "max_qty",
    "contract_size",
    "auction",
    "trade",
    "window_ms",
    "auction_ms",
    "away_stale_seconds",
    "seed",
    "percent",
    "delta",
    "vega",
}
_NUMBER: Final = re.compile(r"-?[0-9]{1,40}(\.[0-9]{1,40})?([eE][+-]?[0-9]{1,2})?")
_MAX_SECONDS: Final = 10**10


class Line(NamedTuple):
    """One line of a scenario, with its sender and its time in nanoseconds from the start.

    On a recorded day, `was` is the number of the auction that a pair started, or a description of
    the trade that the command names. The numbers may differ once the file has been edited.
    """

    at: int
    firm: str
    command: Command | VenueLine
    user: str = ""
    was: int | str | None = None


class Scenario(NamedTuple):
    """A scenario file that has been read and checked."""

    setup: Setup
    lines: list[Line]


def read_scenario(text: str, name: str) -> Scenario:
    """Parse a scenario's text, or raise a PixlError that gives `name` and the faulty line."""
    setup, at = Setup(), 0
    lines: list[Line] = []
    firms: dict[str, str] = {}  # each firm's first spelling, by its case-folded name
    for index, (place, line) in enumerate(command_lines(text.split("\n"), name)):
        with _reading(place):
            fields = _parse(line)
            if fields.get("type") == "setup":
                if index:
                    raise SchemaError((), "setup must come before every other line")
                setup = _setup(fields)
                for named in setup.firms:
                    named.name = _spelling(firms, named.name)
                continue
            if "at" in fields:
                before, at = at, _nanoseconds("at", fields.pop("at"))
                if at < before:
                    cause = f"must not be earlier than the line before ({before / SECOND:g})"
                    raise SchemaError(("at",), cause)
            lines.append(_line(at, fields, firms))
    if not lines:
        raise PixlError(f"{name}: it has no commands: write one JSON object on each line")
    return Scenario(setup, lines)


def _line(at: int, fields: dict[str, Any], firms: dict[str, str]) -> Line:
    """Build a line that is not the setup. `firms` is as `_spelling` keeps it."""
    firm, user, was = fields.pop("firm", None), fields.pop("user", ""), fields.pop("was", None)
    if not isinstance(user, str):
        raise SchemaError(("user",), f"must be a name in quotes, not {quoted(user)}")
    if not isinstance(was, int | str | None):
        raise SchemaError(("was",), f"must be as the recorded day gave it, not {quoted(was)}")
    is_venues = isinstance(kind := fields.get("type"), str) and kind in VENUE_LINES
    command = _venue_line(fields, firms) if is_venues else build_command(fields)
    return Line(at, _spelling(firms, _firm(firm, command)), command, user, was)


def _venue_line(fields: dict[str, Any], firms: dict[str, str]) -> VenueLine:
    match line := convert(fields, VENUE_LINES[fields["type"]]):
        case RulesLine():
            line.switches()  # these calls are made so that a fault is reported with its line
        case Series():
            line.listings()
        case Firms():
            for named in line.firms:
                named.name = _spelling(firms, named.name)
        case Makers() | StockBroker():
            line.firms = [_spelling(firms, name) for name in line.firms]
    if isinstance(line, Makers):
        line.underlying = line.ticker()
    return line


def read_command(place: str, line: str) -> Command:
    """Parse a command for `pixl send`, which is a scenario's line with no `firm` or `at`."""
    with _reading(place):
        return build_command(_parse(line))


def command_lines(lines: Iterable[str], name: str) -> Iterator[tuple[str, str]]:
    """Yield each line that is not blank or a comment, after a label for it to use in errors."""
    for number, line in enumerate(lines, 1):
        if line.strip() and not line.lstrip().startswith("#"):
            yield f"{name}, line {number}", line.strip()


@contextmanager
def _reading(place: str) -> Iterator[None]:
    """Turn a failure to parse a line into a PixlError that starts with `place`."""
    try:
        yield
    except json.JSONDecodeError as error:
        if odd := odd_character(error.doc, error.colno):
            raise PixlError(f"{place}, column {error.colno}: {odd}") from None
        raise PixlError(
            f"{place}, column {error.colno}: this is not JSON ({error.msg}): "
            "each line must be one object, or a comment that starts with #"
        ) from None
    except RecursionError:
        raise PixlError(f"{place}: it is nested too deeply to be a command") from None
    except SchemaError as error:
        text = str(error)
        # The schema sees a price as an integer, but the user wrote it in dollars.
        if error.is_about(PRICE_FIELDS):
            text = text.replace("a whole number", "an amount of dollars")
        raise PixlError(f"{place}: {text}") from None


def _parse(line: str) -> dict[str, Any]:
    fields = json.loads(
        line, parse_int=_number, parse_float=_number, object_pairs_hook=_read_object
    )
    if not isinstance(fields, dict):
        raise SchemaError((), f"each line must be one JSON object, not {quoted(fields)}")
    return fields


def _number(text: str) -> int | Decimal | str:
    """Parse a JSON number exactly. An absurd one stays text, so the error can name its field."""
    if not _NUMBER.fullmatch(text):
        return text[:100]
    number = Decimal(text)
    return int(number) if number == int(number) else number


def _read_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Build a JSON object's fields, with keys and keywords normalised and numbers converted."""
    fields = fold_keys(pairs)
    for key, value in fields.items():
        if re.search("[\ud800-\udfff]", key + value if isinstance(value, str) else key):
            raise SchemaError((quoted(key),), "holds half of a Unicode character")
        if key in _WORD_FIELDS and isinstance(value, str):
            fields[key] = fold_word(value)
        elif key in _WHOLE_FIELDS and isinstance(value, str):
            number = _number(value.strip())
            fields[key] = number if isinstance(number, int) else value
        elif key == "symbol" and isinstance(value, str):
            fields[key] = as_symbol(value)
        elif key == "symbols" and isinstance(value, list):
            fields[key] = [as_symbol(one) if isinstance(one, str) else one for one in value]
        elif key == "rules":
            fields[key] = str(value)
        elif key in SECONDS_FIELDS and value is not None:
            fields[key] = _nanoseconds(key, value)
        elif key in PRICE_FIELDS and value is not None:
            try:
                fields[key] = from_dollars(value)
            except ValueError as error:
                raise SchemaError((key,), f"is wrong: {error}") from None
    return fields


def _setup(fields: dict[str, Any]) -> Setup:
    setup = convert(fields, Setup)
    setup.listings()  # these calls are made so that a fault is reported with its line
    setup.switches()
    return setup


def _nanoseconds(name: str, seconds: object) -> int:
    text = str(seconds).strip()
    if _NUMBER.fullmatch(text) and 0 <= Decimal(text) <= _MAX_SECONDS:
        return int(Decimal(text) * SECOND)
    raise SchemaError(
        (name,), f"must be seconds from the start, such as 0.5, not {quoted(seconds)}"
    )


def _spelling(known: dict[str, str], firm: str) -> str:
    """Return the first spelling that was seen of a firm's name, whatever its case."""
    return known.setdefault(unicodedata.normalize("NFKC", firm.strip()).casefold(), firm.strip())


def _firm(firm: object, command: Command | VenueLine) -> str:
    """Check a line's `firm` and return it. Only a trading command must have one."""
    if isinstance(firm, str) and firm.strip():
        return firm
    if firm is None and not isinstance(command, TradingCommand | OpenOrders | Disconnect):
        return ""
    found = "and is missing" if firm is None else f"not {quoted(firm)}"
    raise SchemaError(("firm",), f"must be the sender's name in quotes, {found}")
