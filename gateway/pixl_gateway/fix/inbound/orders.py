"""Turns orders and auction responses (35=D and AB) into the engine's commands."""

from collections.abc import Callable
from functools import lru_cache
from operator import itemgetter
from typing import Final, Literal, NamedTuple

from pixl_engine.messages.checks import RuleError
from pixl_engine.messages.commands import Order, Response
from pixl_engine.messages.directives import Refuse
from pixl_engine.messages.vocabulary import Capacity, ShortSale, Side
from pixl_gateway.fix.codec import tags
from pixl_gateway.fix.codec.parsing import Fields, Message
from pixl_gateway.fix.inbound import values
from pixl_gateway.fix.inbound.instructions import ORDER_LIMITS, SHOWN_SIZE_TAGS
from pixl_gateway.fix.inbound.instruments import (
    SERIES_TAGS,
    Legs,
    read_legs,
    read_series,
    strategy_fields,
)
from pixl_gateway.fix.inbound.values import bad_field, echo
from pixl_gateway.fix.session.admin import ROUTE_BACK
from pixl_gateway.streams.fix_memos import EchoedFields, EnteredOrder

_SIMPLE_TAGS: Final = (*SERIES_TAGS, tags.SIDE, tags.OPEN_CLOSE)
_OTHER_TAGS: Final = (
    tags.ACCOUNT,
    tags.TIME_IN_FORCE,
    tags.CUSTOMER_OR_FIRM,
    tags.STOCK_CAPACITY,
    tags.CLIENT_ID,
    tags.CLEARING_FIRM,
    tags.CLEARING_ACCOUNT,
)
PRICE_TAGS: Final = tags.ORD_TYPE, tags.PRICE, tags.NWT_TYPE, tags.NWT_PRICE
# Every tag that `_read_simple` looks at. Its result is cached by the values of these tags, because
# a broker's orders often differ only in their id, size and price.
_COMMON_TAGS: Final = frozenset((*ROUTE_BACK, *_SIMPLE_TAGS, *_OTHER_TAGS, *ORDER_LIMITS)) | {
    tags.ORD_TYPE,
    tags.AUCTION_TYPE,
}


def route_of(fields: Fields) -> str:
    """Return the header fields that address a reply back to this message's sender."""
    route = ""
    for tag, back in ROUTE_BACK.items():
        if tag in fields:
            route += f"{back}={fields[tag]}\x01"
    return route


def simple_echo(fields: Fields) -> EchoedFields:
    """Return the fields that the reports of an order in one series repeat."""
    return EchoedFields(route_of(fields), echo(fields, _SIMPLE_TAGS), echo(fields, _OTHER_TAGS))


def complex_echo(fields: Fields, legs: Legs) -> EchoedFields:
    """Return the fields that the reports of a complex order repeat."""
    return EchoedFields(
        route_of(fields), legs.instrument(), echo(fields, _OTHER_TAGS), legs.terms()
    )


def unread_echo(fields: Fields, message: Message) -> EchoedFields:
    """Return the fields to repeat in the reject of an order that could not be read."""
    if not (legs := message.groups.get(tags.NO_LEGS)):
        return simple_echo(fields)
    instrument = strategy_fields(legs[0][tags.LEG_SYMBOL])
    return EchoedFields(route_of(fields), instrument, echo(fields, _OTHER_TAGS))


def entered_order(fields: Fields, terms: EchoedFields) -> EnteredOrder:
    qty = values.whole_or_zero(fields[tags.ORDER_QTY])
    return EnteredOrder(fields[tags.CL_ORD_ID], qty, echo(fields, PRICE_TAGS), terms)


def refusal(fields: Fields, error: RuleError) -> Refuse:
    return Refuse(fields[tags.CL_ORD_ID], error.reason, error.text)


class _CommonFields(NamedTuple):
    """Everything about an order except its id, its size and its price."""

    symbol: str
    side: Side
    capacity: Capacity
    terms: EchoedFields
    is_response: bool
    tif: Literal["day", "ioc"]
    account: str | None
    # PHLX's FIX has no tag for a qualified contingent trade. Sending a stock leg attests to one.
    qct: bool = False
    short_sale: ShortSale | None = None


