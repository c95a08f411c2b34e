"""An auction's allocation in words: each step, with its arithmetic and its rule.

It describes what the engine recorded, and never runs the allocation again.
"""

from collections.abc import Iterator
from typing import Final

from pixl.display.audit_trail import FinishedTrail, claims_in
from pixl.display.notation import columns, counted
from pixl_engine.messages.audit_events import Claim, PriceReached
from pixl_engine.messages.prices import PENNY, to_dollars
from pixl_engine.messages.symbols import is_strategy
from pixl_engine.messages.vocabulary import SIGN, Basis

_PRO_RATA: Final[dict[Basis, str]] = {
    "market_maker": "Market makers",
    "broker_dealer": "Broker-dealers and professionals",
}


def describe_price(trail: FinishedTrail, level: PriceReached) -> tuple[str, list[str]]:
    """Return a heading for one price of the allocation, and the lines to print under it."""
    heading = (
        f"At {to_dollars(level.price)}, with {level.leaves:,} to fill: {_method(trail, level)}"
    )
    if level.method == "skipped":
        return heading, list(_table(trail, level, [(claim, "") for claim in level.claims]))
    return heading, list(_steps(trail, level))


def _method(trail: FinishedTrail, level: PriceReached) -> str:
    """Return the words for how this price was allocated, and why."""
    size = sum(level.sizes.values())
    twice = f"2 x {size:,} = {2 * size:,}"
    match level.method:
        case "skipped":
            return "the PIXL Order is a restricted short sale, and cannot trade here (C10)."
        case "at_stop" if trail.end.reason == "crossed":
            return "all of it trades at the stop, with no entitlement and no legs (C7)."
        case "at_stop":
            return "all of it goes to the initiator at the stop, whatever others offered (T3)."
        case "priority" if level.initiator_barred:
            return "the initiator is a restricted short seller, and cannot trade here (C10)."
        case "priority":
            return "the initiator does not match this price, so it goes by priority (A3)."
        case "matched":
            return f"the initiator matches, and {twice} is less than that, so all fill (A4)."
        case _ if level.price == trail.end.stop:
            return "this is the stop, so it is the final price (A4)."
    return f"the initiator matches, and {twice} is not less, so this is the final price (A4)."


def _steps(trail: FinishedTrail, level: PriceReached) -> Iterator[str]:
    """Yield the lines for each step at one price, in the order in which the steps took place."""
    shares, leaves = level.shares, level.leaves
    initiator = f"{trail.start.firm} {trail.contra_id}"
    if customers := claims_in(level, "customer"):
        yield "Customers come first, in time order (P1):"
        yield from _table(trail, level, [(one, _in_time_order(one)) for one in customers])
        leaves -= shares.get("customer", 0)
    if level.method == "final" and leaves:
        yield from _entitlement(trail, level, leaves, initiator)
        leaves -= shares.get("entitlement", 0)
    for tier, name in _PRO_RATA.items():
        if claims := claims_in(level, tier):
            total = level.sizes[tier]
            yield _pro_rata(name, claims, leaves, total)
            yield from _table(trail, level, [(one, _share(one, leaves, total)) for one in claims])
            leaves -= shares.get(tier, 0)
    if level.unlisted:
        yield f"{level.unlisted:,} more were here, and got nothing."
    if units := level.sizes.get("legs"):
        yield (
            f"The legs' own books come next (C5, C6): they hold {counted(units, 'unit')}, "
            f"{leaves:,} are left, and they get {shares.get('legs', 0):,}."
        )
        for leg in trail.legs:
            if leg.price == level.price:
                contracts = counted(leg.level.leaves, "contract")
                yield f"  In {leg.symbol}, that is {contracts} at {to_dollars(leg.level.price)}:"
                yield from (f"    {line}" for line in _steps(trail, leg.level))
    if qty := shares.get("auto_match"):
        yield f"The initiator matches what the others got (A4): {initiator} gets {qty:,}."
    if qty := shares.get("remainder") or shares.get("guarantee"):
        yield f"What is left goes to the initiator (A8): {initiator} gets {qty:,}."
    if level.method == "at_stop" and level.initiator_barred:
        yield "The initiator is a restricted short seller, and cannot trade here (C10)."


