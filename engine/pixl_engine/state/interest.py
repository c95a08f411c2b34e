"""Open interest to buy or sell: an order, one side of a quote, or a response."""

from collections.abc import Callable
from operator import attrgetter
from typing import TYPE_CHECKING, Final, Literal

from mypy_extensions import mypyc_attr

from pixl_engine.messages.events import Displayed, DisplayStatus
from pixl_engine.messages.vocabulary import Basis, Capacity, ShortSale, Side
from pixl_engine.state.trader import Trader

if TYPE_CHECKING:
    from pixl_engine.state.ladder import Rung

# The priority tiers at one price (P1): customers, then market makers, then everyone else.
TIER_NAMES: Final[tuple[Basis, ...]] = "customer", "market_maker", "broker_dealer"
CUSTOMERS: Final = 0
MAKERS: Final = 1
DEALERS: Final = 2

# Compiled code keeps a constant at hand, but looks an imported class up each time that it is named.
_DISPLAYED: Final = Displayed

Kind = Literal["order", "complex_order", "quote", "response", "paired"]


def tier_for(capacity: Capacity) -> int:
    if capacity == "customer":
        return CUSTOMERS
    return MAKERS if capacity == "market_maker" else DEALERS


@mypyc_attr(acyclic=True)
class Interest:
    """An order, one side of a quote, or a response. In a strategy, it is in the canonical form.

    The kind "paired" is either order of a PIXL pair or of a customer cross.

    In the compiled build the garbage collector does not track these objects, so any reference
    cycle through one must be broken by hand. `Ladder` does that for the orders that rest in it.
    """

    __slots__ = (
        "account",
        "ahead",
        "arrival",
        "behind",
        "capacity",
        "display_id",
        "firm",
        "id",
        "is_quote",
        "kind",
        "leaves",
        "orientation",
        "price",
        "qty",
        "rung",
        "sender",
        "short_sale",
        "side",
        "symbol",
        "tier",
    )

    def __init__(
        self,
        arrival: int,
        kind: Kind,
        sender: Trader,
        id_: str | None,
        symbol: str,
        side: Side,
        capacity: Capacity,
        price: int,
        qty: int,
    ) -> None:
        self.arrival = arrival  # a sequence number, which sets its time priority
        self.kind: Kind = kind
        self.is_quote = kind == "quote"
        self.sender = sender
        self.firm = sender.firm
        self.id = id_  # only a quote can lack one
        self.symbol = symbol
        self.side: Side = side
        self.capacity: Capacity = capacity
        self.tier = tier_for(capacity)
        self.price = price
        self.qty = qty
        self.leaves = qty
        self.display_id = 0  # an order's number on the feed; 0 for interest that is not displayed
        # The orientation in which the owner wrote the strategy, and so also writes later prices.
        self.orientation = 1
        self.short_sale: ShortSale | None = None
        self.account: str | None = None
        # While an order rests, these are its price's rung and its neighbours in its tier.
        self.rung: Rung | None = None
        self.ahead: Interest | None = None
        self.behind: Interest | None = None

    def keeps_priority(self, price: int, leaves: int) -> bool:
        """Whether a change keeps time priority: only at the same price and no larger size (B2)."""
        return price == self.price and leaves <= self.leaves

    def displayed(self, at: int, leaves: int, status: DisplayStatus) -> Displayed:
        """Return the event that shows this order on the feed."""
        return _DISPLAYED(
            at,
            self.display_id,
            self.symbol,
            self.side,
            self.price,
            self.qty,
            leaves,
            self.capacity,
            status,
        )


by_arrival: Final[Callable[[Interest], int]] = attrgetter("arrival")


def sort_by_arrival(members: list[Interest]) -> None:
    """Put a list in time order. It usually is already, and that is quicker to see than to sort."""
    latest = 0
    for one in members:
        if one.arrival < latest:
            members.sort(key=by_arrival)
            return
        latest = one.arrival
