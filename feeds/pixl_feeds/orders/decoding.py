"""Decodes the Orders feed's messages."""

import struct
from datetime import date
from functools import lru_cache
from typing import Final

from pixl_engine.messages.symbols import Osi, WrittenLeg, write_strategy
from pixl_engine.messages.vocabulary import SECOND, SIGN
from pixl_feeds.messages import (
    BookOrder,
    ComplexBookOrder,
    ComplexOpenState,
    ComplexPan,
    ComplexTradingAction,
    DirectoryEntry,
    FeedMessage,
    OpenState,
    Pan,
    StrategyEntry,
    SystemEvent,
    TradingAction,
)
from pixl_feeds.orders import layout

_SIDE_OF: Final = {code: side for side, code in layout.SIDES.items()}
_STATUS_OF: Final = {code: status for status, code in layout.STATUSES.items()}
_CAPACITY_OF: Final = {code: capacity for capacity, code in layout.ORIGINS.items()}
_SIGN_OF: Final = {layout.DEBIT: 1, layout.CREDIT: -1, layout.EVEN: 0}


class OrdersDecoder:
    """Decodes one Orders stream. It remembers strategies, as some messages carry only their ids."""

    def __init__(self) -> None:
        self._symbols: dict[int, str] = {}

    def decode(self, data: bytes) -> FeedMessage | None:
        """Decode one message. Raises ValueError if it is not an Orders message.

        Returns None for a type of message, or of auction, that this release does not send.
        """
        try:
            kind, seconds, nanoseconds = layout.OPENING.unpack_from(data)
            time_ns = seconds * SECOND + nanoseconds
            if kind in b"DHPOA":
                return _series_message(kind, time_ns, data)
            if kind in b"RIQXC":
                return self._strategy_message(kind, time_ns, data)
            if kind == b"S":
                return SystemEvent(time_ns, layout.SYSTEM_EVENT.unpack(data)[3].decode())
            if not kind.isalpha():
                raise ValueError("a message's type is a letter")
        except (struct.error, KeyError, ValueError) as error:
            raise ValueError(f"not an Orders message: {data[:64].hex()}") from error
        return None

    def _strategy_message(self, kind: bytes, time_ns: int, data: bytes) -> FeedMessage | None:
        if kind == b"R":
            id_, _, underlying, _, count = layout.STRATEGY.unpack_from(data)[3:]
            ticker, legs = underlying.decode().rstrip(), data[layout.STRATEGY.size :]
            symbol = self._symbols[id_] = _read_legs(legs, count, ticker)
            return StrategyEntry(time_ns, id_, symbol, ticker)
        if kind == b"X":
            order = _complex_order(time_ns, data)
            self._symbols[order.strategy_id] = order.symbol
            return order
        if kind == b"C":
            id_, auction, type_, stop, side, sign, qty = layout.COMPLEX_AUCTION.unpack(data)[3:]
            if type_ != b"P":
                return None
            net = None if sign == layout.HIDDEN else _SIGN_OF[sign] * stop
            known = self._symbols.get(id_)
            return ComplexPan(time_ns, id_, known, auction, _SIDE_OF[side], qty, net)
        id_, state = layout.COMPLEX_STATE.unpack(data)[3:]
        if kind == b"I":
            return ComplexTradingAction(time_ns, id_, self._symbols.get(id_), state == b"H")
        return ComplexOpenState(time_ns, id_, self._symbols.get(id_), state == b"Y")


def _series_message(kind: bytes, time_ns: int, data: bytes) -> FeedMessage | None:
    head = (time_ns, *_read_series(data[9:25]))
    if kind == b"O":
        number, side, qty, leaves, status, _, price, _, origin, _ = layout.ORDER.unpack(data)[4:]
        capacity = _CAPACITY_OF[origin]
        return BookOrder(
            *head, number, _SIDE_OF[side], price, qty, leaves, capacity, _STATUS_OF[status]
        )
    if kind == b"D":
        return DirectoryEntry(*head, layout.DIRECTORY.unpack(data)[5].decode().rstrip())
    if kind == b"H":
        return TradingAction(*head, layout.STATE.unpack(data)[4] == b"H")
    if kind == b"P":
        return OpenState(*head, layout.STATE.unpack(data)[4] == b"Y")
    auction, auction_type, stop, side, qty, _ = layout.AUCTION.unpack(data)[4:]
    return Pan(*head, auction, _SIDE_OF[side], qty, stop or None) if auction_type == b"P" else None


def _complex_order(time_ns: int, data: bytes) -> ComplexBookOrder:
    fields = layout.COMPLEX_ORDER.unpack_from(data)[3:]
    id_, number, side, qty, leaves, status, _, price, sign, _, origin, underlying, count = fields
    legs = data[layout.COMPLEX_ORDER.size + count :]
    return ComplexBookOrder(
        time_ns=time_ns,
        strategy_id=id_,
        symbol=_read_legs(legs, count, underlying.decode().rstrip()),
        order=number,
        side=_SIDE_OF[side],
        price=_SIGN_OF[sign] * price,
        qty=qty,
        leaves=leaves,
        capacity=_CAPACITY_OF[origin],
        status=_STATUS_OF[status],
    )


@lru_cache(maxsize=4096)
def _read_series(block: bytes) -> tuple[int, str]:
    """Return the option id and the symbol of a packed series."""
    option_id, root, expiry, strike, call_or_put = layout.SERIES.unpack(block)
    day = date(2000 + (expiry >> 9), expiry >> 5 & 15, expiry & 31)
    return option_id, str(Osi(root.decode().rstrip(), day, call_or_put.decode(), strike))


@lru_cache(maxsize=4096)
def _read_legs(blocks: bytes, count: int, ticker: str) -> str:
    """Return the symbol of the strategy that has these packed legs."""
    if len(blocks) != count * layout.LEG.size:
        raise ValueError("the legs do not match their count")
    legs = []
    for series, side, ratio in layout.LEG.iter_unpack(blocks):
        is_stock = series == layout.NO_SERIES
        symbol = ticker if is_stock else _read_series(series)[1]
        legs.append(WrittenLeg(SIGN[_SIDE_OF[side]] * ratio, symbol, is_stock))
    return write_strategy(legs)
