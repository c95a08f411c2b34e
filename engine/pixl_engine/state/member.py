"""What the engine knows of one firm."""

from collections import defaultdict, deque
from dataclasses import dataclass, field

from pixl_engine.messages.controls import Controls
from pixl_engine.messages.vocabulary import MILLISECOND
from pixl_engine.state.ids import UsedIds
from pixl_engine.state.interest import Interest
from pixl_engine.state.spread_dict import SpreadDict


@dataclass
class Protection:
    """Counts what a maker's quotes in one underlying trade within a sliding window."""

    qty: int
    window_ms: int
    is_tripped: bool = False
    traded: int = 0
    fills: deque[tuple[int, int]] = field(default_factory=deque)  # each fill's time and size

    def count(self, at: int, qty: int) -> bool:
        """Count a fill, and return whether it is the one that trips the protection."""
        if self.is_tripped:
            return False
        self.fills.append((at, qty))
        self.traded += qty
        while self.fills[0][0] <= at - self.window_ms * MILLISECOND:
            self.traded -= self.fills.popleft()[1]
        self.is_tripped = self.traded >= self.qty
        return self.is_tripped


class Member:
    """One firm's controls, ids, open interest and protections."""

    def __init__(self) -> None:
        self.controls = Controls()
        # Every id accepted today, and the orders and responses that are still open, by id.
        self.used_ids = UsedIds()
        self.open: SpreadDict[str | None, Interest] = SpreadDict()
        # For each underlying, the series in which the firm has a quote. This lets its quotes be
        # cancelled without a search of every book.
        self.quoted: defaultdict[str, set[str]] = defaultdict(set)
        self.protections: dict[str, Protection] = {}  # by underlying
        self.strategies_listed = 0
        self.is_killed = False
        # These follow from the fields above, and are quicker to read for each command.
        self.has_pre_trade_checks = False
        self.prevents_self_trades = False
        self.most_open_orders = self.controls.open_orders

    def refresh(self) -> None:
        """Take in a change to the controls, the kill switch or a protection."""
        is_tripped = any(protection.is_tripped for protection in self.protections.values())
        self.has_pre_trade_checks = self.is_killed or is_tripped or self.controls.narrows_limits()
        self.prevents_self_trades = self.controls.prevents_self_trades()
        self.most_open_orders = self.controls.open_orders
