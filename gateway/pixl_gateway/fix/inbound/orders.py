"""Turns orders and auction responses (35=D and AB) into the engine's commands."""

from functools import lru_cache
from typing import Final, Literal

from pixl_engine.messages.checks import RuleError, check_label
from pixl_engine.messages.commands import Order, Response
from pixl_engine.messages.directives import Refuse
from pixl_engine.messages.vocabulary import Side
from pixl_gateway.fix.codec import tags
from pixl_gateway.fix.codec.parsing import Fields, Message
from pixl_gateway.fix.inbound import values
from pixl_gateway.fix.inbound.instructions import ORDER_LIMITS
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
# Every tag that decides a simple order's `_CommonFields`.
_COMMON_TAGS: Final = frozenset((*ROUTE_BACK, *_SIMPLE_TAGS, *_OTHER_TAGS, *ORDER_LIMITS)) | {
    tags.ORD_TYPE,
    tags.AUCTION_TYPE,
}
_MOST_KNOWN: Final = 4096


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


def account_if_valid(fields: Fields) -> str | None:
    """Return the account of a response or an initiating order, if the engine can hold it.

    These two may have any text as their account, which their FIX reports repeat in any case.
    """
    try:
        check_label("account", account := fields.get(tags.ACCOUNT))
    except RuleError:
        return None
    return account


def refusal(fields: Fields, error: RuleError) -> Refuse:
    return Refuse(fields[tags.CL_ORD_ID], error.reason, error.text)


class _CommonFields:
    """Everything about an order except its id, its size and its price."""

    def __init__(self, fields: Fields, leg_entries: list[Fields] | None = None) -> None:
        """Read a simple order, or a complex one if it has `leg_entries`. Raises RuleError."""
        values.check_supported(fields)
        if leg_entries is None:
            legs = None
            self.side: Side = values.read_side(fields)
        else:
            check_as_written(fields)
            legs, self.side = read_legs(leg_entries), "buy"
        self.capacity = values.read_capacity(fields)
        self.symbol = read_series(fields) if legs is None else legs.symbol
        self.terms = simple_echo(fields) if legs is None else complex_echo(fields, legs)
        self.is_response = tags.AUCTION_TYPE in fields
        is_ioc = fields.get(tags.TIME_IN_FORCE) == values.IMMEDIATE
        self.tif: Literal["day", "ioc"] = "ioc" if is_ioc else "day"
        self.account = fields.get(tags.ACCOUNT)
        # PHLX's FIX has no tag for a qualified contingent trade. A stock leg attests to one.
        self.qct = legs is not None and legs.has_stock
        self.short_sale = None if legs is None else legs.short_sale


_known: Final[dict[str, _CommonFields]] = {}


def _read_common(message: Message) -> _CommonFields:
    """Return an order's common fields. Raises RuleError.

    A broker's simple orders often differ only in their id, size and price. So the result is kept,
    under the message's template and the values that the template leaves open.
    """
    fields = message.fields
    if message.type == "AB":
        return _CommonFields(fields, message.groups[tags.NO_LEGS])
    if tags.MAX_FLOOR in fields or tags.MAX_SHOW in fields:  # these are judged against the size
        return _CommonFields(fields)
    key = message.template
    for tag in message.varying if key else tuple(fields):
        if tag in _COMMON_TAGS:
            key += f"\x01{tag}={fields[tag]}"
    if (common := _known.get(key)) is None:
        if len(_known) == _MOST_KNOWN:
            _known.clear()
        common = _known[key] = _CommonFields(fields)
    return common


def read_order(message: Message) -> tuple[Order | Response | Refuse, list[EnteredOrder]]:
    """Return the message's command, or a refusal, and the order for its reports to repeat."""
    fields = message.fields
    try:
        common = _read_common(message)
        qty = values.read_whole(tags.ORDER_QTY, fields[tags.ORDER_QTY])
        price, prices = _read_price(fields[tags.ORD_TYPE], fields.get(tags.PRICE))
    except RuleError as error:
        return refusal(fields, error), [entered_order(fields, unread_echo(fields, message))]
    id_, symbol, side = fields[tags.CL_ORD_ID], common.symbol, common.side
    capacity, qct, mark = common.capacity, common.qct, common.short_sale
    orders = [EnteredOrder(id_, qty, prices, common.terms)]
    if not common.is_response:
        tif, account = common.tif, common.account
        return Order(id_, symbol, side, qty, capacity, price, tif, account, qct, mark), orders
    if price is None:
        fault = bad_field(tags.ORD_TYPE, "must be 2: a response has a price")
        return refusal(fields, fault), orders
    auction = int(fields.get(tags.AUCTION_ID, "0"))
    account = account_if_valid(fields)
    return Response(id_, auction, side, price, qty, capacity, qct, mark, symbol, account), orders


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
