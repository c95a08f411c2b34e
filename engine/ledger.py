"""The things that happen to open interest, each with its event."""

from engine.events import Cancelled, Displayed, OrderStatus, Trade
from engine.interest import Interest
from engine.terms import OPPOSITE, Basis, CancelReason, Capacity, Sender, Side
from engine.venue import Venue


def admit(venue: Venue, id_: str, interest: Interest, auction: int | None = None) -> None:
    venue.ids[interest.sender.firm][id_] = interest
    venue.accept(interest.sender, id_, auction)


def admit_pair(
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
    """Take in the two orders of a PIXL pair or a cross. The first is on `side`."""
    pair = []
    for id_, capacity, own_side in zip(ids, capacities, (side, OPPOSITE[side]), strict=True):
        arrival = venue.next_arrival()
        order = Interest(
            arrival, "paired", sender, id_, symbol, own_side, capacity, price, qty, qty
        )
        admit(venue, id_, order, auction)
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
) -> None:
    buyer, seller = (one, other) if one.side == "buy" else (other, one)
    buyer.leaves -= qty
    seller.leaves -= qty
    venue.last_trade += 1
    venue.events.append(
        Trade(
            venue.now,
            venue.last_trade,
            buyer.symbol,
            price,
            qty,
            buyer.sender.firm,
            buyer.id,
            buyer.leaves,
            seller.sender.firm,
            seller.id,
            seller.leaves,
            buyer.sender.user,
            seller.sender.user,
            auction,
            basis,
        )
    )


def cancel(venue: Venue, interest: Interest, reason: CancelReason) -> None:
    """Cancel what is left of interest that is already out of its book or auction."""
    sender = interest.sender
    venue.events.append(
        Cancelled(
            venue.now,
            sender.firm,
            interest.id,
            interest.leaves,
            reason,
            interest.symbol,
            interest.side,
            sender.user,
        )
    )
    interest.leaves = 0
    retire(venue, interest, "cancelled")


def retire(venue: Venue, interest: Interest, status: OrderStatus = "filled") -> None:
    """Forget interest that has nothing left. Its id stays used."""
    if interest.kind != "quote" and interest.id is not None:
        venue.ids[interest.sender.firm][interest.id] = None
    if interest.display_id:
        display(venue, interest, status)


def display(venue: Venue, order: Interest, status: OrderStatus = "open") -> None:
    if not order.display_id:
        # These have their own numbers: gaps in `arrival` would give responses away.
        order.display_id = venue.last_display_id = venue.last_display_id + 1
    venue.events.append(
        Displayed(
            venue.now,
            order.display_id,
            order.symbol,
            order.side,
            order.price,
            order.qty,
            order.leaves,
            order.capacity,
            status,
        )
    )
