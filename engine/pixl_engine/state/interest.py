"""Open interest to buy or sell: an order, one side of a quote, or a response."""

from collections.abc import Callable
from operator import attrgetter
from typing import Final, Literal

from msgspec import Struct

from pixl_engine.messages.events import Displayed, OrderStatus
from pixl_engine.messages.vocabulary import Capacity, Sender, ShortSale, Side


class Interest(Struct, gc=False, eq=False, array_like=True):
    """An order, one side of a quote, or a response. In a strategy, it is in the canonical form.

    The kind "paired" is either order of a PIXL pair or of a customer cross.

    The garbage collector does not track these objects, so one must never refer to whatever holds
    it. Snapshots store the fields in this order, so add a field only at the end, with a default.
    """

    arrival: int  # a sequence number, which sets its time priority
    kind: Literal["order", "complex_order", "quote", "response", "paired"]
    sender: Sender
    id: str | None  # only a quote can lack one
    symbol: str
    side: Side
    capacity: Capacity
    price: int
    qty: int
    leaves: int
    display_id: int = 0  # an order's number on the feed; 0 for interest that is not displayed
    # The orientation in which the owner wrote the strategy, and so also writes later prices.
    orientation: int = 1
    short_sale: ShortSale | None = None

    def keeps_priority(self, price: int, leaves: int) -> bool:
        """Whether a change keeps time priority: only at the same price and no larger size (B2)."""
        return price == self.price and leaves <= self.leaves

    def displayed(self, at: int, leaves: int, status: OrderStatus) -> Displayed:
        """Return the event that shows this order on the feed."""
        return Displayed(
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
