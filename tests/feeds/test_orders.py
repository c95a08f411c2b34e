import json

import pytest

from engine.events import Displayed
from engine.symbols import parse_osi
from feeds import orders
from feeds.messages import BookOrder, DirectoryEntry, OpenState, Pan, SystemEvent, TradingAction
from tests.venue import ROOT

SYMBOL = "SPY130921C00165000"
STAMP = (34260, 123456789)
TIME = 34260_123456789
SERIES = orders.series_block(1001, parse_osi(SYMBOL))
ORDER = (9001, SYMBOL, "sell", 21500, 40, 25, "customer", "open")
HEAD = (TIME, 1001, SYMBOL)

MESSAGES = {
    "system_event": (orders.system_event(STAMP, b"Q"), 11, SystemEvent(TIME, "Q")),
    "options_directory": (
        orders.directory_entry(STAMP, SERIES, "SPY"),
        41,
        DirectoryEntry(*HEAD, "SPY"),
    ),
    "security_trading_action": (
        orders.trading_action(STAMP, SERIES, True),
        26,
        TradingAction(*HEAD, True),
    ),
    "security_open_closed": (orders.open_state(STAMP, SERIES, True), 26, OpenState(*HEAD, True)),
    "simple_order": (
        orders.book_order(STAMP, SERIES, Displayed(0, *ORDER)),
        49,
        BookOrder(*HEAD, 9001, *ORDER[2:]),
    ),
    "pan_price_shown": (
        orders.pan(STAMP, SERIES, 77, "buy", 100, 21300),
        47,
        Pan(*HEAD, 77, "buy", 100, 21300),
    ),
    "pan_price_hidden": (
        orders.pan(STAMP, SERIES, 77, "buy", 100, None),
        47,
        Pan(*HEAD, 77, "buy", 100, None),
    ),
}


@pytest.mark.parametrize("name", MESSAGES)
def test_each_message_has_its_length_and_reads_back(name):
    data, length, message = MESSAGES[name]
    assert (len(data), orders.decode(data)) == (length, message)
    with pytest.raises(ValueError, match="not an Orders message"):
        orders.decode(data[:-1])


def test_a_pan_field_by_field():
    assert MESSAGES["pan_price_shown"][0] == bytes.fromhex(
        "41 000085d4 075bcd15 000003e9 5350592020 1b35 00192d50 43"
        "0000004d 50 00005334 42 00000064 00000000 00000000"
    )


@pytest.mark.parametrize("name", MESSAGES)
def test_each_message_matches_the_independent_vector(name):
    path = ROOT.parent / "shared" / "feed-vectors.json"
    if not path.exists():
        pytest.skip("the third-party feed vectors are not beside the checkout")
    vectors = json.loads(path.read_text())["vectors"]
    [vector] = [v for v in vectors if (v["feed"], v["name"]) == ("phlx-orders-1.9", name)]
    expected = bytes.fromhex(vector["hex"])
    if name == "options_directory":  # the vector's series closes late, and ours never do
        expected = expected[:39] + b"N" + expected[40:]
    assert MESSAGES[name][0] == expected


def test_a_message_from_a_later_release_is_passed_over():
    assert orders.decode(b"Z" + bytes(20)) is None
