"""What the venue tells its own engine. No user can send these.

Everything that decides an outcome arrives this way, so the journal alone can repeat a day.
"""

from msgspec import Struct

from engine.commands import Instruction
from engine.prices import Increments
from engine.rules import Rules
from engine.terms import RejectReason


class Listing(Struct, frozen=True, gc=False, array_like=True):
    """One series, by its compact symbol."""

    symbol: str
    underlying: str
    increments: Increments = "all_penny"


class StartDay(Instruction, frozen=True):
    session: str
    seed: int
    closes_at: int | None = None


class SetRules(Instruction, frozen=True):
    rules: Rules


class ListSeries(Instruction, frozen=True):
    """List new series, or change the increments of listed ones."""

    series: list[Listing]


class AssignMakers(Instruction, frozen=True):
    """Name all the firms that make markets in one underlying."""

    underlying: str
    firms: list[str]


class AssignStockBroker(Instruction, frozen=True):
    """Name the user who executes stock legs, if any, and all the firms with a stock agreement."""

    user: str | None
    firms: list[str]


class Tick(Instruction, frozen=True):
    """Time has passed."""


class Recover(Instruction, frozen=True):
    """The service is stopping, or has been down: running auctions end by T3."""


class Refuse(Instruction, frozen=True):
    """A message that a gateway turned away. It comes here to get a durable, sequenced reject."""

    id: str | None
    reason: RejectReason
    text: str


Directive = (
    StartDay | SetRules | ListSeries | AssignMakers | AssignStockBroker | Tick | Recover | Refuse
)
