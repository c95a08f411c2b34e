"""The continuous book, written to be plainly right: one list, searched afresh for everything.

It gives events in the form that `Desk` does. Only the draw is shared with the engine.
"""

from dataclasses import dataclass

from pixl_engine.state.priority import Draw

TIERS = [{"customer"}, {"market_maker"}, {"broker_dealer", "professional"}]


@dataclass(eq=False)
class Entry:
    firm: str
    id: str | None  # None for a quote
    side: str
    price: int | None
    capacity: str
    leaves: int
    filled: int = 0

    def accepts(self, price):
        if self.price is None:
            return True
        return price <= self.price if self.side == "buy" else price >= self.price


class NaiveBook:
    def __init__(self, seed):
        self.draw = Draw(seed)
        self.resting = []  # in time order
        self.away_facing = {"buy": None, "sell": None}

    def away(self, bid, ask):
        self.away_facing = {"buy": ask, "sell": bid}
        return []

    def order(self, firm, side, qty, price, capacity, id, tif):
        may_rest = price is not None and tif == "day"
        return self._arrive(Entry(firm, id, side, price, capacity, qty), may_rest)

    def cancel(self, firm, id):
        for entry in self._find(firm, id):
            self.resting.remove(entry)
            return [("cancelled", id, entry.leaves, "requested")]
        return [("rejected", "unknown_order")]

    def replace(self, firm, id, new_id, price, qty):
        for entry in self._find(firm, id):
            if qty <= entry.filled:
                return [("rejected", "bad_qty")]
            keeps_priority = price == entry.price and qty <= entry.filled + entry.leaves
            entry.id, entry.price, entry.leaves = new_id, price, qty - entry.filled
            if keeps_priority:
                return []
            self.resting.remove(entry)
            return self._arrive(entry, may_rest=True)
        return [("rejected", "unknown_order")]

    def quote(self, firm, bid, bid_qty, ask, ask_qty):
        if bid_qty and ask_qty and bid >= ask:
            return [("rejected", "bad_price")]
        wanted = {"buy": (bid, bid_qty), "sell": (ask, ask_qty)}
        for old in self._find(firm, None):
            price, qty = wanted[old.side]
            if price == old.price and 0 < qty <= old.leaves:
                old.leaves, wanted[old.side] = qty, (price, 0)
            else:
                self.resting.remove(old)
        events = []
        for side, (price, qty) in wanted.items():
            if qty:
                events += self._arrive(Entry(firm, None, side, price, "market_maker", qty), True)
        return events

    def _find(self, firm, id):
        return [entry for entry in self.resting if (entry.firm, entry.id) == (firm, id)]

    def _reached_by(self, new):
        return [old for old in self.resting if old.side != new.side and new.accepts(old.price)]

    def _arrive(self, new, may_rest):
        events = []
        away = self.away_facing[new.side]
        protection = Entry("", "", new.side, away, "", 0)
        prices = {old.price for old in self._reached_by(new) if protection.accepts(old.price)}
        for price in sorted(prices, reverse=new.side == "sell"):
            for tier in TIERS:
                level = [old for old in self._reached_by(new) if old.price == price]
                members = [old for old in level if old.capacity in tier]
                for old, qty in zip(members, self._shares(members, new.leaves), strict=True):
                    events += self._trade(new, old, qty) if qty else []
        if not new.leaves:
            return events
        if self._reached_by(new):
            return [*events, ("cancelled", new.id, new.leaves, "trade_through")]
        if not may_rest:
            return [*events, ("cancelled", new.id, new.leaves, "ioc")]
        if new.id and away and new.accepts(away):
            return [*events, ("cancelled", new.id, new.leaves, "trade_through")]
        self.resting.append(new)
        return events

    def _shares(self, members, qty):
        sizes = [member.leaves for member in members]
        if sum(sizes) <= qty:
            return sizes
        if members[0].capacity == "customer":
            return [max(0, min(size, qty - sum(sizes[:i]))) for i, size in enumerate(sizes)]
        shares = [qty * size // sum(sizes) for size in sizes]
        winners = self.draw.choose(qty - sum(shares), len(shares))
        return [share + (i in winners) for i, share in enumerate(shares)]

    def _trade(self, new, old, qty):
        for entry in new, old:
            entry.leaves -= qty
            entry.filled += qty
        if not old.leaves:
            self.resting.remove(old)
        buyer, seller = (new, old) if new.side == "buy" else (old, new)
        return [("trade", old.price, qty, buyer.firm, seller.firm)]
