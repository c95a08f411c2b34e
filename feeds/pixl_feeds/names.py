"""The names by which users choose a feed, and the feeds' titles for error messages."""

from typing import Final, Literal

FeedName = Literal["orders", "top"]

TITLES: Final[dict[FeedName, str]] = {"orders": "the Orders feed", "top": "the TOPO feed"}
