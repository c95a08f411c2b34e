"""A step: what the journal stores of one command."""

from typing import Final

from msgspec import Struct, structs

from pixl_engine.messages.commands import Command
from pixl_engine.messages.directives import Directive
from pixl_engine.messages.events import Event
from pixl_engine.messages.vocabulary import Sender
from pixl_gateway.streams.fix_memos import Memo

# This returns all of an event's fields, in order. Compiled code takes about as long to read two of
# them by name, so it unpacks the commonest events this way.
fields_of: Final = structs.astuple


class Step(Struct, gc=False, array_like=True):
    """One command that the engine has applied, with the events that it caused."""

    at: int
    sender: Sender
    command: Command | Directive
    events: list[Event]
    fix: Memo | None = None  # what a FIX session needs journaled; the engine never sees it
