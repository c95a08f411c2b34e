"""Cancelling in bulk: on request, on a disconnect, by the kill switch and by a maker's protection.

None of these cancels a running PIXL pair, which is binding (R2).
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Final, get_args

from pixl_engine.matching import legging, lifecycle
from pixl_engine.messages.checks import RuleError, check_label, check_qty
from pixl_engine.messages.commands import KillSwitch, MassCancel, Protect
from pixl_engine.messages.directives import Disconnect
from pixl_engine.messages.events import KillSwitched, ProtectionTripped
from pixl_engine.messages.symbols import is_strategy
from pixl_engine.messages.vocabulary import Cancellable, CancelReason, Sender, oriented
from pixl_engine.state.instruments import Series
from pixl_engine.state.interest import Interest
from pixl_engine.state.member import Protection
from pixl_engine.state.strategy import read_strategy
from pixl_engine.state.venue import Venue

MAX_WINDOW_MS: Final = 60_000

_EVERYTHING: Final[tuple[Cancellable, ...]] = get_args(Cancellable)
_KIND_OF: Final[dict[str, Cancellable]] = {
    "order": "orders",
    "complex_order": "orders",
    "quote": "quotes",
    "response": "responses",
}


def mass_cancel(venue: Venue, command: MassCancel, sender: Sender) -> None:
    check_label("id", command.id)
    ticker, symbol, orientation = _scope(venue, command.symbol)
    venue.acknowledge(sender, command.id)
    kinds = _EVERYTHING if command.only is None else [command.only]
    chosen = [
        interest
        for interest in _interest_of(venue, sender.firm, kinds, ticker)
        if symbol in (None, interest.symbol)
        and command.side
        in (None, oriented(interest.side, orientation if symbol else interest.orientation))
    ]
    _cancel_all(venue, chosen, "mass_cancel")


def _scope(venue: Venue, written: str | None) -> tuple[str | None, str | None, int]:
    """Return the underlying and the book that a symbol names, and the symbol's orientation.

    An underlying's ticker names no one book, and no symbol at all names neither.
    """
    if written is None:
        return None, None, 1
    if is_strategy(written):
        strategy, orientation = read_strategy(written, venue.directory, venue.book)
        return strategy.underlying.ticker, strategy.symbol, orientation
    instrument = venue.directory.find(written)
    if isinstance(instrument, Series):
        return instrument.underlying.ticker, instrument.symbol, 1
    return instrument.ticker, None, 1


def disconnect(venue: Venue, command: Disconnect, sender: Sender) -> None:
    """Cancel the sender's own interest, of the kinds that it has set to cancel on disconnect."""
    kinds = venue.members[sender.firm].controls.of(sender.user).cancel_on_disconnect
    own = [one for one in _interest_of(venue, sender.firm, kinds) if one.sender == sender]
    _cancel_all(venue, own, "disconnected")


def disconnect_all(venue: Venue) -> None:
    """Cancel what would be cancelled if every user disconnected at once."""
    chosen = [
        interest
        for firm, member in venue.members.items()
        for interest in _interest_of(venue, firm, _EVERYTHING)
        if _KIND_OF[interest.kind] in member.controls.of(interest.sender.user).cancel_on_disconnect
    ]
    _cancel_all(venue, chosen, "disconnected")


def cancel_for_removed_users(venue: Venue, users: Mapping[str, Collection[str]]) -> None:
    """Cancel the interest of users who have left their firms, as nobody would hear of its fills.

    `users` maps each firm to the names of those users, in capitals.
    """
    chosen = [
        interest
        for firm, names in users.items()
        for interest in _interest_of(venue, firm, _EVERYTHING)
        if interest.sender.user.upper() in names
    ]
    _cancel_all(venue, chosen, "not_permitted")


def kill_switch(venue: Venue, command: KillSwitch, sender: Sender) -> None:
    """Put a firm's kill switch on and cancel its interest, or lift the switch."""
    check_label("id", command.id)
    if (firm := venue.find_firm(command.member)) is None:
        raise RuleError(
            "malformed", f"{command.member[:40]!r} is not a firm: name the firm, and not its user"
        )
    venue.acknowledge(sender, command.id)
    member = venue.members[firm]
    if member.is_killed != command.active:
        member.is_killed = command.active
        member.refresh_flags()
        venue.events.append(KillSwitched(venue.now, firm, command.active))
    if command.active:
        _cancel_all(venue, _interest_of(venue, firm, _EVERYTHING), "kill_switch")


def protect(venue: Venue, command: Protect, sender: Sender) -> None:
    """Set, reset or remove a maker's protection in an underlying. Its count starts from zero."""
    check_label("id", command.id)
    underlying = venue.directory.find_underlying(command.symbol)
    underlying.check_maker(sender.firm)
    check_qty("qty", command.qty, 0)
    if not 0 < command.window_ms <= MAX_WINDOW_MS:
        raise RuleError("malformed", f"window_ms must be from 1 to {MAX_WINDOW_MS:,}")
    venue.acknowledge(sender, command.id)
    member = venue.members[sender.firm]
    member.protections.pop(underlying.ticker, None)
    if command.qty:
        member.protections[underlying.ticker] = Protection(command.qty, command.window_ms)
    member.refresh_flags()


def pull_tripped(venue: Venue) -> None:
    """Cancel the quotes of every maker whose protection has tripped, in that underlying.

    Call this after one order or auction has finished trading, and before the next begins. The
    cancels can set off trades that trip further protections, which is why this loops.
    """
    while venue.tripped:
        tripped, venue.tripped = venue.tripped, []
        quotes: list[Interest] = []
        for sender, ticker in tripped:
            traded = venue.members[sender.firm].protections[ticker].traded
            venue.events.append(
                ProtectionTripped(venue.now, sender.firm, ticker, traded, sender.user)
            )
            quotes += _interest_of(venue, sender.firm, ["quotes"], ticker)
        _cancel_all(venue, quotes, "protection")


def _interest_of(
    venue: Venue, firm: str, kinds: Collection[Cancellable], ticker: str | None = None
) -> Iterator[Interest]:
    """Yield a firm's open interest of these `kinds`, in one underlying if `ticker` is given.

    The firm's orders, which may be very many, are searched only if `kinds` asks for orders.
    """
    member = venue.members[firm]
    if "orders" in kinds:
        for order in member.open.values():
            if _KIND_OF.get(order.kind) == "orders":
                book = venue.books.get(order.symbol) or venue.complex_books[order.symbol]
                if ticker in (None, book.underlying.ticker):
                    yield order
    if "responses" in kinds:
        for auction in venue.auctions.values():
            if firm in auction.open_responses and ticker in (None, auction.book.underlying.ticker):
                yield from (one for one in auction.responses.values() if one.sender.firm == firm)
    if "quotes" in kinds:
        for symbols in member.quoted.values() if ticker is None else [member.quoted[ticker]]:
            for symbol in list(symbols):
                sides = venue.books[symbol].sides.values()
                if quotes := [side.quotes[firm] for side in sides if firm in side.quotes]:
                    yield from quotes
                else:
                    symbols.remove(symbol)


def _cancel_all(venue: Venue, chosen: Iterable[Interest], reason: CancelReason) -> None:
    """Cancel the chosen interest, oldest first.

    Resting complex orders are looked at only afterwards, so that none of them can trade with
    interest that is about to be cancelled.
    """
    oldest_first = sorted(chosen, key=lambda interest: interest.arrival)
    for interest in oldest_first:
        lifecycle.withdraw(venue, interest, reason)
    legging.trade_resting_orders(venue, {interest.symbol for interest in oldest_first})
