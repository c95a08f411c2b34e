"""Keeps a recorded day's responses and busts aimed at the right auctions and trades.

If the file is edited, one auction or trade more or less would shift the numbers of all the later
ones. So a pair's line says which auction it `was`, and a bust's line describes its trade.
"""

from itertools import chain

from msgspec import structs

from pixl_engine.messages.commands import Bust, Command, Response, StockResult
from pixl_engine.messages.events import AuctionStarted, Trade
from pixl_gateway.streams.step import Step


def describe(trade: Trade) -> str:
    """Return words that find a trade again under another number, size or price."""
    buyer, seller = trade.buy_id or "quote", trade.sell_id or "quote"
    return f"{trade.buy_firm} {buyer} bought {trade.symbol} from {trade.sell_firm} {seller}"


class RecordedNumbers:
    """Turns the numbers in a recorded day's lines into those of this run, which has `trades`."""

    def __init__(self, trades: dict[int, Trade]) -> None:
        self._trades = trades
        self._auctions: dict[int, int] = {}
        self._named: set[tuple[type, int]] = set()  # the trades that each kind of command has named

    def note(self, step: Step, was: int | str | None) -> None:
        for event in step.events:
            if isinstance(was, int) and type(event) is AuctionStarted:
                self._auctions[was] = event.auction

    def renumbered(self, command: Command, was: int | str | None) -> Command:
        """Return the command with this run's number, or with one that nothing has."""
        if isinstance(command, Response) and command.auction:
            return structs.replace(command, auction=self._auctions.get(command.auction, -1))
        if isinstance(command, Bust | StockResult) and isinstance(was, str):
            number = self._find(type(command), command.trade, was)
            self._named.add((type(command), number))
            return structs.replace(command, trade=number)
        return command

    def _find(self, kind: type, number: int, was: str) -> int:
        """Return `number` if that trade fits, or else the latest that fits and was not named."""
        candidates = chain([self._trades.get(number)], reversed(self._trades.values()))
        fitting = (one.trade for one in candidates if one and describe(one) == was)
        return next((one for one in fitting if (kind, one) not in self._named), 0)
