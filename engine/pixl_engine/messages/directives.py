"""What the venue tells its own engine. No user can send these.

Everything that decides an outcome arrives this way, so the journal alone can repeat a day.
"""

from pixl_engine.messages.commands import Instruction
from pixl_engine.messages.controls import Controls
from pixl_engine.messages.events import StockTrade, Trade
from pixl_engine.messages.rules import Rules
from pixl_engine.messages.symbols import Listing
from pixl_engine.messages.vocabulary import RejectReason


class StartDay(Instruction, frozen=True):
    session: str
    seed: int
    ends_at: int | None = None  # when the venue is to send `EndDay`


class SetHours(Instruction, frozen=True):
    """When the market opens and closes by itself today. With two zeros, it stays closed."""

    opens_at: int
    closes_at: int | None


class EndDay(Instruction, frozen=True):
    """Close the market, if it is still open. Nothing follows this."""


class CarryTrades(Instruction, frozen=True):
    """From the day before: the last trade's number, and those that the stock broker still has."""

    last_trade: int
    awaiting_stock: list[tuple[Trade, StockTrade]]


class SetRules(Instruction, frozen=True):
    rules: Rules


class ListSeries(Instruction, frozen=True):
    """List new series, or change the increments of listed ones."""

    series: list[Listing]


class AddSeries(Instruction, frozen=True):
    """An operator's new series, which are not on the series list."""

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
    """Whether to give `Top` events, which cost time and journal space."""

    active: bool


class Disconnect(Instruction, frozen=True):
    """The sender's connection has ended."""


class BreakTrades(Instruction, frozen=True):
    """An operator's `Bust`, with the trades that it names."""

    trades: list[Trade]
    text: str | None
    id: str | None


class Enquire(Instruction, frozen=True):
    """An operator has looked at the venue. This only puts that on record."""

    about: str


class Tick(Instruction, frozen=True):
    """Time has passed."""


class Recover(Instruction, frozen=True):
    """The service is stopping, or has been down: auctions end by T3, and everyone has gone."""


class Interrupt(Instruction, frozen=True):
    """The venue can tell nobody anything for now, so auctions end by T3. Everyone stays."""


class Refuse(Instruction, frozen=True):
    """A message that a gateway turned away. It comes here to get a durable, sequenced reject."""

    id: str | None
    reason: RejectReason
    text: str


Directive = (
    StartDay
    | EndDay
    | CarryTrades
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
    | Enquire
    | Tick
    | Recover
    | Interrupt
    | Refuse
)
