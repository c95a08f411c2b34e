"""Encodes the Orders feed's messages.

A series or a strategy is packed once, by `series_block` or `strategy_block`. The functions that
encode messages take that block, and the time as a `Stamp`.
"""

from collections.abc import Callable, Mapping
from typing import Final

from librt.strings import write_u32_be
from msgspec import structs

from pixl_engine.messages.events import Displayed, DisplayStatus
from pixl_engine.messages.symbols import Osi, parse_strategy
from pixl_engine.messages.vocabulary import Capacity, Side, oriented
from pixl_feeds.orders import layout
from pixl_feeds.orders.layout import ORIGINS, ROOT_WIDTH, SIDES, STATUSES
from pixl_feeds.orders.state import StrategyBlock
from pixl_gateway.streams.draft import Draft

Stamp = tuple[int, int]  # seconds since midnight US Eastern, and nanoseconds

_VERSION: Final = 1
_SOURCE: Final = 1
_NOT_ALL_OR_NONE_FOR_THE_DAY: Final = b"ND"
_OPENS: Final = b"O"  # orders do not say whether they open or close a position
_ORDER_SIZE: Final[int] = layout.ORDER.size
_DisplayedFields = tuple[object, int, object, Side, int, int, int, Capacity, DisplayStatus]
_fields_of: Final[Callable[[Displayed], _DisplayedFields]] = structs.astuple


def check_root(osi: Osi) -> None:
    """Raise ValueError if the series' root is too long for the feed's field."""
    if len(osi.root) > ROOT_WIDTH:
        raise ValueError(f"{osi} has a root of {len(osi.root)} characters; the feed holds 5")


def series_block(option_id: int, osi: Osi) -> bytes:
    check_root(osi)
    day = osi.expiry
    expiry = day.year % 100 << 9 | day.month << 5 | day.day
    root = osi.root.ljust(ROOT_WIDTH).encode()
    return layout.SERIES.pack(option_id, root, expiry, osi.strike, osi.call_or_put.encode())


def strategy_block(
    strategy_id: int, symbol: str, underlying: str, series: Mapping[str, bytes]
) -> StrategyBlock:
    """Pack a strategy. `series` maps each listed symbol to its `series_block`."""
    opens, legs = b"", b""
    for ratio, leg, is_stock in parse_strategy(symbol):
        block = layout.NO_SERIES if is_stock else series[leg]
        opens += b" " if is_stock else _OPENS
        legs += layout.LEG.pack(block, SIDES[oriented("buy", ratio)], abs(ratio))
    return StrategyBlock(strategy_id, _padded(underlying), opens, legs)


def _padded(underlying: str) -> bytes:
    return underlying.ljust(layout.UNDERLYING_WIDTH).encode()


def system_event(stamp: Stamp, event: bytes) -> bytes:
    return layout.SYSTEM_EVENT.pack(b"S", *stamp, event, _VERSION)


def directory_entry(stamp: Stamp, series: bytes, underlying: str) -> bytes:
    """Encode a directory message. Every series is shown as tradable, with the normal close."""
    ticker = _padded(underlying)
    return layout.DIRECTORY.pack(b"D", stamp[0], stamp[1], series, _SOURCE, ticker, b"N", b"Y")


def strategy_entry(stamp: Stamp, strategy: StrategyBlock) -> bytes:
    id_, underlying, opens, legs = strategy
    return layout.STRATEGY.pack(b"R", *stamp, id_, _SOURCE, underlying, b"A", len(opens)) + legs


def trading_action(stamp: Stamp, subject: bytes | StrategyBlock, halted: bool) -> bytes:
    state = b"H" if halted else b"T"
    if isinstance(subject, StrategyBlock):
        return layout.COMPLEX_STATE.pack(b"I", *stamp, subject.id, state)
    return layout.STATE.pack(b"H", *stamp, subject, state)


def open_state(stamp: Stamp, subject: bytes | StrategyBlock, is_open: bool) -> bytes:
    state = b"Y" if is_open else b"N"
    if isinstance(subject, bytes):
        return layout.STATE.pack(b"P", stamp[0], stamp[1], subject, state)
    return layout.COMPLEX_STATE.pack(b"Q", *stamp, subject.id, state)


def write_book_order(draft: Draft, stamp: Stamp, series: bytes, order: Displayed) -> None:
    """Write a message of `layout.ORDER`. Most messages are these, so it is written in place."""
    _, number, _, side, price, qty, leaves, capacity, status = _fields_of(order)
    out = draft.begin(_ORDER_SIZE)
    out.write(b"O")
    write_u32_be(out, stamp[0])
    write_u32_be(out, stamp[1])
    out.write(series)
    write_u32_be(out, number)
    out.write(SIDES[side])
    write_u32_be(out, qty)
    write_u32_be(out, leaves)
    out.write(STATUSES[status])
    out.write(b"L ")  # a limit order, with no market qualifier
    write_u32_be(out, price)
    out.write(_NOT_ALL_OR_NONE_FOR_THE_DAY)
    out.write(ORIGINS[capacity])
    out.write(_OPENS)


def complex_order(stamp: Stamp, strategy: StrategyBlock, order: Displayed) -> bytes:
    head = layout.COMPLEX_ORDER.pack(
        b"X",
        *stamp,
        strategy.id,
        order.order,
        SIDES[order.side],
        order.qty,
        order.leaves,
        STATUSES[order.status],
        b"L",
        *_net(order.price),
        _NOT_ALL_OR_NONE_FOR_THE_DAY,
        ORIGINS[order.capacity],
        strategy.underlying,
        len(strategy.opens),
    )
    return head + strategy.opens + strategy.legs


def pan(stamp: Stamp, series: bytes, auction: int, side: Side, qty: int, stop: int | None) -> bytes:
    return layout.AUCTION.pack(b"A", *stamp, series, auction, b"P", stop or 0, SIDES[side], qty, 0)


def complex_pan(
    stamp: Stamp, strategy: StrategyBlock, auction: int, side: Side, qty: int, stop: int | None
) -> bytes:
    magnitude, sign = _net(stop)
    return layout.COMPLEX_AUCTION.pack(
        b"C", *stamp, strategy.id, auction, b"P", magnitude, SIDES[side], sign, qty
    )


def _net(price: int | None) -> tuple[int, bytes]:
    """Split a net price into its magnitude and its sign's code. None is a hidden stop."""
    if price is None:
        return 0, layout.HIDDEN
    return abs(price), layout.DEBIT if price > 0 else layout.CREDIT if price else layout.EVEN
