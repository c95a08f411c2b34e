"""Directives: the instructions that the venue sends to its own engine. No user can send them.

Whatever else decides an outcome, such as a setting or the draw's seed, reaches the engine as a
directive. The journal alone is therefore enough to replay a day.
"""

from typing import Literal

from pixl_engine.messages.commands import Instruction
from pixl_engine.messages.controls import Controls
from pixl_engine.messages.events import StockTrade, Trade
from pixl_engine.messages.rules import Rules
from pixl_engine.messages.symbols import Listing
from pixl_engine.messages.vocabulary import RejectReason


class StartDay(Instruction, frozen=True):
    """Begin a trading day, naming its session and seeding its draw for spare contracts (P2)."""

    session: str
    seed: int
    ends_at: int | None = None  # when the venue is to send `EndDay`


class SetHours(Instruction, frozen=True):
    """Set when the market opens and closes by itself today. With two zeros, it stays closed."""

    opens_at: int
    closes_at: int | None


class EndDay(Instruction, frozen=True):
    """End the day, closing the market if it is still open. Nothing follows this directive."""


class CarryTrades(Instruction, frozen=True):
    """Bring in yesterday's last trade number, and the trades whose stock is still unanswered."""

    last_trade: int
    awaiting_stock: list[tuple[Trade, StockTrade]]


class CarryAwaySources(Instruction, frozen=True):
    """Bring in the time at which each source of yesterday's away prices was last heard."""

    heard_at: dict[str, int]


class SetRules(Instruction, frozen=True):
    """Choose the version of the rules. No auction may be running."""

    rules: Rules


class ListSeries(Instruction, frozen=True):
    """List new series, or change the increments of listed ones."""

    series: list[Listing]


class AddSeries(Instruction, frozen=True):
    """List series that an operator has added, and that are not on the series list."""

    series: list[Listing]
    id: str | None = None


class AssignMakers(Instruction, frozen=True):
    """Name all the firms that make markets in one underlying."""

    underlying: str
    firms: list[str]


class AssignStockBroker(Instruction, frozen=True):
    """Name the user who executes stock legs, if any, and all the firms with a stock agreement."""

    user: str | None
    firms: list[str]


class SetControls(Instruction, frozen=True):
    """Name all the firms, each with its limits and risk controls."""

    firms: dict[str, Controls]


class AssignDropCopies(Instruction, frozen=True):
    """Name, for each firm, the users who get a copy of all its reports."""

    users: dict[str, list[str]]


class ShowTops(Instruction, frozen=True):
    """Turn `Top` events on or off. They cost time and journal space."""

    active: bool


class Disconnect(Instruction, frozen=True):
    """The sender's connection has ended."""


class BreakTrades(Instruction, frozen=True):
    """An operator's `Bust`, with its trades as `risk.bust.with_trades` found them."""

    trades: list[Trade]
    text: str | None
    id: str | None


class ListOrders(Instruction, frozen=True):
    """One part of the answer to an `OpenOrders` that is too long for one piece.

    `id` is that command's, and `orders` are the ids to report on. The last part acknowledges it.
    """

    id: str
    orders: list[str]
    is_last: bool = False


class Enquire(Instruction, frozen=True):
    """Put on record that an operator has looked at the venue. It changes nothing."""

    about: str


class Tick(Instruction, frozen=True):
    """Bring the engine's time forward, so that whatever is due happens without another command."""


class Slice(Instruction, frozen=True):
    """Do the next part of a job that is too large for one piece. See `Exchange.next_slices`."""

    job: Literal["purge", "announcement"]
    most: int  # how many orders and quotes, or how many series
    of: str | None = None  # the purge's firm, or the announcement's underlying


class Recover(Instruction, frozen=True):
    """The service is stopping, or has been down.

    Each running auction ends with the initiator taking the whole order at the stop (T3), and every
    user is treated as disconnected.
    """


class Interrupt(Instruction, frozen=True):
    """The venue cannot send anything to its users for now.

    Each running auction ends with the initiator taking the whole order at the stop (T3). Unlike
    after `Recover`, the users still count as connected.
    """


class Refuse(Instruction, frozen=True):
    """A message that a gateway refused, sent here so that its reject is durable and sequenced.

    The journal also keeps one in place of a large command that the engine rejected.
    """

    id: str | None
    reason: RejectReason
    text: str


Directive = (
    StartDay
    | EndDay
    | CarryTrades
    | CarryAwaySources
    | SetHours
    | SetRules
    | SetControls
    | ListSeries
    | AddSeries
    | AssignMakers
    | AssignStockBroker
    | AssignDropCopies
    | ShowTops
    | Disconnect
    | BreakTrades
    | ListOrders
    | Enquire
    | Tick
    | Slice
    | Recover
    | Interrupt
    | Refuse
)
