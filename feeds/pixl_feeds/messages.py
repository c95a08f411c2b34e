"""The decoded messages of the Orders and TOPO feeds.

These classes are public, so add fields only at the end. In every message, `time_ns` is the
nanoseconds since midnight, US Eastern time. Prices are in 1/10,000 dollar.
"""

from typing import Literal

from msgspec import Struct

from pixl_engine.messages.prices import Increments
from pixl_engine.messages.vocabulary import Capacity, Side, snake_case


class _Message(Struct, tag=snake_case, frozen=True, gc=False):
    """The base of every feed message."""

    time_ns: int


class SystemEvent(_Message, frozen=True):
    """A milestone of the trading day, on either feed. `event` is one of these letters:

    - O: This is the day's first message.
    - S: The system is up.
    - Q: The market has opened.
    - N: The market has closed.
    - E: The day is over.
    - C: This is the day's last message.
    """

    event: str


class _SeriesMessage(_Message, frozen=True):
    """The base of the messages about one option series."""

    option_id: int
    symbol: str  # TOPO sends only the id, so this is empty until the directory has named it


class DirectoryEntry(_SeriesMessage, frozen=True):
    """A series has been listed, or its price increments have changed.

    Both feeds send this message, but only TOPO carries `increments`. On the Orders feed that field
    is None.
    """

    underlying: str
    increments: Increments | None = None


class TradingAction(_SeriesMessage, frozen=True):
    """Trading in a series has been halted, or has resumed. Both feeds send this message."""

    halted: bool


class OpenState(_SeriesMessage, frozen=True):
    """A series has opened or closed. Opening does not lift a halt. Both feeds send this message."""

    is_open: bool


class BookOrder(_SeriesMessage, frozen=True):
    """The current state of a resting order, on the Orders feed.

    It is sent when the order rests, and again at each fill, replace or cancel. `order` is the
    order's id on the feed, which stays the same throughout. `qty` is the order's size and `leaves`
    is its open size. `price` is in 1/10,000 dollar.
    """

    order: int
    side: Side
    price: int
    qty: int
    leaves: int
    capacity: Capacity
    status: Literal["open", "filled", "cancelled"]


class Pan(_SeriesMessage, frozen=True):
    """A PIXL Auction Notification, on the Orders feed: an auction has started in a series.

    Another is sent, with the same `auction` number, if the initiator improves the stop. `side` and
    `qty` are those of the order being auctioned, so a response takes the opposite side. `stop` is
    the price at which the initiator guarantees that order, in 1/10,000 dollar. It is None if the
    venue hides stops.
    """

    auction: int
    side: Side
    qty: int
    stop: int | None


class BestQuote(_SeriesMessage, frozen=True):
    """A change to this venue's best bid or offer in a series, on the TOPO feed.

    A side that has not changed has None for its price and size. A side that is now empty has 0 for
    both. Prices are in 1/10,000 dollar.
    """

    bid: int | None = None
    bid_qty: int | None = None
    ask: int | None = None
    ask_qty: int | None = None


class Trade(_SeriesMessage, frozen=True):
    """A trade in a series, on the TOPO feed. `price` is in 1/10,000 dollar.

    `trade` is the trade's number. A complex trade sends one of these messages for each option leg
    at each of its prices, all with the same number.

    `condition` is OPRA's code for how the trade came about. Only a trade in the series alone says
    what the series is worth. The price of a strategy's leg is just a share of a net price.

    - In the series alone: I is an ordinary trade, a is in an auction, and c is a customer cross.
    - A leg of a trade between complex orders: f, g and h, in the same order.
    - The same in a strategy with stock: n, k and o.
    - A complex order's trade with the series' own book: j, or l in an auction.
    """

    trade: int
    price: int
    qty: int
    condition: str = "I"


class BrokenTrade(_SeriesMessage, frozen=True):
    """The `Trade` with the same series, number, price and size has been broken (busted).

    Only the TOPO feed sends this message.
    """

    trade: int
    price: int
    qty: int


class _StrategyMessage(_Message, frozen=True):
    """The base of the messages about one strategy. Only the Orders feed has them."""

    strategy_id: int


class StrategyEntry(_StrategyMessage, frozen=True):
    """The definition of a strategy, on the Orders feed. `symbol` is its canonical form.

    It is sent when the strategy is first used. It is sent again before each later `ComplexPan`, so
    that a reader who joined late knows the legs.
    """

    symbol: str
    underlying: str


class ComplexBookOrder(_StrategyMessage, frozen=True):
    """The current state of a resting complex order, on the Orders feed.

    The fields are as in `BookOrder`, but `price` is a net price, which is negative for a credit.
    """

    symbol: str
    order: int
    side: Side
    price: int
    qty: int
    leaves: int
    capacity: Capacity
    status: Literal["open", "filled", "cancelled"]


class _NamedById(_StrategyMessage, frozen=True):
    """The base of the messages that carry only their strategy's id on the wire."""

    symbol: str | None  # None if the reader has not yet seen the strategy's legs


class ComplexTradingAction(_NamedById, frozen=True):
    """Trading in a strategy has been halted, or has resumed, on the Orders feed.

    A strategy is halted for as long as any of its legs is. `symbol` is None if the reader has not
    yet seen the strategy's legs.
    """

    halted: bool


class ComplexOpenState(_NamedById, frozen=True):
    """A strategy has opened or closed, on the Orders feed. Opening does not lift a halt.

    `symbol` is None if the reader has not yet seen the strategy's legs.
    """

    is_open: bool


class ComplexPan(_NamedById, frozen=True):
    """A PIXL Auction Notification for a strategy, on the Orders feed. The fields are as in `Pan`.

    `stop` is a net price, so it may be 0, or negative for a credit. It is None if the venue hides
    stops. `symbol` is None if the reader has not yet seen the strategy's legs.
    """

    auction: int
    side: Side
    qty: int
    stop: int | None


FeedMessage = (
    SystemEvent
    | DirectoryEntry
    | TradingAction
    | OpenState
    | BookOrder
    | Pan
    | BestQuote
    | Trade
    | BrokenTrade
    | StrategyEntry
    | ComplexTradingAction
    | ComplexOpenState
    | ComplexBookOrder
    | ComplexPan
)