def read_order(message: Message) -> tuple[Order | Response | Refuse, list[EnteredOrder]]:
    """Return the message's command, or a refusal, and the order for its reports to repeat."""
    fields = message.fields
    try:
        if message.type == "AB":
            common = _read_complex(message)
        else:
            present, pick = _common_among(message.shape)
            common = _read_simple(present, pick(fields))
        qty = values.read_whole(tags.ORDER_QTY, fields[tags.ORDER_QTY])
        price, prices = _read_price(fields[tags.ORD_TYPE], fields.get(tags.PRICE))
    except RuleError as error:
        return refusal(fields, error), [entered_order(fields, unread_echo(fields, message))]
    symbol, side, capacity, terms, is_response, tif, account, qct, short_sale = common
    orders = [EnteredOrder(id_ := fields[tags.CL_ORD_ID], qty, prices, terms)]
    if not is_response:
        return Order(id_, symbol, side, qty, capacity, price, tif, account, qct, short_sale), orders
    if price is None:
        return refusal(
            fields, bad_field(tags.ORD_TYPE, "must be 2: a response has a price")
        ), orders
    auction = int(fields.get(tags.AUCTION_ID, 0))
    return Response(id_, auction, side, price, qty, capacity, qct, short_sale, symbol), orders


@lru_cache(maxsize=256)
def _common_among(
    shape: tuple[str, ...],
) -> tuple[tuple[str, ...], Callable[[Fields], tuple[str, ...]]]:
    """Return the common tags that a message of this shape has, and a getter for their values."""
    present = tuple(tag for tag in shape if tag in _COMMON_TAGS)
    if any(tag in shape for tag in SHOWN_SIZE_TAGS):  # these are judged against the size
        present += (tags.ORDER_QTY,)
    return present, itemgetter(*present)


@lru_cache(maxsize=4096)
def _read_simple(present: tuple[str, ...], given: tuple[str, ...]) -> _CommonFields:
    values.check_supported(fields := dict(zip(present, given, strict=True)))
    side, capacity = values.read_side(fields), values.read_capacity(fields)
    return _CommonFields(
        read_series(fields), side, capacity, simple_echo(fields), *_handling(fields)
    )


def _read_complex(message: Message) -> _CommonFields:
    values.check_supported(fields := message.fields)
    check_as_written(fields)
    legs, capacity = read_legs(message.groups[tags.NO_LEGS]), values.read_capacity(fields)
    terms, stock = complex_echo(fields, legs), (legs.has_stock, legs.short_sale)
    return _CommonFields(legs.symbol, "buy", capacity, terms, *_handling(fields), *stock)


def _handling(fields: Fields) -> tuple[bool, Literal["day", "ioc"], str | None]:
    """Return whether the order is an auction response, its time in force, and its account."""
    is_ioc = fields.get(tags.TIME_IN_FORCE) == values.IMMEDIATE
    return tags.AUCTION_TYPE in fields, "ioc" if is_ioc else "day", fields.get(tags.ACCOUNT)


@lru_cache(maxsize=4096)
def _read_price(kind: str, price: str | None) -> tuple[int | None, str]:
    fields = {tags.ORD_TYPE: kind} | ({} if price is None else {tags.PRICE: price})
    return values.read_limit(fields), echo(fields, PRICE_TAGS)


def check_as_written(fields: Fields) -> None:
    """Raise RuleError unless a complex order's SecurityType and Side leave its legs as written.

    A Side of sell could mean that the legs are reversed, that the price is, or neither. The venue
    rejects it and does not guess.
    """
    if fields.get(tags.SECURITY_TYPE, "MLEG") not in ("MLEG", "OPT"):
        raise bad_field(tags.SECURITY_TYPE, "must be MLEG in a complex order")
    if fields.get(tags.SIDE, "1") not in ("1", "B"):
        raise bad_field(
            tags.SIDE,
            "must be 1, B or absent: give each leg the side that you trade, "
            "and a price that is positive if you pay",
        )
