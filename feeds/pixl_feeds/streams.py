"""Finds a feed's stream among a day's streams."""

from pixl_feeds.names import FeedName
from pixl_gateway.streams.draft import Draft
from pixl_gateway.streams.stream import Stream, Streams

# A batch may hold a message for every series. The size of the parts in which they are published
# decides where a stream's blocks are cut, and a day in format 1 must be cut as it first was.
_PART_SIZE = 4096


def stream_of(streams: Streams, feed: FeedName) -> Stream:
    return streams[f"{feed} feed"]


def draft_for(streams: Streams, feed: FeedName) -> Draft:
    return Draft(stream_of(streams, feed), _PART_SIZE)
