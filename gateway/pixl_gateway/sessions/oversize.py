"""Keeps a long message from putting more in the journal than its answer needs."""

from contextlib import suppress
from typing import Final

from msgspec import json, structs

from pixl_engine.messages.checks import MAX_ECHOED_ID, MAX_REJECT_TEXT
from pixl_engine.messages.commands import AwayPrices, Command, GetNbbo, Quotes
from pixl_engine.messages.directives import Refuse
from pixl_engine.messages.symbols import parse_strategy
from pixl_engine.messages.vocabulary import RejectReason
from pixl_engine.state.strategy import MAX_LEGS
from pixl_gateway.streams.fix_memos import EchoedFields, EnteredOrder, Memo, NewOrders

PLAIN_BYTES: Final = 512  # a message that is no longer than this is not worth looking into
# A command whose every field is as long as the rules allow takes about half of these.
_COMMAND_BYTES: Final = 2048
_ENTRY_BYTES: Final = 384
_MEMO_BYTES: Final = 2048
_ECHOED_VALUE: Final = 32  # the longest value that is repeated from a memo that is too long


def stored_bytes(value: Command | Memo) -> int:
    """Return the size as JSON. Format 2 takes less, but how much less depends on the text."""
    return len(json.encode(value))


def has_overlong_field(command: Command, size: int) -> bool:
    """Return whether the command would take far more of the journal than a sound one can.

    `size` is that of its message. Blanks between the fields are not journaled, so they are allowed.
    """
    most = _COMMAND_BYTES
    if entries := _entries_in(command):
        most += _ENTRY_BYTES * entries
        if size <= most:
            return False
    return stored_bytes(command) > most


def _entries_in(command: Command) -> int:
    if type(command) is Quotes:
        return len(command.quotes)
    if type(command) is AwayPrices:
        return len(command.prices)
    return len(command.symbols) if type(command) is GetNbbo else 0


def refusal_of_overlong(command: Command) -> Refuse:
    """Return the refusal of a command that has an overlong field, and name that field."""
    fields = structs.asdict(command)
    name = max(fields, key=lambda name: len(json.encode(fields[name])))
    if name == "symbol":
        with suppress(ValueError):
            if len(legs := parse_strategy(fields[name])) > MAX_LEGS:
                text = f"a strategy has 2 to {MAX_LEGS} legs, and {legs[MAX_LEGS]} is one too many"
                return refusal(command, "bad_strategy", text)
    return refusal(command, "malformed", f"{name} is far longer than it may be")


def refusal(command: Command | Refuse, reason: RejectReason, text: str) -> Refuse:
    """Return a refusal of the command, with no more of its id and text than a reject repeats."""
    return Refuse(command.id and command.id[:MAX_ECHOED_ID], reason, text[:MAX_REJECT_TEXT])


def memo_of_refusal(memo: Memo) -> Memo:
    """Return a refused FIX message's memo, without its long values if it is very long.

    Each order of a list repeats the fields of the whole list, so its memo can be many times as long
    as its message. The reject keeps the whole ClOrdID, by which its sender knows it.
    """
    if type(memo) is not NewOrders or stored_bytes(memo) <= _MEMO_BYTES:
        return memo
    return NewOrders(memo.next_in, list(map(_shortened, memo.orders)))


def _shortened(order: EnteredOrder) -> EnteredOrder:
    terms = order.terms
    short = EchoedFields(_cut(terms.route), _cut(terms.instrument), "")
    return structs.replace(order, terms=short)


def _cut(fields: str) -> str:
    """Return FIX fields with each value cut short."""
    pairs = (field.partition("=") for field in fields.split("\x01") if field)
    return "".join(f"{tag}={value[:_ECHOED_VALUE]}\x01" for tag, _, value in pairs)
