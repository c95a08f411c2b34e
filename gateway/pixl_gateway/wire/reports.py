"""The reports that the venue sends to a user.

These classes are public, so add a field only at the end, with a default.

`at` is nanoseconds since the Unix epoch, and prices are integers in 1/10,000 dollar. A `reason` is
a plain string, because later releases may add more reasons. A report writes a strategy in its
canonical form. If that is the reverse of how the order wrote it, the side and the sign of the price
are reversed to match.
"""

from msgspec import Struct

from pixl_engine.messages.vocabulary import Leg, ShortSale, Side, Units, snake_case


class _Report(Struct, tag=snake_case, frozen=True, gc=False, omit_defaults=True):
    """The base of all reports. `at` is the venue's time, in nanoseconds since the Unix epoch."""

    at: int


class Accepted(_Report, frozen=True):
    """The venue has accepted the command with this `id`.

    A PIXL pair or a cross gets two of these reports, one for each order. `auction` is the number of
    the auction that a pair has started or a response has joined.
    """

    firm: str
    id: str
    auction: int | None = None


class Rejected(_Report, frozen=True):
    """The venue has rejected the command with this `id`, and the command changed nothing.

    `reason` is a short code, such as `bad_price`, and `text` explains what would have been right.
    `id` is None if the command had no id that could be read.
    """

    firm: str
    id: str | None
    reason: str
    text: str


class Cancelled(_Report, frozen=True):
    """The venue has cancelled `qty` of an order, a response or one side of a quote.

    `reason` is a short code, which is `requested` in the answer to a `Cancel`. `leaves` is what is
    still open. It is 0 unless self-trade prevention has only reduced the size.

    If `quote` is true, the report is about a quote, and `id` is only the quote's label.
    """

    firm: str
    id: str | None
    qty: int
    reason: str
    symbol: str
    side: Side
    quote: bool = False
    leaves: int = 0


class Replaced(_Report, frozen=True):
    """The venue has carried out a `Replace` or an `Improve`.

    The order that was `id` is now `new_id`. `qty` is its total size, including what has filled, and
    `leaves` is what is still open. After an `Improve`, `price` is the auction's stop.
    """

    firm: str
    id: str
    new_id: str
    price: int
    qty: int
    leaves: int
    symbol: str
    side: Side


class Fill(_Report, frozen=True):
    """Your side of a trade. A fill never names the other party.

    `qty` traded at `price`, in 1/10,000 dollar, and `leaves` is what is still open. `trade` is the
    trade's number, and `auction` is the number of the auction that made the trade, if one did. If
    `quote` is true, a quote traded, and `id` is only the quote's label.

    A complex order fills in one of two forms. A fill in the strategy itself has `legs`, which lists
    what you bought and sold. A trade with the legs' own books is a set of fills in the legs'
    series, and `part_of` in each has the units of the strategy that the set makes up. A complex
    order's `leaves` is always in units, and falls only with the last fill of such a set.
    """

    id: str | None
    trade: int
    symbol: str
    side: Side
    price: int
    qty: int
    leaves: int
    auction: int | None = None
    quote: bool = False
    legs: list[Leg] | None = None
    part_of: Units | None = None


class Broken(_Report, frozen=True):
    """The trade with the number `trade` has been broken, so its fill is void in every leg.

    The broken quantity does not go back on the book. `reason` is `operator` or
    `stock_not_executed`. When an operator breaks a trade that had stock, the stock broker gets this
    report too, with no `id`.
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
    """Your firm's quotes in the underlying `symbol` have traded `qty`, and are being cancelled.

    New quotes in that underlying are rejected until you send `Protect` again.
    """

    firm: str
    symbol: str
    qty: int


class StockTrade(_Report, frozen=True):
    """Asks the stock broker to cross shares between two firms. Answer it with a `StockResult`.

    `buy_firm` buys the shares in `legs`, which has one entry, or two at neighbouring prices. If
    `resent` is true, this request has been sent before and may already have been executed.
    """

    trade: int
    legs: list[Leg]
    buy_firm: str
    sell_firm: str
    short_sale: ShortSale | None = None
    resent: bool = False


class StockAnswered(_Report, frozen=True):
    """Confirms to the stock broker that the venue has a `StockResult` for this trade."""

    trade: int
    executed: bool


OrderReport = Accepted | Rejected | Cancelled | Replaced | Fill | Broken
Notice = ProtectionTripped | StockTrade | StockAnswered  # never the answer to a command
Report = OrderReport | Notice
