"""Purges: cancelling in bulk, on request, on a disconnect, by the kill switch or by a protection.

Each describes what it cancels as a `Purge`, and hands that to `begin`. A small purge is carried out
there and then. A large one takes effect at once too, but is left to `purge_slices`, so that other
work can go on meanwhile. None of them cancels a running PIXL pair, which is binding (R2).
"""

from collections.abc import Collection, Mapping, Set
from typing import Final, get_args

from pixl_engine.matching import clearing, legging, lifecycle
from pixl_engine.messages.checks import RuleError, check_label
from pixl_engine.messages.commands import KillSwitch, MassCancel
from pixl_engine.messages.controls import DEFAULT_USER
from pixl_engine.messages.directives import Disconnect
from pixl_engine.messages.events import KillSwitched, ProtectionTripped, PurgeBegun
from pixl_engine.messages.vocabulary import MILLISECOND, Cancellable, CancelReason, oriented
from pixl_engine.risk import protections
from pixl_engine.risk.purge_search import (
    SEARCHES_PER_CANCEL,
    covered,
    responses_covered,
    resting_to_search,
    search_size,
)
from pixl_engine.state.complex_book import AnyBook
from pixl_engine.state.instruments import Underlying
from pixl_engine.state.interest import Interest, by_arrival
from pixl_engine.state.purges import Purge
from pixl_engine.state.saved import AtOnce
from pixl_engine.state.trader import Trader
from pixl_engine.state.venue import Venue

# A firm's purges within one span of this length share `Rules.most_at_once`, and all firms' share a
# few times that. Many small purges together would otherwise hold the market like one large one.
_SPAN_NS: Final = 10 * MILLISECOND
_FIRMS_IN_A_SPAN: Final = 4

_EVERYTHING: Final[tuple[Cancellable, ...]] = get_args(Cancellable)
_RESTING: Final[tuple[Cancellable, ...]] = "orders", "quotes"
_MAKERS_INTEREST: Final[tuple[Cancellable, ...]] = "quotes", "responses"


def mass_cancel(venue: Venue, command: MassCancel, sender: Trader) -> None:
    check_label("id", command.id)
    ticker, symbol, orientation = venue.scope_of(command.symbol)
    if command.block is not None:
        protections.set_block(venue.member(sender.firm), command, ticker, symbol)
    venue.acknowledge(sender, command.id)
    kinds = _EVERYTHING if command.only is None else (command.only,)
    side = command.side and oriented(command.side, orientation)
    begin(
        venue, [Purge("mass_cancel", sender.firm, kinds, ticker=ticker, symbol=symbol, side=side)]
    )


def disconnect(venue: Venue, command: Disconnect, sender: Trader) -> None:
    """Cancel the sender's own interest, of the kinds that it has set to cancel on disconnect."""
    kinds = venue.member(sender.firm).controls.of(sender.user).cancel_on_disconnect
    begin(venue, [Purge("disconnected", sender.firm, (), {sender.user: kinds})])


def disconnect_all(venue: Venue) -> None:
    """Cancel what would be cancelled if every user disconnected at once."""
    purges = []
    for firm, member in venue.members.items():
        by_user = {name: user.cancel_on_disconnect for name, user in member.controls.users.items()}
        purges.append(Purge("disconnected", firm, DEFAULT_USER.cancel_on_disconnect, by_user))
    begin(venue, purges)


def cancel_for_removed_users(venue: Venue, users: Mapping[str, Collection[str]]) -> None:
    """Cancel the interest of users who have left their firms, as nobody would hear of its fills.

    `users` maps each firm to the names of those users, in capitals.
    """
    purges = []
    for firm, names in users.items():
        # The configuration may have spelt a name in another case when an order was entered.
        resting = resting_to_search(venue, Purge("not_permitted", firm, _EVERYTHING))
        spellings = {one.sender.user for one in resting if one.sender.user.upper() in names}
        by_user = dict.fromkeys(sorted(spellings), _EVERYTHING)
        purges.append(Purge("not_permitted", firm, (), by_user))
    begin(venue, purges)


def kill_switch(venue: Venue, command: KillSwitch, sender: Trader) -> None:
    """Put a firm's kill switch on and cancel its interest, or lift the switch."""
    check_label("id", command.id)
    if (firm := venue.find_firm(command.member)) is None:
        raise RuleError(
            "malformed", f"{command.member[:40]!r} is not a firm: name the firm, and not its user"
        )
    venue.acknowledge(sender, command.id)
    member = venue.member(firm)
    if member.is_killed != command.active:
        member.is_killed = command.active
        member.refresh()
        venue.events.append(KillSwitched(venue.now, firm, command.active))
    if command.active:
        begin(venue, [Purge("kill_switch", firm, _EVERYTHING)])


