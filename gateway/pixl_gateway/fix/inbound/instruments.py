"""Converts series and strategies from FIX's fields to the engine's symbols, and back.

The functions that read fields raise RuleError for a bad one.
"""

import re
from collections.abc import Sequence
from typing import Final, NamedTuple

from msgspec.structs import astuple

from pixl_engine.messages.checks import RuleError
from pixl_engine.messages.prices import to_dollars
from pixl_engine.messages.symbols import WrittenLeg, parse_osi, parse_ticker, write_strategy
from pixl_engine.messages.vocabulary import ShortSale
from pixl_gateway.fix.codec import tags
from pixl_gateway.fix.codec.framing import field
from pixl_gateway.fix.codec.parsing import Fields
from pixl_gateway.fix.inbound.instructions import (
    OPTION_LEG_LIMITS,
    STOCK_LEG_LIMITS,
    find_unsupported,
)
from pixl_gateway.fix.inbound.values import (
    OPENS_OR_CLOSES,
    bad_field,
    read_dollars,
    read_whole,
    required,
)
from pixl_gateway.streams.fix_memos import EchoedLeg

BUY, SELL = "12"
SHORT_SALES: Final[dict[str, ShortSale]] = {"5": "short", "6": "exempt"}
SERIES_TAGS: Final = (
    tags.SYMBOL,
    tags.SECURITY_TYPE,
    tags.MATURITY_DATE,
    tags.MATURITY_MONTH_YEAR,
    tags.MATURITY_DAY,
    tags.PUT_OR_CALL,
    tags.STRIKE_PRICE,
)

_ROOT: Final = re.compile("[A-Za-z0-9]{1,6}")
_CALL_OR_PUT: Final = {"0": "P", "1": "C"}
_MOST_DESCRIBED: Final = 200  # the most characters of a strategy in tag 107; a valid one has fewer


def read_series(fields: Fields) -> str:
    """Return the OSI symbol of the series that the fields describe. Raises RuleError."""
    if fields.get(tags.SECURITY_TYPE, "OPT") != "OPT":
        raise bad_field(tags.SECURITY_TYPE, "must be OPT in an order for one series")
    expiry = fields.get(tags.MATURITY_DATE)
    if tags.MATURITY_MONTH_YEAR in fields or tags.MATURITY_DAY in fields:
        month, day = fields.get(tags.MATURITY_MONTH_YEAR), fields.get(tags.MATURITY_DAY)
        month = month or (expiry or required(fields, tags.MATURITY_MONTH_YEAR))[:6]
        day = day or (expiry or required(fields, tags.MATURITY_DAY))[-2:]
        if expiry not in (None, in_parts := month + day.zfill(2)):
            raise bad_field(tags.MATURITY_DATE, "must agree with tags 200 and 205")
        expiry = in_parts
    call_or_put = _CALL_OR_PUT[required(fields, tags.PUT_OR_CALL)]
    expiry = expiry or required(fields, tags.MATURITY_DATE)
    return _osi(fields, tags.SYMBOL, expiry, call_or_put, tags.STRIKE_PRICE)


def _osi(fields: Fields, root_tag: str, expiry: str, call_or_put: str, strike_tag: str) -> str:
    if not _ROOT.fullmatch(root := required(fields, root_tag)):
        raise RuleError("unknown_symbol", bad_field(root_tag, "must be a root, such as XYZ").text)
    thousandths, excess = divmod(read_dollars(strike_tag, required(fields, strike_tag)), 10)
    if excess or not 0 <= thousandths < 10**8 or not expiry.startswith("20"):
        raise RuleError("unknown_symbol", "no series has that expiry and strike")
    try:
        return str(parse_osi(f"{root}{expiry[2:]}{call_or_put}{thousandths:08}"))
    except ValueError as error:
        raise RuleError("unknown_symbol", str(error)) from None


class OwnLeg(NamedTuple):
    """A leg as one party trades it."""

    written: WrittenLeg
    side: str  # FIX's code for the side
    id: str
    opens: str | None = None  # FIX's code for opening or closing a position


class Legs(NamedTuple):
    """One party's legs, each with the side that the party trades.

    To the engine, the party always buys the strategy that these legs make.
    """

    legs: Sequence[OwnLeg]

    @property
    def symbol(self) -> str:
        return write_strategy(leg.written for leg in self.legs)

    @property
    def has_stock(self) -> bool:
        return any(leg.written.is_stock for leg in self.legs)

    @property
    def short_sale(self) -> ShortSale | None:
        return next((SHORT_SALES[leg.side] for leg in self.legs if leg.side in SHORT_SALES), None)

    def instrument(self) -> str:
        """Return the instrument fields for a report on the whole strategy."""
        first = self.legs[0].written
        root = first.symbol if first.is_stock else parse_osi(first.symbol).root
        return strategy_fields(root) + field("107", self.symbol[:_MOST_DESCRIBED])

    def terms(self) -> tuple[EchoedLeg, ...]:
        """Return what a report on each single leg needs."""
        return tuple(map(_leg_echo, self.legs))


