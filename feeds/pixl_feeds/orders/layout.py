"""The layouts and codes of the Orders messages. All start with a type, seconds and nanoseconds."""

import struct
from typing import Final

from pixl_engine.messages.events import DisplayStatus
from pixl_engine.messages.vocabulary import Capacity, Side

ROOT_WIDTH: Final = 5
UNDERLYING_WIDTH: Final = 13

OPENING: Final = struct.Struct(">cII")
SERIES: Final = struct.Struct(">I5sHIc")
NO_SERIES: Final = SERIES.pack(0, b" " * ROOT_WIDTH, 0, 0, b" ")  # a stock leg has no series
LEG: Final = struct.Struct(">16scI")

SYSTEM_EVENT: Final = struct.Struct(">cIIcB")
DIRECTORY: Final = struct.Struct(">cII16sB13scc")
STATE: Final = struct.Struct(">cII16sc")
ORDER: Final = struct.Struct(">cII16sIcIIc2sI2scc")
AUCTION: Final = struct.Struct(">cII16sIcIcII4x")

STRATEGY: Final = struct.Struct(">cIIIB13scB")  # the legs follow
COMPLEX_STATE: Final = struct.Struct(">cIIIc")
# A complex order is followed by an open/close byte for each leg, and then by the legs.
COMPLEX_ORDER: Final = struct.Struct(">cIIIIcIIccIc2sc13sB")
COMPLEX_AUCTION: Final = struct.Struct(">cIIIIcIccI")

SIDES: Final[dict[Side, bytes]] = {"buy": b"B", "sell": b"S"}
STATUSES: Final[dict[DisplayStatus, bytes]] = {"open": b"O", "filled": b"F", "cancelled": b"C"}
ORIGINS: Final[dict[Capacity, bytes]] = {
    "customer": b"C",
    "professional": b"P",
    "broker_dealer": b"B",
    "market_maker": b"M",
}
# A net price is sent as a magnitude, with one of these codes for its sign.
DEBIT, CREDIT, EVEN, HIDDEN = b"D", b"C", b" ", b"*"
