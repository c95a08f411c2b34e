import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pixl_engine.messages.commands import Command, Quote, Quotes
from pixl_engine.messages.directives import Refuse
from pixl_gateway.wire.errors import PeerError
from pixl_gateway.wire.json_codec import decode_command, decode_report
from pixl_gateway.wire.reports import Accepted

ORDER = {"type": "order", "id": "A", "symbol": "S", "side": "buy", "qty": 1, "capacity": "customer"}
QUOTE = {"symbol": "S", "bid": 1, "bid_qty": 2, "ask": 3, "ask_qty": 4}


def decode(data):
    return decode_command(json.dumps(data).encode())


@pytest.mark.parametrize(
    ("data", "text"),
    [
        (ORDER | {"prize": 1}, '"prize" is not a field (did you mean price?): the fields are id, '),
        (ORDER | {"firm": "OTHER"}, '"firm" is not a field'),
        (ORDER | {"side": "short"}, 'side must be one of "buy", "sell", not "short"'),
        (ORDER | {"qty": True}, "qty must be a whole number, not true"),
        (ORDER | {"price": 1.02}, "not 1.02; prices are in 1/10,000 dollar, so $1.02 is 10200"),
        (ORDER | {"type": "tick"}, "type must be one of order, replace, "),
        ({"type": "replace", "id": "A"}, "new_id is missing: it must be text"),
        ({"type": "quotes", "id": "A", "quotes": [QUOTE, {}]}, "quotes[1].symbol is missing"),
    ],
)
def test_a_malformed_command_is_refused_under_its_id_with_what_would_be_right(data, text):
    refusal = decode(data)
    assert (refusal.id, refusal.reason) == ("A", "malformed")
    assert text in refusal.text


@pytest.mark.parametrize(
    "message", [b"", b"{", b"[]", b'{"type":"ping","id":"\xff"}', b"[" * 60_000, b'{"id":5}']
)
def test_what_is_no_command_is_refused_with_no_id(message):
    refusal = decode_command(message)
    assert (refusal.id, refusal.reason) == (None, "malformed")


def test_the_quotes_of_a_bulk_may_name_their_type():
    bulk = {"type": "quotes", "id": "A", "quotes": [QUOTE, QUOTE | {"type": "quote"}]}
    assert decode(bulk) == Quotes("A", [Quote("S", 1, 2, 3, 4)] * 2)


values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
    max_leaves=5,
)


@given(st.dictionaries(st.sampled_from([*ORDER, "price", "quotes"]), values))
def test_any_fields_give_a_command_or_a_refusal(change):
    assert isinstance(decode(ORDER | change), Command | Refuse)


def test_a_client_reads_reports_from_a_later_release():
    assert decode_report(b'{"type":"busted","at":1}') is None
    later = b'{"type":"accepted","at":1,"firm":"F","id":"A","new":1}'
    assert decode_report(later) == Accepted(1, "F", "A")
    with pytest.raises(PeerError, match="not a report"):
        decode_report(b'{"type":"accepted"}')
