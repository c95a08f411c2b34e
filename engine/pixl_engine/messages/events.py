"""What the engine gives out. Times are nanoseconds since the epoch.

Events hold private facts. Gateways and feeds choose what each reader may see.
"""

from typing import Literal

from msgspec import Struct, field

from pixl_engine.messages.prices import Bbo
from pixl_engine.messages.symbols import Listing
from pixl_engine.messages.vocabulary import (
    Basis,
    CancelReason,
    Capacity,
    EndReason,
    Leg,
    RejectReason,
    ShortSale,
    Side,
    Units,
    snake_case,
)

OrderStatus = Literal["open", "filled", "cancelled"]
RivalKind = Literal["response", "order", "quote"]
# How one price was shared: A3, A4, A5, T3 or C7, and not at all (C10).
AllocationMethod = Literal["priority", "matched", "final", "at_stop", "skipped"]


class BaseEvent(Struct, tag=snake_case, gc=False, omit_defaults=True):
    at: int


class Accepted(BaseEvent):
    firm: str
    id: str
    user: str = ""
    auction: int | None = None


class Rejected(BaseEvent):
    firm: str
    id: str | None
    reason: RejectReason
    text: str
    user: str = ""


class Cancelled(BaseEvent):
    firm: str
    id: str | None
    qty: int
    reason: CancelReason
    symbol: str
    side: Side
    user: str = ""
    quote: bool = False
    leaves: int = 0  # B7 may cancel only a part


class Replaced(BaseEvent):
    firm: str
    id: str
    new_id: str
    price: int
    qty: int
    leaves: int
    symbol: str
    side: Side
    user: str = ""


class Trade(BaseEvent):
    trade: int
    symbol: str
    price: int
    qty: int
    buy_firm: str
    buy_id: str | None
    buy_leaves: int
    sell_firm: str
    sell_id: str | None
    sell_leaves: int
    buy_user: str = ""
    sell_user: str = ""
    buy_quote: bool = False
    sell_quote: bool = False
    auction: int | None = None
    basis: Basis | None = None
    legs: list[Leg] | None = None  # of a trade in a strategy, as its buyer sees them
    # Where a complex order trades with its legs' books: what this and its sister trades make up.
    buy_part_of: Units | None = None
    sell_part_of: Units | None = None
    # The first and the last of those trades' numbers. Format 1 stores it as "sisters".
    trade_range: tuple[int, int] | None = field(default=None, name="sisters")


class StockTrade(BaseEvent):
    """The stock part of a trade, for the stock broker to execute."""

    trade: int
    legs: list[Leg]  # one, or two at neighbouring prices
    buy_firm: str
    sell_firm: str
    short_sale: ShortSale | None
    user: str = ""
    resent: bool = False  # it has been sent before, to another stock broker or on another day


class StockAnswered(BaseEvent):
    """For each user who was sent the `StockTrade`."""

    trade: int
    executed: bool
    user: str = ""


class Broken(BaseEvent):
    """A trade no longer stands."""

    original: Trade
    reason: Literal["stock_not_executed", "operator"]
    text: str
    stock_brokers: list[str] | None = None  # who must hear of it, besides the parties


class Displayed(BaseEvent):
    """The public face of a resting order, each time that it changes."""

    order: int
    symbol: str
    side: Side
    price: int
    qty: int
    leaves: int
    capacity: Capacity
    status: OrderStatus


class Top(BaseEvent):
    """A series' best price and its size, for each side that has changed. 0 is no price."""

    symbol: str
    bid: int | None = None
    bid_qty: int = 0
    ask: int | None = None
    ask_qty: int = 0


class AuctionStarted(BaseEvent):
    auction: int
    symbol: str
    side: Side
    qty: int
    firm: str
    id: str
    contra_id: str
    capacity: Capacity
    stop: int
    nwt: int | None  # the stop for a single stop; None for auto-match at every price
    surrender: bool
    book: Bbo  # the PBBO; for a strategy, the complex book's best prices
    market: Bbo  # the NBBO; for a strategy, the cPBBO
    benchmark: int  # see `Auction.benchmark`


class AuctionImproved(BaseEvent):
    auction: int
    stop: int
    nwt: int | None


