"""The two feeds, by the names that users give them."""

from typing import Final, Literal

from gateway.stream import Stream, Streams

FeedName = Literal["orders", "top"]

TITLES: Final[dict[FeedName, str]] = {"orders": "the Orders feed", "top": "the TOPO feed"}


def stream_of(streams: Streams, feed: FeedName) -> Stream:
    return streams[f"{feed} feed"]
