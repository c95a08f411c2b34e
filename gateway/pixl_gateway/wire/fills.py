"""Makes each party's own report of a trade, or of its break."""

from typing import Final

from pixl_engine.messages import events
from pixl_engine.messages.vocabulary import OPPOSITE, Leg, Side
from pixl_gateway.wire.reports import Broken, Fill

# The liquidity of the buyer and of the seller, by the side that took it.
_LIQUIDITY: Final[dict[str, tuple[str, str]]] = {
    "buy": ("removed", "added"),
    "sell": ("added", "removed"),
    "neither": ("neither", "neither"),
}


def fills_of(e: events.Trade) -> tuple[Fill, Fill]:
    """Return the buyer's fill and the seller's."""
    at, number, symbol, price, qty, auction = e.at, e.trade, e.symbol, e.price, e.qty, e.auction
    taker, legs = e.taker, e.legs
    basis = None if taker is None else e.basis
    buyers, sellers = (None, None) if taker is None else _LIQUIDITY[taker]
    bought = Fill(
        at,
        e.buy_id,
        number,
        symbol,
        "buy",
        price,
        qty,
        e.buy_leaves,
        auction,
        e.buy_quote,
        legs,
        e.buy_part_of,
        e.buy_account,
        basis,
        buyers,
    )
    sold = Fill(
        at,
        e.sell_id,
        number,
        symbol,
        "sell",
        price,
        qty,
        e.sell_leaves,
        auction,
        e.sell_quote,
        _reversed(legs),
        e.sell_part_of,
        e.sell_account,
        basis,
        sellers,
    )
    return bought, sold


def break_of(e: events.Broken, side: Side | None) -> Broken:
    """Return the report for the party on `side`. With None, it is the stock broker's."""
    trade = e.original
    id_, legs, account = None, None, None
    if side == "buy":
        id_, legs, account = trade.buy_id, trade.legs, trade.buy_account
    elif side == "sell":
        id_, legs, account = trade.sell_id, _reversed(trade.legs), trade.sell_account
    terms = trade.symbol, side or "buy", trade.price, trade.qty
    return Broken(
        e.at, id_, trade.trade, *terms, e.reason, e.text, legs if e.is_in_full else None, account
    )


def _reversed(legs: list[Leg] | None) -> list[Leg] | None:
    """Return a trade's legs as its seller sees them."""
    if legs is None:
        return None
    return [Leg(leg.symbol, OPPOSITE[leg.side], leg.price, leg.qty) for leg in legs]
