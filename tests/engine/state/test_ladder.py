import gc
import sys

from tests.engine.large import Large, series


def test_an_engine_that_is_dropped_frees_its_resting_orders_without_the_collector():
    market = Large(1)
    for number in range(2000):
        market.order("BRK", series(0), "buy", 1, 100, ["customer", "broker_dealer"][number % 2])
    ids = [market.exchange.find_open("BRK", id_).id for id_ in ("o500", "o501")]
    gc.disable()
    try:
        del market
        never_used = [f"x{number}" for number in range(2)]
        assert list(map(sys.getrefcount, ids)) == list(map(sys.getrefcount, never_used))
    finally:
        gc.enable()
