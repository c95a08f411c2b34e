"""The events of an auction's audit trail: who competed, and how each price was shared.

No member is sent them. They let the reports and the console explain an auction without a replay.
"""

from typing import Literal

from msgspec import Struct, field

from pixl_engine.messages.base_event import BaseEvent
from pixl_engine.messages.prices import Bbo
from pixl_engine.messages.vocabulary import Basis, Capacity

RivalKind = Literal["response", "order", "quote"]
# How an auction shared out one price. "priority": by the tiers alone, without the initiator (A3).
# "matched": everyone filled, and the initiator matched their size (A4). "final": with the
# initiator's entitlement and remainder (A5). "at_stop": the whole order at the stop, with no
# entitlement (T3, C7). "skipped": not at all, as the PIXL Order could not sell short there (C10).
AllocationMethod = Literal["priority", "matched", "final", "at_stop", "skipped"]


class RivalEntered(BaseEvent):
    """The audit record of a rival's arrival during an auction.

    A *rival* is interest that competes with the initiator to trade with the PIXL Order. It is a
    response, or an order or a quote on the initiator's side whose price is the stop or better for
    the PIXL Order. A market order on that side is a rival too.
    """

    auction: int
    kind: RivalKind
    firm: str
    id: str | None
    capacity: Capacity
    price: int | None  # None for a market order
    qty: int
    leaves: int  # what was left to compete, after any trades on arrival
    marketable: bool = False  # whether it reached this venue's own best price on arrival


class Claim(Struct, gc=False, omit_defaults=True):
    """One response, order or quote that competed at a price, and what it was allocated."""

    kind: RivalKind
    firm: str
    id: str | None
    capacity: Capacity
    price: int  # its own price; a resting order may have made it compete at another (A2)
    qty: int  # its open size
    counted: int  # how much of that size counts, after the cap on each firm (P3)
    filled: int
    is_new: bool = False  # whether it arrived during the auction


class PriceReached(Struct, gc=False, omit_defaults=True):
    """The audit record of how one price was shared out."""

    price: int
    method: AllocationMethod = field(name="way")  # format 1 stores this field as "way"
    leaves: int  # what was unfilled of the PIXL Order on reaching this price
    sizes: dict[Basis, int]  # the size that counts, in each tier and in the legs' books
    claims: list[Claim]  # tier by tier, in time order
    shares: dict[Basis, int]  # the size that each step allocated
    competitors: int = 0
    percent: int = 0  # the initiator's entitlement
    unlisted: int = 0  # how many claims are left out of `claims`; none of them was filled
    initiator_barred: bool = False  # whether the initiator could not sell short here (C10)


class Allocated(BaseEvent):
    """The audit record of an auction's allocation. It comes before the trades that it explains."""

    auction: int
    market: Bbo  # the NBBO or the cPBBO at the end
    booked_price: int | None  # the best limit order on the PIXL Order's side (A2)
    prices: list[PriceReached]


class LegAllocated(BaseEvent):
    """The audit record of how one leg's best price was shared, after an auction traded there."""

    auction: int
    price: int  # the net price
    symbol: str
    level: PriceReached
