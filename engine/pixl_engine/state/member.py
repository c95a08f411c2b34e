"""What the engine knows of one firm."""

from collections import defaultdict, deque
from collections.abc import MutableMapping
from dataclasses import dataclass, field

from pixl_engine.messages.controls import Controls
from pixl_engine.messages.vocabulary import MILLISECOND
from pixl_engine.state.ids import UsedIds
from pixl_engine.state.interest import Interest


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


@dataclass
class Member:
    """One firm's controls, ids, open interest and protections."""

    controls: Controls = field(default_factory=Controls)
    # Every id accepted today, and the orders and responses that are still open, by id.
    used_ids: UsedIds = field(default_factory=UsedIds)
    open: MutableMapping[str | None, Interest] = field(default_factory=dict)
    # For each underlying, the series in which the firm has a quote. This lets its quotes be
    # cancelled without a search of every book.
    quoted: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    protections: dict[str, Protection] = field(default_factory=dict)  # by underlying
    strategies_listed: int = 0
    is_killed: bool = False
    # These flags are derived from the fields above. They let the hot paths skip controls that are
    # switched off.
    has_pre_trade_checks: bool = False
    prevents_self_trades: bool = False

    def refresh_flags(self) -> None:
        """Recompute the flags after a change to the controls, the kill switch or a protection."""
        is_tripped = any(protection.is_tripped for protection in self.protections.values())
        self.has_pre_trade_checks = self.is_killed or is_tripped or self.controls.narrows_limits()
        self.prevents_self_trades = self.controls.prevents_self_trades()
