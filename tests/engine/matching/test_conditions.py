import pytest

from pixl_engine.messages import events
from tests.engine.strategy_desk import STOCK, A, B, StrategyDesk


def conditions(desk):
    return [trade.condition for trade in desk.seen(events.Trade)]


@pytest.fixture
def spread():
    desk = StrategyDesk()
    desk.quote_legs()
    desk.stock(5000, 5005)
    return desk


def trade_in_each_way(desk, price, **more):
    desk.order("BD1", "sell", 1, price, **more)
    desk.order("BD2", "buy", 1, price, **more)
    desk.pixl(10, price, **more)
    desk.finish()
    desk.cross(10, price, **more)
    desk.pixl(10, price, id="B", contra_id="J", contra_capacity="customer", **more)


def test_in_a_series(desk):
    trade_in_each_way(desk, 100)
    assert conditions(desk) == ["I", "a", "c", "c"]


def test_in_a_strategy(spread):
    trade_in_each_way(spread, 100)
    assert conditions(spread) == ["f", "g", "h", "h"]


def test_with_stock(spread):
    spread.use({STOCK: 100, B: -1})
    trade_in_each_way(spread, 4900, qct=True)
    assert conditions(spread) == ["n", "k", "o", "o"]


def test_with_the_legs_books(spread):
    spread.order("BD1", "buy", 1, 110)
    spread.pixl(10, 105)
    spread.leg_order("CU1", A, "sell", 10, 204)
    spread.finish()
    assert conditions(spread) == ["j", "j", "l", "l"]
