"""Decodes the TOPO feed's messages."""

import struct
from datetime import date
from typing import Final

from pixl_engine.messages.prices import PENNY
from pixl_engine.messages.symbols import Osi
from pixl_engine.messages.vocabulary import SECOND
from pixl_feeds.messages import (
    BestQuote,
    BrokenTrade,
    DirectoryEntry,
    FeedMessage,
    OpenState,
    SystemEvent,
    Trade,
    TradingAction,
)
from pixl_feeds.top import layout

TIMESTAMP: Final = b"T"

_INCREMENTS_OF: Final = {code: name for name, code in layout.INCREMENTS.items()}
_LAYOUTS: Final = {
    TIMESTAMP: layout.TIMESTAMP,
    b"S": layout.SYSTEM_EVENT,
    b"D": layout.DIRECTORY,
    b"H": layout.STATE,
    b"O": layout.STATE,
    b"q": layout.BOTH_SHORT,
    b"Q": layout.BOTH_LONG,
    b"b": layout.ONE_SHORT,
    b"a": layout.ONE_SHORT,
    b"B": layout.ONE_LONG,
    b"A": layout.ONE_LONG,
    b"R": layout.TRADE,
    b"X": layout.BROKEN_TRADE,
}


class TopDecoder:
    """Decodes one TOPO stream, in sequence.

    Most messages carry neither the second of their time nor their series' symbol, so the decoder
    remembers the last timestamp and the directory.
    """

    def __init__(self) -> None:
        self._second_ns = 0
        self._symbols: dict[int, str] = {}

    def decode(self, data: bytes) -> FeedMessage | None:
        """Decode one message. Raises ValueError if it is not a TOPO message.

        Returns None for a timestamp, and for a type of message that a later release may add.
        """
        try:
            if data[:1].isalpha() and data[:1] not in _LAYOUTS:
                return None
            return self._decode(data)
        except (struct.error, KeyError, ValueError) as error:
            raise ValueError(f"not a TOPO message: {data[:64].hex()}") from error

    def _decode(self, data: bytes) -> FeedMessage | None:
        kind, time, *fields = _LAYOUTS[data[:1]].unpack(data)
        if kind == TIMESTAMP:
            self._second_ns = time * SECOND
            return None
        time_ns = self._second_ns + time
        if kind == b"S":
            return SystemEvent(time_ns, fields[0].decode())
        if kind == b"D":
            id_, root, year, month, day, strike, call_or_put, _, underlying, _, _, tick = fields
            expiry = date(2000 + year, month, day)
            osi = Osi(root.decode().rstrip(), expiry, call_or_put.decode(), strike)
            symbol = self._symbols[id_] = str(osi)
            ticker = underlying.decode().rstrip()
            return DirectoryEntry(time_ns, id_, symbol, ticker, _INCREMENTS_OF[tick])
        head = time_ns, fields[0], self._symbols.get(fields[0], "")
        if kind == b"H":
            return TradingAction(*head, fields[1] == b"H")
        if kind == b"O":
            return OpenState(*head, fields[1] == b"Y")
        if kind == b"R":
            _, number, condition, price, qty = fields
            return Trade(*head, number, price, qty, condition.decode())
        if kind == b"X":
            return BrokenTrade(*head, *fields[1:])
        sides = fields[2:]
        if kind.islower():  # a short form, with its prices in cents
            sides[::2] = [cents * PENNY for cents in sides[::2]]
        if kind in b"aA":
            return BestQuote(*head, None, None, *sides)
        return BestQuote(*head, *sides)
