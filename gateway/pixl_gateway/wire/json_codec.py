"""Commands and reports as they arrive on the native gateway's wire: one JSON object each."""

from contextlib import suppress
from typing import Any, Final, get_args

import msgspec

from pixl_engine.messages.commands import Command, Ping
from pixl_engine.messages.directives import Refuse
from pixl_gateway.wire.errors import PeerError
from pixl_gateway.wire.reports import Report
from pixl_gateway.wire.validation import SchemaError, convert, quoted


class _Typed(msgspec.Struct):
    type: str


COMMAND_TYPES: Final[dict[str, type[Command]]] = {
    kind.__struct_config__.tag: kind for kind in get_args(Command)
}
# The fields of commands, reports and events that hold a price.
PRICE_FIELDS: Final = frozenset(
    {"price", "stop", "nwt", "bid", "ask", "benchmark", "improvement", "price_band", "booked_price"}
)
SYNC_PREFIX: Final = "~sync-"  # of the id `~sync-NAME-N`, with which a client catches up

UNREADABLE: Final = (msgspec.DecodeError, UnicodeDecodeError, RecursionError)
_decoder: Final[msgspec.json.Decoder[Command]] = msgspec.json.Decoder(Command)
_report_decoder: Final[msgspec.json.Decoder[Report]] = msgspec.json.Decoder(Report)
_REPORT_TYPES: Final = {kind.__struct_config__.tag for kind in get_args(Report)}


def decode_report(message: bytes) -> Report | None:
    """Give None for a kind of report from a later release. Raises PeerError."""
    try:
        return _report_decoder.decode(message)
    except UNREADABLE as error:
        with suppress(*UNREADABLE):
            if msgspec.json.decode(message, type=_Typed).type not in _REPORT_TYPES:
                return None
        raise PeerError(f"that is not a report, so this may not be the gateway: {error}") from None


def decode_command(message: bytes) -> Command | Refuse:
    try:
        return _decoder.decode(message)
    except UNREADABLE as error:
        return _explain(message, str(error))


def client_name(first_message: bytes) -> str:
    """The name by which a client knows its own connections, or "" if it gives none."""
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
    """Build a command from plain data. Raises ShapeError."""
    if not isinstance(data, dict):
        raise SchemaError((), f"a command must be a JSON object, not {quoted(data)}")
    name = data.get("type")
    if not isinstance(name, str) or name not in COMMAND_TYPES:
        found = f"not {quoted(name)}" if "type" in data else "and is missing"
        raise SchemaError(("type",), f"must be one of {', '.join(COMMAND_TYPES)}, {found}")
    return convert(data, COMMAND_TYPES[name])