class Pan(BaseEvent):
    auction: int
    symbol: str
    side: Side
    qty: int
    stop: int | None  # None where the rules hide it


class RivalEntered(BaseEvent):
    """While an auction runs: a response, or an opposite order or quote that is within the stop."""

    auction: int
    kind: RivalKind
    firm: str
    id: str | None
    capacity: Capacity
    price: int | None  # None for a market order
    qty: int
    leaves: int  # what stayed, to take part
    marketable: bool = False  # against this venue's own best price


class Claim(Struct, gc=False, omit_defaults=True):
    """One response, order or quote, as the allocation found it."""

    kind: RivalKind
    firm: str
    id: str | None
    capacity: Capacity
    price: int  # its own, which A2 may have moved
    qty: int  # its open size
    counted: int  # what P3 leaves of that
    filled: int
    is_new: bool = False  # it arrived during the auction


class PriceReached(Struct, gc=False, omit_defaults=True):
    price: int
    method: AllocationMethod = field(name="way")  # format 1 stores it under that name
    leaves: int  # of the PIXL Order, on reaching it
    sizes: dict[Basis, int]  # the interest that counts, in each tier and in the legs
    claims: list[Claim]  # tier by tier, in time order
    shares: dict[Basis, int]  # what each step gave
    competitors: int = 0
    percent: int = 0  # the entitlement
    unlisted: int = 0  # more claims, all of which got nothing
    initiator_barred: bool = False  # C10


class Allocated(BaseEvent):
    """The workings behind an auction's trades, which follow it."""

    auction: int
    market: Bbo  # the NBBO or the cPBBO at the end
    booked_price: int | None  # the best limit order on the PIXL Order's side (A2)
    prices: list[PriceReached]


class LegAllocated(BaseEvent):
    """The workings within one leg's book, after an auction has traded there."""

    auction: int
    price: int  # the net price
    symbol: str
    level: PriceReached


class AuctionEnded(BaseEvent):
    auction: int
    reason: EndReason
    symbol: str
    side: Side
    qty: int
    stop: int
    responders: int  # firms
    improvement: int  # for the whole order, in 1/10,000 dollar: see `Auction.benchmark`
    unfilled: int = 0  # C10


class DayStarted(BaseEvent):
    session: str


class DayEnded(BaseEvent):
    pass


class DropCopiesAssigned(BaseEvent):
    users: dict[str, list[str]]  # by firm


class Enquired(BaseEvent):
    user: str
    about: str


class KillSwitched(BaseEvent):
    firm: str
    active: bool


class ProtectionTripped(BaseEvent):
    firm: str
    symbol: str  # the underlying
    qty: int  # what its quotes traded within the window
    user: str = ""


class Listed(BaseEvent):
    """Series, numbered for the feeds from `first_id`. One comes again if its increments change."""

    first_id: int
    series: list[Listing]


class SeriesAdded(BaseEvent):
    """They are listed on an operator's word, and not from the series list."""

    symbols: list[str]


class StrategyListed(BaseEvent):
    strategy_id: int
    symbol: str
    underlying: str


class ShortSaleRestricted(BaseEvent):
    symbol: str
    active: bool


class Opened(BaseEvent):
    pass


class Closed(BaseEvent):
    pass


class Halted(BaseEvent):
    symbol: str
    series: list[str]  # those that this halt stopped
    strategies: list[str]


class Resumed(BaseEvent):
    symbol: str
    series: list[str]  # those that no other halt still holds
    strategies: list[str]


Event = (
    Accepted
    | Rejected
    | Cancelled
    | Replaced
    | Trade
    | StockTrade
    | StockAnswered
    | Broken
    | Displayed
    | Top
    | AuctionStarted
    | AuctionImproved
    | Pan
    | RivalEntered
    | Allocated
    | LegAllocated
    | AuctionEnded
    | DayStarted
    | DayEnded
    | DropCopiesAssigned
    | Enquired
    | KillSwitched
    | ProtectionTripped
    | Listed
    | SeriesAdded
    | StrategyListed
    | ShortSaleRestricted
    | Opened
    | Closed
    | Halted
    | Resumed
)
