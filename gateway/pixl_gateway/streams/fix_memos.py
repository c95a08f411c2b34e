"""What the journal keeps of FIX beside a command, so that a replay rebuilds each session.

They are stored as arrays: add a field only at the end, with a default.
"""

from msgspec import Struct


class EchoedLeg(Struct, frozen=True, gc=False, array_like=True):
    symbol: str
    ratio: int  # with no sign
    instrument: str


class EchoedFields(Struct, frozen=True, gc=False, array_like=True):
    """An order as its owner wrote it, in the fields that its reports repeat."""

    route: str  # for the header
    instrument: str  # with the side
    others: str
    legs: tuple[EchoedLeg, ...] = ()


class EnteredOrder(Struct, frozen=True, gc=False, array_like=True):
    id: str
    qty: int  # 0 if it could not be read
    prices: str  # the fields that a replace may change
    terms: EchoedFields


class _Memo(Struct, gc=False, array_like=True):
    pass


class DropCopySetup(_Memo, tag="setup"):
    """At each start, and each day's."""

    drop_copies: dict[str, list[str]]  # by firm


class _FromUser(_Memo):
    next_in: int  # the MsgSeqNum that is expected from now on


class SequenceAdvance(_FromUser, tag="heard"):
    """Only that number has changed."""


class AdminMessage(_FromUser, tag="said"):
    """A message that the session sends of itself."""

    kind: str  # MsgType
    fields: str
    resets: bool = False  # it is the first of a new numbering


class NewOrders(_FromUser, tag="entry"):
    """One order, or the two of a pair."""

    orders: list[EnteredOrder]


class CancelOrReplace(_FromUser, tag="change"):
    """A cancel, or with `prices` a replace."""

    id: str
    target: str  # OrigClOrdID
    route: str
    qty: int | None  # the target's, if it was open; 0 if it had been; None if it is unknown
    prices: str | None = None


Memo = DropCopySetup | SequenceAdvance | AdminMessage | NewOrders | CancelOrReplace
