"""Short collections, and the promise that they rest on: what has ended leaves no cycle."""

import gc
import weakref
from itertools import count

import pytest

from pixl.trading import garbage_collection
from pixl_engine.messages.vocabulary import SECOND
from tests.fix import FixPeer, new_order
from tests.venue import MIDNIGHT, VirtualClock, logged, order, until


@pytest.fixture(autouse=True)
def no_collections():
    gc.disable()
    yield
    gc.unfreeze()
    gc.enable()


class Cycle:
    def __init__(self):
        self.itself = self


@pytest.mark.parametrize("is_slow", [False, True])
def test_only_the_survivors_of_a_slow_collection_wait_for_the_days_end(monkeypatch, is_slow):
    monkeypatch.setattr("time.thread_time", count(step=int(is_slow)).__next__)
    clock, survivor = VirtualClock(), Cycle()
    garbage_collection.collect_little_and_often(clock)
    old, young = weakref.ref(survivor), weakref.ref(Cycle())
    del survivor
    clock.advance(garbage_collection.EVERY_NS)
    assert (old() is not None, young()) == (is_slow, None)
    garbage_collection.collect_everything()
    assert old() is None


def connections_of(venue):
    return [weakref.ref(one) for each in venue.service._listeners for one in each._connections]


async def test_connections_leave_nothing_for_the_collector(venue, log, monkeypatch):
    monkeypatch.setattr("pixl_gateway.net.member_socket._LINGER_SECONDS", 0)
    monkeypatch.setattr("pixl_gateway.net.member_socket._FINISH_SECONDS", 0)
    peers = [await venue.log_in("BRKA"), await venue.log_in("FEED", "top_feed")]
    peers.append(by_fix := await FixPeer.log_on(venue, "BRKF"))
    await by_fix.one("D", new_order("B"))
    for _ in range(6):  # the last of these has to wait its turn
        peers.append(await venue.connect())
        peers[-1].write_login("MM1A", "wrong")
    await logged(log, "login_refused", 5)
    connections = connections_of(venue)
    assert len(connections) >= 4
    for peer in peers:
        peer.writer.close()
    for connection in filter(None, (one() for one in connections)):
        connection.close("the test is over")
    del connection
    await until(lambda: not any(one() for one in connections))


async def test_a_day_that_ends_with_a_snapshot_due_goes_at_once(venue, log, monkeypatch):
    monkeypatch.setattr("pixl.trading.daily_cycle.collect_everything", lambda: None)
    await venue.restart(settings="snapshot_kib = 1")
    venue.clock.advance(MIDNIGHT - venue.clock.now() - 3 * SECOND)
    broker, day = await venue.client("BRKA"), weakref.ref(venue.service._trading.day)
    for number in range(20):
        await broker.send(order(f"{number}"))
    await broker.close()
    venue.clock.advance(3 * SECOND)
    await until(lambda: day() is None)
