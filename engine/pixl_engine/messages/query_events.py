"""The events that answer a member's queries. Each goes only to the user who asked."""

from typing import Literal

from pixl_engine.messages.base_event import BaseEvent
from pixl_engine.messages.vocabulary import Capacity, Side


class OrderStatus(BaseEvent):
    """One open order or response. `request` is the id of the `OpenOrders` that asked for it."""

    firm: str
    request: str
    id: str
    symbol: str
    side: Side
    qty: int
    leaves: int
    price: int
    capacity: Capacity
    tif: Literal["day", "ioc"]
    account: str | None = None
    auction: int | None = None
    contra_id: str | None = None  # set for a PIXL Order
    owner: str = ""  # the user who entered it
    user: str = ""


class Nbbo(BaseEvent):
    """The market in a series, a strategy or a stock. A strategy is as the user wrote it."""

    firm: str
    request: str
    symbol: str
    bid: int | None
    ask: int | None
    user: str = ""
