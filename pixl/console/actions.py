"""The commands that an operator sends from the console or `pixl ctl`, and their replies."""

import secrets
from collections.abc import Sequence
from itertools import dropwhile
from typing import Final

import structlog
from msgspec import structs

from pixl.config.loader import Config
from pixl.config.series_list import adjusted_from, read_listing
from pixl.console.messages import MOST_SERIES_AT_ONCE, NewListing, RefusedError
from pixl.display.notation import counted, sentence
from pixl.display.typed_symbols import as_symbol
from pixl.trading.daily_cycle import Trading
from pixl.trading.reference_data import unexpired
from pixl_engine.messages import commands, events
from pixl_engine.messages.commands import Command, OperatorCommand
from pixl_engine.messages.directives import AddSeries, Directive, Enquire, Refuse
from pixl_engine.messages.prices import INCREMENTS, to_dollars
from pixl_engine.messages.symbols import Listing
from pixl_gateway.sessions.logins import User

log = structlog.get_logger()

_STOPPED: Final = "trading has stopped here: see the log, and whether that took effect"


class OperatorActions:
    """Carries out operators' requests, and journals each under the operator's name.

    A method raises RefusedError if its request is rejected or trading has stopped.
    """

    def __init__(self, config: Config, trading: Trading) -> None:
        self._config, self._trading = config, trading

    async def enquire(self, user: User, about: str) -> None:
        """Record in the journal that the operator has looked at `about`."""
        await self._operate(user, Enquire(about))

    async def command(self, user: User, command: OperatorCommand) -> str:
        """Run an operator's command, and return a description of what it did.

        The command is given an id so that it produces an `Accepted` event, which names the operator
        among the journal's events.
        """
        id_ = _new_id()
        if isinstance(command, commands.Halt | commands.Resume):
            command = structs.replace(command, symbol=as_symbol(command.symbol))
        results = await self._operate(user, structs.replace(command, id=id_))
        own = list(dropwhile(lambda event: getattr(event, "id", None) != id_, results))
        if isinstance(own[0], events.Rejected):
            raise RefusedError(422, _logged(user, sentence(command), own[0].text))
        text = _describe_result(command, own) + _side_effects(own)
        if isinstance(command, commands.Close) and self._config.calendar is not None:
            text += f" It will not open by itself on {self._trading.day.name}."
        return _logged(user, sentence(command), text)

    async def add_series(self, user: User, asked: Sequence[NewListing]) -> str:
        """List all of the given series or none of them, and return a description of the result.

        A series that is already listed on the same terms is skipped.
        """
        try:
            new = self._new_among(asked)
        except ValueError as error:
            await self._operate(user, Refuse(_new_id(), "unknown_symbol", str(error)))
            raise RefusedError(422, _logged(user, "add_series", str(error))) from None
        await self._operate(user, AddSeries(new, _new_id()))
        text = f"Listed {len(new):,} series."
        if known := len(asked) - len(new):
            text += f" {known:,} had been listed already."
        underlyings = self._trading.day.exchange.directory.underlyings
        for ticker in sorted({listing.underlying for listing in new}):
            if not underlyings[ticker].makers:
                text += f" No firm makes markets in {ticker}."
        for root, ticker in sorted({(listing.root, listing.underlying) for listing in new}):
            text += self._warning_about(root, ticker)
        return _logged(user, "add_series", text)

    def _warning_about(self, root: str, ticker: str) -> str:
        """Return a sentence if a halt may miss a root's series that were listed under `ticker`."""
        directory = self._trading.day.exchange.directory
        if (first := directory.first_of_root[root].underlying.ticker) != ticker:
            return f" The root {root} is now under both {first} and {ticker}."
        if ticker == root and (stock := adjusted_from(root)) in directory.underlyings:
            return f" {root} looks like an adjusted {stock}, but a halt of {stock} will miss it."
        return ""

    def _new_among(self, asked: Sequence[NewListing]) -> list[Listing]:
        """Return the series that are not yet listed. Raise ValueError if any cannot be listed."""
        if len(asked) > MOST_SERIES_AT_ONCE:
            raise ValueError(f"list at most {MOST_SERIES_AT_ONCE} series at once")
        new: dict[str, Listing] = {}
        for written in asked:
            listing = self._complete(written)
            if self._is_new(listing) and new.setdefault(listing.symbol, listing) != listing:
                raise ValueError(f"{listing.symbol} is given twice, on different terms")
        return list(new.values())

    def _complete(self, written: NewListing) -> Listing:
        """Read a series, taking an underlying or a size that is left out from its listed root.

        Raises ValueError if it is malformed, or if its contract size is not its root's.
        """
        directory = self._trading.day.exchange.directory
        symbol, ticker, increments, size = structs.astuple(written)
        bare = read_listing(symbol, "", "")
        if like := directory.series.get(bare.symbol) or directory.first_of_root.get(bare.root):
            if size not in (None, like.contract_size):
                raise ValueError(
                    f"a contract of {like.symbol} is {like.contract_size} shares, "
                    f"so one of {bare.symbol} cannot be {size}"
                )
            ticker, size = ticker or like.underlying.ticker, like.contract_size
        if underlying := directory.underlying_named(ticker):
            ticker = underlying.ticker
        return read_listing(symbol, ticker, increments, "" if size is None else str(size))

    def _is_new(self, listing: Listing) -> bool:
        """Return whether a series is unlisted. Raise ValueError if it has expired or conflicts."""
        day = self._trading.day
        if not unexpired(self._config, [listing], day.date):
            raise ValueError(f"{listing.symbol} has expired")
        if (listed := day.exchange.directory.series.get(listing.symbol)) is None:
            return True
        if (ticker := listed.underlying.ticker) != listing.underlying:
            raise ValueError(f"{listing.symbol} is already listed, under {ticker}")
        if listed.increments != INCREMENTS[listing.increments]:
            raise ValueError(f"{listing.symbol} is already listed, in other increments")
        return False

    async def _operate(self, user: User, command: Command | Directive) -> list[events.Event]:
        if (results := await self._trading.operate(user, command)) is None:
            raise RefusedError(503, _STOPPED)
        return results


