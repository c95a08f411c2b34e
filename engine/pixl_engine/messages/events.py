"""The events that the engine produces. Times are nanoseconds since the Unix epoch.

Events hold private information. Gateways and feeds choose what each reader may see. In every event,
`leaves` is the size that is still open, and a strategy is in its canonical form. The events of
an auction's audit trail are in `audit_events`, and the answers to queries in `query_events`.
"""

from typing import Literal

from msgspec import field

from pixl_engine.messages.audit_events import Allocated, LegAllocated, RivalEntered
from pixl_engine.messages.base_event import BaseEvent
from pixl_engine.messages.prices import Bbo
from pixl_engine.messages.query_events import Nbbo, OrderStatus
from pixl_engine.messages.symbols import Listing
from pixl_engine.messages.vocabulary import (
    STANDARD_CONTRACT_SIZE,
    AuctionPrice,
    Basis,
    CancelReason,
    Capacity,
    Condition,
    EndReason,
    Leg,
    ProtectionLimit,
    RefusedEntry,
    RejectReason,
    ShortSale,
    Side,
    Units,
)

DisplayStatus = Literal["open", "filled", "cancelled"]
Taker = Literal["buy", "sell", "neither"]
LostOn = Literal["price", "priority"]
AnnouncedState = Literal["open", "closed", "halted", "resumed"]


class Accepted(BaseEvent):
    """A command has been accepted. `auction` is set for a response and for a PIXL pair's orders.

    The fields after that repeat the terms of an order or a response.
    """

    firm: str
    id: str
    user: str = ""
    auction: int | None = None
    symbol: str | None = None
    side: Side | None = None
    qty: int | None = None
    capacity: Capacity | None = None
    price: int | None = None
    account: str | None = None


class QuotesRefused(BaseEvent):
    """Some entries of a bulk have been refused, and the others are about to be taken."""

    firm: str
    id: str
    entries: list[RefusedEntry]
    user: str = ""


class Rejected(BaseEvent):
    """A command has been refused, and has changed nothing."""

    firm: str
    id: str | None
    reason: RejectReason
    text: str
    user: str = ""


class Cancelled(BaseEvent):
    """`qty` of an order, a response or one side of a quote has been cancelled."""

    firm: str
    id: str | None
    qty: int
    reason: CancelReason
    symbol: str
    side: Side
    user: str = ""
    quote: bool = False
    leaves: int = 0  # self-trade prevention may cancel only a part (B7)


class Replaced(BaseEvent):
    """An order or a response has a new price and size, and now goes by `new_id`."""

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
    """One trade between a buyer and a seller. `trade` is its number."""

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
    legs: list[Leg] | None = None  # set for a trade in a strategy, as its buyer sees them
    # A complex order trades with its legs' books as a group of trades in single series. On the
    # complex order's side, each trade of the group names the units that the group adds up to.
    buy_part_of: Units | None = None
    sell_part_of: Units | None = None
    # The first and last trade numbers of that group. Format 1 stores this field as "sisters".
    trade_range: tuple[int, int] | None = field(default=None, name="sisters")
    condition: Condition = "I"
    taker: Taker | None = None  # the side that took liquidity; None without `Rules.reports_in_full`
    buy_account: str | None = None
    sell_account: str | None = None


class StockTrade(BaseEvent):
    """The stock part of a trade, for the stock broker to execute."""

    trade: int
    legs: list[Leg]  # one, or two at neighbouring prices
    buy_firm: str
    sell_firm: str
    short_sale: ShortSale | None
    user: str = ""
    resent: bool = False  # sent before, to another stock broker or on another day


class StockAnswered(BaseEvent):
    """A `StockTrade` has been answered. Each user who was sent it gets one of these events."""

    trade: int
    executed: bool
    user: str = ""


class Broken(BaseEvent):
    """A trade has been broken, by an operator or because its stock was not executed."""

    original: Trade
    reason: Literal["stock_not_executed", "operator"]
    text: str
    stock_brokers: list[str] | None = None  # who must be notified, besides the two parties
    is_in_full: bool = False  # a copy of `Rules.reports_in_full`


class Displayed(BaseEvent):
    """A resting order as the public feed shows it.

    This is sent each time that the order changes.
    """

    order: int
    symbol: str
    side: Side
    price: int
    qty: int
    leaves: int
    capacity: Capacity
    status: DisplayStatus


class Top(BaseEvent):
    """A series' best price and size, on each side that has changed.

    A price of None means that the side is unchanged, and 0 that it is empty.
    """

    symbol: str
    bid: int | None = None
    bid_qty: int = 0
    ask: int | None = None
    ask_qty: int = 0


class AuctionStarted(BaseEvent):
    """The private record of an auction's start. `Pan` is the public announcement."""

    auction: int
    symbol: str
    side: Side
    qty: int
    firm: str
    id: str
    contra_id: str
    capacity: Capacity
    stop: int
    nwt: int | None  # equals the stop for a single stop; None for auto-match at every price
    surrender: bool
    book: Bbo  # the PBBO; for a strategy, the complex book's best prices
    market: Bbo  # the NBBO; for a strategy, the cPBBO
    benchmark: int  # see `Auction.benchmark`
    contract_size: int = STANDARD_CONTRACT_SIZE
    # Whether the side of the cPBBO that the PIXL Order would take counts on a leg's missing bid.
    # Nobody could have traded there, so no improvement is measured from it (C2).
    has_missing_bid: bool = False


