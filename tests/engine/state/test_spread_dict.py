import pytest

from pixl_engine.messages import events
from pixl_engine.messages.commands import Cancel, MassCancel, Replace
from pixl_engine.state.spread_dict import LARGEST_DICT, SpreadDict
from tests.engine.large import Large, of, series


@pytest.mark.interpreted
def test_a_firms_many_orders_are_spread_out_and_can_each_be_found(monkeypatch):
    monkeypatch.setattr("pixl_engine.state.spread_dict.LARGEST_DICT", 50)
    market = Large(1)
    for _ in range(1000):
        market.order("BRK", series(0), "buy", 1, 100)
    orders = market.exchange._venue.members["BRK"].open
    assert (len(orders), max(map(len, orders.parts()))) == (1000, 50)
    for command in Cancel("o2"), Cancel("o999"), Replace("o3", "new", 9000, 1):
        assert not of(events.Rejected, market.send("BRK", command))
    assert of(events.Trade, market.order("MM1", series(0), "sell", 1, 100))
    assert len(orders) == len(list(orders.items())) == 997
    market.send("BRK", MassCancel())
    assert [e.id for e in of(events.Cancelled, market.slices())] == [
        *(f"o{number}" for number in range(4, 1001) if number != 999),
        "new",
    ]


def test_it_holds_what_a_dict_would_and_no_part_grows_beyond_the_largest():
    spread, plain = SpreadDict(), {}
    for key in [*range(LARGEST_DICT + 5000), 7, LARGEST_DICT + 7]:
        spread[key] = plain[key] = len(plain)
    assert max(map(len, spread.parts())) == LARGEST_DICT
    for key in 0, LARGEST_DICT + 1:
        del spread[key], plain[key]
        assert spread.get(key) is None
    assert (len(spread), dict(spread.items())) == (len(plain), plain)
    assert all(spread.get(key) == value for key, value in plain.items())