def _logged(user: User, command: str, result: str) -> str:
    """Log an operator's command with its result, and return the result."""
    log.info("operator_command", command=command, result=result, user=user.name)
    return result


def _new_id() -> str:
    return f"ctl-{secrets.token_hex(6)}"


def _describe_result(command: OperatorCommand, results: list[events.Event]) -> str:
    broken = [event.original for event in results if isinstance(event, events.Broken)]
    if broken:
        return " ".join(
            f"Trade {trade.trade} is broken: {trade.buy_firm} bought {trade.qty:,} {trade.symbol} "
            f"at {to_dollars(trade.price)} from {trade.sell_firm}."
            for trade in broken
        )
    for event in results:
        match event:
            case events.Halted(series_count=0):
                return f"{event.symbol} is halted, and none of it was trading."
            case events.Halted():
                return f"{event.symbol} is halted: {event.series_count:,} series stopped trading."
            case events.Resumed(series_count=0):
                return f"No series resumed: {event.symbol} had no halt, or another one holds it."
            case events.Resumed():
                return f"{event.symbol} has resumed: the halt is off {event.series_count:,} series."
            case events.KillSwitched():
                return f"The kill switch is {'on' if event.active else 'off'} for {event.firm}."
            case events.Opened():
                return "The market is open."
            case events.Closed():
                return "The market is closed."
    if isinstance(command, commands.KillSwitch):
        return f"The kill switch was {'on' if command.active else 'off'} already."
    if isinstance(command, commands.Close):
        return "The market was closed already."
    return "The market was open already."


def _side_effects(results: list[events.Event]) -> str:
    """Describe the auctions that a command ended and the interest that it cancelled."""
    text = ""
    if ended := sum(isinstance(event, events.AuctionEnded) for event in results):
        text += f" It ended {counted(ended, 'auction')}."
    reasons = [event.reason for event in results if isinstance(event, events.Cancelled)]
    if any(isinstance(event, events.PurgeBegun) for event in results):
        text += " Nothing that it cancels can trade, and the many reports are on their way."
    elif cancelled := len(reasons) - reasons.count("auction_ended"):
        text += f" Orders, responses and sides of quotes cancelled: {cancelled:,}."
    return text
