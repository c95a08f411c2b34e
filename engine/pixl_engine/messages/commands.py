"""What users send. These classes are public: add fields only at the end, with a default."""

from typing import Literal

from msgspec import Struct

from pixl_engine.messages.vocabulary import Cancellable, Capacity, ShortSale, Side, snake_case


class Instruction(
    Struct, tag=snake_case, frozen=True, gc=False, forbid_unknown_fields=True, omit_defaults=True
):
    """Anything that the engine takes in."""


class Order(Instruction, frozen=True):
    """An order in a series or a strategy. With no price it is a market order."""

    id: str
    symbol: str
    side: Side
    qty: int
    capacity: Capacity
    price: int | None = None
    tif: Literal["day", "ioc"] = "day"
    account: str | None = None
    qct: bool = False
    short_sale: ShortSale | None = None


class Replace(Instruction, frozen=True):
    """A new price and size for an order or a response. `qty` is the total, fills included."""

    id: str
    new_id: str
    price: int
    qty: int
    symbol: str | None = None  # the way of writing a strategy that `price` is for


class Cancel(Instruction, frozen=True):
    """Cancel what is left of an order or a response."""

    id: str


class MassCancel(Instruction, frozen=True):
    """Cancel all of the firm's interest, or what matches each field that is given."""

    symbol: str | None = None  # a series, a strategy, or an underlying with all that it has
    side: Side | None = None
    only: Cancellable | None = None
    id: str | None = None


class Quote(Instruction, frozen=True):
    """A maker's two-sided market in one series. Size 0 withdraws a side."""

    symbol: str
    bid: int
    bid_qty: int
    ask: int
    ask_qty: int
    id: str | None = None


class Quotes(Instruction, frozen=True):
    """Up to 200 quotes, all taken or all rejected."""

    id: str
    quotes: list[Quote]


class Protect(Instruction, frozen=True):
    """Pull the firm's quotes in an underlying once they trade `qty` within `window_ms`.

    It also lets the firm quote again after that has happened. Size 0 turns the protection off.
    """

    symbol: str
    qty: int
    window_ms: int = 1000
    id: str | None = None


class Pixl(Instruction, frozen=True):
    """A PIXL Order and the Initiating Order that guarantees it: the start of an auction."""

    id: str
    contra_id: str
    symbol: str
    side: Side
    qty: int
    capacity: Capacity
    contra_capacity: Capacity
    price: int | None = None
    stop: int | None = None
    nwt: int | None = None
    auto_match: bool = False
    surrender: bool = False
    all_or_none: bool = False
    solicited_from: str | None = None
    account: str | None = None
    qct: bool = False
    short_sale: ShortSale | None = None
    contra_short_sale: ShortSale | None = None


class Improve(Instruction, frozen=True):
    """Better terms for a running auction. `id` is its `contra_id`."""

    id: str
    stop: int | None = None
    nwt: int | None = None
    auto_match: bool | None = None
    new_id: str | None = None  # for the Initiating Order to go by from now on


class Response(Instruction, frozen=True):
    """An answer to a PAN.

    With a `symbol`, the side and the price are for that way of writing it, and `auction` may be 0
    for whichever is running there.
    """

    id: str
    auction: int
    side: Side
    price: int
    qty: int
    capacity: Capacity
    qct: bool = False
    short_sale: ShortSale | None = None
    symbol: str | None = None


class Cross(Instruction, frozen=True):
    """Two customers' orders that trade with each other at once."""

    id: str
    contra_id: str
    symbol: str
    side: Side
    qty: int
    price: int
    account: str | None = None
    contra_account: str | None = None


class Away(Instruction, frozen=True):
    """Other exchanges' best prices, or a stock's NBBO. A side left out, or 0, has no price."""

    symbol: str
    bid: int | None = None
    ask: int | None = None
    id: str | None = None


class ShortSaleRestriction(Instruction, frozen=True):
    """Turn a stock's short-sale restriction (Regulation SHO Rule 201) on or off."""

    symbol: str
    active: bool
    id: str | None = None


class StockResult(Instruction, frozen=True):
    """The stock broker's answer to a `StockTrade`. One that was not executed breaks the trade."""

    trade: int
    executed: bool
    text: str | None = None  # why not; both parties read it
    id: str | None = None


class Halt(Instruction, frozen=True):
    """Halt a series, or every series of an underlying."""

    symbol: str
    id: str | None = None


class Resume(Instruction, frozen=True):
    """Lift the halt that was put on this same symbol."""

    symbol: str
    id: str | None = None


class Open(Instruction, frozen=True):
    """Open the market."""

    id: str | None = None


class Close(Instruction, frozen=True):
    """Close the market: auctions end, and day orders and quotes are cancelled."""

    id: str | None = None


class KillSwitch(Instruction, frozen=True):
    """Cancel all of a firm's interest and take no more from it; or let it trade again."""

    member: str  # the firm
    active: bool = True
    id: str | None = None


class Bust(Instruction, frozen=True):
    """Break one of today's trades."""

    trade: int
    text: str | None = None  # why; both parties read it
    id: str | None = None


class Ping(Instruction, frozen=True):
    """Does nothing. Its `accepted` follows the replies to everything sent before it."""

    id: str


TradingCommand = (
    Order
    | Replace
    | Cancel
    | MassCancel
    | Quote
    | Quotes
    | Protect
    | Pixl
    | Improve
    | Response
    | Cross
)
OperatorCommand = Halt | Resume | Open | Close | KillSwitch | Bust
MarketDataCommand = Away | ShortSaleRestriction
Command = TradingCommand | OperatorCommand | MarketDataCommand | StockResult | Ping