def strategy_fields(root: str) -> str:
    return f"55={root}\x01167=MLEG\x0154={BUY}\x01442=3\x01"


def series_fields(symbol: str) -> str:
    root, expiry, call_or_put, strike = astuple(parse_osi(symbol))
    is_call, dollars = int(call_or_put == "C"), to_dollars(strike)
    return f"55={root}\x01167=OPT\x01541={expiry:%Y%m%d}\x01201={is_call}\x01202={dollars}\x01"


def _leg_echo(leg: OwnLeg) -> EchoedLeg:
    ratio, symbol, is_stock = leg.written
    what = f"55={symbol}\x01167=CS\x01" if is_stock else series_fields(symbol)
    opens = field(tags.OPEN_CLOSE, leg.opens) if leg.opens in OPENS_OR_CLOSES else ""
    how = f"54={leg.side}\x01{opens}442=2\x01654={leg.id}\x01"
    return EchoedLeg(symbol, abs(ratio), what + how)


def read_legs(entries: Sequence[Fields]) -> Legs:
    if 0 < sum(tags.LEG_REF_ID in entry for entry in entries) < len(entries):
        raise bad_field(tags.LEG_REF_ID, "must be in every leg or in none")
    legs = []
    for number, entry in enumerate(entries, 1):
        try:
            legs.append(_read_leg(entry, number))
        except RuleError as error:
            raise RuleError(error.reason, f"leg {number}: {error.text}") from None
    return Legs(legs)


def _read_leg(entry: Fields, number: int) -> OwnLeg:
    kind, side = entry[tags.LEG_CFI_CODE][:2], entry[tags.LEG_SIDE]
    if kind == "ES":
        try:
            symbol = parse_ticker(entry[tags.LEG_SYMBOL])
        except ValueError as error:
            raise RuleError("unknown_symbol", str(error)) from None
    elif kind not in ("OC", "OP"):
        raise bad_field(tags.LEG_CFI_CODE, "must be OC (call), OP (put) or ES (stock)")
    elif side in SHORT_SALES:
        raise bad_field(tags.LEG_SIDE, "must be 1 or 2: only stock is sold short")
    else:
        expiry = required(entry, tags.LEG_MATURITY_DATE)
        if entry.get(tags.LEG_MATURITY_MONTH_YEAR, expiry) not in (expiry, expiry[:6]):
            raise bad_field(tags.LEG_MATURITY_MONTH_YEAR, "must agree with tag 611")
        symbol = _osi(entry, tags.LEG_SYMBOL, expiry, kind[1], tags.LEG_STRIKE_PRICE)
    limits = STOCK_LEG_LIMITS if kind == "ES" else OPTION_LEG_LIMITS
    if unsupported := find_unsupported(entry, limits):
        raise bad_field(*unsupported)
    ratio = read_whole(tags.LEG_RATIO_QTY, entry[tags.LEG_RATIO_QTY])
    written = WrittenLeg(ratio if side == BUY else -ratio, symbol, kind == "ES")
    id_ = entry.get(tags.LEG_REF_ID, str(number))
    return OwnLeg(written, side, id_, entry.get(tags.LEG_POSITION_EFFECT))


def other_side_of(legs: Legs, entries: Sequence[Fields], stock_side: str | None) -> Legs:
    """Return the legs of a pair's second order, which are the first order's reversed.

    `stock_side` is the second order's FIX side for a stock leg, with which it marks a short sale.
    """
    reversed_legs = []
    for leg, entry in zip(legs.legs, entries, strict=True):
        side = SELL if leg.side == BUY else BUY
        if leg.written.is_stock and stock_side is not None:
            if (stock_side == BUY) != (side == BUY):
                raise bad_field(
                    tags.CONTRA_STOCK_SIDE, "must be the opposite of the stock leg's side"
                )
            side = stock_side
        written = leg.written._replace(ratio=-leg.written.ratio)
        reversed_legs.append(
            OwnLeg(written, side, leg.id, entry.get(tags.CONTRA_LEG_POSITION_EFFECT))
        )
    return Legs(reversed_legs)
