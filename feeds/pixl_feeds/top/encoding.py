"""Encodes the TOPO feed's messages. `ns` is the nanoseconds since the last timestamp's second."""

from typing import Final

from pixl_engine.messages.events import Top
from pixl_engine.messages.prices import PENNY, Increments
from pixl_engine.messages.symbols import Osi
from pixl_feeds.top import layout
from pixl_feeds.top.layout import BOTH_LONG, BOTH_SHORT, MAX_UINT32, ONE_LONG, ONE_SHORT

_VERSION: Final = 3, 0
_SOURCE: Final = 1
_REGULAR: Final = b" "
_SHORT_SIZE: Final = 0xFFFF
_SHORT_PRICE: Final = 0x7FFF * PENNY  # some decoders read a short price as signed


def timestamp(second: int) -> bytes:
    return layout.TIMESTAMP.pack(b"T", second)


def system_event(ns: int, event: bytes) -> bytes:
    return layout.SYSTEM_EVENT.pack(b"S", ns, event, *_VERSION)


def directory_entry(
    ns: int, option_id: int, osi: Osi, underlying: str, increments: Increments
) -> bytes:
    """Encode a directory message. Every series is shown as tradable, with the normal close."""
    return layout.DIRECTORY.pack(
        b"D",
        ns,
        option_id,
        osi.root.ljust(layout.ROOT_WIDTH).encode(),
        osi.expiry.year % 100,
        osi.expiry.month,
        osi.expiry.day,
        osi.strike,
        osi.call_or_put.encode(),
        _SOURCE,
        underlying.ljust(layout.UNDERLYING_WIDTH).encode(),
        b"N",
        b"Y",
        layout.INCREMENTS[increments],
    )


def trading_action(ns: int, option_id: int, halted: bool) -> bytes:
    return layout.STATE.pack(b"H", ns, option_id, b"H" if halted else b"T")


def open_state(ns: int, option_id: int, is_open: bool) -> bytes:
    return layout.STATE.pack(b"O", ns, option_id, b"Y" if is_open else b"N")


def best_quote(ns: int, option_id: int, top: Top) -> bytes:
    """Encode the sides that have changed, in the shortest form that holds them.

    The short forms carry cents. That loses nothing, because a book's prices are whole cents.
    """
    bid, ask = top.bid, top.ask
    if bid is None:
        short, long, price, qty = b"a", b"A", ask or 0, top.ask_qty
    elif ask is None:
        short, long, price, qty = b"b", b"B", bid, top.bid_qty
    elif bid <= _SHORT_PRICE and ask <= _SHORT_PRICE and top.bid_qty | top.ask_qty <= _SHORT_SIZE:
        return BOTH_SHORT.pack(
            b"q", ns, option_id, _REGULAR, bid // PENNY, top.bid_qty, ask // PENNY, top.ask_qty
        )
    else:
        both = bid, min(top.bid_qty, MAX_UINT32), ask, min(top.ask_qty, MAX_UINT32)
        return BOTH_LONG.pack(b"Q", ns, option_id, _REGULAR, *both)
    if price <= _SHORT_PRICE and qty <= _SHORT_SIZE:
        return ONE_SHORT.pack(short, ns, option_id, _REGULAR, price // PENNY, qty)
    return ONE_LONG.pack(long, ns, option_id, _REGULAR, price, min(qty, MAX_UINT32))


def trade(
    ns: int, option_id: int, number: int, price: int, qty: int, condition: str = "I"
) -> bytes:
    code = condition.encode()
    return layout.TRADE.pack(b"R", ns, option_id, number & MAX_UINT32, code, price, qty)


def broken_trade(ns: int, option_id: int, number: int, price: int, qty: int) -> bytes:
    return layout.BROKEN_TRADE.pack(b"X", ns, option_id, number & MAX_UINT32, price, qty)
