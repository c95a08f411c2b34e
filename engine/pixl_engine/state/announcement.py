"""A change of state that the feeds are still being told of, series by series."""

from msgspec import Struct


class Announcement(Struct):
    """How far the telling has gone. Snapshots store it, so add a field only with a default."""

    # How many of the listed series, and of the listed strategies, have had their turn.
    series_done: int = 0
    strategies_done: int = 0
    told: set[str] = set()  # those too, and any that were told out of turn
