"""What a snapshot stores of the FIX sessions and their orders."""

from msgspec import Struct

from pixl_gateway.streams.fix_memos import EchoedFields


class SequenceNumbers(Struct, gc=False):
    """A session's numbering. An outgoing MsgSeqNum follows from a message's place in the stream."""

    next_in: int = 1  # the MsgSeqNum that the user's next message should have
    first_out: int = 1  # the stream's sequence number for the message that has MsgSeqNum 1


class SavedOrder(Struct, gc=False, array_like=True):
    """A `TrackedOrder`. It is stored as an array: add a field only at the end, with a default."""

    number: str
    user: str
    id: str
    qty: int
    prices: str
    terms: EchoedFields
    traded: int = 0
    broken: int = 0
    is_cancelled: bool = False
    leg_totals: list[list[int]] | None = None
    former_ids: list[str] | None = None


class FixState(Struct):
    """What the outbox remembers."""

    day_began_at: int | None = None
    drop_copies: dict[str, list[str]] = {}  # user names, by firm
    numbers: dict[str, SequenceNumbers] = {}  # by the name of the session's stream
    auctions: dict[int, str] = {}  # the symbol of each running auction
    orders: dict[str, list[SavedOrder]] = {}  # by firm
    # Each firm's counters behind its OrderIDs and ExecIDs.
    last_order: dict[str, int] = {}
    last_report: dict[str, int] = {}
    flagged_users: list[str] | None = None  # as in `DropCopySetup`
    cancelled_ids: dict[str, list[str]] = {}  # by firm, in pages as `UsedIds` has them
