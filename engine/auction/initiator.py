"""What the initiator does: start an auction (E1 to E9), and improve it (R2)."""

from engine import ledger
from engine.auction.state import Auction
from engine.auction.stops import StopRange, best_stop, worst_stop
from engine.book import Book
from engine.checks import RuleError, check_label, check_new_pair, check_price, check_qty
from engine.commands import Improve, Pixl
from engine.events import AuctionImproved, AuctionStarted, Pan, Replaced
from engine.prices import to_dollars
from engine.terms import MILLISECOND, OPPOSITE, SIGN, Sender
from engine.venue import Venue


def start(venue: Venue, command: Pixl, sender: Sender) -> None:
    check_new_pair(command.id, command.contra_id, venue.used_ids[sender.firm])
    book = venue.trading_book(command.symbol)
    check_qty("qty", command.qty)
    _check_pennies(price=command.price, stop=command.stop, nwt=command.nwt)
    check_label("account", command.account)
    _check_parties(book, command, sender)
    _check_timing(venue, book)
    stop = _choose_stop(venue, book, command)
    nwt = _choose_nwt(command, stop)

    symbol, nbbo = book.symbol, book.nbbo()
    number = venue.last_auction = venue.last_auction + 1
    order, contra = ledger.admit_pair(
        venue,
        sender,
        (command.id, command.contra_id),
        (command.capacity, command.contra_capacity),
        symbol,
        command.side,
        stop,
        command.qty,
        number,
    )
    auction = venue.auctions[number] = venue.auction_in[symbol] = Auction(
        number=number,
        book=book,
        order=order,
        contra=contra,
        stop=stop,
        nwt=nwt,
        surrender=command.surrender,
        deadline=venue.now + venue.rules.auction_ms * MILLISECOND,
        benchmark=nbbo.on(OPPOSITE[command.side]) or stop,
    )
    venue.reschedule()
    venue.events.append(
        AuctionStarted(
            at=venue.now,
            auction=number,
            symbol=symbol,
            side=command.side,
            qty=command.qty,
            firm=sender.firm,
            id=command.id,
            contra_id=command.contra_id,
            capacity=command.capacity,
            stop=stop,
            nwt=nwt,
            surrender=command.surrender,
            pbbo=book.pbbo(),
            nbbo=nbbo,
        )
    )
    _announce(venue, auction)


def _check_pennies(**prices: int | None) -> None:
    for field, price in prices.items():
        if price is not None:
            check_price(field, price)


def _check_parties(book: Book, command: Pixl, sender: Sender) -> None:
    """B5 and E7."""
    if "market_maker" in (command.capacity, command.contra_capacity):
        book.series.check_maker(sender.firm)
    check_label("solicited_from", command.solicited_from)
    underlying = book.series.underlying
    solicited = command.solicited_from
    if solicited and solicited.strip().upper() in map(str.upper, underlying.makers):
        raise RuleError(
            "solicited_maker",
            f"{solicited} makes markets in {underlying.ticker}, so it may respond to the auction "
            "but not be solicited for it",
        )


def _check_timing(venue: Venue, book: Book) -> None:
    """E6 and E9."""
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


def _choose_stop(venue: Venue, book: Book, command: Pixl) -> int:
    """E5: an initiator that matches may leave the stop to the market."""
    side = command.side
    permitted = StopRange(
        side,
        best_stop(book, side, command.capacity),
        worst_stop(book, side, command.qty, command.price, venue.rules),
    )
    if command.stop is None and (command.auto_match or command.nwt is not None):
        return permitted.check(permitted.worst)
    return permitted.check(command.stop)


def _choose_nwt(command: Pixl, stop: int) -> int | None:
    """E5."""
    _check_one_mode(command)
    sign = SIGN[command.side]
    if command.nwt is not None and sign * command.nwt > sign * stop:
        raise RuleError(
            "bad_nwt",
            f"the NWT of a PIXL Order to {command.side} must be at or "
            f"{'below' if sign > 0 else 'above'} the stop, ${to_dollars(stop)}",
        )
    nwt = None if command.auto_match else command.nwt or stop
    _check_surrender(command.surrender, stop, nwt)
    return nwt


def _check_one_mode(command: Pixl | Improve) -> None:
    if command.auto_match and command.nwt is not None:
        raise RuleError("bad_nwt", "give nwt or auto_match, not both")


def _check_surrender(surrender: bool, stop: int, nwt: int | None) -> None:
    """A7."""
    if surrender and nwt != stop:
        raise RuleError("bad_nwt", "surrender needs a single stop, with no nwt or auto_match")


def improve(venue: Venue, command: Improve, sender: Sender) -> None:
    auction = _find_initiated(venue, command.id, sender)
    _check_pennies(stop=command.stop, nwt=command.nwt)
    _check_one_mode(command)
    stop, nwt = _improved_terms(auction, command)
    _check_surrender(auction.surrender, stop, nwt)
    order, is_new_stop = auction.order, stop != auction.stop
    if is_new_stop:
        best = best_stop(auction.book, order.side, order.capacity)
        StopRange(order.side, best, auction.stop).check(stop)

    auction.stop, auction.nwt = stop, nwt
    id_, qty, user = command.id, order.qty, order.sender.user
    venue.events.append(Replaced(venue.now, sender.firm, id_, id_, stop, qty, qty, user))
    venue.events.append(AuctionImproved(venue.now, auction.number, stop, nwt))
    if is_new_stop:
        _announce(venue, auction)


def _find_initiated(venue: Venue, contra_id: str, sender: Sender) -> Auction:
    contra = venue.open[sender.firm].get(contra_id)
    auction = None if contra is None else venue.auction_in.get(contra.symbol)
    if auction is None or auction.contra is not contra:
        raise RuleError(
            "unknown_order",
            f"id must be the contra_id of a running auction of your firm, "
            f"which {contra_id[:40]!r} is not",
        )
    return auction


def _improved_terms(auction: Auction, command: Improve) -> tuple[int, int | None]:
    """R2: nothing may get worse, and something must get better."""
    stop = command.stop or auction.stop
    nwt = None if command.auto_match else command.nwt or auction.nwt
    if nwt is not None and auction.is_better(stop, nwt):
        nwt = stop
    if auction.nwt is None:
        is_worse = nwt is not None or command.auto_match is False
    else:
        is_worse = nwt is not None and auction.is_better(auction.nwt, nwt)
    is_worse = is_worse or auction.is_better(auction.stop, stop)
    if is_worse or (stop, nwt) == (auction.stop, auction.nwt):
        matching = "auto-match" if auction.nwt is None else f"NWT ${to_dollars(auction.nwt)}"
        raise RuleError(
            "not_improved",
            f"the terms are stop ${to_dollars(auction.stop)} and {matching}: one must get better "
            "for the PIXL Order, and neither worse",
        )
    return stop, nwt


def _announce(venue: Venue, auction: Auction) -> None:
    """R1."""
    order = auction.order
    stop = None if venue.rules.hide_stop else auction.stop
    venue.events.append(Pan(venue.now, auction.number, order.symbol, order.side, order.qty, stop))
