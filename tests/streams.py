"""Writes to a stream, as a publisher does."""

from pixl_gateway.streams.draft import Draft
from pixl_gateway.streams.snapshot import StreamSnapshot
from pixl_gateway.streams.stream import Stream


def publish(stream, messages):
    draft = Draft(stream)
    for message in messages:
        draft.add(message)
    for part in draft.take():
        part()


def written(write, *arguments):
    """The one message that `write` puts in a draft, which must be as long as its header says."""
    write(draft := Draft(stream := Stream(None, StreamSnapshot())), *arguments)
    [part] = draft.take()
    part()
    message = stream.message(1)
    assert (len(message) + 3, stream.next_sequence) == (stream.size, 2)
    return message
