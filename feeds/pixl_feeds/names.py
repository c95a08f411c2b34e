"""The two feeds, by the names that users give them."""

from typing import Final, Literal

FeedName = Literal["orders", "top"]

TITLES: Final[dict[FeedName, str]] = {"orders": "the Orders feed", "top": "the TOPO feed"}
