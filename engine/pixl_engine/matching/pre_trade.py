"""Pre-trade risk checks: a firm's limits, its price band and its kill switch.

Handlers call these after the check for a duplicate id. A command that was accepted and is sent
again is therefore always rejected as a duplicate, and never looks as if a control had refused it.
"""

from collections.abc import Callable
from typing import Final

from pixl_engine.messages.checks import RuleError
from pixl_engine.messages.commands import Cross, Improve, Order, Pixl, Quote, Replace, Response
from pixl_engine.messages.prices import Bbo, money
from pixl_engine.messages.vocabulary import OPPOSITE, SIGN, Side, oriented
from pixl_engine.state.book import SeriesBook
from pixl_engine.state.complex_book import AnyBook
from pixl_engine.state.member import Member

Entry = Order | Replace | Pixl | Improve | Response | Cross

_NEW_IDS: Final[dict[type, tuple[str, ...]]] = {
    Order: ("id",),
    Response: ("id",),
    Pixl: ("id", "contra_id"),
    Cross: ("id", "contra_id"),
    Replace: ("new_id",),
    Improve: ("new_id",),
}


def check_entry(member: Member, command: Entry) -> None:
    """Check a command against the firm's kill switch and its limits on ids, size and price."""
    if not member.has_pre_trade_checks:
        return
    _check_kill_switch(member)
    longest = member.controls.id_length
    for field in _NEW_IDS[type(command)]:
        if len(getattr(command, field) or "") > longest:
            raise RuleError("malformed", f"{field} must be at most {longest} characters here")
    _check_size(member, "qty", getattr(command, "qty", 0))
    for field in "price", "stop", "nwt":
        _check_price(member, field, getattr(command, field, None) or 0)


def check_order(
    member: Member,
    command: Order | Replace,
    book: AnyBook,
    side: Side,
    price: int,
    orientation: int = 1,
) -> int:
    """Apply `check_entry`, the limit on open orders and the price band, and return the limit price.

    The limit price is `price`, except that a market order is held to the edge of the band. `side`
    and `price` are in the canonical form, and `orientation` is used only to word the reject.
    """
    check_entry(member, command)
    most = member.controls.open_orders
    may_rest = type(command) is Order and command.price is not None and command.tif == "day"
    if may_rest and len(member.open) >= most:
        raise RuleError(
            "limit_reached",
            f"a firm may have {most:,} open orders: cancel one, or use tif ioc",
        )
    edge = _band_edge(member, book.market, side)
    if edge is None or SIGN[side] * price <= SIGN[side] * edge:
        return price
    if command.price is None:
        return edge
    raise _outside_band("price", oriented(side, orientation), orientation * edge)


def check_quote(member: Member, firm: str, quote: Quote, book: SeriesBook) -> None:
    """Check each side of a quote against the firm's controls and its protection.

    A side with no size is not checked, so a maker can always withdraw both. The price band ignores
    the maker's old quote, and does not apply to a side whose price is unchanged.
    """
    sides: list[tuple[Side, str, int, int]] = [
        ("buy", "bid", quote.bid, quote.bid_qty),
        ("sell", "ask", quote.ask, quote.ask_qty),
    ]
    for side, field, price, qty in sides:
        if not qty:
            continue
        _check_kill_switch(member)
        ticker = book.underlying.ticker
        if is_pulled(member, ticker):
            raise RuleError(
                "protection",
                f"your protection has pulled your quotes in {ticker}: send protect to quote again",
            )
        _check_size(member, f"{field}_qty", qty)
        _check_price(member, field, price)
        if (old := book.sides[side].quotes.get(firm)) and old.price == price:
            continue
        edge = _band_edge(member, lambda: book.market_apart_from(firm), side)
        if edge is not None and SIGN[side] * price > SIGN[side] * edge:
            raise _outside_band(field, side, edge)


def is_pulled(member: Member, ticker: str) -> bool:
    """Whether the firm's protection in this underlying has tripped, so that it may not quote."""
    return ticker in member.protections and member.protections[ticker].is_tripped


def _check_kill_switch(member: Member) -> None:
    if member.is_killed:
        raise RuleError(
            "kill_switch", "your firm's kill switch is on: only the venue's operator can lift it"
        )


def _check_size(member: Member, field: str, qty: int) -> None:
    if qty > (most := member.controls.max_qty):
        raise RuleError("bad_qty", f"{field} must be at most {most:,}, your firm's maximum size")


def _check_price(member: Member, field: str, price: int) -> None:
    if abs(price) > (most := member.controls.max_price):
        raise RuleError("bad_price", f"{field} must be at most {money(most)} here, debit or credit")


def _band_edge(member: Member, market: Callable[[], Bbo], side: Side) -> int | None:
    """Return the most aggressive price within the firm's band.

    The result is None if the firm has no band, or if the other side of the market is empty.
    """
    band = member.controls.price_band
    if band is None or (best := market().on(OPPOSITE[side])) is None:
        return None
    return best + SIGN[side] * band


def _outside_band(field: str, side: Side, edge: int) -> RuleError:
    return RuleError(
        "price_band",
        f"{field} is too far through the market: your firm's price band lets you {side} "
        f"at {money(edge)} or {'less' if side == 'buy' else 'more'}",
    )