def _entitlement(
    trail: FinishedTrail, level: PriceReached, leaves: int, initiator: str
) -> Iterator[str]:
    if not level.percent:
        surrender = "The initiator has surrendered its entitlement (A7)."
        yield surrender if trail.start.surrender else "The initiator has no competitor here (A6)."
        return
    qty = level.shares.get("entitlement", 0)
    sum_ = f"{level.percent}% of {leaves:,} = {_quotient(level.percent * leaves, 100)}"
    yield f"The initiator's entitlement (A5): {sum_}. {initiator} gets {qty:,}."
    if level.competitors > 1:
        why = f"it has {level.competitors:,} competitors here"
    elif is_strategy(trail.start.symbol):
        why = "it has one competitor here"
    elif trail.terms.nwt != trail.terms.stop:
        why = "it has one competitor here, but did not choose a single stop"
    elif claims_in(level, "market_maker"):
        why = "it chose a single stop, and its one competitor here is a market maker"
    else:
        why = "its one competitor here is not a market maker"
    yield f"  It is {level.percent}% because {why} (A6)."


def _in_time_order(claim: Claim) -> str:
    if claim.filled == claim.qty:
        return "fills in full"
    return "takes all that is left" if claim.filled else "nothing is left"


def _pro_rata(name: str, claims: list[Claim], leaves: int, total: int) -> str:
    """Return the line that introduces a pro-rata tier of size `total`, with `leaves` to fill."""
    if not leaves:
        return f"{name} come next, and nothing is left (P1):"
    if total <= leaves:
        return f"{name} come to {total:,}, and {leaves:,} are left, so all fill (P1):"
    spare = leaves - sum(leaves * claim.counted // total for claim in claims)
    drawn = f" Rounding leaves {spare:,} over, given out by lot (P2):" if spare else ""
    return (
        f"{name} come to {total:,}, and share {leaves:,} by size (P1){'.' if spare else ':'}{drawn}"
    )


def _share(claim: Claim, leaves: int, total: int) -> str:
    """Return the arithmetic behind one participant's pro-rata share."""
    if not (claim.counted and leaves):
        return ""
    if total <= leaves:
        return "fills in full" if claim.filled == claim.qty else "fills what counts"
    sum_ = (
        f"{leaves:,} x {claim.counted:,} / {total:,} = {_quotient(leaves * claim.counted, total)}"
    )
    return sum_ + (", and 1 by lot" if claim.filled > leaves * claim.counted // total else "")


def _quotient(dividend: int, divisor: int) -> str:
    """Format a division's result, and show the rounding down if it is not exact."""
    whole, rest = divmod(dividend, divisor)
    if not rest:
        return f"{whole:,}"
    more = "..." if 100 * rest % divisor else ""
    return f"{whole:,}.{100 * rest // divisor:02}{more}, rounded down to {whole:,}"


def _table(
    trail: FinishedTrail, level: PriceReached, sums: list[tuple[Claim, str]]
) -> Iterator[str]:
    rows = [
        (_name(claim), f"for {claim.qty:,}", f"gets {claim.filled:,}", sum_) for claim, sum_ in sums
    ]
    for line, (claim, _) in zip(columns(rows), sums, strict=True):
        yield f"  {line}"
        yield from (f"    {note}" for note in _notes(trail, level, claim))


def _name(claim: Claim) -> str:
    return f"{claim.firm} {claim.kind} {claim.id or ''}".rstrip()


def _notes(trail: FinishedTrail, level: PriceReached, claim: Claim) -> Iterator[str]:
    """Yield a note if a participant's size was capped (P3), or its price was moved (A2, C9)."""
    if claim.counted < claim.qty:
        yield (
            f"It counts for {claim.counted:,}: one firm counts for no more than the "
            f"PIXL Order's {trail.start.qty:,} (P3)."
        )
    if claim.price == level.price or level.method == "at_stop":
        return
    booked, sign = trail.allocation.booked_price, SIGN[trail.start.side]
    if booked is None or sign * level.price > sign * booked + PENNY:
        yield (
            f"Its own price was {to_dollars(claim.price)}, which was through the cPBBO when it "
            "arrived, so it trades at the cPBBO's edge (C9)."
        )
    else:
        past = "above" if sign > 0 else "below"
        yield (
            f"Its own price was {to_dollars(claim.price)}. An order to {trail.start.side} rests at "
            f"{to_dollars(booked)}, so it trades a penny {past} that, or at the stop (A2)."
        )
