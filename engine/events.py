"""What the engine gives out. Times are nanoseconds since the epoch.

Events hold private facts. Gateways and feeds choose what each reader may see.
"""

from typing import Literal

from msgspec import Struct

from engine.commands import Command
from engine.directives import Directive
from engine.prices import Bbo
from engine.terms import (
    Basis,
    CancelReason,
    Capacity,
    EndReason,
    RejectReason,
    Sender,
    Side,
    snake_case,
)

OrderStatus = Literal["open", "filled", "cancelled"]


class Fact(Struct, tag=snake_case, gc=False, omit_defaults=True):
    at: int


class Accepted(Fact):
    firm: str
    id: str
    user: str = ""
    auction: int | None = None


class Rejected(Fact):
    firm: str
    id: str | None
    reason: RejectReason
    text: str
    user: str = ""


class Cancelled(Fact):
    firm: str
    id: str | None
    qty: int
    reason: CancelReason
    symbol: str
    side: Side
    user: str = ""
    quote: bool = False


class Replaced(Fact):
    firm: str
    id: str
    new_id: str
    price: int
    qty: int
    leaves: int
    user: str = ""


class Trade(Fact):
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


class Displayed(Fact):
    """The public face of a resting order, each time that it changes."""

    order: int
    symbol: str
    side: Side
    price: int
    qty: int
    leaves: int
    capacity: Capacity
    status: OrderStatus


class AuctionStarted(Fact):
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
    pbbo: Bbo
    nbbo: Bbo


class AuctionImproved(Fact):
    auction: int
    stop: int
    nwt: int | None


class Pan(Fact):
    auction: int
    symbol: str
    side: Side
    qty: int
    stop: int | None  # None where the rules hide it


class AuctionEnded(Fact):
    auction: int
    reason: EndReason
    symbol: str
    side: Side
    qty: int
    stop: int
    responders: int  # firms
    improvement: int  # for the whole order, in 1/10,000 dollar: see `Auction.benchmark`


class DayStarted(Fact):
    session: str


class Listed(Fact):
    option_id: int
    symbol: str
    underlying: str


class Opened(Fact):
    pass


class Closed(Fact):
    pass


class Halted(Fact):
    symbol: str
    series: list[str]  # those that this halt stopped


class Resumed(Fact):
    symbol: str
    series: list[str]  # those that no other halt still holds


Event = (
    Accepted
    | Rejected
    | Cancelled
    | Replaced
    | Trade
    | Displayed
    | AuctionStarted
    | AuctionImproved
    | Pan
    | AuctionEnded
    | DayStarted
    | Listed
    | Opened
    | Closed
    | Halted
    | Resumed
)


class Step(Struct, gc=False, array_like=True):
    """One turn of the engine: what went in, and what came out."""

    at: int
    sender: Sender
    command: Command | Directive
    events: list[Event]
