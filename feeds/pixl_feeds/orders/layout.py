"""The shape of each message, and its codes. All start with a type, seconds and nanoseconds."""

import struct
from typing import Final

from pixl_engine.messages.events import OrderStatus
from pixl_engine.messages.vocabulary import Capacity, Side

ROOT_WIDTH: Final = 5
UNDERLYING_WIDTH: Final = 13

OPENING: Final = struct.Struct(">cII")
SERIES: Final = struct.Struct(">I5sHIc")
NO_SERIES: Final = SERIES.pack(0, b" " * ROOT_WIDTH, 0, 0, b" ")  # in a stock leg
LEG: Final = struct.Struct(">16scI")

SYSTEM_EVENT: Final = struct.Struct(">cIIcB")
DIRECTORY: Final = struct.Struct(">cII16sB13scc")
STATE: Final = struct.Struct(">cII16sc")
ORDER: Final = struct.Struct(">cII16sIcIIc2sI2scc")
AUCTION: Final = struct.Struct(">cII16sIcIcII4x")

STRATEGY: Final = struct.Struct(">cIIIB13scB")  # then the legs
COMPLEX_STATE: Final = struct.Struct(">cIIIc")
COMPLEX_ORDER: Final = struct.Struct(">cIIIIcIIccIc2sc13sB")  # then a byte a leg, then the legs
COMPLEX_AUCTION: Final = struct.Struct(">cIIIIcIccI")

SIDES: Final[dict[Side, bytes]] = {"buy": b"B", "sell": b"S"}
STATUSES: Final[dict[OrderStatus, bytes]] = {"open": b"O", "filled": b"F", "cancelled": b"C"}
ORIGINS: Final[dict[Capacity, bytes]] = {
    "customer": b"C",
    "professional": b"P",
    "broker_dealer": b"B",
    "market_maker": b"M",
}
# A net price is a magnitude, and one of these gives its sign.
DEBIT, CREDIT, EVEN, HIDDEN = b"D", b"C", b" ", b"*"
