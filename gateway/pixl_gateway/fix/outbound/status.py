"""Answers an OrderStatusRequest (35=H), from the blotter or else from the engine's own status."""

from typing import Final

from msgspec import structs

from pixl_engine.messages import events
from pixl_engine.messages.query_events import OrderStatus
from pixl_gateway.fix.codec.framing import field, text_field
from pixl_gateway.fix.outbound import native_orders
from pixl_gateway.fix.outbound.blotter import CANCELLED, NO_NUMBER, REJECTED, Blotter, TrackedOrder
from pixl_gateway.fix.outbound.executions import STATUS, report
from pixl_gateway.fix.session.writer import stored_message
from pixl_gateway.streams.fix_memos import StatusRequest
from pixl_gateway.streams.step import Step

_EXEC_ID: Final = "0"  # as FIX 4.2 asks for a status
_UNKNOWN_ORDER: Final = field("103", 5) + text_field(
    "unknown_order: your firm has no open order with this id, and entered none by FIX today"
)


def answer(request: StatusRequest, step: Step, blotter: Blotter) -> bytes:
    """Return the execution report that gives an order's status, or else a business reject."""
    found: OrderStatus | None = None
    for event in step.events:
        if type(event) is events.Rejected:
            return _business_reject(request, event)
        if type(event) is OrderStatus:
            found = event
    more, status = "", None
    if (order := blotter.find(request.id)) is not None:
        more = "" if order.id == request.id else field("41", request.id)
    elif found is not None:
        order = native_orders.as_open(found)
    else:
        order = TrackedOrder(NO_NUMBER, "", request.id, 0, "", request.terms)
        if request.id in blotter.cancelled_ids:
            more, status = text_field("it was cancelled with no fills"), CANCELLED
        else:
            more, status = _UNKNOWN_ORDER, REJECTED
    if found is not None and found.auction is not None:
        more += field("9370", found.auction)
    # The answer is addressed to whoever asked, who may not have entered the order.
    order = TrackedOrder.restore(
        order.save(), structs.replace(order.terms, route=request.terms.route)
    )
    return report(order, step.at, _EXEC_ID, None, more, status=status, transaction=STATUS)


def _business_reject(request: StatusRequest, e: events.Rejected) -> bytes:
    fields = f"{request.terms.route}372=H\x01379={request.id}\x01380=0\x01"
    return stored_message("j", e.at, fields + text_field(f"{e.reason}: {e.text}"))
