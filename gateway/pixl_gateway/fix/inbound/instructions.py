"""Decides which of the standard's optional fields an order may carry.

The dictionary lists every field that the standard gives each message. Most only describe the order
or concern its booking, and the venue ignores them. The fields here can ask for something that the
venue does not do. An order that did ask for it would trade on other terms than its sender meant, so
it is rejected. Each field has a test for the values that ask for nothing, such as Currency USD.
The right value of an option's multiplier depends on its series, so `translator` checks that one.
"""

from collections.abc import Callable, Mapping
from typing import Final, NamedTuple

from pixl_gateway.fix.codec import tags
from pixl_gateway.fix.codec.decimals import read_integer
from pixl_gateway.fix.codec.parsing import Fields

# Not held, held, OK to cross, do not increase, do not reduce, and non-negotiable.
_IDLE_INSTRUCTIONS: Final = frozenset("15BEFN")
# MaxFloor and MaxShow, which hide nothing if they are at least the order's size.
_SHOWN_SIZE_TAGS: Final = tags.MAX_FLOOR, tags.MAX_SHOW


class _Limit(NamedTuple):
    """What one field may say."""

    is_harmless: Callable[[str], bool]
    complaint: str


def _lacks(feature: str, *harmless: int) -> _Limit:
    """Return the limit for a missing feature's field. A number in `harmless` leaves it unused."""
    return _Limit(
        lambda value: bool(harmless) and read_integer(value) in harmless,
        f"is not supported: this venue has no {feature}",
    )


def _only(values: str, why: str) -> _Limit:
    harmless = values.split()
    return _Limit(harmless.__contains__, f"must be {' or '.join(harmless)}: {why}")


def active_instructions(exec_inst: str) -> str:
    """Return an ExecInst (18) without the instructions that change nothing here."""
    return " ".join(one for one in exec_inst.split() if one not in _IDLE_INSTRUCTIONS)


_DOLLARS: Final = _only("USD", "this venue trades only in US dollars")
_SETTLEMENT: Final = _only("0 2", "trades settle in the regular way, on the next day")
_SETTLEMENT_DATE: Final = _lacks("choice of settlement date")
_SUFFIX: Final = _Limit(lambda value: False, "is not supported: give the whole name as the symbol")
_VERSION: Final = _only("0", "the root alone names an adjusted series")

ORDER_LIMITS: Final[Mapping[str, _Limit]] = {
    "15": _DOLLARS,
    tags.EXEC_INST: _Limit(
        lambda value: not active_instructions(value),
        "is not supported with that value: this venue has no intermarket sweeps, pegs or other "
        "special handling, and all-or-none is only for a PIXL Order",
    ),
    "63": _SETTLEMENT,
    "64": _SETTLEMENT_DATE,
    "65": _SUFFIX,
    # A group's entries can hold tag 79, which at PHLX directs the order to a market maker.
    "78": _lacks("allocations or directed orders", 0),
    "79": _lacks("directed orders"),
    "91": _lacks("encrypted fields"),
    "99": _lacks("stop orders", 0),
    "110": _lacks("minimum quantities", 0, 1),
    **dict.fromkeys(_SHOWN_SIZE_TAGS, _lacks("reserve orders")),
    "114": _only("N", "this venue does not locate stock"),
    "120": _DOLLARS,
    "121": _only("N", "this venue does not trade currencies"),
    "126": _lacks("orders that are good till a time"),
    "152": _lacks("orders for an amount of cash", 0),
    "168": _lacks("orders that take effect later"),
    "192": _lacks("swaps", 0),
    "193": _lacks("swaps"),
    "206": _VERSION,
    "211": _lacks("pegged orders", 0),
    "386": _lacks("choice of trading session", 0),
    "388": _only("0", "this venue has no discretionary orders"),
    "389": _lacks("discretionary orders", 0),
    "423": _only("2", "a price is for one unit"),
    "432": _lacks("orders that are good till a date"),
    "433": _only("1", "a list is acted on at once"),
    "465": _only("6", "a size is in contracts, or in units of a strategy"),
    "516": _lacks("orders for a percentage", 0),
    "9368": _lacks("way for a resting order to stay out of auctions"),
}
_LEG_LIMITS: Final = {
    "566": _lacks("prices for single legs", 0),
    "587": _SETTLEMENT,
    "588": _SETTLEMENT_DATE,
    "601": _SUFFIX,
    "613": _VERSION,
}
OPTION_LEG_LIMITS: Final[Mapping[str, _Limit]] = _LEG_LIMITS | {
    "609": _only("OPT", "LegCFICode (608) names an option"),
}
STOCK_LEG_LIMITS: Final[Mapping[str, _Limit]] = _LEG_LIMITS | {
    "609": _only("CS", "LegCFICode (608) names a stock"),
    tags.LEG_CONTRACT_MULTIPLIER: _Limit(
        lambda value: read_integer(value) == 1, "must be 1: a stock leg's ratio is in shares"
    ),
}


def find_unsupported(fields: Fields, limits: Mapping[str, _Limit]) -> tuple[str, str] | None:
    """Return the first tag that asks for what the venue lacks, and the complaint, or else None."""
    for tag, value in fields.items():
        if tag in limits and not (limits[tag].is_harmless(value) or _shows_all(fields, tag)):
            return tag, limits[tag].complaint
    return None


def _shows_all(fields: Fields, tag: str) -> bool:
    if tag not in _SHOWN_SIZE_TAGS:
        return False
    shown, size = read_integer(fields[tag]), read_integer(fields[tags.ORDER_QTY])
    return shown is not None and size is not None and shown >= size
