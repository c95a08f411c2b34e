"""Decodes the native gateway's commands and reports, each of which is one JSON object."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, Final, get_args

import msgspec

from pixl_engine.messages.commands import Command, Ping
from pixl_engine.messages.directives import Refuse
from pixl_gateway.wire.errors import PeerError
from pixl_gateway.wire.reports import Report
from pixl_gateway.wire.validation import SchemaError, convert, quoted

COMMAND_TYPES: Final[dict[str, type[Command]]] = {
    kind.__struct_config__.tag: kind for kind in get_args(Command)
}
# The fields of commands, reports and events that hold a price.
PRICE_FIELDS: Final = frozenset(
    {
        "price",
        "stop",
        "nwt",
        "bid",
        "ask",
        "benchmark",
        "improvement",
        "price_band",
        "booked_price",
        "max_price",
    }
)
SYNC_PREFIX: Final = "~sync-"  # starts `~sync-NAME-N`, the id of a client's catch-up ping

UNREADABLE: Final = (msgspec.DecodeError, UnicodeDecodeError, RecursionError)
_decode_command: Final[Callable[[bytes], Command]] = msgspec.json.Decoder(Command).decode
_decode_report: Final[Callable[[bytes], Report]] = msgspec.json.Decoder(Report).decode
_REPORT_TYPES: Final = {kind.__struct_config__.tag for kind in get_args(Report)}


def decode_report(message: bytes) -> Report | None:
    """Decode a report, or return None if its type is unknown, as one from a later release may be.

    Raises PeerError if the message is not a report at all.
    """
    try:
        return _decode_report(message)
    except UNREADABLE as error:
        with suppress(*UNREADABLE):
            kind = msgspec.json.decode(message, type=dict).get("type")
            if isinstance(kind, str) and kind not in _REPORT_TYPES:
                return None
        raise PeerError(f"that is not a report, so this may not be the gateway: {error}") from None


def decode_command(message: bytes) -> Command | Refuse:
    """Decode a command. For a malformed one, return a `Refuse` that explains what is wrong."""
    try:
        return _decode_command(message)
    except UNREADABLE as error:
        return _explain(message, str(error))


def client_name(first_message: bytes) -> str:
    """Return the NAME in a client's opening `~sync-NAME-N` ping, or "" for any other message.

    A client uses the same name on each of its connections.
    """
    ping = decode_command(first_message)
    if not isinstance(ping, Ping) or not ping.id.startswith(SYNC_PREFIX):
        return ""
    return ping.id.removeprefix(SYNC_PREFIX).rpartition("-")[0]


def _explain(message: bytes, complaint: str) -> Refuse:
    try:
        data = msgspec.json.decode(message)
    except UNREADABLE as error:
        return Refuse(None, "malformed", f"a command must be one JSON object in UTF-8 ({error})")
    try:
        build_command(data)
    except SchemaError as error:
        complaint = str(error)
        if error.is_about(PRICE_FIELDS):
            complaint += "; prices are in 1/10,000 dollar, so $1.02 is 10200"
    id_ = data.get("id") if isinstance(data, dict) else None
    return Refuse(id_ if isinstance(id_, str) else None, "malformed", complaint)


def build_command(data: Any) -> Command:
    """Build a command from plain data. Raises SchemaError."""
    if not isinstance(data, dict):
        raise SchemaError((), f"a command must be a JSON object, not {quoted(data)}")
    name = data.get("type")
    if not isinstance(name, str) or name not in COMMAND_TYPES:
        found = f"not {quoted(name)}" if "type" in data else "and is missing"
        raise SchemaError(("type",), f"must be one of {', '.join(COMMAND_TYPES)}, {found}")
    return convert(data, COMMAND_TYPES[name])
