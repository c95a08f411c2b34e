"""The orders that FIX users get reports on, with the running totals that those reports carry."""

from itertools import product
from string import ascii_uppercase, digits
from typing import Final

from mypy_extensions import mypyc_attr

from pixl_engine.messages.symbols import ticker_key
from pixl_engine.state.ids import UsedIds
from pixl_engine.state.spread_dict import SpreadDict
from pixl_gateway.fix.outbound.state import SavedOrder
from pixl_gateway.streams.fix_memos import EchoedFields, EnteredOrder

# OrdStatus (39) and ExecType (150)
NEW: Final = "0"
PARTLY_FILLED: Final = "1"
FILLED: Final = "2"
CANCELLED: Final = "4"
REPLACED: Final = "5"
REJECTED: Final = "8"
RESTATED: Final = "D"
PENDING_REPLACE: Final = "E"

NO_NUMBER: Final = "NONE"

# An instrument's FIX fields, and then an order's total, filled and open quantities in it.
Sizes = tuple[str, int, int, int]

_BASE_36: Final = ["".join(pair) for pair in product(digits + ascii_uppercase, repeat=2)]


def status_of(qty: int, filled: int, leaves: int) -> str:
    """Return the OrdStatus (39) of an order with these quantities."""
    if leaves:
        return PARTLY_FILLED if filled else NEW
    return FILLED if filled == qty else CANCELLED


@mypyc_attr(acyclic=True)
class TrackedOrder:
    """One order's echoed fields and running totals. A complex order's totals are in units."""

    __slots__ = (
        "broken",
        "former_ids",
        "id",
        "is_cancelled",
        "leg_totals",
        "number",
        "prices",
        "qty",
        "terms",
        "traded",
        "user",
    )

    def __init__(
        self, number: str, user: str, id_: str, qty: int, prices: str, terms: EchoedFields
    ) -> None:
        self.number = number  # OrderID (37)
        self.user = user  # empty unless the order was entered by FIX
        self.id = id_
        self.qty = qty
        self.prices = prices
        self.terms = terms
        self.traded = 0  # includes any quantity that has since been broken
        self.broken = 0
        self.is_cancelled = False
        # Each leg's traded and broken contracts or shares.
        self.leg_totals: list[list[int]] | None = None
        self.former_ids: list[str] | None = None  # the ClOrdIDs that the order had before replaces

    @staticmethod
    def of(entered: EnteredOrder, number: str = NO_NUMBER, user: str = "") -> "TrackedOrder":
        return TrackedOrder(number, user, entered.id, entered.qty, entered.prices, entered.terms)

    @staticmethod
    def restore(saved: SavedOrder, terms: EchoedFields) -> "TrackedOrder":
        order = TrackedOrder(saved.number, saved.user, saved.id, saved.qty, saved.prices, terms)
        order.traded, order.broken = saved.traded, saved.broken
        order.is_cancelled = saved.is_cancelled
        order.leg_totals, order.former_ids = saved.leg_totals, saved.former_ids
        return order

    def save(self) -> SavedOrder:
        return SavedOrder(
            self.number,
            self.user,
            self.id,
            self.qty,
            self.prices,
            self.terms,
            self.traded,
            self.broken,
            self.is_cancelled,
            self.leg_totals,
            self.former_ids,
        )

    @property
    def ids(self) -> list[str]:
        return [self.id] if self.former_ids is None else [self.id, *self.former_ids]

    @property
    def leaves(self) -> int:
        return 0 if self.is_cancelled else self.qty - self.traded

    @property
    def status(self) -> str:
        return status_of(self.qty, self.traded - self.broken, self.leaves)

    @property
    def sizes(self) -> Sizes:
        return self.terms.instrument, self.qty, self.traded - self.broken, self.leaves

    def count(self, symbol: str, traded: int, broken: int) -> Sizes:
        """Add to the order's totals in one series or stock, and return the order's sizes there.

        A complex order's own totals count only the units that are complete in every leg.
        """
        if self.terms.legs:
            return self._count_in_leg(symbol, traded, broken)
        self.traded += traded
        self.broken += broken
        return self.sizes

    def _count_in_leg(self, symbol: str, traded: int, broken: int) -> Sizes:
        legs = self.terms.legs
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


class Blotter:
    """One firm's tracked orders, by id. An order is listed under its former ids too.

    An order that has traded stays all day, because its fills may yet be broken. Each firm has its
    own OrderIDs and ExecIDs, because the gaps in a shared numbering would reveal other firms'
    auction responses.
    """

    def __init__(self, saved: list[SavedOrder], last_order: int, last_report: int) -> None:
        self.last_order = last_order
        self.last_report = last_report
        self.cancelled_ids = UsedIds()  # all that is kept of an order that was cancelled unfilled
        self._orders: SpreadDict[str, TrackedOrder] = SpreadDict()
        shared: dict[EchoedFields, EchoedFields] = {}
        for one in saved:
            order = TrackedOrder.restore(one, shared.setdefault(one.terms, one.terms))
            for id_ in order.ids:
                self._orders[id_] = order

    def save(self) -> list[SavedOrder]:
        return [order.save() for id_, order in self._orders.items() if id_ == order.id]

    def next_exec_id(self) -> str:
        self.last_report += 1
        return f"E{self.last_report}"

    def add(self, entered: EnteredOrder, user: str) -> TrackedOrder:
        """Track a new order. Its OrderID has six characters, as PHLX's has."""
        self.last_order = count = self.last_order + 1
        high, middle, low = count // 36**4 % 36**2, count // 36**2 % 36**2, count % 36**2
        order = TrackedOrder.of(entered, f"{_BASE_36[high]}{_BASE_36[middle]}{_BASE_36[low]}", user)
        self._orders[order.id] = order
        return order

    def find(self, id_: str | None) -> TrackedOrder | None:
        return self._orders.get(id_ or "")

    def rename(self, order: TrackedOrder, new_id: str) -> None:
        """List the order under `new_id` as well. The caller then sets `order.id`."""
        if new_id != order.id:
            order.former_ids = order.former_ids or []
            order.former_ids.append(order.id)
            self._orders[new_id] = order

    def forget(self, order: TrackedOrder, keeps_ids: bool) -> None:
        for id_ in order.ids:
            del self._orders[id_]
            if keeps_ids:
                self.cancelled_ids.add(id_)
