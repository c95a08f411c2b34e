"""The market's basic types and constants: sides, capacities, reasons, senders and legs."""

from typing import Final, Literal

from msgspec import Struct

Side = Literal["buy", "sell"]
Capacity = Literal["customer", "professional", "broker_dealer", "market_maker"]
ShortSale = Literal["short", "exempt"]
Cancellable = Literal["orders", "quotes", "responses"]
ProtectionLimit = Literal["qty", "percent", "delta", "vega"]

RejectReason = Literal[
    "auction_running",
    "bad_nwt",
    "bad_price",
    "bad_qty",
    "bad_strategy",
    "customer_priority",
    "duplicate_id",
    "halted",
    "kill_switch",
    "limit_reached",
    "malformed",
    "market_closed",
    "no_auction",
    "not_cancellable",
    "not_improved",
    "not_permitted",
    "outside_market",
    "own_auction",
    "price_band",
    "protection",
    "qct_required",
    "rate_limited",
    "solicited_maker",
    "stop_out_of_range",
    "too_close_to_close",
    "too_large",
    "unknown_order",
    "unknown_symbol",
    "unknown_trade",
    "worse_than_stop",
    "wrong_side",
]
CancelReason = Literal[
    "auction_ended",
    "disconnected",
    "ioc",
    "kill_switch",
    "market_closed",
    "mass_cancel",
    "not_permitted",
    "protection",
    "requested",
    "self_trade",
    "short_sale_restricted",
    "trade_through",
]
EndReason = Literal["timer", "crossed", "halt", "recovery", "close"]

# The step of an auction's allocation that produced a fill. The first three are the priority tiers
# at one price (P1).
Basis = Literal[
    "customer",
    "market_maker",
    "broker_dealer",
    "legs",
    "auto_match",
    "entitlement",
    "remainder",
    "guarantee",
]
INITIATORS_SHARES: Final[tuple[Basis, ...]] = "auto_match", "entitlement", "remainder", "guarantee"

# OPRA's code for how a trade came about. `matching.conditions` has the table.
Condition = Literal["I", "a", "c", "f", "g", "h", "j", "l", "n", "k", "o"]

# A price times its side's sign grows as the order gets more aggressive, so one comparison serves
# both sides. That product is called a rank: see `state.ranks`.
SIGN: Final[dict[Side, int]] = {"buy": 1, "sell": -1}
OPPOSITE: Final[dict[Side, Side]] = {"buy": "sell", "sell": "buy"}

STANDARD_CONTRACT_SIZE: Final = 100  # the shares in a contract, unless its listing says otherwise
MAX_CONTRACT_SIZE: Final = 100_000
MILLISECOND: Final = 1_000_000
SECOND: Final = 1_000_000_000


class Sender(Struct, frozen=True, gc=False, array_like=True):
    """Who sent a command. The firm owns the orders, and the user gets their reports."""

    firm: str = ""
    user: str = ""


VENUE: Final = Sender()  # the sender of what the venue itself sends


class Leg(Struct, frozen=True, gc=False):
    """Contracts or shares of one leg of a complex trade, at one price. This class is public."""

    symbol: str
    side: Side
    price: int
    qty: int


class Units(Leg, frozen=True):
    """Whole units of a strategy, at their net price."""


class AuctionPrice(Struct, frozen=True, gc=False):
    """The size that an auction traded at one price, and your firm's part. This class is public."""

    price: int
    qty: int
    yours: int


class RefusedEntry(Struct, frozen=True, gc=False):
    """One entry that was refused in a bulk. `index` counts from 0. This class is public."""

    symbol: str
    reason: str
    text: str
    index: int


def oriented(side: Side, sign: int) -> Side:
    """Return `side` if `sign` is positive, and the opposite side if it is negative.

    `sign` is a leg's signed ratio, or an *orientation*. A user may write a strategy in either of
    two directions: buying `+1 A -1 B` at 0.30 is the same as selling `-1 A +1 B` at -0.30. The
    engine keeps one book for both, under the canonical form, which buys its first leg
    (`symbols.in_canonical_form`). The orientation is +1 if the user wrote the canonical form, and
    -1 if the user wrote its reverse. For a single series it is always +1.

    `oriented(side, orientation)` and `orientation * price` convert a side and a price from the
    user's form to the canonical form, and equally back again.
    """
    return side if sign > 0 else OPPOSITE[side]


def snake_case(class_name: str) -> str:
    """Return a message's `type` from its class name: `AuctionEnded` is `auction_ended`."""
    return "".join(f"_{c.lower()}" if c.isupper() else c for c in class_name).lstrip("_")
