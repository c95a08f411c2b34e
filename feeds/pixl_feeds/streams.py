"""Finds a feed's stream among a day's streams."""

from pixl_feeds.names import FeedName
from pixl_gateway.streams.stream import Stream, Streams


def stream_of(streams: Streams, feed: FeedName) -> Stream:
    return streams[f"{feed} feed"]