def pull_tripped(venue: Venue) -> None:
    """Cancel what each protection that has tripped covers, in its underlying.

    Call this after one order or auction has finished trading, and before the next begins. The
    cancels can set off trades that trip further protections, which is why this loops.
    """
    while venue.tripped:
        tripped, venue.tripped = venue.tripped, []
        purges = []
        for sender, ticker in tripped:
            protection = venue.member(sender.firm).protections[ticker]
            traded, limit = protection.traded, protection.reached or "qty"
            venue.events.append(
                ProtectionTripped(venue.now, sender.firm, ticker, traded, sender.user, limit)
            )
            kinds = _MAKERS_INTEREST if protection.responses else _MAKERS_INTEREST[:1]
            purges.append(Purge("protection", sender.firm, kinds, ticker=ticker))
        begin(venue, purges)


def pull_tripped_responses(venue: Venue) -> None:
    """Cancel now the responses that `pull_tripped` is about to cancel.

    One command can trip a protection and then end an auction, before `pull_tripped` is called.
    """
    for sender, ticker in venue.tripped:
        if venue.member(sender.firm).protections[ticker].responses:
            purge = Purge("protection", sender.firm, ("responses",), ticker=ticker)
            purge.last_arrival = venue.last_arrival
            for response in responses_covered(venue, purge):
                lifecycle.withdraw(venue, response, "protection")


def cancel_all_at_close(venue: Venue) -> None:
    """Cancel everything that rests (B1). A small market is cancelled book by book."""
    purge = Purge("market_closed", None, _RESTING)
    if _can_go_book_by_book(venue, [purge], len(venue.books) + len(venue.complex_books)):
        every_book: list[AnyBook] = [*venue.books.values(), *venue.complex_books.values()]
        lifecycle.cancel_resting(venue, every_book, purge.reason)
    else:
        begin(venue, [purge])


def cancel_for_dropped_makers(venue: Venue, underlying: Underlying, firms: Set[str]) -> None:
    """Cancel these firms' quotes, and their orders as makers, in one underlying (B5)."""
    purges = [
        Purge("not_permitted", firm, _RESTING, ticker=underlying.ticker, capacity="market_maker")
        for firm in sorted(firms & venue.members.keys())
    ]
    if not _can_go_book_by_book(venue, purges, len(underlying.symbols) + len(venue.complex_books)):
        begin(venue, purges)
        return
    books: list[AnyBook] = [venue.books[s] for s in underlying.symbols if s in venue.books]
    books += [book for book in venue.complex_books.values() if book.underlying is underlying]
    lifecycle.cancel_resting(
        venue,
        books,
        "not_permitted",
        lambda one: one.capacity == "market_maker" and one.firm in firms,
    )
    legging.trade_resting_orders(venue, underlying.symbols)


def _can_go_book_by_book(venue: Venue, purges: list[Purge], books: int) -> bool:
    if (most := venue.rules.most_at_once) is None:
        return True
    size = books + sum(search_size(venue, purge) for purge in purges)
    return size <= most and not venue.purges.pending


def begin(venue: Venue, purges: list[Purge]) -> None:
    """Put these purges, which have one reason, into effect. Responses are always cancelled now."""
    chosen: list[Interest] = []
    for purge in purges:
        purge.last_arrival = venue.last_arrival
        chosen += responses_covered(venue, purge)
        if (resting := _covered_if_few(venue, purge)) is None:
            venue.purges.add(purge)
            venue.events.append(PurgeBegun(venue.now, purge.reason, purge.firm))
            clearing.note_ratio_legs(venue, purge)
        else:
            chosen += resting
    if chosen or venue.changed_legs:
        _cancel_now(venue, chosen, purges[0].reason)


def _covered_if_few(venue: Venue, purge: Purge) -> list[Interest] | None:
    """Return the orders and quotes that a purge covers, unless they are too many to cancel now."""
    if (most := venue.rules.most_at_once) is None:
        return covered(venue, purge, resting_to_search(venue, purge))
    if not (size := search_size(venue, purge)):
        return []
    if venue.purged_at_once.span != venue.now // _SPAN_NS:
        venue.purged_at_once = AtOnce(venue.now // _SPAN_NS)
    done, firm = venue.purged_at_once.by_firm, purge.firm or ""
    left = min(most - done.get(firm, 0), _FIRMS_IN_A_SPAN * most - sum(done.values()))
    if (search := size // SEARCHES_PER_CANCEL) > left:
        return None
    resting = covered(venue, purge, resting_to_search(venue, purge))
    is_few = search + len(resting) <= left
    done[firm] = done.get(firm, 0) + search + (len(resting) if is_few else 0)
    return resting if is_few else None


def _cancel_now(venue: Venue, chosen: list[Interest], reason: CancelReason) -> None:
    """Cancel the chosen interest, oldest first. That of an earlier purge keeps that one's reason.

    Resting complex orders are looked at only afterwards, so that none of them can trade with
    interest that is about to be cancelled.
    """
    for interest in sorted(chosen, key=by_arrival):
        earlier = venue.purge_reason(interest) if venue.purges.pending else None
        lifecycle.withdraw(venue, interest, earlier or reason)
    legging.trade_resting_orders(venue, [interest.symbol for interest in chosen])
