import pytest
from msgspec import json

from pixl_engine.exchange import Exchange
from pixl_engine.snapshot import EngineSnapshot
from pixl_engine.state.ids import FIRST_IDS, UsedIds
from tests.engine.desk import Desk, rejected


def test_ids_stay_used_beyond_the_first_set_and_across_a_restore():
    desk = Desk()
    used = desk.player.exchange._venue.members["F"].used_ids
    for number in range(FIRST_IDS - 10):
        used.add(f"{number}")
    for number in range(50):
        assert desk.order("F", "buy", 1, 100, id=f"O{number}") == []
        assert desk.replace("F", f"O{number}", f"R{number}", 99, 1) == []
    assert len(used.first) == FIRST_IDS
    for when in "before", "after":
        assert desk.order("F", "buy", 1, 100, id=when) == []
        for id_ in when, *(f"{kind}{number}" for kind in "OR" for number in range(50)):
            assert desk.order("F", "buy", 1, 100, id=id_) == rejected("duplicate_id")
            assert desk.replace("F", "R0", id_, 99, 1) == rejected("duplicate_id")
        saved = json.encode(desk.player.exchange.save())
        desk.player.exchange = Exchange(json.decode(saved, type=EngineSnapshot))


@pytest.mark.parametrize("count", [0, 1, 1023, 1024, 1025, 3000])
def test_the_pages_hold_each_id_once_through_restores(count):
    ids, used = [f"id {number} " for number in range(2 * count)], UsedIds()
    for half in ids[:count], ids[count:]:
        for id_ in half:
            used.add(id_)
        assert len(used.pages()) < 1030
        used = UsedIds(used.pages())
    assert used.first == set(ids)
    assert "\n".join(used.pages()).splitlines() == ids
