"""Accepting, trading, amending and cancelling open interest, each with its event."""

from collections.abc import Callable, Iterable
from typing import Final

from pixl_engine.matching import exposure
from pixl_engine.messages.commands import Cross, Pixl, Replace
from pixl_engine.messages.events import Accepted, Cancelled, Replaced, Taker, Trade
from pixl_engine.messages.vocabulary import OPPOSITE, Basis, CancelReason, Capacity, Side
from pixl_engine.state.book_side import BookSide
from pixl_engine.state.complex_book import AnyBook, ComplexBook
from pixl_engine.state.interest import Interest
from pixl_engine.state.member import Member
from pixl_engine.state.trader import Trader
from pixl_engine.state.venue import Venue

# Compiled code keeps a constant at hand, but looks an imported class up each time that it is named.
_ACCEPTED: Final = Accepted
_CANCELLED: Final = Cancelled


def accept(
    venue: Venue,
    member: Member,
    id_: str,
    new: Interest,
    limit: int | None,
    account: str | None,
    auction: int | None = None,
) -> None:
    """Record a new order or response as open, use up its id, and acknowledge it.

    `limit` is the price that the acknowledgement repeats, which a market order lacks.
    """
    member.used_ids.add(id_)
    member.open[id_] = new
    at, firm, user = venue.now, new.firm, new.sender.user
    if not venue.reports_in_full:
        venue.events.append(_ACCEPTED(at, firm, id_, user, auction))
        return
    new.account = account
    venue.events.append(
        _ACCEPTED(
            at,
            firm,
            id_,
            user,
            auction,
            new.symbol,
            new.side,
            new.qty,
            new.capacity,
            limit,
            account,
        )
    )


def accept_pair(
    venue: Venue,
    sender: Trader,
    command: Pixl | Cross,
    symbol: str,
    side: Side,
    price: int,
    limit: int | None,
    auction: int | None = None,
) -> tuple[Interest, Interest]:
    """Accept and return the two orders of a PIXL pair or a cross. The first is on `side`.

    Both are priced at `price`. `limit` is the first order's own limit, if it has one.
    """
    ids, qty = (command.id, command.contra_id), command.qty
    capacities: tuple[Capacity, Capacity] = "customer", "customer"
    if isinstance(command, Pixl):
        capacities = command.capacity, command.contra_capacity
    order = Interest(
        venue.next_arrival(), "paired", sender, ids[0], symbol, side, capacities[0], price, qty
    )
    contra = Interest(
        venue.next_arrival(),
        "paired",
        sender,
        ids[1],
        symbol,
        OPPOSITE[side],
        capacities[1],
        price,
        qty,
    )
    member = venue.member(order.firm)
    order.short_sale, contra.short_sale = command.short_sale, command.contra_short_sale
    accept(venue, member, ids[0], order, limit, command.account, auction)
    accept(venue, member, ids[1], contra, price, command.contra_account, auction)
    return order, contra


def rest(venue: Venue, side: BookSide, order: Interest) -> None:
    """Put an order in its book, and show it on the feed."""
    side.add(order)
    venue.events.append(order.displayed(venue.now, order.leaves, "open"))


def trade(
    venue: Venue,
    one: Interest,
    other: Interest,
    price: int,
    qty: int,
    auction: int | None = None,
    basis: Basis | None = None,
) -> Trade:
    """Trade `qty` between two parties, lowering their `leaves`, and return the recorded event.

    `one` takes liquidity from `other`, unless it is an order of a customer cross. This does not
    update the book. Call `update_resting` afterwards for a party that rests in one.
    """
    buyer, seller = (one, other) if one.side == "buy" else (other, one)
    _fill(venue, buyer, qty)
    _fill(venue, seller, qty)
    venue.last_trade += 1
    event = Trade(
        venue.now,
        venue.last_trade,
        buyer.symbol,
        price,
        qty,
        buyer.firm,
        buyer.id,
        buyer.leaves,
        seller.firm,
        seller.id,
        seller.leaves,
        buyer.sender.user,
        seller.sender.user,
        buyer.is_quote,
        seller.is_quote,
        auction,
        basis,
    )
    if venue.reports_in_full:
        taker: Taker = "neither" if auction is None and one.kind == "paired" else one.side
        event.taker = taker
        if buyer.account is not None or seller.account is not None:
            event.buy_account, event.sell_account = buyer.account, seller.account
    venue.events.append(event)
    return event


