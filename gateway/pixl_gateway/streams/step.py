"""A step: what the journal stores of one command."""

from msgspec import Struct

from pixl_engine.messages.commands import Command
from pixl_engine.messages.directives import Directive
from pixl_engine.messages.events import Event
from pixl_engine.messages.vocabulary import Sender
from pixl_gateway.streams.fix_memos import Memo


class Step(Struct, gc=False, array_like=True):
    """One command that the engine has applied, with the events that it caused."""

    at: int
    sender: Sender
    command: Command | Directive
    events: list[Event]
    fix: Memo | None = None  # what a FIX session needs journaled; the engine never sees it
