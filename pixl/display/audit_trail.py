"""Gathers each auction's events into an audit trail, for the transcript, console and reports."""

from typing import Final

from pixl_engine.messages import events
from pixl_engine.messages.audit_events import (
    Allocated,
    Claim,
    LegAllocated,
    PriceReached,
    RivalEntered,
)
from pixl_engine.messages.events import AuctionEnded, AuctionImproved, AuctionStarted, Trade
from pixl_engine.messages.vocabulary import Basis, EndReason
from pixl_engine.state.interest import TIER_NAMES, tier_for

# The only types of event that `AuditTrails.follow` needs, so a caller may skip the rest.
FOLLOWED: Final = frozenset(
    {
        AuctionStarted,
        AuctionImproved,
        RivalEntered,
        events.Cancelled,
        events.Replaced,
        Allocated,
        LegAllocated,
        Trade,
        AuctionEnded,
    }
)

WHY: Final[dict[Basis | None, str]] = {
    "customer": "customer, in time order",
    "market_maker": "market maker, pro rata",
    "broker_dealer": "broker-dealer tier, pro rata",
    "legs": "the legs' own books",
    "auto_match": "initiator matches the others",
    "entitlement": "initiator's entitlement",
    "remainder": "initiator takes what is left",
    "guarantee": "initiator's guarantee",
}
ENDING: Final[dict[EndReason, str]] = {
    "timer": "It ran its full length",
    "crossed": "It ended early when the market crossed the stop",
    "halt": "It ended early on a halt",
    "recovery": "It ended early when the service stopped or paused",
    "close": "It ended early at the close",
}


class AuditTrail:
    """The events of one auction so far.

    `rivals` are the responses, and the opposite orders and quotes within the stop, that arrived
    while it ran.
    """

    def __init__(self, start: AuctionStarted) -> None:
        self.start = start
        self.contra_id = start.contra_id  # an improvement may give the Initiating Order a new id
        self.improvements: list[AuctionImproved] = []
        self.rivals: list[RivalEntered] = []
        # When an order or a response was cancelled or replaced before the end, by firm and id.
        self.left_at: dict[tuple[str, str | None], int] = {}
        self.fills: list[Trade] = []
        self.legs: list[LegAllocated] = []

    @property
    def terms(self) -> AuctionStarted | AuctionImproved:
        """The event that holds the current stop and NWT."""
        return self.improvements[-1] if self.improvements else self.start

    def note_change(self, event: events.Cancelled | events.Replaced) -> None:
        """Record when an order or response was cancelled or replaced, and any new `contra_id`."""
        if isinstance(event, events.Replaced):
            if (event.firm, event.id) == (self.start.firm, self.contra_id):
                self.contra_id = event.new_id
        elif event.quote or event.leaves:
            # A quote's label is not an order's id. An order of which self-trade prevention
            # cancelled only a part is still open (B7).
            return
        self.left_at[event.firm, event.id] = event.at

    def open_responses(self) -> list[RivalEntered]:
        """Return the responses that were not cancelled or replaced before the end."""
        responses = [rival for rival in self.rivals if rival.kind == "response"]
        return [one for one in responses if (one.firm, one.id) not in self.left_at]


class FinishedTrail(AuditTrail):
    """The audit trail of an auction that has ended, with its allocation."""

    def __init__(self, trail: AuditTrail, allocation: Allocated, end: AuctionEnded) -> None:
        self.start, self.contra_id = trail.start, trail.contra_id
        self.improvements, self.rivals = trail.improvements, trail.rivals
        self.left_at, self.fills, self.legs = trail.left_at, trail.fills, trail.legs
        self.allocation, self.end = allocation, end

    @property
    def filled(self) -> int:
        return self.end.qty - self.end.unfilled

    @property
    def improvement_each(self) -> float:
        """The average price improvement of a contract, in 1/10,000 dollar, for the chart."""
        return self.end.improvement / self.start.contract_size / (self.filled or 1)


class AuditTrails:
    """Builds the trails of all running auctions from a sequence of events."""

    def __init__(self) -> None:
        self.running: dict[int, AuditTrail] = {}
        self.running_in: dict[str, AuditTrail] = {}  # by symbol
        self._allocation: Allocated | None = None  # set only while an auction is ending

    def follow(self, event: events.Event) -> FinishedTrail | None:
        """Add an event to its auction's trail. Return the finished trail if the event ends it.

        The events of an auction whose start was not seen are ignored.
        """
        if type(event) is events.Cancelled or type(event) is events.Replaced:
            if event.symbol in self.running_in and self._allocation is None:
                self.running_in[event.symbol].note_change(event)
        elif type(event) is AuctionStarted:
            self.running[event.auction] = self.running_in[event.symbol] = AuditTrail(event)
        elif trail := self.running.get(getattr(event, "auction", None) or 0):
            return self._add(trail, event)
        return None

    def _add(self, trail: AuditTrail, event: events.Event) -> FinishedTrail | None:
        if type(event) is Trade:
            trail.fills.append(event)
        elif type(event) is RivalEntered:
            trail.rivals.append(event)
        elif type(event) is AuctionImproved:
            trail.improvements.append(event)
        elif type(event) is LegAllocated:
            trail.legs.append(event)
        elif type(event) is Allocated:
            self._allocation = event
        elif type(event) is AuctionEnded:
            del self.running[event.auction], self.running_in[event.symbol]
            allocation, self._allocation = self._allocation, None
            assert allocation is not None
            return FinishedTrail(trail, allocation, event)
        return None


def claims_in(level: PriceReached, tier: Basis) -> list[Claim]:
    """Return the interest at one price that is in `tier`, one of the three priority tiers (P1)."""
    return [claim for claim in level.claims if TIER_NAMES[tier_for(claim.capacity)] == tier]