def _fill(venue: Venue, party: Interest, qty: int) -> None:
    party.leaves -= qty
    if party.is_quote or party.kind == "response":
        exposure.count_fill(venue, party, qty)
    if not (party.is_quote or party.leaves):
        del venue.member(party.firm).open[party.id]


def update_resting(venue: Venue, side: BookSide, resting: Interest, qty: int) -> None:
    """Bring the book and the feed up to date after `resting` has lost `qty`."""
    if leaves := resting.leaves:
        side.shrink(resting, qty)
    else:
        side.remove(resting, qty)
    if resting.display_id:
        venue.events.append(resting.displayed(venue.now, leaves, "open" if leaves else "filled"))
    elif not leaves:
        note_quote_gone(venue, resting)


def note_quote_gone(venue: Venue, quote: Interest) -> None:
    """Take the series off the list of those that the firm quotes, if this was its last side."""
    book, firm = venue.books[quote.symbol], quote.firm
    if firm not in book.bids.quotes and firm not in book.asks.quotes:
        venue.member(firm).quoted[book.underlying.ticker].discard(book.symbol)


def cancel(
    venue: Venue, interest: Interest, reason: CancelReason, rests_in: BookSide | None = None
) -> None:
    """Cancel what is left of `interest`, and take it out of `rests_in` if that is given.

    Its `leaves` is not set to zero, and still holds the size that was cancelled.
    """
    venue.events.append(_cancelled(venue.now, interest, interest.leaves, reason, 0))
    if not interest.is_quote:
        del venue.member(interest.firm).open[interest.id]
    if rests_in is not None:
        rests_in.remove(interest, interest.leaves)
        if interest.display_id:
            venue.events.append(interest.displayed(venue.now, 0, "cancelled"))
        else:
            note_quote_gone(venue, interest)


def reduce(
    venue: Venue,
    interest: Interest,
    qty: int,
    reason: CancelReason,
    rests_in: BookSide | None = None,
) -> None:
    """Cancel `qty` of `interest`, which may be none or all of it.

    A remainder keeps its priority.
    """
    if qty == interest.leaves:
        cancel(venue, interest, reason, rests_in)
    elif qty:
        interest.qty -= qty
        interest.leaves -= qty
        venue.events.append(_cancelled(venue.now, interest, qty, reason, interest.leaves))
        if rests_in is not None:
            update_resting(venue, rests_in, interest, qty)


def _cancelled(at: int, one: Interest, qty: int, reason: CancelReason, leaves: int) -> Cancelled:
    user = one.sender.user
    return _CANCELLED(
        at, one.firm, one.id, qty, reason, one.symbol, one.side, user, one.is_quote, leaves
    )


def withdraw(venue: Venue, interest: Interest, reason: CancelReason) -> None:
    """Cancel an order, a side of a quote or a response, wherever it is held."""
    symbol = interest.symbol
    if interest.kind == "response":
        venue.auction_in[symbol].remove(interest)
        cancel(venue, interest, reason)
    elif interest.kind == "complex_order":
        book = venue.complex_books[symbol]
        cancel(venue, interest, reason, book.side(interest.side))
        venue.track_complex_book(book)
    else:
        cancel(venue, interest, reason, venue.books[symbol].side(interest.side))


def cancel_resting(
    venue: Venue,
    books: Iterable[AnyBook],
    reason: CancelReason,
    chosen: Callable[[Interest], bool] | None = None,
) -> None:
    """Cancel everything that rests in these books, or only that for which `chosen` is true."""
    for book in books:
        for resting in filter(chosen, book.resting()):
            cancel(venue, resting, reason, book.side(resting.side))
        if isinstance(book, ComplexBook):
            venue.track_complex_book(book)


def amend(venue: Venue, interest: Interest, command: Replace, price: int, leaves: int) -> None:
    """Give an order or a response its new id, price and size. The caller updates the book.

    It keeps its time priority only at the same price and no larger size (B2). Its reports still go
    to the user who entered it, whoever sent the replace.
    """
    old_id, new_id, qty = command.id, command.new_id, command.qty
    if not interest.keeps_priority(price, leaves):
        interest.arrival = venue.next_arrival()
    interest.id, interest.price, interest.qty, interest.leaves = new_id, price, qty, leaves
    firm, user = interest.firm, interest.sender.user
    member = venue.member(firm)
    member.used_ids.add(new_id)
    del member.open[old_id]
    member.open[new_id] = interest
    symbol, side = interest.symbol, interest.side
    venue.events.append(
        Replaced(venue.now, firm, old_id, new_id, price, qty, leaves, symbol, side, user)
    )
