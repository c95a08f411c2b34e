"""Memos: the FIX details that the journal keeps beside a command, to rebuild sessions in a replay.

The engine's commands know nothing of FIX. But a FIX session has sequence numbers and messages of
its own, and its execution reports repeat fields of the order that the engine never sees. All of
this must survive a crash, and must never disagree with the book.

So FIX has no store of its own. A journal step that comes from a FIX session carries a memo in
`Step.fix`, and the command and its memo become durable in the same write. The engine ignores the
memo. `FixOutbox` reads it with the step's events, both live and in a replay, and builds the same
messages under the same sequence numbers each time.

- `NewOrders`, `CancelOrReplace` and `StatusRequest` go with the command that a message became, or
  with its refusal.
- `AdminMessage` and `SequenceAdvance` have no command of their own, so they go with a `Tick`.
- `DropCopySetup` comes from the venue's configuration, and not from a session.

FIX fields are kept as they are sent, each as `tag=value` followed by SOH. The structs are stored as
arrays, so add a field only at the end, with a default. The memos' tags are stored too, and must not
change.
"""

from typing import final

from msgspec import Struct


class EchoedLeg(Struct, frozen=True, gc=False, array_like=True):
    """One leg of a complex order, with the fields that a report of a fill in that leg carries."""

    symbol: str
    ratio: int  # always positive: the side is in `instrument`
    instrument: str


class EchoedFields(Struct, frozen=True, gc=False, array_like=True):
    """The fields that an order's reports repeat, as the order's owner wrote them."""

    route: str  # the header fields that address a report back to the order's sender
    instrument: str  # the fields of the series or strategy, and the side
    others: str  # the account, time in force, capacity and clearing fields
    legs: tuple[EchoedLeg, ...] = ()


class EnteredOrder(Struct, frozen=True, gc=False, array_like=True):
    """One order as it was entered, with all that its execution reports need."""

    id: str
    qty: int  # 0 if it could not be read
    prices: str  # the order type and price fields, which a replace may change
    terms: EchoedFields


class _Memo(Struct, gc=False, array_like=True):
    """The base of all memos. Each subclass's tag identifies it in the journal."""


@final
class DropCopySetup(_Memo, tag="setup"):
    """The users who get drop copies. It is journaled when the service starts, and each new day."""

    drop_copies: dict[str, list[str]]  # user names, by firm
    # The users whose fills have the liquidity flag, in capitals. A release that answered no status
    # requests left this out, and kept no record of the orders that were cancelled unfilled.
    flagged_users: list[str] | None = None


class _FromUser(_Memo):
    """A memo from one user's FIX session."""

    next_in: int  # the MsgSeqNum that the user's next message should have


class SequenceAdvance(_FromUser, tag="heard"):
    """Records that `next_in` has changed and nothing else has, as after the user's Heartbeat."""


class AdminMessage(_FromUser, tag="said"):
    """A message that the session layer sends, such as a Logon, a Heartbeat or a Reject."""

    kind: str  # MsgType
    fields: str
    resets: bool = False  # the numbering starts again, and this message has MsgSeqNum 1
    # For a reset on a live connection, the stream's sequence number for the first message that the
    # user was still owed. The messages from there on are carried over into the new numbering.
    carried_from: int = 0


class NewOrders(_FromUser, tag="entry"):
    """The orders in one message: a single order, or both orders of a pair."""

    orders: list[EnteredOrder]


class CancelOrReplace(_FromUser, tag="change"):
    """A cancel request, or a replace request if `prices` is not None."""

    id: str  # the request's own ClOrdID
    target: str  # OrigClOrdID
    route: str
    qty: int | None  # the target's size if it is open, 0 if it no longer is, None if it is unknown
    prices: str | None = None


class StatusRequest(_FromUser, tag="status"):
    """An order status request. `terms` are repeated if nothing more is known of the order."""

    id: str
    terms: EchoedFields


Memo = DropCopySetup | SequenceAdvance | AdminMessage | NewOrders | CancelOrReplace | StatusRequest
