"""Our codecs against messages packed by others: Nasdaq's own examples, and its layouts."""

import json

import pytest

from tests.elsewhere import FOLDER, needs
from tests.feeds.orders import test_codec
from tests.feeds.top import test_top

pytestmark = needs("feed-vectors.json")

FEEDS = {"phlx-orders-1.9": test_codec, "phlx-topo-3.3": test_top}
# Where a vector says what this venue never does, the byte that we send in its place.
OUR_BYTE = {
    ("phlx-orders-1.9", "options_directory"): (39, b"N"),  # a series that closes late
    ("phlx-orders-1.9", "complex_order"): (51, b"O"),  # a leg that closes a position
    ("phlx-topo-3.3", "options_directory"): (23, b"\x01"),  # a second source
}
# We read these, and never send them.
ONLY_READ = {
    ("phlx-orders-1.9", "cola"): None,  # not a PIXL auction
    ("phlx-topo-3.3", "bid_short_400_dollars"): test_top.best(3, 4_000_000, 5),
}
WRITTEN = [(feed, name) for feed, module in FEEDS.items() for name in module.MESSAGES]


@pytest.fixture(scope="module")
def vectors():
    listed = json.loads((FOLDER / "feed-vectors.json").read_text())["vectors"]
    return {(vector["feed"], vector["name"]): bytes.fromhex(vector["hex"]) for vector in listed}


def test_no_vector_is_left_out(vectors):
    assert sorted(vectors) == sorted([*WRITTEN, *ONLY_READ])


@pytest.mark.parametrize(("feed", "name"), [*WRITTEN, *ONLY_READ])
def test_we_read_it(vectors, feed, name):
    module = FEEDS[feed]
    expected = ONLY_READ[feed, name] if (feed, name) in ONLY_READ else module.MESSAGES[name][2]
    assert module.new_decoder().decode(vectors[feed, name]) == expected


@pytest.mark.parametrize(("feed", "name"), WRITTEN)
def test_we_write_it(vectors, feed, name):
    expected = bytearray(vectors[feed, name])
    if (feed, name) in OUR_BYTE:
        offset, byte = OUR_BYTE[feed, name]
        expected[offset : offset + 1] = byte
    assert FEEDS[feed].MESSAGES[name][0] == expected
