"""Rules A3 to A8, C5 and C7: sharing out the PIXL Order. It changes nothing in the books."""

from collections.abc import Iterable
from typing import Final

from msgspec import Struct

from pixl_engine.auction.levels import Level
from pixl_engine.messages.events import AllocationMethod
from pixl_engine.messages.vocabulary import Basis
from pixl_engine.state.auction import Auction
from pixl_engine.state.interest import Interest
from pixl_engine.state.priority import Draw, Share, in_time_order, pro_rata

ENTITLEMENT_PERCENT: Final = 40
SOLE_COMPETITOR_PERCENT: Final = 50


class Allotment(Struct, gc=False):
    to: Interest | None  # None for the legs' own books
    price: int
    qty: int
    basis: Basis


class Allocation:
    def __init__(self, auction: Auction, draw: Draw) -> None:
        self.auction = auction
        self.draw = draw
        self.leaves = auction.order.qty
        self.allotments: list[Allotment] = []
        self.barred: list[Interest] = []  # C10: responses and orders to cancel
        self.reached: list[
            tuple[Level, AllocationMethod, int]
        ] = []  # each with what was left on reaching it

    def share_out(self, levels: Iterable[Level]) -> None:
        """Go from the best price to the stop, until the order is filled."""
        for level in levels:
            if not self.leaves:
                break
            match self.reach(level, self.method_at(level)):
                case "priority":
                    self.fill_by_priority(level)
                case "matched":
                    self.fill_matched_price(level)
                case "final":
                    self.fill_final_price(level)

    def method_at(self, level: Level) -> AllocationMethod:
        """A3 and A4."""
        if not self.initiator_trades_at(level):
            return "priority"
        if level.price != self.auction.stop and 2 * level.size < self.leaves:
            return "matched"
        return "final"

    def fill_at_stop(self, level: Level, basis: Basis) -> None:
        """T3 and C7: whoever is in `level`, and then the initiator, with no entitlement."""
        if self.reach(level, "at_stop") != "skipped":
            self.fill_by_priority(level)
            if self.initiator_trades_at(level):
                self.fill_initiator(level, self.leaves, basis)

    def reach(self, level: Level, method: AllocationMethod) -> AllocationMethod:
        """C10: note the short sellers who fail here, and skip the price if the PIXL Order does."""
        if level.barred:
            self.barred += [party for party in level.barred if party.kind != "paired"]
            method = "skipped" if self.auction.order in level.barred else method
        self.reached.append((level, method, self.leaves))
        return method

    def initiator_trades_at(self, level: Level) -> bool:
        auction = self.auction
        return auction.initiator_matches(level.price) and auction.contra not in level.barred

    def fill_by_priority(self, level: Level) -> None:
        """A3."""
        self.fill_customers(level)
        self.fill_other_tiers(level)

    def fill_matched_price(self, level: Level) -> None:
        """A4: everyone fills, and the initiator gets as much again."""
        self.fill_by_priority(level)
        self.fill_initiator(level, level.size, "auto_match")

    def fill_final_price(self, level: Level) -> None:
        """A5: customers, the entitlement, the other tiers, then the guarantee."""
        self.fill_customers(level)
        entitlement = self.leaves * self.entitlement_percent(level) // 100
        self.fill_initiator(level, entitlement, "entitlement")
        self.fill_other_tiers(level)
        self.fill_initiator(level, self.leaves, "remainder")

    def entitlement_percent(self, level: Level) -> int:
        """A5 to A7. With nobody to go ahead of, the initiator's whole share is the remainder."""
        auction, competitors = self.auction, level.competitors
        if auction.surrender or not competitors:
            return 0
        qualifies = auction.is_complex or (auction.is_single_stop and level.market_makers)
        return SOLE_COMPETITOR_PERCENT if competitors == 1 and qualifies else ENTITLEMENT_PERCENT

    def fill_customers(self, level: Level) -> None:
        if level.customers:
            self.fill(level, in_time_order(level.customers, self.leaves), "customer")

    def fill_other_tiers(self, level: Level) -> None:
        """P1's pro-rata tiers, and behind them a strategy's legs (C5)."""
        self.fill_pro_rata(level, level.market_makers, "market_maker")
        self.fill_pro_rata(level, level.broker_dealers, "broker_dealer")
        if level.legs:
            self.allot(None, level, min(level.legs, self.leaves), "legs")

    def fill_pro_rata(self, level: Level, tier: list[Share], basis: Basis) -> None:
        if tier:
            self.fill(level, pro_rata(tier, self.leaves, self.draw), basis)

    def fill_initiator(self, level: Level, qty: int, basis: Basis) -> None:
        self.allot(self.auction.contra, level, qty, basis)

    def fill(self, level: Level, shares: Iterable[Share], basis: Basis) -> None:
        for interest, qty in shares:
            self.allot(interest, level, qty, basis)

    def allot(self, to: Interest | None, level: Level, qty: int, basis: Basis) -> None:
        if qty:
            self.allotments.append(Allotment(to, level.price, qty, basis))
            self.leaves -= qty
