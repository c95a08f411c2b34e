"""Accepting, trading, amending and cancelling open interest, each with its event."""

from collections.abc import Callable, Iterable

from pixl_engine.messages.commands import Replace
from pixl_engine.messages.events import Accepted, Cancelled, Replaced, Trade
from pixl_engine.messages.vocabulary import OPPOSITE, Basis, CancelReason, Capacity, Sender, Side
from pixl_engine.state.book_side import BookSide
from pixl_engine.state.complex_book import AnyBook, ComplexBook
from pixl_engine.state.interest import Interest
from pixl_engine.state.spread_dict import spread_if_large
from pixl_engine.state.venue import Venue


def accept(venue: Venue, id_: str, interest: Interest, auction: int | None = None) -> None:
    """Record a new order or response as open, use up its id, and acknowledge it."""
    sender = interest.sender
    member = venue.members[sender.firm]
    member.used_ids.add(id_)
    member.open[id_] = interest
    member.open = spread_if_large(member.open)
    venue.events.append(Accepted(venue.now, sender.firm, id_, sender.user, auction))


def accept_pair(
    venue: Venue,
    sender: Sender,
    ids: tuple[str, str],
    capacities: tuple[Capacity, Capacity],
    symbol: str,
    side: Side,
    price: int,
    qty: int,
    auction: int | None = None,
) -> list[Interest]:
    """Accept and return the two orders of a PIXL pair or a cross. The first is on `side`."""
    pair = []
    for id_, capacity, own_side in zip(ids, capacities, (side, OPPOSITE[side]), strict=True):
        arrival = venue.next_arrival()
        order = Interest(arrival, "paired", sender, id_, symbol, own_side, capacity, price, qty)
        accept(venue, id_, order, auction)
        pair.append(order)
    return pair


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

    This does not update the book. Call `update_resting` afterwards for a party that rests in one.
    """
    buyer, seller = (one, other) if one.side == "buy" else (other, one)
    buy, sell = buyer.sender, seller.sender
    buy_leaves = buyer.leaves = buyer.leaves - qty
    sell_leaves = seller.leaves = seller.leaves - qty
    buy_quote, sell_quote = buyer.is_quote, seller.is_quote
    if buy_quote:
        _count_for_protection(venue, buyer, qty)
    elif not buy_leaves:
        del venue.members[buy.firm].open[buyer.id]
    if sell_quote:
        _count_for_protection(venue, seller, qty)
    elif not sell_leaves:
        del venue.members[sell.firm].open[seller.id]
    venue.last_trade += 1
    event = Trade(
        venue.now,
        venue.last_trade,
        buyer.symbol,
        price,
        qty,
        buy.firm,
        buyer.id,
        buy_leaves,
        sell.firm,
        seller.id,
        sell_leaves,
        buy.user,
        sell.user,
        buy_quote,
        sell_quote,
        auction,
        basis,
    )
    venue.events.append(event)
    return event


def _count_for_protection(venue: Venue, quote: Interest, qty: int) -> None:
    member, ticker = venue.members[quote.firm], venue.books[quote.symbol].underlying.ticker
    if ticker in member.protections and member.protections[ticker].count(venue.now, qty):
        member.refresh_flags()
        venue.tripped.append((quote.sender, ticker))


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
        venue.members[firm].quoted[book.underlying.ticker].discard(book.symbol)


def cancel(
    venue: Venue, interest: Interest, reason: CancelReason, rests_in: BookSide | None = None
) -> None:
    """Cancel what is left of `interest`, and take it out of `rests_in` if that is given.

    Its `leaves` is not set to zero, and still holds the size that was cancelled.
    """
    sender, symbol, side, now = interest.sender, interest.symbol, interest.side, venue.now
    id_, quote = interest.id, interest.is_quote
    venue.events.append(
        Cancelled(now, sender.firm, id_, interest.leaves, reason, symbol, side, sender.user, quote)
    )
    if not quote:
        del venue.members[sender.firm].open[id_]
    if rests_in is not None:
        rests_in.remove(interest, interest.leaves)
        if interest.display_id:
            venue.events.append(interest.displayed(now, 0, "cancelled"))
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
        sender, is_quote = interest.sender, interest.is_quote
        terms = interest.id, qty, reason, interest.symbol, interest.side
        venue.events.append(
            Cancelled(venue.now, sender.firm, *terms, sender.user, is_quote, interest.leaves)
        )
        if rests_in is not None:
            update_resting(venue, rests_in, interest, qty)


def withdraw(venue: Venue, interest: Interest, reason: CancelReason) -> None:
    """Cancel an order, a side of a quote or a response, wherever it is held."""
    symbol = interest.symbol
    if interest.kind == "response":
        venue.auction_in[symbol].remove(interest)
        cancel(venue, interest, reason)
    elif interest.kind == "complex_order":
        book = venue.complex_books[symbol]
        cancel(venue, interest, reason, book.sides[interest.side])
        venue.track_complex_book(book)
    else:
        cancel(venue, interest, reason, venue.books[symbol].sides[interest.side])


def cancel_resting(
    venue: Venue,
    books: Iterable[AnyBook],
    reason: CancelReason,
    chosen: Callable[[Interest], bool] | None = None,
) -> None:
    """Cancel everything that rests in these books, or only that for which `chosen` is true."""
    for book in books:
        for resting in filter(chosen, [*book.bids, *book.asks]):
            cancel(venue, resting, reason, book.sides[resting.side])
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
    member = venue.members[firm]
    member.used_ids.add(new_id)
    member.open[new_id] = member.open.pop(old_id)
    symbol, side = interest.symbol, interest.side
    venue.events.append(
        Replaced(venue.now, firm, old_id, new_id, price, qty, leaves, symbol, side, user)
    )
