"""Turns PIXL pairs and customer crosses (35=E and EB) into `Pixl` commands.

The engine decides whether a pair starts an auction or, being two customers', crosses at once.
"""

from typing import Final, NamedTuple

from msgspec import structs

from pixl_engine.messages.checks import RuleError
from pixl_engine.messages.commands import Pixl
from pixl_engine.messages.directives import Refuse
from pixl_engine.messages.vocabulary import Capacity, Side
from pixl_gateway.fix.codec import tags
from pixl_gateway.fix.codec.parsing import Fields, Message
from pixl_gateway.fix.inbound import values
from pixl_gateway.fix.inbound.instruments import Legs, other_side_of, read_legs, read_series
from pixl_gateway.fix.inbound.orders import (
    account_if_valid,
    complex_echo,
    entered_order,
    refusal,
    simple_echo,
    unread_echo,
)
from pixl_gateway.fix.inbound.values import bad_field
from pixl_gateway.streams.fix_memos import EchoedFields, EnteredOrder

_ALL_OR_NONE: Final = "G"
# A list that is not a pair gets a reject for each order, up to this many. There is a limit because
# each reject repeats the message's header, and all of them are written to disk.
_MOST_REJECTED: Final = 10


class _Party(NamedTuple):
    """One of a pair's two orders, as it was read."""

    fields: Fields
    symbol: str
    side: Side
    qty: int
    price: int | None
    capacity: Capacity
    terms: EchoedFields
    legs: Legs | None


def read_pair(message: Message, firm: str) -> tuple[Pixl | Refuse, list[EnteredOrder]]:
    """Return the command for a pair, or a refusal, and the orders for its reports to repeat.

    A field outside the two orders applies to both. The agency order is the first, unless only the
    second is a customer's.
    """
    orders = [message.fields | entry for entry in message.groups[tags.NO_ORDERS][:_MOST_REJECTED]]
    try:
        if len(orders) != 2:
            raise bad_field(tags.NO_ORDERS, "must be 2: the agency order and the initiating order")
        values.required(message.fields, tags.AUCTION_TYPE)
        first, second = parties = list(map(_read_party, orders, _legs_of_each(message)))
        is_swapped = second.capacity == "customer" and first.capacity != "customer"
        command = _command(second, first, firm) if is_swapped else _command(first, second, firm)
    except RuleError as error:
        unread = [entered_order(fields, unread_echo(fields, message)) for fields in orders]
        return refusal(orders[0], error), unread
    return command, [entered_order(party.fields, party.terms) for party in parties]


def _legs_of_each(message: Message) -> list[Legs | None]:
    if not (entries := message.groups.get(tags.NO_LEGS)):
        return [None, None]
    places = message.fields, *message.groups[tags.NO_ORDERS], *entries
    stock_sides = {side for place in places if (side := place.get(tags.CONTRA_STOCK_SIDE))}
    if len(stock_sides) > 1:
        raise bad_field(tags.CONTRA_STOCK_SIDE, "is given twice, with different values")
    legs = read_legs(entries)
    return [legs, other_side_of(legs, entries, min(stock_sides, default=None))]


def _read_party(fields: Fields, legs: Legs | None) -> _Party:
    fields = values.as_paired(fields)
    is_all_or_none = fields.get(tags.EXEC_INST) == _ALL_OR_NONE
    passed = (tags.EXEC_INST,) if is_all_or_none else ()
    values.check_supported({tag: value for tag, value in fields.items() if tag not in passed})
    qty, price = (
        values.read_whole(tags.ORDER_QTY, fields[tags.ORDER_QTY]),
        values.read_limit(fields),
    )
    capacity = values.read_capacity(fields)
    if legs is None:
        symbol, side, terms = read_series(fields), values.read_side(fields), simple_echo(fields)
    else:
        symbol, side, terms = legs.symbol, "buy", complex_echo(fields, legs)
    return _Party(fields, symbol, side, qty, price, capacity, terms, legs)


def _command(agency: _Party, contra: _Party, firm: str) -> Pixl:
    if agency.qty != contra.qty:
        raise bad_field(tags.ORDER_QTY, "must be the same in both orders")
    if agency.legs is None and (agency.symbol != contra.symbol or agency.side == contra.side):
        raise RuleError("malformed", "one order must buy the series that the other sells")
    if tags.EXEC_INST in contra.fields:
        raise bad_field(tags.EXEC_INST, "must not make the initiating order all-or-none")
    stop = contra.price
    if contra.legs is not None:  # this is what the initiator pays; the engine takes the reverse
        stop = stop and -stop
    pair = Pixl(
        id=agency.fields[tags.CL_ORD_ID],
        contra_id=contra.fields[tags.CL_ORD_ID],
        symbol=agency.symbol,
        side=agency.side,
        qty=agency.qty,
        capacity=agency.capacity,
        contra_capacity=contra.capacity,
        price=agency.price,
        stop=stop,
        all_or_none=tags.EXEC_INST in agency.fields,
        account=agency.fields.get(tags.ACCOUNT),
        qct=agency.legs is not None and agency.legs.has_stock,
        short_sale=None if agency.legs is None else agency.legs.short_sale,
        contra_short_sale=None if contra.legs is None else contra.legs.short_sale,
    )
    if contra.capacity == "customer":
        return _of_two_customers(pair, contra)
    return _with_auction_terms(pair, contra, firm)


def _of_two_customers(pair: Pixl, second: _Party) -> Pixl:
    """Price the pair by its second order, or by the first if the second is at the market.

    The auction's tags are ignored, because PHLX asks for them in every pair.
    """
    if (stop := pair.price if pair.stop is None else pair.stop) is None:
        raise bad_field(tags.PRICE, "is needed in at least one order of a cross")
    return structs.replace(pair, stop=stop, contra_account=second.fields.get(tags.ACCOUNT))


def _with_auction_terms(pair: Pixl, contra: _Party, firm: str) -> Pixl:
    surrenders = contra.fields.get(tags.SURRENDER) == "Y"
    if surrenders == (tags.NWT_TYPE in contra.fields):
        raise bad_field(
            tags.NWT_TYPE, "must be given, or else Surrender (9378) must be Y; not both"
        )
    nwt, auto_match = values.read_nwt(contra.fields)
    if contra.legs is not None:  # the NWT is reversed as the stop is
        nwt = nwt and -nwt
    maker = contra.fields.get(tags.CLIENT_ID)
    solicited_from = maker if maker and maker.upper() != firm.upper() else None
    return structs.replace(
        pair,
        nwt=nwt,
        auto_match=auto_match,
        surrender=surrenders,
        solicited_from=solicited_from,
        contra_account=account_if_valid(contra.fields),
    )
