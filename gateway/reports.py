"""What a user is told. These classes are public: add fields only at the end, with a default.

`at` is nanoseconds since the epoch. A `reason` is plain text, since later releases may add more.
"""

from msgspec import Struct

from engine.terms import Side, snake_case


class _Report(Struct, tag=snake_case, frozen=True, gc=False, omit_defaults=True):
    at: int


class Accepted(_Report, frozen=True):
    """The command was taken. A pair gets one for each side."""

    firm: str
    id: str
    auction: int | None = None


class Rejected(_Report, frozen=True):
    """The command changed nothing. `text` says what would have been right."""

    firm: str
    id: str | None
    reason: str
    text: str


class Cancelled(_Report, frozen=True):
    """`qty` was all that was left of an order, a response or one side of a quote."""

    firm: str
    id: str | None
    qty: int
    reason: str
    symbol: str
    side: Side
    quote: bool = False  # then `id` is only the quote's label


class Replaced(_Report, frozen=True):
    """The answer to a replace; and to an improve, where `price` is the stop."""

    firm: str
    id: str
    new_id: str
    price: int
    qty: int
    leaves: int


class Fill(_Report, frozen=True):
    """One side of a trade. It never names the other party."""

    id: str | None
    trade: int
    symbol: str
    side: Side
    price: int
    qty: int
    leaves: int
    auction: int | None = None
    quote: bool = False  # then `id` is only the quote's label


Report = Accepted | Rejected | Cancelled | Replaced | Fill
