"""Formats messages for people to read, with prices in dollars."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any, Final

import msgspec
from msgspec import Struct

from pixl.display.typed_symbols import read_instrument
from pixl_engine.messages.events import Listed
from pixl_engine.messages.prices import to_dollars
from pixl_engine.messages.symbols import is_strategy
from pixl_engine.messages.vocabulary import STANDARD_CONTRACT_SIZE
from pixl_gateway.wire.json_codec import PRICE_FIELDS

_encoder: Final = msgspec.json.Encoder(decimal_format="number")


def in_dollars(message: Struct) -> dict[str, Any]:
    """Return the message's fields, with each price as a string of dollars."""
    fields: dict[str, Any] = _convert_prices(msgspec.to_builtins(message))
    return fields


def _convert_prices(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _convert_prices(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_convert_prices(item) for item in value]
    return to_dollars(value) if key in PRICE_FIELDS and value is not None else value


def json_line(message: Struct) -> str:
    """Return a message as one line of JSON, with prices in dollars and `at` in seconds."""
    fields = in_dollars(message)
    if isinstance(message, Listed):  # a listing shows its contract size only if that is unusual
        fields["series"] = [
            row[:-1] if row[-1] == STANDARD_CONTRACT_SIZE else row for row in fields["series"]
        ]
    if "at" in fields:
        fields["at"] = Decimal(f"{Decimal(fields['at']).scaleb(-9).normalize():f}")
    return _encoder.encode(fields).decode()


def sentence(message: Struct) -> str:
    """Return a message as one line of text.

    An example is `order S1 sell 50 XYZ271217C00050000 at 1.03 (capacity customer)`.
    """
    return printable(_sentence(in_dollars(message)))


def _sentence(fields: dict[str, Any]) -> str:
    fields = {key: value for key, value in fields.items() if value is not None}
    for key in "at", "time_ns", "firm", "user", "request":
        fields.pop(key, None)
    # A feed's numeric id is shown only when the message has no symbol.
    if symbol := fields.pop("symbol", None):
        fields = {k: v for k, v in fields.items() if k not in ("option_id", "strategy_id")}
        fields["symbol"] = bracketed(symbol)
    words = [
        str(fields.pop(key)) for key in ("type", "id", "side", "qty", "symbol") if key in fields
    ]
    if "price" in fields:
        words.append(f"at {fields.pop('price')}")
    text = fields.pop("text", None) or ", ".join(map(_sentence, fields.pop("legs", ())))
    text = text or "; ".join(map(_refused, fields.pop("entries", ())))
    if "auction" in fields and "prices" in fields:
        text = ", ".join(map(_traded, fields.pop("prices"))) or "nothing traded"
    details = ", ".join(_detail(key, value) for key, value in fields.items())
    return " ".join(words) + (f" ({details})" if details else "") + (f": {text}" if text else "")


def _refused(entry: dict[str, Any]) -> str:
    return f"{entry['symbol']} as {entry['reason']} ({entry['text']})"


def _traded(price: dict[str, Any]) -> str:
    return f"{price['qty']} at {price['price']} (yours {price['yours']})"


def _detail(key: str, value: object) -> str:
    if isinstance(value, bool):
        return key if value else f"not {key}"
    if isinstance(value, dict):
        return f"{key} {_sentence(value)}"
    return f"{len(value)} {key}" if isinstance(value, list) else f"{key} {value}"


def bracketed(symbol: str) -> str:
    """Put a strategy's symbol in brackets, so that its ratios do not run into a size before it."""
    return f"[{symbol}]" if is_strategy(symbol) else symbol


def columns(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Yield the rows as plain lines in aligned columns, never cut to the terminal's width."""
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as `1 day` or `2 days`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@lru_cache(maxsize=4096)
def canonical(written: str) -> str:
    """Return a command's symbol in the form that events use. A malformed one raises no error."""
    try:
        return read_instrument(written)
    except ValueError:  # it may be a ticker
        return written.strip().upper()


def printable(text: str) -> str:
    """Escape unprintable characters, so that users' text cannot move the cursor or add a line."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
