"""Turns replace requests (35=G and AC) into the engine's commands.

A FIX replace repeats the whole order, but the engine's command holds only what may change. So the
other fields are compared with the open order here, and a difference is rejected, not ignored.
"""

from pixl_engine.messages.checks import RuleError
from pixl_engine.messages.commands import Improve, Replace
from pixl_engine.messages.symbols import (
    WrittenLeg,
    in_canonical_form,
    is_strategy,
    parse_osi,
    parse_strategy,
    ticker_key,
)
from pixl_engine.messages.vocabulary import SIGN, oriented
from pixl_engine.state.interest import Interest
from pixl_gateway.fix.codec import tags
from pixl_gateway.fix.codec.parsing import Fields, Message
from pixl_gateway.fix.inbound import values
from pixl_gateway.fix.inbound.instruments import SERIES_TAGS, read_legs, read_series
from pixl_gateway.fix.inbound.orders import check_as_written
from pixl_gateway.fix.inbound.values import bad_field


def read_replace(
    message: Message, order: Interest | None, is_initiating: bool
) -> Replace | Improve:
    """Return an `Improve` for an auction's initiating order, and a `Replace` for any other.

    `order` is the open order that the request names. If it is None, the command is still built, and
    the engine rejects it. Raises RuleError.
    """
    fields = message.fields
    if order is None or order.kind == "paired":
        fields = _implied(fields, order) | values.as_paired(fields)
    for tag in tags.ORDER_QTY, tags.ORD_TYPE:
        values.required(fields, tag)
    values.check_supported(fields)
    id_, new_id = fields[tags.ORIG_CL_ORD_ID], fields[tags.CL_ORD_ID]
    qty, price = (
        values.read_whole(tags.ORDER_QTY, fields[tags.ORDER_QTY]),
        values.read_limit(fields),
    )
    if order is None or (order.kind == "paired" and not is_initiating):
        return Replace(id_, new_id, price or 0, qty)
    _check_same_order(message, order)
    # A FIX net price is what the party pays. The engine takes the price of the strategy as the
    # order first wrote it, which may have the opposite sign.
    sign = SIGN[order.side] * order.orientation if is_strategy(order.symbol) else 1
    if is_initiating:
        if qty != order.qty:
            raise _cannot_change(tags.ORDER_QTY)
        nwt, auto_match = values.read_nwt(fields)
        return Improve(id_, price and sign * price, nwt and sign * nwt, auto_match or None, new_id)
    if price is None:
        raise _cannot_change(tags.ORD_TYPE)
    if tags.NWT_TYPE in fields or tags.NWT_PRICE in fields:
        raise bad_field(tags.NWT_TYPE, "is only for the initiating order of an auction")
    if order.kind != "response" and tags.AUCTION_TYPE in fields:
        raise _cannot_change(tags.AUCTION_TYPE)
    if order.kind != "response" and fields.get(tags.TIME_IN_FORCE) == values.IMMEDIATE:
        raise _cannot_change(tags.TIME_IN_FORCE)
    return Replace(id_, new_id, sign * price, qty)


def _implied(fields: Fields, order: Interest | None) -> Fields:
    """Return defaults for the type and size, since an improvement need give only its prices.

    With no `order` the request will be rejected, so any size will do.
    """
    kind = values.LIMIT if tags.PRICE in fields else values.MARKET
    return {tags.ORD_TYPE: kind, tags.ORDER_QTY: str(order.qty if order else 1)}


def _check_same_order(message: Message, order: Interest) -> None:
    fields = message.fields
    if (message.type == "AC") != is_strategy(order.symbol):
        raise bad_field(tags.MSG_TYPE, "must be G to replace a simple order, and AC a complex one")
    if tags.CUSTOMER_OR_FIRM in fields and values.read_capacity(fields) != order.capacity:
        raise _cannot_change(tags.CUSTOMER_OR_FIRM)
    if message.type == "AC":
        check_as_written(fields)
        if entries := message.groups.get(tags.NO_LEGS):
            _check_same_legs(entries, order)
    elif tags.SIDE in fields and values.read_side(fields) != order.side:
        raise _cannot_change(tags.SIDE)
    elif not _is_same_series(fields, order.symbol):
        raise RuleError("malformed", f"the order is in {order.symbol}: a replace cannot move it")


def _is_same_series(fields: Fields, symbol: str) -> bool:
    """Return whether the fields agree with `symbol`.

    A replace may give the whole series, its root alone, or nothing.
    """
    if (fields.keys() & SERIES_TAGS) - {tags.SYMBOL, tags.SECURITY_TYPE}:
        return read_series(fields) == symbol
    return tags.SYMBOL not in fields or fields[tags.SYMBOL].upper() == parse_osi(symbol).root


def _check_same_legs(entries: list[Fields], order: Interest) -> None:
    legs = read_legs(entries)
    canonical, orientation = in_canonical_form([leg.written for leg in legs.legs])
    given = _folded(canonical), oriented("buy", orientation), legs.short_sale
    if given != (_folded(parse_strategy(order.symbol)), order.side, order.short_sale):
        raise bad_field(
            tags.NO_LEGS, "must give the order's own legs, each with the side that it trades"
        )


def _folded(legs: list[WrittenLeg]) -> list[tuple[int, str]]:
    """Return the legs in a form that is the same however a stock's ticker is spelt."""
    return [(leg.ratio, ticker_key(leg.symbol)) for leg in legs]


def _cannot_change(tag: str) -> RuleError:
    return bad_field(tag, "must stay as it is: a replace changes only prices and size")
