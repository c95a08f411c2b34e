"""The controls that a maker sets for itself: its protections, and blocks on its own quotes."""

from collections.abc import Iterator
from typing import Final

from pixl_engine.messages.checks import RuleError, check_label, check_qty
from pixl_engine.messages.commands import MassCancel, Protect
from pixl_engine.state.instruments import Directory
from pixl_engine.state.member import EVERY_UNDERLYING, Member
from pixl_engine.state.protection import Protection
from pixl_engine.state.trader import Trader
from pixl_engine.state.venue import Venue

MAX_WINDOW_MS: Final = 60_000


def protect(venue: Venue, command: Protect, sender: Trader) -> None:
    """Set, reset or remove a maker's protection in an underlying. Its count starts from zero."""
    check_label("id", command.id)
    underlying = venue.directory.find_underlying(command.symbol)
    underlying.check_maker(sender.firm)
    qty, percent, delta, vega = command.qty, command.percent, command.delta, command.vega
    for field, limit in ("qty", qty), ("percent", percent), ("delta", delta), ("vega", vega):
        check_qty(field, limit or 0, 0)
    if not 0 < command.window_ms <= MAX_WINDOW_MS:
        raise RuleError("malformed", f"window_ms must be from 1 to {MAX_WINDOW_MS:,}")
    venue.acknowledge(sender, command.id)
    member = venue.member(sender.firm)
    member.protections.pop(underlying.ticker, None)
    if qty or percent or delta or vega:
        member.protections[underlying.ticker] = Protection(
            qty, command.window_ms, percent or 0, delta or 0, vega or 0, command.responses
        )
    member.refresh()


def set_block(member: Member, command: MassCancel, ticker: str | None, book: str | None) -> None:
    """Block a firm's new quotes in one underlying or in all, or lift the block.

    This may reject the command, and otherwise changes state, so it must be the last check.
    """
    if command.only != "quotes" or command.side is not None or book is not None:
        raise RuleError(
            "malformed",
            'block goes with only "quotes", with no side, and with an underlying or no symbol',
        )
    if command.block:
        member.blocked.add(ticker or EVERY_UNDERLYING)
    elif ticker is None:
        member.blocked.clear()
    elif EVERY_UNDERLYING in member.blocked:
        raise RuleError(
            "malformed", "your quotes are blocked in every underlying: lift that with no symbol"
        )
    else:
        member.blocked.discard(ticker)
    member.refresh()


def carry_over(member: Member, firm: str, tomorrow: Directory) -> Iterator[Protect | MassCancel]:
    """Yield the commands that set a firm's protections and blocks again on a new day."""
    for ticker, p in member.protections.items():
        if (underlying := tomorrow.underlying_named(ticker)) and firm in underlying.makers:
            limits = p.percent or None, p.delta or None, p.vega or None
            yield Protect(ticker, p.qty, p.window_ms, None, *limits, p.responses)
    for ticker in sorted(member.blocked):
        if ticker == EVERY_UNDERLYING or tomorrow.underlying_named(ticker):
            yield MassCancel(ticker or None, only="quotes", block=True)
