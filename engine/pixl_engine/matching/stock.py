"""Strategies with a stock leg: who may trade them, and the stock broker's part (C10)."""

from msgspec import structs

from pixl_engine.matching import leg_prices, lifecycle
from pixl_engine.messages.checks import RuleError, check_label, check_text
from pixl_engine.messages.commands import Cross, Order, Pixl, Response, StockResult
from pixl_engine.messages.directives import AssignStockBroker
from pixl_engine.messages.events import Broken, StockAnswered, StockTrade, Trade
from pixl_engine.messages.vocabulary import OPPOSITE, ShortSale, Side
from pixl_engine.state.complex_book import ComplexBook
from pixl_engine.state.strategy import Strategy
from pixl_engine.state.trader import Trader
from pixl_engine.state.venue import Venue


def check_entry(
    venue: Venue,
    strategy: Strategy,
    command: Order | Pixl | Cross | Response,
    side: Side,
    firm: str,
) -> None:
    """Check that the firm may enter this command, if the strategy has a stock leg.

    `side` is the command's side in the canonical form, where the seller also sells the stock.
    """
    if not strategy.stock_lots:
        return
    if not command.qct:
        raise RuleError(
            "qct_required",
            "with a stock leg, set qct to attest that this is a qualified contingent trade",
        )
    if venue.stock_broker is None:
        raise RuleError(
            "not_permitted",
            "this venue has no stock broker, so it takes no order with a stock leg: "
            "its operator must configure a user with the role stock_broker",
        )
    if firm not in venue.stock_firms:
        raise RuleError(
            "not_permitted",
            f"a stock leg needs a stock agreement, and {firm} has none: ask the venue's operator",
        )
    _check_mark("short_sale", command.short_sale, side)
    if isinstance(command, Pixl | Cross):
        _check_mark("contra_short_sale", command.contra_short_sale, OPPOSITE[side])


def _check_mark(field: str, mark: ShortSale | None, side: Side) -> None:
    """Reject a short-sale mark on the stock's buyer, which would leave the seller unchecked."""
    if mark is not None and side == "buy":
        raise RuleError("malformed", f"{field} is for the stock's seller, and that order buys it")


def bars_short_sale(book: ComplexBook, price: int) -> bool:
    """Whether the short-sale restriction forbids a short sale at this net price.

    On a venue that drops stale prices, a missing bid may be one that was dropped. The sale cannot
    then be tested, so it is forbidden.
    """
    stock = book.underlying
    if book.strategy.stock_lots and stock.nbbo.bid is None and book.rules.away_stale_seconds:
        return stock.short_sale_restricted
    return leg_prices.bars_short_sale(book.strategy, price)


def send_to_broker(venue: Venue, trade: Trade, ticker: str, short_sale: ShortSale | None) -> None:
    """Send a trade's stock leg to the stock broker, and keep the trade until it is answered."""
    assert venue.stock_broker is not None, "stock-tied orders go when the broker does"
    legs = [leg for leg in trade.legs or () if leg.symbol == ticker]
    buyer, seller = trade.buy_firm, trade.sell_firm
    part = StockTrade(venue.now, trade.trade, legs, buyer, seller, short_sale, venue.stock_broker)
    venue.awaiting_stock[trade.trade] = trade, [part]
    venue.events.append(part)


def take_result(venue: Venue, command: StockResult, sender: Trader) -> None:
    """Take the stock broker's answer, and break the trade if its stock was not executed.

    A broken trade's orders are not put back.
    """
    check_label("id", command.id)
    text = command.text or "the stock broker could not execute the stock leg"
    check_text(text)
    if command.trade not in venue.awaiting_stock:
        has_happened = 0 < command.trade <= venue.last_trade
        state = "has no stock leg, or is answered already" if has_happened else "has not happened"
        if command.trade in venue.broken:
            state = "has been broken"
        raise RuleError("unknown_trade", f"that trade {state}: answer each stock_trade once")
    trade, sent = venue.awaiting_stock.pop(command.trade)
    venue.acknowledge(sender, command.id)
    for part in sent:
        venue.events.append(StockAnswered(venue.now, trade.trade, command.executed, part.user))
    if not command.executed:
        venue.broken.add(trade.trade)
        venue.events.append(
            Broken(venue.now, trade, "stock_not_executed", text, None, venue.reports_in_full)
        )


def assign_broker(venue: Venue, command: AssignStockBroker, sender: Trader) -> None:
    """Set the stock broker and the firms with a stock agreement.

    A new broker is sent the unanswered trades. Resting orders with a stock leg are cancelled if
    they could no longer be entered.
    """
    is_same = command.user == venue.stock_broker
    assert is_same or not venue.auctions, "a running auction may need the broker"
    venue.stock_broker, venue.stock_firms = command.user, frozenset(command.firms)
    for _, sent in venue.awaiting_stock.values():
        if command.user is not None and all(part.user != command.user for part in sent):
            sent.append(structs.replace(sent[0], at=venue.now, user=command.user, resent=True))
            venue.events.append(sent[-1])
    books = [book for book in venue.complex_books.values() if book.strategy.stock_lots]
    permitted = () if command.user is None else venue.stock_firms
    lifecycle.cancel_resting(
        venue, books, "not_permitted", lambda order: order.firm not in permitted
    )
