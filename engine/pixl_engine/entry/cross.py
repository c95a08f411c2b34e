"""The customer cross: two customers' orders that trade with each other without an auction (X1)."""

from pixl_engine.matching import lifecycle, pre_trade
from pixl_engine.messages.checks import (
    RuleError,
    check_label,
    check_new_pair,
    check_price,
    check_qty,
)
from pixl_engine.messages.commands import Cross
from pixl_engine.messages.prices import money
from pixl_engine.messages.vocabulary import Sender
from pixl_engine.state.venue import Venue


def enter(venue: Venue, command: Cross, sender: Sender) -> None:
    """Trade a cross at once, if it is within the NBBO and no customer rests at its price."""
    price, qty = command.price, command.qty
    check_new_pair(command.id, command.contra_id, venue.members[sender.firm].used_ids)
    book = venue.trading_book(command.symbol)
    check_qty("qty", qty)
    check_price("price", price, book.series.increments)
    check_label("account", command.account)
    check_label("contra_account", command.contra_account)
    pre_trade.check_entry(venue.members[sender.firm], command)
    if not (nbbo := book.market()).contains(price):
        raise RuleError("outside_market", f"a cross must be at or inside the NBBO: {nbbo}")
    if book.bids.has_customer_at(price) or book.asks.has_customer_at(price):
        raise RuleError(
            "customer_priority",
            f"a customer's order rests at {money(price)}: cross at another price",
        )

    order, contra = lifecycle.accept_pair(
        venue,
        sender,
        (command.id, command.contra_id),
        ("customer", "customer"),
        book.symbol,
        command.side,
        price,
        qty,
    )
    lifecycle.trade(venue, order, contra, price, qty)
