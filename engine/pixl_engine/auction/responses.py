"""Responses to an auction: entering and replacing them (R3, R4, C4)."""

from msgspec import structs

from pixl_engine.auction import audit
from pixl_engine.auction.stops import check_pennies
from pixl_engine.matching import lifecycle, pre_trade, stock
from pixl_engine.messages.checks import (
    RuleError,
    check_label,
    check_qty,
)
from pixl_engine.messages.commands import Replace, Response
from pixl_engine.messages.prices import money
from pixl_engine.messages.vocabulary import OPPOSITE, oriented
from pixl_engine.state.auction import Auction
from pixl_engine.state.complex_book import ComplexBook
from pixl_engine.state.interest import Interest
from pixl_engine.state.trader import Trader
from pixl_engine.state.venue import Venue


def enter(venue: Venue, command: Response, sender: Trader) -> None:
    """Check a response and add it to its auction, in the strategy's canonical form."""
    firm = sender.firm
    member = venue.member(firm)
    member.used_ids.check_new("id", command.id)
    auction, orientation = _find_auction(venue, command)
    if orientation < 0:
        command = structs.replace(command, side=OPPOSITE[command.side], price=-command.price)
    id_, side, price, qty = command.id, command.side, command.price, command.qty
    capacity = command.capacity
    book = auction.book
    check_qty("qty", qty)
    check_pennies(book, "price", price)
    check_label("account", command.account)
    pre_trade.check_response(member, command, book.underlying.ticker)
    if capacity == "market_maker":
        book.underlying.check_maker(firm)
    if side != auction.contra.side:
        written = oriented(side, orientation)
        raise RuleError(
            "wrong_side", f"the PIXL Order is to {written}, so a response must {OPPOSITE[written]}"
        )
    _check_terms(auction, firm, price, qty)
    if firm == auction.order.firm:
        raise RuleError(
            "own_auction", "a firm may not respond to its own auction: use improve instead"
        )
    if isinstance(book, ComplexBook):
        _check_within_stop(auction, price)
        stock.check_entry(venue, book.strategy, command, side, firm)
    most = member.controls.responses_per_auction
    if auction.open_responses.get(firm, 0) >= most:
        raise RuleError(
            "limit_reached",
            f"a firm may have {most} responses in an auction: cancel one first",
        )

    arrival = venue.next_arrival()
    response = Interest(arrival, "response", sender, id_, book.symbol, side, capacity, price, qty)
    response.orientation, response.short_sale = orientation, command.short_sale
    auction.add(response)
    if venue.reports_in_full:
        users = auction.responding_users.setdefault(firm, [])
        if sender.user not in users:
            users.append(sender.user)
    lifecycle.accept(venue, member, id_, response, price, command.account, auction.number)
    audit.record_response(venue, auction.number, response)


def _find_auction(venue: Venue, command: Response) -> tuple[Auction, int]:
    """Return the auction that a response names, and the orientation in which it is written."""
    auction = venue.auctions.get(command.auction)
    if auction is None and (command.auction or command.symbol is None):
        state = "has ended" if 0 < command.auction <= venue.last_auction else "has not started"
        raise RuleError(
            "no_auction", f"that auction {state}: respond while it runs, with its PAN's number"
        )
    if command.symbol is None:
        assert auction is not None
        return auction, 1
    book, orientation = venue.any_trading_book(command.symbol)
    if auction is not None and auction.book is not book:
        raise RuleError(
            "no_auction", f"auction {auction.number} is in {auction.book.symbol}, not {book.symbol}"
        )
    if book.symbol not in venue.auction_in:
        raise RuleError("no_auction", f"no auction is running in {book.symbol}")
    return venue.auction_in[book.symbol], orientation


def replace(venue: Venue, response: Interest, command: Replace) -> None:
    """Check and apply a replace of a response. `command.price` is already in the canonical form."""
    auction = venue.auction_in[response.symbol]
    check_qty("qty", command.qty)
    check_pennies(auction.book, "price", command.price)
    pre_trade.check_entry(venue.member(response.firm), command)
    _check_terms(auction, response.firm, command.price, command.qty, response)
    if auction.is_complex:
        _check_within_stop(auction, command.price)
    auction.remove(response)
    lifecycle.amend(venue, response, command, command.price, command.qty)
    auction.add(response)
    audit.record_response(venue, auction.number, response)


def _check_terms(
    auction: Auction, firm: str, price: int, qty: int, replacing: Interest | None = None
) -> None:
    """Check the firm's total size at this price, and that the price is within the market (R4).

    A replace is checked as if the response that it is `replacing` had gone.
    """
    offered = auction.response_sizes.get((firm, price), 0)
    if replacing is not None and replacing.price == price:
        offered -= replacing.qty
    if offered + qty > auction.order.qty:
        raise RuleError(
            "too_large",
            f"a firm's responses at one price may not exceed the PIXL Order's {auction.order.qty}: "
            f"at {money(price)} you have room for {auction.order.qty - offered}",
        )
    book = auction.book
    bid, ask = book.market_on("buy"), book.market_on("sell")
    if (bid is not None and price < bid) or (ask is not None and price > ask):
        name = "cPBBO" if auction.is_complex else "NBBO"
        raise RuleError(
            "outside_market", f"a response must be at or inside the {name}: {book.market()}"
        )
    if isinstance(book, ComplexBook) and price < (least := book.strategy.least_price()):
        raise RuleError(
            "outside_market",
            f"a response must be at least {money(least)}: no leg trades for less than a penny",
        )


def _check_within_stop(auction: Auction, price: int) -> None:
    """Reject a response in a strategy that is priced worse than the stop (C4).

    The reject's text leaves the stop out, since the rules may hide it.
    """
    if auction.is_better(auction.stop, price):
        raise RuleError(
            "worse_than_stop",
            f"a response in a strategy must be at or {'below' if auction.sign > 0 else 'above'} "
            f"the stop, which {money(price)} is not",
        )
