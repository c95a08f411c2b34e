import asyncio
import time

from pixl_engine.messages.vocabulary import MILLISECOND
from pixl_gateway.net.clock import SteadyClock
from tests.venue import soon


async def test_a_timer_never_fires_early():
    clock, lateness = SteadyClock(), asyncio.Queue()
    for step in range(200):
        at = clock.now() + step * MILLISECOND // 7
        clock.call_at(at, lambda at=at: lateness.put_nowait(clock.now() - at))
    assert min([await soon(lateness.get()) for _ in range(200)]) >= 0


def test_it_ignores_steps_of_the_wall_clock_and_never_goes_back(monkeypatch):
    monkeypatch.setattr(time, "time_ns", lambda: 1000)
    monkeypatch.setattr(time, "monotonic_ns", lambda: 5)
    clock = SteadyClock()
    monkeypatch.setattr(time, "time_ns", lambda: 9000)
    monkeypatch.setattr(time, "monotonic_ns", lambda: 6)
    clock.skip_to(500)
    assert clock.now() == 1001
    assert clock.drift() == 1001 - 9000
    clock.skip_to(9500)
    assert (clock.now(), clock.drift()) == (9500, 500)
