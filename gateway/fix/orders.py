"""Orders and responses (35=D and AB), as the engine's commands."""

from functools import lru_cache
from typing import Final, NamedTuple

from engine.checks import RuleError
from engine.commands import Order, Response
from engine.directives import Refuse
from engine.terms import Capacity, Side
from gateway.fix import tags, values
from gateway.fix.framing import field
from gateway.fix.instruments import (
    SERIES_TAGS,
    Legs,
    read_legs,
    read_series,
    strategy_fields,
)
from gateway.fix.memos import Terms, Written
from gateway.fix.parsing import Fields, Message
from gateway.fix.session import ROUTE_BACK
from gateway.fix.values import echo, wrong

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
# All that `_read_usual` looks at. A broker's orders differ in little else but id, size and price.
_USUAL_TAGS: Final = frozenset(
    (*ROUTE_BACK, *_SIMPLE_TAGS, *_OTHER_TAGS, *values.UNSUPPORTED_TAGS)
) | {tags.ORD_TYPE, tags.AUCTION_TYPE}


def route_of(fields: Fields) -> str:
    return "".join([field(back, fields[tag]) for tag, back in ROUTE_BACK.items() if tag in fields])


def simple_terms(fields: Fields) -> Terms:
    return Terms(route_of(fields), echo(fields, _SIMPLE_TAGS), echo(fields, _OTHER_TAGS))


def complex_terms(fields: Fields, legs: Legs) -> Terms:
    return Terms(route_of(fields), legs.instrument(), echo(fields, _OTHER_TAGS), legs.terms())


def unread_terms(fields: Fields, message: Message) -> Terms:
    """For the reject of an order that could not be read."""
    if not (legs := message.groups.get(tags.NO_LEGS)):
        return simple_terms(fields)
    instrument = strategy_fields(legs[0][tags.LEG_SYMBOL])
    return Terms(route_of(fields), instrument, echo(fields, _OTHER_TAGS))


def written(fields: Fields, terms: Terms) -> Written:
    qty = values.whole_or_zero(fields[tags.ORDER_QTY])
    return Written(fields[tags.CL_ORD_ID], qty, echo(fields, PRICE_TAGS), terms)


def refusal(fields: Fields, error: RuleError) -> Refuse:
    return Refuse(fields[tags.CL_ORD_ID], error.reason, error.text)


class _Usual(NamedTuple):
    symbol: str
    side: Side
    capacity: Capacity
    terms: Terms
    legs: Legs | None = None


def read_order(message: Message) -> tuple[Order | Response | Refuse, list[Written]]:
    fields = message.fields
    try:
        if message.groups:
            usual = _read_complex(message)
        else:
            usual = _read_usual(tuple([pair for pair in fields.items() if pair[0] in _USUAL_TAGS]))
        return _command(fields, usual), [written(fields, usual.terms)]
    except RuleError as error:
        return refusal(fields, error), [written(fields, unread_terms(fields, message))]


@lru_cache(maxsize=4096)
def _read_usual(pairs: tuple[tuple[str, str], ...]) -> _Usual:
    values.check_supported(fields := dict(pairs))
    side, capacity = values.read_side(fields), values.read_capacity(fields)
    return _Usual(read_series(fields), side, capacity, simple_terms(fields))


def _read_complex(message: Message) -> _Usual:
    values.check_supported(fields := message.fields)
    check_as_written(fields)
    legs = read_legs(message.groups[tags.NO_LEGS])
    return _Usual(
        legs.symbol, "buy", values.read_capacity(fields), complex_terms(fields, legs), legs
    )


def check_as_written(fields: Fields) -> None:
    """A sell could mean the legs or the price turned, or neither. We will not guess."""
    if fields.get(tags.SIDE, "1") not in ("1", "B"):
        raise wrong(
            tags.SIDE,
            "must be 1, B or absent: give each leg the side that you trade, "
            "and a price that is positive if you pay",
        )


def _command(fields: Fields, usual: _Usual) -> Order | Response:
    symbol, side, capacity, _, legs = usual
    id_, qty = fields[tags.CL_ORD_ID], values.read_whole(fields, tags.ORDER_QTY)
    price = values.read_limit(fields)
    # The dialect has no tag for a qualified contingent trade: a stock leg is the claim to be one.
    qct, short_sale = (False, None) if legs is None else (legs.has_stock, legs.short_sale)
    if tags.AUCTION_TYPE in fields:
        if price is None:
            raise wrong(tags.ORD_TYPE, "must be 2: a response has a price")
        auction = int(fields.get(tags.AUCTION_ID, 0))
        return Response(id_, auction, side, price, qty, capacity, qct, short_sale, symbol)
    account = fields.get(tags.ACCOUNT)
    if fields.get(tags.TIME_IN_FORCE) == values.IMMEDIATE:
        return Order(id_, symbol, side, qty, capacity, price, "ioc", account, qct, short_sale)
    return Order(id_, symbol, side, qty, capacity, price, "day", account, qct, short_sale)
