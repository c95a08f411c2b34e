"""Writes execution reports (35=8) and cancel rejects (35=9), in the form that a stream stores."""

from collections.abc import Iterator
from typing import Final

from pixl_engine.messages import events
from pixl_engine.messages.prices import to_dollars
from pixl_engine.messages.vocabulary import INITIATORS_SHARES, Side
from pixl_gateway.fix.codec.framing import field, text_field, write_time
from pixl_gateway.fix.outbound.blotter import (
    CANCELLED,
    FILLED,
    NEW,
    NO_NUMBER,
    PARTLY_FILLED,
    REJECTED,
    Sizes,
    TrackedOrder,
    status_of,
)
from pixl_gateway.fix.session.writer import stored_message
from pixl_gateway.streams.fix_memos import CancelOrReplace, EnteredOrder

# ExecTransType (20)
_NEW_REPORT: Final = "0"
_BUST: Final = "1"
STATUS: Final = "3"
# CxlRejReason (102)
_TOO_LATE: Final = "0"
_UNKNOWN: Final = "1"
_OTHER: Final = "2"
_ORD_REJ_REASONS: Final = {
    "unknown_symbol": 1,
    "market_closed": 2,
    "limit_reached": 3,
    "too_close_to_close": 4,
    "no_auction": 4,
    "duplicate_id": 6,
}


def report(
    order: TrackedOrder,
    at: int,
    exec_id: str,
    kind: str | None = None,
    more: str = "",
    sizes: Sizes | None = None,
    status: str | None = None,
    id_: str | None = None,
    transaction: str = _NEW_REPORT,
) -> bytes:
    """Return an execution report on `order`.

    `kind` is the ExecType, which by default is the same as the status. `more` holds extra fields
    for the end. `sizes`, `status` and `id_` override the order's own, as `sizes` must for one leg.
    """
    terms, time = order.terms, write_time(at)
    instrument, qty, filled, leaves = order.sizes if sizes is None else sizes
    status = status or status_of(qty, filled, leaves)
    return (
        f"8\x01{time}\x01{terms.route}"
        f"37={order.number}\x01"
        f"11={id_ or order.id}\x01"
        f"17={exec_id}\x01"
        f"20={transaction}\x01"
        f"150={kind or status}\x01"
        f"39={status}\x01"
        f"{instrument}38={qty}\x01{order.prices}{terms.others}"
        f"14={filled}\x01"
        f"151={leaves}\x01"
        f"6=0\x01"
        f"60={time}\x01{more}"
    ).encode("latin-1")


def reason_fields(reason: str, text: str = "") -> str:
    """Return the OrdRejReason (103) and Text (58) fields for one of the engine's reasons."""
    words = f"{reason}: {text}" if text else reason
    return field("103", _ORD_REJ_REASONS.get(reason, 0)) + text_field(words)


def reject(
    entered: EnteredOrder, earlier: TrackedOrder | None, exec_id: str, e: events.Rejected
) -> bytes:
    """Return the execution report that rejects a new order.

    If an `earlier` order has the same id, the report carries that order's fields and status. A
    status of rejected would make the earlier order seem dead.
    """
    why = reason_fields(e.reason, e.text)
    if earlier is not None:
        return report(earlier, e.at, exec_id, REJECTED, why, id_=entered.id)
    order = TrackedOrder.of(entered)
    order.is_cancelled = True
    return report(order, e.at, exec_id, None, why, status=REJECTED)


def fills(order: TrackedOrder, trade: events.Trade, side: Side) -> list[bytes]:
    """Add the trade to the order's totals, and return its reports.

    A trade in a series has one report. A trade in a strategy has one for each leg and price.
    """
    reports = []
    for exec_id, symbol, price, qty in _parts(trade, side):
        sizes = order.count(symbol, qty, 0)
        kind, more = FILLED if sizes[1] == sizes[2] else PARTLY_FILLED, _last(price, qty)
        if trade.auction is not None:
            more += field("9370", trade.auction)
        reports.append(report(order, trade.at, exec_id, kind, more, sizes))
    return reports


def with_liquidity(fill: bytes, trade: events.Trade, side: Side) -> bytes:
    """Return a fill's report with LiquidityFlag (9882): added, removed or neither."""
    flag = b"N" if trade.taker == "neither" else b"R" if trade.taker == side else b"A"
    return fill + b"9882=" + flag + b"\x01"


def busts(order: TrackedOrder, broken: events.Broken, side: Side) -> Iterator[bytes]:
    """Add a broken trade to the order's totals, and yield a report that breaks each fill."""
    why = text_field(f"{broken.reason}: {broken.text}")
    for exec_id, symbol, price, qty in _parts(broken.original, side):
        sizes, more = order.count(symbol, 0, qty), f"19={exec_id}\x01{_last(price, qty)}{why}"
        yield report(order, broken.at, f"X{exec_id}", None, more, sizes, transaction=_BUST)


def _parts(trade: events.Trade, side: Side) -> list[tuple[str, str, int, int]]:
    """Return the ExecID, symbol, price and quantity of each fill on one side of a trade.

    An ExecID is made from the trade alone, so that a bust can name it on any later day.
    """
    prefix = "" if trade.auction is None else "c" if trade.basis in INITIATORS_SHARES else "b"
    exec_id = f"{prefix}{trade.trade}{'B' if side == 'buy' else 'S'}"
    if trade.legs is None:
        return [(exec_id, trade.symbol, trade.price, trade.qty)]
    return [(f"{exec_id}{n}", x.symbol, x.price, x.qty) for n, x in enumerate(trade.legs, 1)]


def _last(price: int, qty: int) -> str:
    return f"32={qty}\x0131={to_dollars(price)}\x01"


def cancel_reject(
    change: CancelOrReplace, order: TrackedOrder | None, rejected: events.Rejected
) -> bytes:
    """Return the Order Cancel Reject for a cancel or replace request that was rejected."""
    reason = _OTHER
    if rejected.reason == "unknown_order":
        reason = _UNKNOWN if change.qty is None else _TOO_LATE
    if order is not None:
        number, status = order.number, order.status
    elif change.qty is None:
        number, status = NO_NUMBER, REJECTED
    else:  # the blotter never had the order, or dropped it when it was cancelled with no fills
        number, status = NO_NUMBER, NEW if change.qty and reason == _OTHER else CANCELLED
    fields = (
        f"{change.route}37={number}\x01"
        f"11={change.id}\x01"
        f"41={change.target}\x01"
        f"39={status}\x01"
        f"434={1 if change.prices is None else 2}\x01"
        f"102={reason}\x01"
    )
    return stored_message(
        "9", rejected.at, fields + text_field(f"{rejected.reason}: {rejected.text}")
    )
