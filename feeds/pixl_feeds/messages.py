"""The feeds' messages, decoded. These classes are public: add fields only at the end.

`time_ns` counts from midnight, US Eastern. Prices are in 1/10,000 dollar.
"""

from typing import Literal

from msgspec import Struct

from pixl_engine.messages.prices import Increments
from pixl_engine.messages.vocabulary import Capacity, Side, snake_case


class _Message(Struct, tag=snake_case, frozen=True, gc=False):
    time_ns: int


class SystemEvent(_Message, frozen=True):
    """O: the day's first message. S: the system is up. Q: the market opens. N: it closes.

    E: the day is over. C: its last message.
    """

    event: str


class _SeriesMessage(_Message, frozen=True):
    option_id: int
    symbol: str  # on TOPO, which sends only the id: empty if the reader has not met the series


class DirectoryEntry(_SeriesMessage, frozen=True):
    """A series is listed, or its increments have changed. Only TOPO gives those."""

    underlying: str
    increments: Increments | None = None


class TradingAction(_SeriesMessage, frozen=True):
    """A series halts or resumes."""

    halted: bool


class OpenState(_SeriesMessage, frozen=True):
    """A series opens or closes. Opening does not lift a halt."""

    is_open: bool


class BookOrder(_SeriesMessage, frozen=True):
    """A resting order as it now stands. `order` stays the same through fills and replaces."""

    order: int
    side: Side
    price: int
    qty: int
    leaves: int
    capacity: Capacity
    status: Literal["open", "filled", "cancelled"]


class Pan(_SeriesMessage, frozen=True):
    """An auction has started, or its stop has improved. `stop` is None where it is hidden."""

    auction: int
    side: Side
    qty: int
    stop: int | None


class BestQuote(_SeriesMessage, frozen=True):
    """The best prices here, with their sizes. None is a side that has not changed; 0 no price."""

    bid: int | None = None
    bid_qty: int | None = None
    ask: int | None = None
    ask_qty: int | None = None


class Trade(_SeriesMessage, frozen=True):
    """The option legs of a complex trade each give one, with the same `trade`."""

    trade: int
    price: int
    qty: int


class BrokenTrade(_SeriesMessage, frozen=True):
    """The `Trade` with these same fields no longer stands."""

    trade: int
    price: int
    qty: int


class _StrategyMessage(_Message, frozen=True):
    strategy_id: int


class StrategyEntry(_StrategyMessage, frozen=True):
    """A strategy, in its canonical form. It comes at its first use, and again before each PAN."""

    symbol: str
    underlying: str


class ComplexBookOrder(_StrategyMessage, frozen=True):
    """A `BookOrder` in a strategy. `price` is net, and negative for a credit."""

    symbol: str
    order: int
    side: Side
    price: int
    qty: int
    leaves: int
    capacity: Capacity
    status: Literal["open", "filled", "cancelled"]


class _NamedById(_StrategyMessage, frozen=True):
    # These carry only the id on the wire. None if the reader has not met the strategy yet.
    symbol: str | None


class ComplexTradingAction(_NamedById, frozen=True):
    """A strategy halts with its first halted leg, and resumes with its last."""

    halted: bool


class ComplexOpenState(_NamedById, frozen=True):
    """A strategy opens or closes. Opening does not lift a halt."""

    is_open: bool


class ComplexPan(_NamedById, frozen=True):
    """A `Pan` in a strategy. `stop` is net: it may be 0, or negative for a credit."""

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
