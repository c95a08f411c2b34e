"""What the initiator does: start an auction (E1 to E9), and improve it (R2)."""

from msgspec import structs

from pixl_engine.auction.stops import (
    best_stop,
    check_pennies,
    check_stop,
    more_aggressive,
    worst_stop,
)
from pixl_engine.matching import lifecycle, pre_trade, stock
from pixl_engine.messages.checks import (
    RuleError,
    check_label,
    check_qty,
)
from pixl_engine.messages.commands import Improve, Pixl, Replace
from pixl_engine.messages.events import AuctionImproved, AuctionStarted, Pan
from pixl_engine.messages.prices import money
from pixl_engine.messages.symbols import is_strategy
from pixl_engine.messages.vocabulary import MILLISECOND, OPPOSITE, SIGN, Side, oriented
from pixl_engine.state.auction import Auction
from pixl_engine.state.book import Book
from pixl_engine.state.complex_book import AnyBook, ComplexBook
from pixl_engine.state.trader import Trader
from pixl_engine.state.venue import Venue


def start(venue: Venue, written: Pixl, sender: Trader) -> None:
    """Check a PIXL pair, start its auction and announce it.

    `written` is the command as the user wrote it, before it is put into the canonical form.
    """
    member = venue.member(sender.firm)
    member.used_ids.check_new_pair(written.id, written.contra_id)
    check_complex_pixl(venue, written)
    book, orientation = venue.any_trading_book(written.symbol)
    check_qty("qty", written.qty)
    check_pennies(book, "price", written.price)
    check_pennies(book, "stop", written.stop)
    check_pennies(book, "nwt", written.nwt)
    command = written if orientation > 0 else _reversed(written)
    check_label("account", command.account)
    check_label("contra_account", command.contra_account)
    pre_trade.check_entry(member, command)
    _check_parties(book, command, sender)
    if isinstance(book, ComplexBook):
        stock.check_entry(venue, book.strategy, command, command.side, sender.firm)
    _check_timing(venue, book)
    stop = _choose_stop(venue, book, command, orientation)
    nwt = _choose_nwt(command, stop, orientation)

    if isinstance(book, ComplexBook):
        venue.list_strategy(book.strategy, member)
    number = venue.last_auction = venue.last_auction + 1
    order, contra = lifecycle.accept_pair(
        venue, sender, command, book.symbol, command.side, stop, command.price, number
    )
    contra.orientation = orientation
    auction = Auction(
        number=number,
        book=book,
        order=order,
        contra=contra,
        stop=stop,
        nwt=nwt,
        surrender=command.surrender,
        deadline=venue.now + venue.rules.auction_ms * MILLISECOND,
        benchmark=_benchmark(book, contra.side, stop),
    )
    venue.add_auction(auction)
    venue.events.append(_started(venue.now, auction, command))
    _announce(venue, auction)


def check_complex_pixl(venue: Venue, command: Pixl) -> None:
    """Reject a PIXL pair in a strategy, if the venue's version of the rules has none."""
    if not venue.rules.complex_pixl and is_strategy(command.symbol):
        raise RuleError(
            "not_permitted", "this venue's rules have no complex PIXL: name a single series"
        )


def _benchmark(book: AnyBook, side: Side, stop: int) -> int:
    """Return the best price on `side` if someone really offers it, and otherwise the stop."""
    resting = book.side(side).best()
    best = more_aggressive(side, book.market_on(side), resting)
    if best is None or (best != resting and _counts_on_missing_bid(book, side)):
        return stop
    return best


def _counts_on_missing_bid(book: AnyBook, side: Side) -> bool:
    return isinstance(book, ComplexBook) and book.counts_on_missing_bid(side)


def _started(at: int, auction: Auction, command: Pixl) -> AuctionStarted:
    return AuctionStarted(
        at=at,
        auction=auction.number,
        symbol=auction.book.symbol,
        side=command.side,
        qty=command.qty,
        firm=auction.order.firm,
        id=command.id,
        contra_id=command.contra_id,
        capacity=command.capacity,
        stop=auction.stop,
        nwt=auction.nwt,
        surrender=auction.surrender,
        book=auction.book.bbo(),
        market=auction.book.market(),
        benchmark=auction.benchmark,
        contract_size=auction.book.contract_size,
        has_missing_bid=_counts_on_missing_bid(auction.book, auction.contra.side),
    )


def _reversed(command: Pixl) -> Pixl:
    """Return a pair in the canonical form, given one whose strategy was written the other way."""
    price, stop, nwt = _negated(command.price), _negated(command.stop), _negated(command.nwt)
    return structs.replace(command, side=OPPOSITE[command.side], price=price, stop=stop, nwt=nwt)


def _negated(price: int | None) -> int | None:
    return None if price is None else -price


def _check_parties(book: Book, command: Pixl, sender: Trader) -> None:
    """Check that only a maker acts as one (B5), and that no maker was solicited (E7)."""
    if "market_maker" in (command.capacity, command.contra_capacity):
        book.underlying.check_maker(sender.firm)
    check_label("solicited_from", command.solicited_from)
    underlying = book.underlying
    solicited = command.solicited_from
    if solicited and solicited.strip().upper() in map(str.upper, underlying.makers):
        raise RuleError(
            "solicited_maker",
            f"{solicited} makes markets in {underlying.ticker}, so it may respond to the auction "
            "but not be solicited for it",
        )


