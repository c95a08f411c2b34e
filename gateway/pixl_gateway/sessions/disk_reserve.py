"""What a user may still do once the data folder's disk is down to its reserve.

The reserve is kept for getting out of the market. So new interest is refused, and whatever takes
interest away is let through at full speed. Everything else is journaled too, a refusal included,
and would use the reserve up. Each user therefore gets a small ration of the disk for it.
"""

from typing import Final

from pixl_engine.exchange import Exchange
from pixl_engine.messages import commands
from pixl_engine.messages.commands import Command, Quote
from pixl_engine.messages.directives import Refuse
from pixl_engine.messages.vocabulary import SECOND

RATION_BYTES_PER_SECOND: Final = 8 * 1024
RATION_BURST_NS: Final = 30 * SECOND
# A user who has overdrawn its ration is not read for a while, but never for longer than this.
LONGEST_PAUSE_NS: Final = 10 * SECOND
STEP_BYTES: Final = 500  # a step and its answer on disk, without the message or compression
_ANSWER_BYTES: Final = 200  # the same for each report that answers a query

_NEW_INTEREST: Final = {
    commands.Order,
    commands.Replace,
    commands.Pixl,
    commands.Improve,
    commands.Response,
    commands.Cross,
}
_REFUSED: Final = "the venue's disk is nearly full, so it takes only cancels for now"
_ORDER_STANDS: Final = f"{_REFUSED}: your order stands as it was"
_QUOTES_CANCELLED: Final = f"{_REFUSED}: all your firm's quotes are cancelled"
NO_LONG_LISTS: Final = f"{_REFUSED}: mass_cancel needs no list of your orders"
OVERDRAWN: Final = f"{_REFUSED}: log in again, and send nothing else"


class DiskReserve:
    """Whether the venue is living on its reserve. The service sets this, and admission reads it."""

    def __init__(self) -> None:
        self.is_in_use = False
        self.times_used = 0
        # There is room again, and away prices are read at full speed. New interest is still refused
        # for a little longer, so that it does not meet prices that were held up.
        self.is_ending = False


class Ration:
    """One user's share of the reserve, which refills steadily up to a burst."""

    def __init__(self) -> None:
        self.paid_at = 0  # when all that the user has written will have been paid for

    def charge(self, size: int, now: int) -> None:
        cost_ns = size * SECOND // RATION_BYTES_PER_SECOND
        paid_at = max(self.paid_at, now - RATION_BURST_NS) + cost_ns
        self.paid_at = min(paid_at, now + LONGEST_PAUSE_NS)

    def is_overdrawn(self, now: int) -> bool:
        """Return whether the user is so far past its ration that no pause can make up for it."""
        return self.paid_at >= now + LONGEST_PAUSE_NS


def quotes_in(command: Command | Refuse) -> list[Quote]:
    if isinstance(command, commands.Quotes):
        return command.quotes
    return [command] if isinstance(command, Quote) else []


def why_refused(command: Command | Refuse) -> str | None:
    """Return the text of the reject if the command brings new interest, or else None."""
    if isinstance(command, commands.Replace | commands.Improve):
        return _ORDER_STANDS
    if type(command) in _NEW_INTEREST:
        return _REFUSED
    if any(quote.bid_qty or quote.ask_qty for quote in quotes_in(command)):
        return _QUOTES_CANCELLED
    return None


def rationed_bytes(command: Command | Refuse, size: int, exchange: Exchange, firm: str) -> int:
    """Return what a message of `size` bytes costs its sender's ration.

    Cancelling an open order or withdrawing a resting quote costs nothing, as the reserve includes
    the room for it. So do stock results and operators' commands, which come from the venue's own
    users.
    """
    if isinstance(command, commands.StockResult | commands.OperatorCommand):
        return 0
    if isinstance(command, commands.Cancel):
        order = exchange.find_open(firm, command.id)
        if order is not None and order.kind != "paired":
            return 0
    elif isinstance(command, commands.OpenOrders) and command.order is None:
        return STEP_BYTES + size + _ANSWER_BYTES * exchange.open_count(firm)
    elif isinstance(command, commands.GetNbbo):
        return STEP_BYTES + size + _ANSWER_BYTES * len(command.symbols)
    elif quotes := quotes_in(command):
        idle = len(quotes) - len({one.symbol for one in quotes if _is_quoted(exchange, firm, one)})
        return (STEP_BYTES + size) * idle // len(quotes)
    return STEP_BYTES + size


def _is_quoted(exchange: Exchange, firm: str, quote: Quote) -> bool:
    book = exchange.find_book(quote.symbol)
    return book is not None and (firm in book.bids.quotes or firm in book.asks.quotes)
