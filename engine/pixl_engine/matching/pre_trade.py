"""Pre-trade risk checks: a firm's limits, its price band and its kill switch.

Handlers call these after the check for a duplicate id. A command that was accepted and is sent
again is therefore always rejected as a duplicate, and never looks as if a control had refused it.
"""

from typing import Final

from pixl_engine.messages.checks import RuleError
from pixl_engine.messages.commands import Cross, Improve, Order, Pixl, Quote, Replace, Response
from pixl_engine.messages.prices import money
from pixl_engine.messages.vocabulary import OPPOSITE, SIGN, Side, oriented
from pixl_engine.state.book import SeriesBook
from pixl_engine.state.complex_book import AnyBook
from pixl_engine.state.member import EVERY_UNDERLYING, Member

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
    if len(member.open) >= member.most_open_orders and _may_add_an_order(command):
        raise RuleError(
            "limit_reached",
            f"a firm may have {member.most_open_orders:,} open orders: cancel one, or use tif ioc",
        )
    if not member.has_pre_trade_checks or (band := member.controls.price_band) is None:
        return price
    edge = _band_edge(band, book.market_on(OPPOSITE[side]), side)
    if edge is None or SIGN[side] * price <= SIGN[side] * edge:
        return price
    if command.price is None:
        return edge
    raise _outside_band("price", oriented(side, orientation), orientation * edge)


def _may_add_an_order(command: Order | Replace) -> bool:
    return isinstance(command, Order) and command.price is not None and command.tif == "day"


def check_quote(member: Member, firm: str, quote: Quote, book: SeriesBook) -> None:
    """Check each side of a quote against the firm's controls and its protection.

    A side with no size is not checked, so a maker can always withdraw both. The price band ignores
    the maker's old quote, and does not apply to a side whose price is unchanged.
    """
    if qty := quote.bid_qty:
        _check_quoted_side(member, firm, book, "buy", quote.bid, qty)
    if qty := quote.ask_qty:
        _check_quoted_side(member, firm, book, "sell", quote.ask, qty)


def _check_quoted_side(
    member: Member, firm: str, book: SeriesBook, side: Side, price: int, qty: int
) -> None:
    field, size_field = ("bid", "bid_qty") if side == "buy" else ("ask", "ask_qty")
    _check_kill_switch(member)
    ticker = book.underlying.ticker
    if is_pulled(member, ticker):
        raise RuleError(
            "protection",
            f"your protection has pulled your quotes in {ticker}: send protect to quote again",
        )
    if member.blocked and (ticker in member.blocked or EVERY_UNDERLYING in member.blocked):
        raise RuleError(
            "protection",
            f"your firm has blocked its quotes in {ticker}: "
            "send that mass_cancel with block false to quote again",
        )
    _check_size(member, size_field, qty)
    _check_price(member, field, price)
    band, old = member.controls.price_band, book.side(side).quotes.get(firm)
    if band is None or (old is not None and old.price == price):
        return
    edge = _band_edge(band, book.market_on(OPPOSITE[side], apart_from=firm), side)
    if edge is not None and SIGN[side] * price > SIGN[side] * edge:
        raise _outside_band(field, side, edge)


def check_response(member: Member, command: Response, ticker: str) -> None:
    """Apply `check_entry`, and the firm's protection if that covers responses."""
    check_entry(member, command)
    if is_pulled(member, ticker) and member.protections[ticker].responses:
        raise RuleError(
            "protection",
            f"your protection has pulled your responses in {ticker}: send protect to respond again",
        )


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


def _band_edge(band: int, best_opposite: int | None, side: Side) -> int | None:
    """Return the most aggressive price within a band, or None if the other side has no price."""
    return None if best_opposite is None else best_opposite + SIGN[side] * band


def _outside_band(field: str, side: Side, edge: int) -> RuleError:
    return RuleError(
        "price_band",
        f"{field} is too far through the market: your firm's price band lets you {side} "
        f"at {money(edge)} or {'less' if side == 'buy' else 'more'}",
    )
