import pytest
from hypothesis import given
from hypothesis import strategies as st

from pixl_gateway.streams.snapshot import StreamSnapshot
from pixl_gateway.streams.stream import BLOCK_BYTES, Stream
from tests.streams import publish


class Shelf(list):
    def append(self, payload):
        super().append(payload)
        return len(self) - 1

    read_at = list.__getitem__


def test_a_stream_is_read_in_whole_packets():
    stream = Stream(Shelf(), StreamSnapshot())
    assert (stream.start_for(0), stream.read(1, 5)) == (1, (b"", 1))
    for batch in [b"a", b"bb"], [], [b"c"]:
        publish(stream, batch)
    assert stream.read(1, 5) == (b"\x00\x02Sa\x00\x03Sbb", 3)
    assert stream.read(3, 5) == (b"\x00\x02Sc", 4)
    assert [stream.start_for(wanted) for wanted in (0, 1, 4, 99)] == [3, 1, 4, 4]


@given(st.lists(st.lists(st.binary(max_size=20), max_size=9), max_size=9))
def test_every_message_is_found_in_memory_on_disk_and_after_a_restore(batches):
    shelf, messages = Shelf(), [message for batch in batches for message in batch]
    stream = Stream(shelf, StreamSnapshot())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("pixl_gateway.streams.stream.BLOCK_BYTES", 30)
        for batch in batches:
            publish(stream, batch)
            stream = Stream(shelf, stream.save())
    assert [stream.message(n) for n in range(1, stream.next_sequence)] == messages


def test_memory_holds_less_than_a_block():
    shelf = Shelf()
    stream = Stream(shelf, StreamSnapshot())
    for count in 1, 5000, 700, 300:
        publish(stream, [bytes(97)] * count)
        assert len(stream.save().newest) < BLOCK_BYTES
    assert max(map(len, shelf)) < BLOCK_BYTES + 100
