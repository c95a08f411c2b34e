"""An operator's bust of a trade.

The engine keeps no record of past trades, because its memory would then grow all day. The caller
that does have the record must put each `Bust` through `with_trades` first.
"""

from collections.abc import Callable

from pixl_engine.messages.checks import RuleError, check_label, check_text
from pixl_engine.messages.commands import Bust
from pixl_engine.messages.directives import BreakTrades
from pixl_engine.messages.events import Broken, Trade
from pixl_engine.state.trader import Trader
from pixl_engine.state.venue import Venue


def with_trades(command: Bust, find: Callable[[int], Trade | None]) -> Bust | BreakTrades:
    """Convert a `Bust` into `BreakTrades`, using `find` to look up trades by number.

    A complex order's trades with its legs' books are broken together, as they make whole units
    (C6). If the trade is not found, the `Bust` is returned unchanged, and the engine rejects it.
    """
    if (trade := find(command.trade)) is None:
        return command
    first, last = trade.trade_range or (trade.trade, trade.trade)
    return BreakTrades([*filter(None, map(find, range(first, last + 1)))], command.text, command.id)


def reject_unknown_trade(venue: Venue, command: Bust, sender: Trader) -> None:
    """Reject a `Bust`, which reaches the engine only if `with_trades` did not find its trade."""
    raise RuleError("unknown_trade", "trade must be the number of one of today's trades")


def break_trades(venue: Venue, command: BreakTrades, sender: Trader) -> None:
    """Break the trades, and notify any stock broker concerned. The orders are not put back."""
    check_label("id", command.id)
    text = command.text or "the venue's operator broke the trade"
    check_text(text)
    if command.trades[0].trade in venue.broken:
        raise RuleError("unknown_trade", "that trade has been broken already")
    venue.acknowledge(sender, command.id)
    for trade in command.trades:
        venue.broken.add(trade.trade)
        _, sent = venue.awaiting_stock.pop(trade.trade, (trade, []))
        brokers = {part.user for part in sent}
        has_stock = any(leg.symbol in venue.directory.underlyings for leg in trade.legs or ())
        if has_stock and venue.stock_broker is not None:
            brokers.add(venue.stock_broker)
        told = sorted(brokers) or None
        venue.events.append(Broken(venue.now, trade, "operator", text, told, venue.reports_in_full))
