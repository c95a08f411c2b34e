"""Writes FIX fields for an order from the engine's own description of it.

A drop copy needs this for an order from the native gateway, which has no FIX fields to repeat.
"""

from typing import Final

from pixl_engine.messages import commands
from pixl_engine.messages.prices import to_dollars
from pixl_engine.messages.query_events import OrderStatus
from pixl_engine.messages.symbols import is_strategy, parse_strategy
from pixl_engine.messages.vocabulary import OPPOSITE, SIGN, Capacity, ShortSale, Side
from pixl_gateway.fix.codec import tags
from pixl_gateway.fix.codec.framing import field
from pixl_gateway.fix.inbound.instruments import BUY, SELL, SHORT_SALES, Legs, OwnLeg, series_fields
from pixl_gateway.fix.inbound.values import CAPACITIES, DAY, IMMEDIATE, LIMIT, MARKET
from pixl_gateway.fix.outbound.blotter import NO_NUMBER, TrackedOrder
from pixl_gateway.streams.fix_memos import EchoedFields, EnteredOrder

Entered = commands.Order | commands.Response | commands.Pixl | commands.Cross

_ORIGINS: Final = {capacity: code for code, capacity in reversed(CAPACITIES.items())}
_SHORT: Final[dict[ShortSale | None, str]] = {mark: code for code, mark in SHORT_SALES.items()}


def as_entered(command: Entered, id_: str, auctions: dict[int, str]) -> EnteredOrder:
    """Describe the order in `command` that has this id, as if it had been entered by FIX.

    `auctions` has the symbol of each running auction, for a response that names no symbol.
    """
    side, mark = command.side, getattr(command, "short_sale", None)
    price, account = command.price, getattr(command, "account", None)
    capacity: Capacity = getattr(command, "capacity", "customer")
    if isinstance(command, commands.Pixl | commands.Cross) and id_ == command.contra_id:
        side, account, mark = OPPOSITE[side], command.contra_account, command.contra_short_sale
        if isinstance(command, commands.Pixl):
            price, capacity = command.stop, command.contra_capacity
    if (symbol := command.symbol) is None:
        assert isinstance(command, commands.Response)
        symbol = auctions[command.auction]
    terms = echo_of(symbol, side, _others(account, getattr(command, "tif", "ioc"), capacity), mark)
    return EnteredOrder(id_, command.qty, prices_of(symbol, side, price), terms)


def as_open(status: OrderStatus) -> TrackedOrder:
    """Describe an open order that no blotter tracks."""
    symbol, side = status.symbol, status.side
    terms = echo_of(symbol, side, _others(status.account, status.tif, status.capacity))
    prices = prices_of(symbol, side, status.price)
    order = TrackedOrder(NO_NUMBER, "", status.id, status.qty, prices, terms)
    order.traded = status.qty - status.leaves
    return order


def _others(account: str | None, tif: str, capacity: Capacity) -> str:
    lasts = DAY if tif == "day" else IMMEDIATE
    return field(tags.ACCOUNT, account) + f"59={lasts}\x01204={_ORIGINS[capacity]}\x01"


def echo_of(
    symbol: str, side: Side, others: str = "", mark: ShortSale | None = None
) -> EchoedFields:
    """Return the fields that reports repeat for an order on this side of a series or strategy."""
    if not is_strategy(symbol):
        return EchoedFields(
            "", series_fields(symbol) + field("54", BUY if side == "buy" else SELL), others
        )
    own = []
    for number, leg in enumerate(parse_strategy(symbol), 1):
        ratio = SIGN[side] * leg.ratio
        code = BUY if ratio > 0 else _SHORT.get(mark, SELL) if leg.is_stock else SELL
        own.append(OwnLeg(leg._replace(ratio=ratio), code, str(number)))
    legs = Legs(own)
    return EchoedFields("", legs.instrument(), others, legs.terms())


def prices_of(symbol: str, side: Side, price: int | None) -> str:
    """Return the OrdType and Price fields. A `price` of None means a market order."""
    if price is None:
        return field(tags.ORD_TYPE, MARKET)
    return field(tags.ORD_TYPE, LIMIT) + field(tags.PRICE, _dollars(symbol, side, price))


def improved_prices(symbol: str, side: Side, stop: int, nwt: int | None) -> str:
    """Return the price fields of an initiating order after an improvement.

    Both the stop and the NWT now in force are written, though the request may have named only one.
    """
    matching = field(tags.NWT_TYPE, MARKET if nwt is None else LIMIT)
    if nwt is not None:
        matching += field(tags.NWT_PRICE, _dollars(symbol, side, nwt))
    return prices_of(symbol, side, stop) + matching


def _dollars(symbol: str, side: Side, price: int) -> str:
    """Return a price in dollars. A strategy's net price is signed as what `side` pays."""
    return to_dollars(SIGN[side] * price if is_strategy(symbol) else price)
