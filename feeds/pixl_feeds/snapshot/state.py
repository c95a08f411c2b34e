"""A reader's picture of a feed: the newest message about each series, strategy and order."""

from typing import Final

from msgspec import structs

from pixl_feeds.messages import (
    BestQuote,
    BookOrder,
    ComplexBookOrder,
    ComplexOpenState,
    ComplexTradingAction,
    DirectoryEntry,
    FeedMessage,
    OpenState,
    StrategyEntry,
    TradingAction,
)

# The kinds of message that give a state, in the order in which a snapshot has them. The others,
# such as a PAN or a trade, tell of something that has happened.
STATES: Final = (
    DirectoryEntry,
    StrategyEntry,
    OpenState,
    ComplexOpenState,
    TradingAction,
    ComplexTradingAction,
    BestQuote,
    BookOrder,
    ComplexBookOrder,
)


class FeedState:
    """Takes a feed's messages in order, and keeps those that still hold."""

    def __init__(self) -> None:
        self._newest: dict[type, dict[int, FeedMessage]] = {kind: {} for kind in STATES}

    def take(self, message: FeedMessage) -> None:
        if not isinstance(message, STATES):
            return
        newest = self._newest[type(message)]
        if isinstance(message, BookOrder | ComplexBookOrder):
            key, holds = message.order, message.status == "open"
            old = newest.get(key)
            if isinstance(old, BookOrder | ComplexBookOrder) and (
                message.price != old.price or message.leaves > old.leaves
            ):
                del newest[key]  # it has lost its place in time (B2)
        elif isinstance(message, StrategyEntry | ComplexOpenState | ComplexTradingAction):
            key, holds = message.strategy_id, getattr(message, "halted", True)
        else:
            key, holds = message.option_id, getattr(message, "halted", True)
        if isinstance(message, BestQuote):
            message = _whole(message, newest.get(key))
            holds = bool(message.bid or message.ask)
        if holds:
            newest[key] = message
        else:
            newest.pop(key, None)

    def messages(self) -> list[FeedMessage]:
        return [message for kind in self._newest.values() for message in kind.values()]


def _whole(change: BestQuote, before: FeedMessage | None) -> BestQuote:
    """Return a best quote with both sides, given a change that may have only one."""
    old = before if isinstance(before, BestQuote) else BestQuote(0, 0, "", 0, 0, 0, 0)
    if change.bid is None:
        return structs.replace(change, bid=old.bid, bid_qty=old.bid_qty)
    if change.ask is None:
        return structs.replace(change, ask=old.ask, ask_qty=old.ask_qty)
    return change
