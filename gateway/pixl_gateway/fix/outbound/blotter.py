"""The orders that FIX users get reports on, with the running totals that those reports carry.

Snapshots store each `TrackedOrder` as an array, so add a field only at the end, with a default.
"""

from itertools import product
from string import ascii_uppercase, digits
from typing import Final

from msgspec import Struct

from pixl_engine.messages.symbols import ticker_key
from pixl_engine.state.spread_dict import SpreadDict
from pixl_gateway.streams.fix_memos import EchoedFields, EnteredOrder

NEW, PARTLY_FILLED, FILLED, CANCELLED, REPLACED, REJECTED, RESTATED, PENDING_REPLACE = "012458DE"
NO_NUMBER: Final = "NONE"

# An instrument's FIX fields, and then an order's total, filled and open quantities in it.
Sizes = tuple[str, int, int, int]

_BASE_36: Final = ["".join(pair) for pair in product(digits + ascii_uppercase, repeat=2)]


def order_number(count: int) -> str:
    """Return the OrderID (37) for a firm's `count`th order: six characters, as PHLX's has."""
    high, low = divmod(count, 36**2)
    return _BASE_36[high // 36**2 % 36**2] + _BASE_36[high % 36**2] + _BASE_36[low]


def status_of(qty: int, filled: int, leaves: int) -> str:
    """Return the OrdStatus (39) of an order with these quantities."""
    if leaves:
        return PARTLY_FILLED if filled else NEW
    return FILLED if filled == qty else CANCELLED


class TrackedOrder(Struct, gc=False, array_like=True):
    """One order's echoed fields and running totals. A complex order's totals are in units."""

    number: str  # OrderID (37)
    user: str  # empty unless the order was entered by FIX
    id: str
    qty: int
    prices: str
    terms: EchoedFields
    traded: int = 0  # includes any quantity that has since been broken
    broken: int = 0
    is_cancelled: bool = False
    leg_totals: list[list[int]] | None = None  # each leg's traded and broken contracts or shares
    former_ids: list[str] | None = None  # the ClOrdIDs that the order had before replaces

    @classmethod
    def of(cls, entered: EnteredOrder, number: str = NO_NUMBER, user: str = "") -> "TrackedOrder":
        return cls(number, user, entered.id, entered.qty, entered.prices, entered.terms)

    @property
    def ids(self) -> list[str]:
        return [self.id, *(self.former_ids or ())]

    @property
    def leaves(self) -> int:
        return 0 if self.is_cancelled else self.qty - self.traded

    @property
    def status(self) -> str:
        return status_of(self.qty, self.traded - self.broken, self.leaves)

    def count(self, symbol: str, traded: int, broken: int) -> Sizes:
        """Add to the order's totals in one series or stock, and return the order's sizes there.

        A complex order's own totals count only the units that are complete in every leg.
        """
        if not (legs := self.terms.legs):
            self.traded += traded
            self.broken += broken
            leaves = 0 if self.is_cancelled else self.qty - self.traded
            return self.terms.instrument, self.qty, self.traded - self.broken, leaves
        if self.leg_totals is None:
            self.leg_totals = [[self.traded * x.ratio, self.broken * x.ratio] for x in legs]
        pairs = list(zip(legs, self.leg_totals, strict=True))
        # The order may spell its stock's ticker otherwise than the venue does.
        leg, totals = next(one for one in pairs if ticker_key(one[0].symbol) == ticker_key(symbol))
        totals[0] += traded
        totals[1] += broken
        self.traded = min(each[0] // one.ratio for one, each in pairs)
        self.broken = min(each[1] // one.ratio for one, each in pairs)
        qty = self.qty * leg.ratio
        return (
            leg.instrument,
            qty,
            totals[0] - totals[1],
            0 if self.is_cancelled else qty - totals[0],
        )


class Blotter(dict[str, SpreadDict[str, TrackedOrder]]):
    """The tracked orders, by firm and then by id. An order is listed under its former ids too.

    An order that has traded stays all day, because its fills may yet be broken.
    """

    @classmethod
    def restore(cls, saved: dict[str, list[TrackedOrder]]) -> "Blotter":
        blotter, shared = cls(), dict[EchoedFields, EchoedFields]()
        for firm, orders in saved.items():
            blotter[firm] = SpreadDict()
            for order in orders:
                order.terms = shared.setdefault(order.terms, order.terms)
                for id_ in order.ids:
                    blotter.add(firm, id_, order)
        return blotter

    def save(self) -> dict[str, list[TrackedOrder]]:
        return {
            firm: [order for id_, order in orders.items() if id_ == order.id]
            for firm, orders in self.items()
        }

    def add(self, firm: str, id_: str, order: TrackedOrder) -> None:
        if firm not in self:
            self[firm] = SpreadDict()
        self[firm][id_] = order

    def find(self, firm: str, id_: str | None) -> TrackedOrder | None:
        return self[firm].get(id_ or "") if firm in self else None

    def rename(self, firm: str, order: TrackedOrder, new_id: str) -> None:
        """List the order under `new_id` as well. The caller then sets `order.id`."""
        if new_id != order.id:
            order.former_ids = order.former_ids or []
            order.former_ids.append(order.id)
            self.add(firm, new_id, order)

    def forget(self, firm: str, order: TrackedOrder) -> None:
        for id_ in order.ids:
            del self[firm][id_]