class AuctionImproved(BaseEvent):
    """The initiator has improved its terms (R2). `nwt` is as in `AuctionStarted`."""

    auction: int
    stop: int
    nwt: int | None


class Pan(BaseEvent):
    """The public announcement of an auction (R1), which is repeated when the stop improves (R2)."""

    auction: int
    symbol: str
    side: Side
    qty: int
    stop: int | None  # None if the rules hide the stop


class AuctionResult(BaseEvent):
    """What the initiating firm or a responding firm is told of an auction that has ended."""

    firm: str
    users: list[str]  # those of the firm's users who initiated or responded
    auction: int
    symbol: str
    reason: EndReason
    prices: list[AuctionPrice]
    improvement: int | None = None  # only for the initiator
    lost_on: LostOn | None = None  # why some of the firm's responses did not fill
    unlisted: int = 0  # what traded at further prices than a result has room for


class AuctionEnded(BaseEvent):
    """The summary of an auction. It comes after the auction's trades and cancels."""

    auction: int
    reason: EndReason
    symbol: str
    side: Side
    qty: int
    stop: int
    responders: int  # how many firms responded
    improvement: int  # for the whole order, in 1/10,000 dollar: see `Auction.benchmark`
    unfilled: int = 0  # only the short-sale restriction can leave any unfilled (C10)


class DayStarted(BaseEvent):
    """A trading day has begun, under the name `session`."""

    session: str


class DayEnded(BaseEvent):
    """The trading day is over, and the market is closed."""


class DropCopiesAssigned(BaseEvent):
    """From now on, these users get a copy of all their firms' reports."""

    users: dict[str, list[str]]  # by firm


class Enquired(BaseEvent):
    """The record that an operator has looked at the venue."""

    user: str
    about: str


class KillSwitched(BaseEvent):
    """A firm's kill switch has been put on or lifted."""

    firm: str
    active: bool


class ProtectionTripped(BaseEvent):
    """A maker's protection has tripped. The cancels of its quotes in the underlying follow."""

    firm: str
    symbol: str  # the underlying
    qty: int  # what the firm traded within the window
    user: str = ""
    limit: ProtectionLimit = "qty"  # the limit that was reached


class PurgeBegun(BaseEvent):
    """Much interest has been purged, and can no longer trade. Its cancels follow in later steps."""

    reason: CancelReason
    firm: str | None  # None at the close


class Listed(BaseEvent):
    """Series have been listed, and are numbered for the feeds from `first_id` up.

    A series is listed again, under its own number, if its increments change.
    """

    first_id: int
    series: list[Listing]


class SeriesAdded(BaseEvent):
    """These series were listed by an operator, and not from the series list."""

    symbols: list[str]


class StrategyListed(BaseEvent):
    """A strategy has been used for the first time today, and is numbered for the feeds."""

    strategy_id: int
    symbol: str
    underlying: str


class ShortSaleRestricted(BaseEvent):
    """A stock's short-sale restriction has been put on or lifted."""

    symbol: str
    active: bool


class AwayDropped(BaseEvent):
    """A source has been silent for too long, and its away prices in `count` symbols are gone."""

    source: str
    count: int
    silent_seconds: int


class Opened(BaseEvent):
    """The market has opened, by its hours or at an operator's command."""

    is_announced_later: bool = False  # whether `Announced` events will name each series


class Closed(BaseEvent):
    """The market has closed, and its auctions have ended.

    Everything that rested is cancelled. If that is very much, the cancels follow in later steps.
    """

    is_announced_later: bool = False


class HaltChanged(BaseEvent):
    """The base of `Halted` and `Resumed`.

    It lists the series and strategies whose state changes, which leaves out any that another halt
    holds. If they are too many to list, `Announced` events name them, and this only counts them.
    """

    symbol: str
    series: list[str]
    strategies: list[str]
    more_series: int = 0

    @property
    def series_count(self) -> int:
        return len(self.series) + self.more_series


class Halted(HaltChanged):
    """A series or an underlying has been halted."""


class Resumed(HaltChanged):
    """The halt on a series or an underlying has been lifted."""


class Announced(BaseEvent):
    """The state of some of the series and strategies that a large open, close or halt covers."""

    state: AnnouncedState
    series: list[str]
    strategies: list[str]


Event = (
    Accepted
    | QuotesRefused
    | OrderStatus
    | Nbbo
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
    | AuctionResult
    | AuctionEnded
    | DayStarted
    | DayEnded
    | DropCopiesAssigned
    | Enquired
    | KillSwitched
    | ProtectionTripped
    | PurgeBegun
    | Listed
    | SeriesAdded
    | StrategyListed
    | ShortSaleRestricted
    | AwayDropped
    | Opened
    | Closed
    | Halted
    | Resumed
    | Announced
)
