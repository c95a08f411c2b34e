"""What a user is told. These classes are public: add fields only at the end, with a default.

`at` is nanoseconds since the epoch. A `reason` is plain text, since later releases may add more.
A strategy comes in its canonical form, with sides and prices turned to match.
"""

from msgspec import Struct

from pixl_engine.messages.vocabulary import Leg, ShortSale, Side, Units, snake_case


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
    """`qty` is gone from an order, a response or one side of a quote.

    That is all that was left of it, unless self-trade prevention has only made it smaller.
    """

    firm: str
    id: str | None
    qty: int
    reason: str
    symbol: str
    side: Side
    quote: bool = False  # then `id` is only the quote's label
    leaves: int = 0


class Replaced(_Report, frozen=True):
    """The answer to a replace; and to an improve, where `price` is the stop."""

    firm: str
    id: str
    new_id: str
    price: int
    qty: int
    leaves: int
    symbol: str
    side: Side


class Fill(_Report, frozen=True):
    """One side of a trade. It never names the other party.

    A complex order fills either in its strategy, with `legs`, or in its legs' series, with
    `part_of`. Its `leaves` is always in units, and falls with the last fill of such a set.
    """

    id: str | None
    trade: int
    symbol: str
    side: Side
    price: int
    qty: int
    leaves: int
    auction: int | None = None
    quote: bool = False  # then `id` is only the quote's label
    legs: list[Leg] | None = None  # what you bought and sold
    part_of: Units | None = None


class Broken(_Report, frozen=True):
    """The fill with this `trade` is void, in every leg. The order is not put back.

    The stock broker gets one too, with no `id`, when an operator breaks a trade that had stock.
    """

    id: str | None
    trade: int
    symbol: str
    side: Side
    price: int
    qty: int
    reason: str
    text: str


class ProtectionTripped(_Report, frozen=True):
    """Your firm's quotes in this underlying have traded `qty`, and are being cancelled.

    New ones are rejected until you send `Protect` again.
    """

    firm: str
    symbol: str
    qty: int


class StockTrade(_Report, frozen=True):
    """For the stock broker: shares to cross between two firms. Answer with a `StockResult`."""

    trade: int
    legs: list[Leg]  # one, or two at neighbouring prices; `buy_firm` buys them
    buy_firm: str
    sell_firm: str
    short_sale: ShortSale | None = None
    resent: bool = False  # it has been sent before, and may have been executed


class StockAnswered(_Report, frozen=True):
    """For the stock broker: the venue has a `StockResult` for this trade."""

    trade: int
    executed: bool


OrderReport = Accepted | Rejected | Cancelled | Replaced | Fill | Broken
Notice = ProtectionTripped | StockTrade | StockAnswered  # these answer no command
Report = OrderReport | Notice
