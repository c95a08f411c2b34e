"""The binary layout of PHLX Orders 1.9. docs/protocols.md has the field tables.

An encoder takes the time as `(seconds, nanoseconds)` and a ready-packed series block.
"""

import struct
from datetime import date
from functools import lru_cache
from typing import Final

from engine.events import Displayed, OrderStatus
from engine.symbols import Osi
from engine.terms import SECOND, Capacity, Side
from feeds.messages import (
    BookOrder,
    DirectoryEntry,
    FeedMessage,
    OpenState,
    Pan,
    SystemEvent,
    TradingAction,
)

Stamp = tuple[int, int]

ROOT_WIDTH: Final = 5
_VERSION: Final = 1
_SOURCE: Final = 1

_SERIES: Final = struct.Struct(">I5sHIc")
_SYSTEM_EVENT: Final = struct.Struct(">cIIcB")
_DIRECTORY: Final = struct.Struct(">cII16sB13scc")
_STATE: Final = struct.Struct(">cII16sc")
_ORDER: Final = struct.Struct(">cII16sIcIIc2sI2scc")
_AUCTION: Final = struct.Struct(">cII16sIcIcII4x")

_SIDES: Final[dict[Side, bytes]] = {"buy": b"B", "sell": b"S"}
_STATUSES: Final[dict[OrderStatus, bytes]] = {"open": b"O", "filled": b"F", "cancelled": b"C"}
_ORIGINS: Final[dict[Capacity, bytes]] = {
    "customer": b"C",
    "professional": b"P",
    "broker_dealer": b"B",
    "market_maker": b"M",
}
_SIDE_OF: Final = {code: side for side, code in _SIDES.items()}
_STATUS_OF: Final = {code: status for status, code in _STATUSES.items()}
_CAPACITY_OF: Final = {code: capacity for capacity, code in _ORIGINS.items()}


def check_root(osi: Osi) -> None:
    if len(osi.root) > ROOT_WIDTH:
        raise ValueError(f"{osi} has a root of {len(osi.root)} characters; the feed holds 5")


def series_block(option_id: int, osi: Osi) -> bytes:
    check_root(osi)
    expiry = osi.expiry.year % 100 << 9 | osi.expiry.month << 5 | osi.expiry.day
    root = osi.root.ljust(ROOT_WIDTH).encode()
    return _SERIES.pack(option_id, root, expiry, osi.strike, osi.call_or_put.encode())


def system_event(stamp: Stamp, event: bytes) -> bytes:
    return _SYSTEM_EVENT.pack(b"S", *stamp, event, _VERSION)


def directory_entry(stamp: Stamp, series: bytes, underlying: str) -> bytes:
    """Every series closes at the normal time, and is tradable."""
    return _DIRECTORY.pack(b"D", *stamp, series, _SOURCE, underlying.ljust(13).encode(), b"N", b"Y")


def trading_action(stamp: Stamp, series: bytes, halted: bool) -> bytes:
    return _STATE.pack(b"H", *stamp, series, b"H" if halted else b"T")


def open_state(stamp: Stamp, series: bytes, is_open: bool) -> bytes:
    return _STATE.pack(b"P", *stamp, series, b"Y" if is_open else b"N")


def book_order(stamp: Stamp, series: bytes, order: Displayed) -> bytes:
    return _ORDER.pack(
        b"O",
        stamp[0],
        stamp[1],
        series,
        order.order,
        _SIDES[order.side],
        order.qty,
        order.leaves,
        _STATUSES[order.status],
        b"L ",  # a limit order, with no market qualifier
        order.price,
        b"ND",  # not all-or-none; for the day
        _ORIGINS[order.capacity],
        b"O",  # orders do not say whether they open or close a position
    )


def pan(stamp: Stamp, series: bytes, auction: int, side: Side, qty: int, stop: int | None) -> bytes:
    return _AUCTION.pack(b"A", *stamp, series, auction, b"P", stop or 0, _SIDES[side], qty, 0)


def decode(data: bytes) -> FeedMessage | None:
    """Give None for a kind of message that this release does not send. Raises ValueError."""
    try:
        return _decode(data)
    except (struct.error, KeyError, ValueError) as error:
        raise ValueError(f"not an Orders message: {data[:64].hex()}") from error


def _decode(data: bytes) -> FeedMessage | None:
    kind, seconds, nanoseconds = struct.unpack_from(">cII", data)
    time_ns = seconds * SECOND + nanoseconds
    if kind == b"S":
        return SystemEvent(time_ns, _SYSTEM_EVENT.unpack(data)[3].decode())
    if not kind.isalpha():
        raise ValueError("a message's type is a letter")
    if kind not in b"DHPOA":
        return None
    head = (time_ns, *_read_series(data[9:25]))
    if kind == b"D":
        return DirectoryEntry(*head, _DIRECTORY.unpack(data)[5].decode().rstrip())
    if kind == b"H":
        return TradingAction(*head, _STATE.unpack(data)[4] == b"H")
    if kind == b"P":
        return OpenState(*head, _STATE.unpack(data)[4] == b"Y")
    if kind == b"O":
        number, side, qty, leaves, status, _, price, _, origin, _ = _ORDER.unpack(data)[4:]
        capacity = _CAPACITY_OF[origin]
        return BookOrder(
            *head, number, _SIDE_OF[side], price, qty, leaves, capacity, _STATUS_OF[status]
        )
    auction, auction_type, stop, side, qty, _ = _AUCTION.unpack(data)[4:]
    return Pan(*head, auction, _SIDE_OF[side], qty, stop or None) if auction_type == b"P" else None


@lru_cache(maxsize=4096)
def _read_series(block: bytes) -> tuple[int, str]:
    option_id, root, expiry, strike, call_or_put = _SERIES.unpack(block)
    day = date(2000 + (expiry >> 9), expiry >> 5 & 15, expiry & 31)
    return option_id, str(Osi(root.decode().rstrip(), day, call_or_put.decode(), strike))
