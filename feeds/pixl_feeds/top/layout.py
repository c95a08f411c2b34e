"""The layouts of the TOPO messages. All but the timestamp start with a type and nanoseconds."""

import struct
from typing import Final

from pixl_engine.messages.prices import Increments

ROOT_WIDTH: Final = 6
UNDERLYING_WIDTH: Final = 13
MAX_UINT32: Final = 0xFFFF_FFFF  # the largest value that a four-byte field holds

TIMESTAMP: Final = struct.Struct(">cI")
SYSTEM_EVENT: Final = struct.Struct(">cIcBB")
DIRECTORY: Final = struct.Struct(">cII6sBBBIcB13sccc")
STATE: Final = struct.Struct(">cIIc")
TRADE: Final = struct.Struct(">cIIIcII")
BROKEN_TRADE: Final = struct.Struct(">cIIIII")

# These carry both sides of the best bid and offer, or one side. A short form's prices are in cents.
BOTH_SHORT: Final = struct.Struct(">cIIcHHHH")
BOTH_LONG: Final = struct.Struct(">cIIcIIII")
ONE_SHORT: Final = struct.Struct(">cIIcHH")
ONE_LONG: Final = struct.Struct(">cIIcII")

INCREMENTS: Final[dict[Increments, bytes]] = {"all_penny": b"E", "penny": b"P", "standard": b"S"}
