"""Reads the individual fields of an order. A bad value raises a RuleError that names its tag."""

from collections.abc import Callable, Iterable
from typing import Final

from pixl_engine.messages.checks import RuleError
from pixl_engine.messages.vocabulary import Capacity, Side
from pixl_gateway.fix.codec import decimals, tags
from pixl_gateway.fix.codec.dictionary import ours
from pixl_gateway.fix.codec.parsing import Fields
from pixl_gateway.fix.inbound.instructions import (
    ORDER_LIMITS,
    active_instructions,
    find_unsupported,
)

MARKET: Final = "1"
LIMIT: Final = "2"
DAY: Final = "0"
TILL_CANCELLED: Final = "1"
IMMEDIATE: Final = "3"
PIXL: Final = "P"

SIDES: Final[dict[str, Side]] = {"1": "buy", "2": "sell"}
CAPACITIES: Final[dict[str, Capacity]] = {
    "0": "customer",
    "2": "broker_dealer",
    "1": "broker_dealer",  # the firm itself
    "4": "broker_dealer",  # another exchange's market maker
    "5": "market_maker",
    "7": "broker_dealer",  # a joint back office
    "8": "professional",
}
OPENS_OR_CLOSES: Final = "O", "C"
# How a report repeats each field that it cannot always repeat as written. A member's engine may
# check reports against the first release's dictionary, so a value that is not in it is left out.
_AS_REPORTED: Final[dict[str, Callable[[str], str]]] = {
    **dict.fromkeys((tags.PRICE, tags.NWT_PRICE, tags.STRIKE_PRICE), decimals.as_reported),
    tags.STOCK_CAPACITY: lambda value: value if value in ("A", "P", "R") else "",
    tags.OPEN_CLOSE: lambda value: value if value in OPENS_OR_CLOSES else "",
}


def bad_field(tag: str, complaint: str) -> RuleError:
    """Return a `malformed` error whose text is the field's name and tag, and then `complaint`."""
    return RuleError("malformed", f"{ours().fields[tag].title} {complaint}")


def required(fields: Fields, tag: str) -> str:
    if tag not in fields:
        raise bad_field(tag, "is missing")
    return fields[tag]


def echo(fields: Fields, wanted: Iterable[str]) -> str:
    """Return the `wanted` fields that are present, written out for a report to repeat."""
    echoed = ""
    for tag in wanted:
        if tag in fields:
            value = _AS_REPORTED[tag](fields[tag]) if tag in _AS_REPORTED else fields[tag]
            echoed += value and f"{tag}={value}\x01"
    return echoed


def check_supported(fields: Fields) -> None:
    """Raise RuleError if the order asks for a type, lifetime or feature that the venue lacks."""
    if fields[tags.ORD_TYPE] not in (MARKET, LIMIT):
        raise bad_field(
            tags.ORD_TYPE, "must be 1 (market) or 2 (limit): there are no stop orders here"
        )
    if fields.get(tags.TIME_IN_FORCE, DAY) not in (DAY, IMMEDIATE):
        complaint = "must be 0 (day) or 3 (IOC): there are no GTC, opening or other orders here"
        raise bad_field(tags.TIME_IN_FORCE, complaint)
    if fields.get(tags.AUCTION_TYPE, PIXL) != PIXL:
        raise bad_field(tags.AUCTION_TYPE, "must be P: PIXL is the only auction here")
    if unsupported := find_unsupported(fields, ORDER_LIMITS):
        raise bad_field(*unsupported)


def as_paired(fields: Fields) -> Fields:
    """Return the fields of an order in a pair, where a day or GTC time in force becomes IOC.

    ExecInst keeps only the instructions that matter, and is left out if it has none.
    """
    paired = fields.copy()
    if fields.get(tags.TIME_IN_FORCE) in (DAY, TILL_CANCELLED):
        paired[tags.TIME_IN_FORCE] = IMMEDIATE
    if instructions := active_instructions(paired.pop(tags.EXEC_INST, "")):
        paired[tags.EXEC_INST] = instructions
    return paired


def read_side(fields: Fields) -> Side:
    if fields[tags.SIDE] not in SIDES:
        raise bad_field(tags.SIDE, "must be 1 (buy) or 2 (sell)")
    return SIDES[fields[tags.SIDE]]


def read_capacity(fields: Fields) -> Capacity:
    if (origin := required(fields, tags.CUSTOMER_OR_FIRM)) not in CAPACITIES:
        raise bad_field(tags.CUSTOMER_OR_FIRM, f"must be one of {', '.join(sorted(CAPACITIES))}")
    return CAPACITIES[origin]


def read_dollars(tag: str, text: str) -> int:
    if (price := decimals.read_price(text)) is None:
        raise bad_field(tag, "may have at most four decimal places")
    return price


def read_limit(fields: Fields) -> int | None:
    """Return the order's limit price, or None for a market order."""
    if fields[tags.ORD_TYPE] == LIMIT:
        return read_dollars(tags.PRICE, required(fields, tags.PRICE))
    if read_dollars(tags.PRICE, fields.get(tags.PRICE, "0")):
        raise bad_field(tags.PRICE, "must be left out of a market order")
    return None


def whole_or_zero(text: str) -> int:
    """Return the positive whole number in `text`, or 0 if it holds none. This never raises."""
    return max(0, decimals.read_integer(text) or 0)


def read_whole(tag: str, text: str) -> int:
    if not (number := whole_or_zero(text)):
        raise RuleError("bad_qty", f"{ours().fields[tag].title} must be a whole number, from 1")
    return number


def read_nwt(fields: Fields) -> tuple[int | None, bool]:
    """Return the not-worse-than price, if any, and whether the initiator asks for auto-match."""
    kind = fields.get(tags.NWT_TYPE)
    if (kind == LIMIT) != (tags.NWT_PRICE in fields):
        raise bad_field(tags.NWT_PRICE, "must be given exactly when NWTType (9371) is 2")
    nwt = read_dollars(tags.NWT_PRICE, fields[tags.NWT_PRICE]) if kind == LIMIT else None
    return nwt, kind == MARKET
