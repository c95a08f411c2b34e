"""Open interest to buy or sell: an order, one side of a quote, or a part in an auction."""

from typing import Literal

from msgspec import Struct

from pixl_engine.messages.events import Displayed, OrderStatus
from pixl_engine.messages.vocabulary import Capacity, Sender, ShortSale, Side


class Interest(Struct, gc=False, eq=False, array_like=True):
    """The collector does not track these, so one must never refer to what holds it.

    Snapshots store the fields in this order: add one only at the end, with a default.
    """

    arrival: int  # its place in time
    kind: Literal["order", "complex_order", "quote", "response", "paired"]
    sender: Sender
    id: str | None  # only a quote can lack one
    symbol: str
    side: Side
    capacity: Capacity
    price: int
    qty: int
    leaves: int
    display_id: int = 0  # an order's number on the feed
    # -1 if its owner wrote the strategy the other way round, and so writes later prices negated.
    orientation: int = 1
    short_sale: ShortSale | None = None

    def keeps_place(self, price: int, leaves: int) -> bool:
        """B2."""
        return price == self.price and leaves <= self.leaves

    def displayed(self, at: int, leaves: int, status: OrderStatus) -> Displayed:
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
