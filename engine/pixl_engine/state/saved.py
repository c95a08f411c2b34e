"""The engine's state as a snapshot stores it. `pixl_engine.snapshot` converts to and from it.

Later releases must be able to read a stored snapshot, so add a field only at the end, and give it a
default. The first three classes are seldom used, so the running engine holds them in this form too.
"""

from msgspec import Struct, field

from pixl_engine.messages.controls import Controls
from pixl_engine.messages.directives import SetHours, StartDay
from pixl_engine.messages.events import StockTrade, Trade
from pixl_engine.messages.prices import Bbo
from pixl_engine.messages.rules import Rules
from pixl_engine.messages.symbols import Listing
from pixl_engine.messages.vocabulary import (
    Cancellable,
    CancelReason,
    Capacity,
    ProtectionLimit,
    Sender,
    ShortSale,
    Side,
)
from pixl_engine.state.interest import Kind


class Announcement(Struct):
    """How far the feeds have been told of a change of state, which goes series by series."""

    # How many of the listed series, and of the listed strategies, have had their turn.
    series_done: int = 0
    strategies_done: int = 0
    told: set[str] = set()  # those too, and any that were told out of turn


class AwaySource(Struct):
    """When a sender of away prices was last heard, and the symbols whose prices came from it."""

    heard_at: int
    symbols: set[str]


class AtOnce(Struct):
    """How much work purges have done in one piece, within one short span of time."""

    span: int = 0
    by_firm: dict[str, int] = {}  # counted in cancels


class SavedInterest(Struct, gc=False, array_like=True):
    """A saved `Interest`."""

    arrival: int
    kind: Kind
    sender: Sender
    id: str | None
    symbol: str
    side: Side
    capacity: Capacity
    price: int
    qty: int
    leaves: int
    display_id: int = 0
    orientation: int = 1
    short_sale: ShortSale | None = None
    account: str | None = None


class SavedPurge(Struct):
    """A saved `Purge`."""

    reason: CancelReason
    firm: str | None
    kinds: tuple[Cancellable, ...]
    kinds_by_user: dict[str, tuple[Cancellable, ...]] = {}
    ticker: str | None = None
    symbol: str | None = None
    side: Side | None = None
    capacity: Capacity | None = None
    last_arrival: int = 0
    spared: set[int] = set()


class SavedUnderlying(Struct):
    """A saved `Underlying`. Its list of series is rebuilt from `EngineSnapshot.series`."""

    ticker: str
    makers: list[str]
    halted: bool
    nbbo: Bbo
    short_sale_restricted: bool


class SavedBook(Struct, gc=False, array_like=True):
    """The saved book of a series or a strategy."""

    symbol: str
    resting: list[SavedInterest]  # bids and then offers, each in order of priority
    away_bid: int | None
    away_ask: int | None


class SavedStrategy(Struct, gc=False, array_like=True):
    """A saved `Strategy`. Each option leg is its signed ratio and its symbol."""

    symbol: str
    stock_lots: int
    options: list[tuple[int, str]]


class SavedProtection(Struct):
    """A saved `Protection`. Each fill is its time and its size.

    If a limit depends on the fills' sides, `sided_fills` holds them in place of `fills`.
    """

    qty: int
    window_ms: int
    is_tripped: bool
    fills: list[tuple[int, int]]
    percent: int = 0
    delta: int = 0
    vega: int = 0
    responses: bool = False
    reached: ProtectionLimit = "qty"
    sided_fills: list[tuple[int, int, int, bool]] = []


class SavedMember(Struct):
    """A saved `Member`. Its open interest is rebuilt from the books and the auctions."""

    controls: Controls
    used_ids: list[str]  # each is one id or many lines of them, and an id may be repeated
    protections: dict[str, SavedProtection]
    strategies_listed: int
    is_killed: bool
    blocked: list[str] = []


class SavedAuction(Struct):
    """A saved `Auction`. `responders` includes the firms whose responses are all cancelled."""

    number: int
    order: SavedInterest
    contra: SavedInterest
    stop: int
    nwt: int | None
    surrender: bool
    deadline: int
    benchmark: int
    responses: list[SavedInterest]
    responders: list[str]
    arrival_edges: dict[int, int] = {}
    responding_users: dict[str, list[str]] = {}


class EngineSnapshot(Struct, kw_only=True):
    """Everything in `Venue` that lasts from one command to the next and cannot be rebuilt."""

    now: int
    day: StartDay
    day_has_ended: bool
    draws: int
    rules: Rules
    is_open: bool
    is_held_closed: bool
    hours: SetHours | None
    opens_at: int | None
    closes_at: int | None
    underlyings: list[SavedUnderlying]
    series: list[Listing]
    added: list[Listing]
    halted_series: list[str]
    members: dict[str, SavedMember]
    books: list[SavedBook]
    strategies: list[SavedStrategy]
    complex_books: list[SavedBook]
    auctions: list[SavedAuction]
    stock_broker: str | None
    stock_firms: list[str]
    awaiting_stock: list[tuple[Trade, list[StockTrade]]]
    broken: list[int]
    last_arrival: int
    last_display_id: int
    last_trade: int
    last_auction: int
    shows_tops: bool
    away_sources: dict[str, AwaySource] = {}
    away_check_at: int | None = None
    purges: list[SavedPurge] = []
    announcements: list[tuple[str, Announcement]] = []
    purged_at_once: AtOnce = field(default_factory=AtOnce)
