"""What the TOPO feed's publisher remembers, in the form that a snapshot stores."""

from msgspec import Struct


class TopState(Struct):
    """Whether the market is open, and the Unix time of the last timestamp message."""

    is_open: bool = False
    second: int = -1
