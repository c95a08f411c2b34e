"""Encodes the TOPO feed's messages. `ns` is the nanoseconds since the last timestamp's second."""

from collections.abc import Callable
from typing import Final

from librt.strings import BytesWriter, write_u16_be, write_u32_be
from msgspec import structs

from pixl_engine.messages.events import Top
from pixl_engine.messages.prices import PENNY, Increments
from pixl_engine.messages.symbols import Osi
from pixl_feeds.top import layout
from pixl_feeds.top.layout import MAX_UINT32
from pixl_gateway.streams.draft import Draft

_VERSION: Final = 3, 0
_SOURCE: Final = 1
_REGULAR: Final = b" "
_QUOTE_HEAD_SIZE: Final = 10  # the bytes before a best quote's prices and sizes
_SHORT_SIZE: Final = 0xFFFF
_SHORT_PRICE: Final = 0x7FFF * PENNY  # some decoders read a short price as signed
_TopFields = tuple[object, object, int | None, int, int | None, int]
_fields_of: Final[Callable[[Top], _TopFields]] = structs.astuple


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


def write_best_quote(draft: Draft, ns: int, option_id: int, top: Top) -> None:
    """Write the sides that have changed, in the shortest form that holds them.

    Most messages are these, so it is written in place. The short forms carry cents. That loses
    nothing, because a book's prices are whole cents.
    """
    _, _, bid, bid_qty, ask, ask_qty = _fields_of(top)
    is_short = _fits_short(bid, bid_qty) and _fits_short(ask, ask_qty)
    kind = b"a" if bid is None else b"b" if ask is None else b"q"
    sides = 1 if bid is None or ask is None else 2
    out = draft.begin(_QUOTE_HEAD_SIZE + sides * (4 if is_short else 8))
    out.write(kind if is_short else kind.upper())
    write_u32_be(out, ns)
    write_u32_be(out, option_id)
    out.write(_REGULAR)
    if bid is not None:
        _write_side(out, bid, bid_qty, is_short)
    if ask is not None:
        _write_side(out, ask, ask_qty, is_short)


def _fits_short(price: int | None, qty: int) -> bool:
    return price is None or (price <= _SHORT_PRICE and qty <= _SHORT_SIZE)


def _write_side(out: BytesWriter, price: int, qty: int, is_short: bool) -> None:
    if is_short:
        write_u16_be(out, price // PENNY)
        write_u16_be(out, qty)
    else:
        write_u32_be(out, price)
        write_u32_be(out, min(qty, MAX_UINT32))


def trade(
    ns: int, option_id: int, number: int, price: int, qty: int, condition: str = "I"
) -> bytes:
    code = condition.encode()
    return layout.TRADE.pack(b"R", ns, option_id, number & MAX_UINT32, code, price, qty)


def broken_trade(ns: int, option_id: int, number: int, price: int, qty: int) -> bytes:
    return layout.BROKEN_TRADE.pack(b"X", ns, option_id, number & MAX_UINT32, price, qty)
