"""What the engine knows of one firm."""

from collections import defaultdict
from typing import Final

from pixl_engine.messages.controls import Controls
from pixl_engine.state.ids import UsedIds
from pixl_engine.state.interest import Interest
from pixl_engine.state.protection import Protection
from pixl_engine.state.spread_dict import SpreadDict

EVERY_UNDERLYING: Final = ""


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
        # The underlyings in which the firm has blocked its own quotes, or `EVERY_UNDERLYING`.
        self.blocked: set[str] = set()
        self.strategies_listed = 0
        self.is_killed = False
        # These follow from the fields above, and are quicker to read for each command.
        self.has_pre_trade_checks = False
        self.prevents_self_trades = False
        self.most_open_orders = self.controls.open_orders

    def refresh(self) -> None:
        """Take in a change to the controls, the kill switch, a block or a protection."""
        is_tripped = any(protection.is_tripped for protection in self.protections.values())
        is_stopped = self.is_killed or is_tripped or bool(self.blocked)
        self.has_pre_trade_checks = is_stopped or self.controls.narrows_limits()
        self.prevents_self_trades = self.controls.prevents_self_trades()
        self.most_open_orders = self.controls.open_orders
