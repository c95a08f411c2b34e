"""What the Orders feed's publisher remembers, in the form that a snapshot stores."""

from typing import NamedTuple

from msgspec import Struct


class StrategyBlock(NamedTuple):
    """A strategy's id and its packed fields, which are reused in each message about it."""

    id: int
    underlying: bytes
    opens: bytes  # the open/close indicator, with one byte for each leg
    legs: bytes


class OrdersState(Struct):
    """The strategies that have been listed, by symbol, and whether the market is open."""

    strategies: dict[str, StrategyBlock] = {}
    is_open: bool = False
