"""Sharing out the PIXL Order at the end of an auction (A3 to A8, C5, C7).

An `Allocation` only works out who gets what, as a list of allotments. It changes no book and no
order, and `ending` makes the trades. It takes the levels from `levels.gather_levels`, from the
lowest price up to the stop, until the order is filled. Each level is shared by one method:

- "priority", if the initiator does not match that price. The tiers fill in order (A3).
- "matched", if the initiator matches, the price is below the stop, and the level holds less than
  half of what is unfilled. Everyone there fills, and the initiator sells as much again (A4).
- "final" otherwise. Customers fill first, then the initiator takes its entitlement, then the other
  tiers fill, and the initiator takes any remainder (A5).

The initiator always matches at the stop, so the order fills in full (A8). The only exception is a
price at which the short-sale restriction bars one of the pair (C10).

For example, take a PIXL Order to buy 100, with a stop of 1.03 and an NWT of 1.02:

    Price  Offered               Method    Allocation                                  Unfilled
    1.01   maker A 10            priority  A 10                                        90
    1.02   maker A 20            matched   A 20, initiator 20                          50
    1.03   customer 10,          final     customer 10, initiator 16 (40% of 40),       0
           makers A 40 and B 20            A 16 and B 8 (the last 24, pro rata)

An auction that is cut short by a halt or a recovery (T3), or is crossed in a strategy (C7), uses
`fill_at_stop` instead.
"""

from collections.abc import Iterable
from typing import Final

from mypy_extensions import mypyc_attr

from pixl_engine.auction.levels import Level
from pixl_engine.messages.audit_events import AllocationMethod
from pixl_engine.messages.vocabulary import Basis
from pixl_engine.state.auction import Auction
from pixl_engine.state.interest import Interest
from pixl_engine.state.priority import Draw, Share, in_time_order, pro_rata

ENTITLEMENT_PERCENT: Final = 40
SOLE_COMPETITOR_PERCENT: Final = 50


@mypyc_attr(acyclic=True)
class Allotment:
    """One planned fill of the PIXL Order, with the step of the allocation that produced it."""

    def __init__(self, to: Interest | None, price: int, qty: int, basis: Basis) -> None:
        self.to = to  # the counterparty, or None for the legs' books
        self.price = price
        self.qty = qty
        self.basis: Basis = basis


class Allocation:
    """The plan of one auction's fills.

    Call `share_out` or `fill_at_stop`, and read `allotments`.
    """

    def __init__(self, auction: Auction, draw: Draw) -> None:
        self.auction = auction
        self.draw = draw
        self.leaves = auction.order.qty
        self.allotments: list[Allotment] = []
        self.barred: list[Interest] = []  # short sellers' responses and orders, to cancel (C10)
        # For the audit trail: each level reached, its method, and what was unfilled on reaching it.
        self.reached: list[tuple[Level, AllocationMethod, int]] = []

    def share_out(self, levels: Iterable[Level]) -> None:
        """Share out each level, from the best price to the stop, until the order is filled."""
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
        """Choose how a level is shared: by priority (A3), or as a matched or final price (A4)."""
        if not self.initiator_trades_at(level):
            return "priority"
        if level.price != self.auction.stop and 2 * level.size < self.leaves:
            return "matched"
        return "final"

    def fill_at_stop(self, level: Level, basis: Basis) -> None:
        """Fill `level` by priority and then the initiator, with no entitlement (T3, C7)."""
        if self.reach(level, "at_stop") != "skipped":
            self.fill_by_priority(level)
            if self.initiator_trades_at(level):
                self.fill_initiator(level, self.leaves, basis)

    def reach(self, level: Level, method: AllocationMethod) -> AllocationMethod:
        """Record that the order has reached `level`, and return the method to use there.

        Responses and orders that may not sell short at this price are noted for cancelling. If the
        PIXL Order itself may not, the method becomes "skipped" (C10).
        """
        if level.barred:
            self.barred += [party for party in level.barred if party.kind != "paired"]
            method = "skipped" if self.auction.order in level.barred else method
        self.reached.append((level, method, self.leaves))
        return method

    def initiator_trades_at(self, level: Level) -> bool:
        """Whether the initiator matches this price, and is not barred from selling short at it."""
        auction = self.auction
        return auction.initiator_matches(level.price) and auction.contra not in level.barred

    def fill_by_priority(self, level: Level) -> None:
        """Fill the customers and then the other tiers, without the initiator (A3)."""
        self.fill_customers(level)
        self.fill_other_tiers(level)

    def fill_matched_price(self, level: Level) -> None:
        """Fill everyone at this price, and give the initiator as much again (A4)."""
        self.fill_by_priority(level)
        self.fill_initiator(level, level.size, "auto_match")

    def fill_final_price(self, level: Level) -> None:
        """Fill the customers, the entitlement, the other tiers and then the remainder (A5)."""
        self.fill_customers(level)
        entitlement = self.leaves * self.entitlement_percent(level) // 100
        self.fill_initiator(level, entitlement, "entitlement")
        self.fill_other_tiers(level)
        self.fill_initiator(level, self.leaves, "remainder")

    def entitlement_percent(self, level: Level) -> int:
        """Return the percentage that the initiator gets after customers at the final price.

        It is 40 (A5), or 50 against a sole competitor that qualifies (A6), or 0 if surrendered
        (A7). It is also 0 with no competitor, so that the initiator's whole share is one remainder.
        """
        auction, competitors = self.auction, level.competitors
        if auction.surrender or not competitors:
            return 0
        qualifies = auction.is_complex or (auction.is_single_stop and level.market_makers)
        return SOLE_COMPETITOR_PERCENT if competitors == 1 and qualifies else ENTITLEMENT_PERCENT

    def fill_customers(self, level: Level) -> None:
        if level.customers:
            self.fill(level, in_time_order(level.customers, self.leaves), "customer")

    def fill_other_tiers(self, level: Level) -> None:
        """Fill the two pro-rata tiers (P1), and after them a strategy's legs (C5)."""
        self.fill_pro_rata(level, level.market_makers, "market_maker")
        self.fill_pro_rata(level, level.broker_dealers, "broker_dealer")
        if level.legs:
            self.allot(None, level, min(level.legs, self.leaves), "legs")

    def fill_pro_rata(self, level: Level, tier: list[Share], basis: Basis) -> None:
        if tier:
            self.fill(level, pro_rata(tier, self.leaves, self.draw), basis)

    def fill_initiator(self, level: Level, qty: int, basis: Basis) -> None:
        self.allot(self.auction.contra, level, qty, basis)

    def fill(self, level: Level, shares: list[Share], basis: Basis) -> None:
        for interest, qty in shares:
            self.allot(interest, level, qty, basis)

    def allot(self, to: Interest | None, level: Level, qty: int, basis: Basis) -> None:
        if qty:
            self.allotments.append(Allotment(to, level.price, qty, basis))
            self.leaves -= qty
