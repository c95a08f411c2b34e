import pytest
from msgspec import json

from pixl_engine.exchange import Exchange
from pixl_engine.snapshot import EngineSnapshot
from tests.engine.desk import Desk, rejected


@pytest.mark.interpreted
def test_ids_stay_used_beyond_the_first_set_and_across_a_restore(monkeypatch):
    for module in "state.ids", "entry.orders":
        monkeypatch.setattr(f"pixl_engine.{module}.FIRST_IDS", 10)
    desk = Desk()
    for number in range(50):
        assert desk.order("F", "buy", 1, 100, id=f"O{number}") == []
        assert desk.replace("F", f"O{number}", f"R{number}", 99, 1) == []
    assert len(desk.player.exchange._venue.members["F"].used_ids.first) == 10
    for _ in "before", "after":
        for id_ in (f"{kind}{number}" for kind in "OR" for number in range(50)):
            assert desk.order("F", "buy", 1, 100, id=id_) == rejected("duplicate_id")
            assert desk.replace("F", "R0", id_, 99, 1) == rejected("duplicate_id")
        saved = json.encode(desk.player.exchange.save())
        desk.player.exchange = Exchange(json.decode(saved, type=EngineSnapshot))
