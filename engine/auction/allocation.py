"""Rules A3 to A8: sharing out the PIXL Order. This decides the fills and changes nothing."""

from collections.abc import Iterable
from typing import Final, NamedTuple

from engine.auction.levels import Level
from engine.auction.state import Auction
from engine.interest import Interest
from engine.priority import Draw, Share, in_time_order, pro_rata
from engine.terms import Basis

ENTITLEMENT_PERCENT: Final = 40
SOLE_COMPETITOR_PERCENT: Final = 50


class Allotment(NamedTuple):
    to: Interest
    price: int
    qty: int
    basis: Basis


class Allocation:
    def __init__(self, auction: Auction, draw: Draw) -> None:
        self.auction = auction
        self.draw = draw
        self.leaves = auction.order.qty
        self.allotments: list[Allotment] = []

    def share_out(self, levels: Iterable[Level]) -> list[Allotment]:
        """Go from the best price to the stop, until the order is filled."""
        for level in levels:
            if not self.leaves:
                break
            if level.price == self.auction.stop:
                self.fill_final_price(level)
            elif not self.auction.initiator_matches(level.price):
                self.fill_by_priority(level)
            elif 2 * level.size < self.leaves:
                self.fill_matched_price(level)
            else:
                self.fill_final_price(level)
        return self.allotments

    def fill_by_priority(self, level: Level) -> None:
        """A3."""
        self.fill_customers(level)
        self.fill_pro_rata_tiers(level)

    def fill_matched_price(self, level: Level) -> None:
        """A4: everyone fills, and the initiator gets as much again."""
        self.fill_by_priority(level)
        self.fill_initiator(level, level.size, "auto_match")

    def fill_final_price(self, level: Level) -> None:
        """A5: customers, the entitlement, the other tiers, then the guarantee."""
        self.fill_customers(level)
        self.fill_initiator(level, self.entitlement(level), "entitlement")
        self.fill_pro_rata_tiers(level)
        self.fill_initiator(level, self.leaves, "remainder")

    def entitlement(self, level: Level) -> int:
        """A5 to A7. With nobody to go ahead of, the initiator's whole share is the remainder."""
        competitors = len(level.competitors)
        if self.auction.surrender or not competitors:
            return 0
        if competitors == 1 and level.market_makers and self.auction.is_single_stop:
            return self.leaves * SOLE_COMPETITOR_PERCENT // 100
        return self.leaves * ENTITLEMENT_PERCENT // 100

    def fill_customers(self, level: Level) -> None:
        self.fill(level, in_time_order(level.customers, self.leaves), "customer")

    def fill_pro_rata_tiers(self, level: Level) -> None:
        self.fill(level, pro_rata(level.market_makers, self.leaves, self.draw), "market_maker")
        self.fill(level, pro_rata(level.broker_dealers, self.leaves, self.draw), "broker_dealer")

    def fill_initiator(self, level: Level, qty: int, basis: Basis) -> None:
        if qty:
            self.fill(level, [(self.auction.contra, qty)], basis)

    def fill(self, level: Level, shares: Iterable[Share], basis: Basis) -> None:
        for interest, qty in shares:
            self.allotments.append(Allotment(interest, level.price, qty, basis))
            self.leaves -= qty
