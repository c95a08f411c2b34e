"""The reports that the venue sends to a user.

These classes are public, so add a field only at the end, with a default.

`at` is nanoseconds since the Unix epoch, and prices are integers in 1/10,000 dollar. A `reason` is
a plain string, because later releases may add more reasons. A report writes a strategy in its
canonical form. If that is the reverse of how the order wrote it, the side and the sign of the price
are reversed to match.
"""

from msgspec import Struct

from pixl_engine.messages.vocabulary import (
    AuctionPrice,
    Capacity,
    Leg,
    RefusedEntry,
    ShortSale,
    Side,
    Units,
    snake_case,
)


class _Report(Struct, tag=snake_case, frozen=True, gc=False, omit_defaults=True):
    """The base of all reports. `at` is the venue's time, in nanoseconds since the Unix epoch."""

    at: int


class Accepted(_Report, frozen=True):
    """The venue has accepted the command with this `id`.

    A PIXL pair or a cross gets two of these reports, one for each order. `auction` is the number of
    the auction that a pair has started or a response has joined.

    For an order or a response, the other fields repeat its terms. A market order has no `price`,
    and an Initiating Order's is the stop.
    """

    firm: str
    id: str
    auction: int | None = None
    symbol: str | None = None
    side: Side | None = None
    qty: int | None = None
    capacity: Capacity | None = None
    price: int | None = None
    account: str | None = None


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

    `basis` is the step of an auction's allocation that made the trade, such as `entitlement`.
    `liquidity` is `added` if you were waiting to trade, `removed` if you took what was waiting, and
    `neither` in a customer cross. In an auction, it is the PIXL Order that takes.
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
    account: str | None = None
    basis: str | None = None
    liquidity: str | None = None


class Broken(_Report, frozen=True):
    """The trade with the number `trade` has been broken, so its fill is void in every leg.

    The broken quantity does not go back on the book. `reason` is `operator` or
    `stock_not_executed`. When an operator breaks a trade that had stock, the stock broker gets this
    report too, with no `id`. `legs` and `account` are those of the fill.
    """

    id: str | None
    trade: int
    symbol: str
    side: Side
    price: int
    qty: int
    reason: str
    text: str
    legs: list[Leg] | None = None
    account: str | None = None


class AuctionResult(_Report, frozen=True):
    """How an auction ended, for the firm that started it and for each firm that responded.

    `reason` is `timer`, `crossed`, `halt`, `recovery` or `close`. `prices` has what traded at each
    price, best first, and your firm's part on the side opposite to the PIXL Order. The initiator
    also gets `improvement`, which is what the whole order saved, in 1/10,000 dollar.

    `lost_on` says why a response of yours did not fill completely. It is `price` if the order had
    filled at better prices, and `priority` if others came first at yours.

    Only the best 1,000 prices are listed. `unlisted` is the size that traded at any others.
    """

    auction: int
    symbol: str
    reason: str
    prices: list[AuctionPrice]
    improvement: int | None = None
    lost_on: str | None = None
    unlisted: int = 0


class QuotesRefused(_Report, frozen=True):
    """These entries of a `partial` bulk were refused. The bulk's `Accepted` follows."""

    id: str
    entries: list[RefusedEntry]


class OrderStatus(_Report, frozen=True):
    """One of your firm's open orders or responses, in answer to the `OpenOrders` with id `request`.

    `qty` includes what has filled, and `leaves` is what is still open. A response or an order of a
    pair has its `auction`, and the `tif` `ioc`. A pair's `price` is the stop, and its PIXL Order
    has `contra_id`. `colleague` is the user who entered the order, if you do not get its reports.
    """

    id: str
    symbol: str
    side: Side
    qty: int
    leaves: int
    price: int
    capacity: Capacity
    tif: str
    account: str | None = None
    auction: int | None = None
    contra_id: str | None = None
    colleague: str | None = None
    request: str = ""


class Nbbo(_Report, frozen=True):
    """The national best bid and offer, in answer to the `GetNbbo` with id `request`.

    For a strategy it is the cPBBO, of the legs as you wrote them. A side with no price is None.
    """

    symbol: str
    bid: int | None
    ask: int | None
    request: str


class ProtectionTripped(_Report, frozen=True):
    """Your firm's quotes in the underlying `symbol` have traded `qty`, and are being cancelled.

    `limit` names the field of your `Protect` that was reached. New quotes in that underlying are
    rejected until you send `Protect` again. If that covers responses, the same holds for them.
    """

    firm: str
    symbol: str
    qty: int
    limit: str = "qty"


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
QueryReport = OrderStatus | Nbbo  # these come ahead of their query's `Accepted`
# None of these is the final answer to a command.
Notice = (
    ProtectionTripped | StockTrade | StockAnswered | AuctionResult | QuotesRefused | QueryReport
)
Report = OrderReport | Notice
