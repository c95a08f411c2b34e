"""Rules R3 and R4: answers to a PAN."""

from engine import ledger
from engine.auction.state import Auction
from engine.checks import RuleError, check_new_id, check_price, check_qty
from engine.commands import Response
from engine.interest import Interest
from engine.prices import to_dollars
from engine.terms import Sender
from engine.venue import Venue


def enter(venue: Venue, command: Response, sender: Sender) -> None:
    id_, side, price, qty = command.id, command.side, command.price, command.qty
    check_new_id("id", id_, venue.used_ids[sender.firm])
    auction = venue.auctions.get(command.auction)
    if auction is None:
        state = "has ended" if 0 < command.auction <= venue.last_auction else "has not started"
        raise RuleError(
            "no_auction", f"that auction {state}: respond while it runs, with its PAN's number"
        )
    check_qty("qty", qty)
    check_price("price", price)
    if command.capacity == "market_maker":
        auction.book.series.check_maker(sender.firm)
    if side != auction.contra.side:
        raise RuleError(
            "wrong_side", f"the PIXL Order is to {side}, so a response must {auction.contra.side}"
        )
    check_terms(auction, sender.firm, price, qty)
    if sender.firm == auction.order.sender.firm:
        raise RuleError(
            "own_auction", "a firm may not respond to its own auction: use improve instead"
        )

    arrival, symbol = venue.next_arrival(), auction.order.symbol
    response = Interest(
        arrival, "response", sender, id_, symbol, side, command.capacity, price, qty, qty
    )
    auction.add(response)
    ledger.admit(venue, id_, response, auction.number)


def check_terms(
    auction: Auction, firm: str, price: int, qty: int, replacing: Interest | None = None
) -> None:
    """The parts of R4 that a replace must pass again."""
    offered = auction.offered[firm, price]
    if replacing is not None and replacing.price == price:
        offered -= replacing.qty
    if offered + qty > auction.order.qty:
        raise RuleError(
            "too_large",
            f"a firm's responses at one price may not exceed the PIXL Order's {auction.order.qty}: "
            f"at ${to_dollars(price)} you have room for {auction.order.qty - offered}",
        )
    if not (nbbo := auction.book.nbbo()).contains(price):
        raise RuleError("outside_market", f"a response must be at or inside the NBBO: {nbbo}")