def _check_timing(venue: Venue, book: Book) -> None:
    """Check that the close is not too near (E6), and that the book has no auction running (E9)."""
    cutoff_ms = venue.rules.cutoff_ms
    if venue.closes_at is not None and venue.closes_at - venue.now <= cutoff_ms * MILLISECOND:
        raise RuleError(
            "too_close_to_close",
            f"an auction must start more than {cutoff_ms / 1000:g} s before the close",
        )
    if running := venue.auction_in.get(book.symbol):
        raise RuleError(
            "auction_running",
            f"auction {running.number} is running in {book.symbol}: wait for it to end",
        )


def _choose_stop(venue: Venue, book: AnyBook, command: Pixl, orientation: int) -> int:
    """Return the stop, having checked that it is in the permitted range.

    An initiator with an NWT or auto-match may omit the stop, and gets the highest permitted (E5).
    In a strategy the stop must be given (C3).
    """
    side, stop = command.side, command.stop
    best = best_stop(book, side, command.capacity)
    worst = worst_stop(book, side, command.qty, command.price, venue.rules)
    if stop is None and not isinstance(book, ComplexBook):
        stop = worst if command.auto_match or command.nwt is not None else None
    return check_stop(book, side, stop, best, worst, orientation)


def _choose_nwt(command: Pixl, stop: int, orientation: int) -> int | None:
    """Check and return the NWT: the stop itself for a single stop, and None for auto-match (E5)."""
    _check_one_mode(command)
    sign = SIGN[command.side]
    if command.nwt is not None and sign * command.nwt > sign * stop:
        raise RuleError(
            "bad_nwt",
            f"the NWT of a PIXL Order to {oriented(command.side, orientation)} must be at or "
            f"{'below' if sign == orientation else 'above'} the stop, {money(orientation * stop)}",
        )
    nwt = _asked_nwt(command, otherwise=stop)
    _check_surrender(command.surrender, stop, nwt)
    return nwt


def _asked_nwt(command: Pixl | Improve, otherwise: int | None) -> int | None:
    """Return None for auto-match, or the command's NWT, or `otherwise` if it asks for neither."""
    if command.auto_match:
        return None
    return otherwise if command.nwt is None else command.nwt


def _check_one_mode(command: Pixl | Improve) -> None:
    if command.auto_match and command.nwt is not None:
        raise RuleError("bad_nwt", "give nwt or auto_match, not both")


def _check_surrender(surrender: bool, stop: int, nwt: int | None) -> None:
    """Check that the entitlement is surrendered only with a single stop (A7)."""
    if surrender and nwt != stop:
        raise RuleError("bad_nwt", "surrender needs a single stop, with no nwt or auto_match")


def improve(venue: Venue, written: Improve, sender: Trader) -> None:
    """Check and apply better terms for a running auction, and announce any new stop (R2)."""
    auction = _find_initiated(venue, written.id, sender)
    book, order, contra = auction.book, auction.order, auction.contra
    member = venue.member(sender.firm)
    if written.new_id is not None:
        member.used_ids.check_new("new_id", written.new_id)
    check_pennies(book, "stop", written.stop)
    check_pennies(book, "nwt", written.nwt)
    command = written
    if contra.orientation < 0:
        command = structs.replace(written, stop=_negated(written.stop), nwt=_negated(written.nwt))
    pre_trade.check_entry(member, command)
    _check_one_mode(command)
    stop, nwt = _improved_terms(auction, command)
    _check_surrender(auction.surrender, stop, nwt)
    if is_new_stop := stop != auction.stop:
        best = best_stop(book, order.side, order.capacity)
        check_stop(book, order.side, stop, best, auction.stop, contra.orientation)

    auction.stop, auction.nwt = stop, nwt
    new_id = command.new_id or command.id
    lifecycle.amend(venue, contra, Replace(command.id, new_id, stop, contra.qty), stop, contra.qty)
    venue.events.append(AuctionImproved(venue.now, auction.number, stop, nwt))
    if is_new_stop:
        _announce(venue, auction)


def _find_initiated(venue: Venue, contra_id: str, sender: Trader) -> Auction:
    contra = venue.member(sender.firm).open.get(contra_id)
    auction = None if contra is None else venue.auction_in.get(contra.symbol)
    if auction is None or auction.contra is not contra:
        raise RuleError(
            "unknown_order",
            f"id must be the contra_id of a running auction of your firm, "
            f"which {contra_id[:40]!r} is not",
        )
    return auction


def _improved_terms(auction: Auction, command: Improve) -> tuple[int, int | None]:
    """Return the new stop and NWT, of which one must be better and neither worse (R2).

    A stop that moves below the NWT takes the NWT down with it.
    """
    stop = auction.stop if command.stop is None else command.stop
    nwt = _asked_nwt(command, otherwise=auction.nwt)
    if nwt is not None and auction.is_better(stop, nwt):
        nwt = stop
    if auction.nwt is None:
        is_worse = nwt is not None or command.auto_match is False
    else:
        is_worse = nwt is not None and auction.is_better(auction.nwt, nwt)
    is_worse = is_worse or auction.is_better(auction.stop, stop)
    if is_worse or (stop, nwt) == (auction.stop, auction.nwt):
        orientation = auction.contra.orientation
        matching = (
            "auto-match" if auction.nwt is None else f"NWT {money(orientation * auction.nwt)}"
        )
        raise RuleError(
            "not_improved",
            f"the terms are stop {money(orientation * auction.stop)} and {matching}: "
            "one must get better for the PIXL Order, and neither worse",
        )
    return stop, nwt


def _announce(venue: Venue, auction: Auction) -> None:
    """Send the PAN, which shows nothing of the sender or the NWT, and may hide the stop (R1)."""
    order = auction.order
    stop = None if venue.rules.hide_stop else auction.stop
    venue.events.append(Pan(venue.now, auction.number, order.symbol, order.side, order.qty, stop))
