"""The sender of a command, in the form that the engine holds."""

from mypy_extensions import mypyc_attr

from pixl_engine.messages.vocabulary import Sender


@mypyc_attr(acyclic=True)
class Trader:
    """A `Sender` whose fields compiled code can read quickly, as it cannot read a Struct's.

    A venue has one for each sender (`Venue.trader`), so they compare by identity.
    """

    __slots__ = ("firm", "sender", "user")

    def __init__(self, sender: Sender) -> None:
        self.sender = sender
        self.firm = sender.firm
        self.user = sender.user
