"""A stop signal ends a replay at once, and the next start recovers."""

import asyncio
import os
import signal
from contextlib import ExitStack

import pytest

from benchmarks.jetstream import reserved_address
from pixl import Cancel
from pixl.config.loader import load_config
from pixl.errors import PixlError
from pixl.service.service import Service
from pixl.signals import STOP_SIGNALS, stop_on_signal
from pixl.trading.day import Day
from tests.venue import DAY, lines, order, reason_for, soon


@pytest.fixture
async def crashed(venue):
    broker = await venue.client("BRKA")
    for number in range(20):
        await broker.send(order(f"B{number}"))
    await venue.crash()
    handlers = {number: signal.getsignal(number) for number in STOP_SIGNALS}
    yield venue
    for number, handler in handlers.items():
        asyncio.get_running_loop().remove_signal_handler(number)
        signal.signal(number, handler)


async def interrupt_replay(venue, number=signal.SIGTERM, at_batch=3):
    """Serve until the signal has stopped it, and return how many batches were replayed."""
    service, prepare, batches = Service(load_config(venue.config), venue.clock), Day.prepare, []

    def prepare_and_signal(day, batch):
        batches.append(batch)
        if len(batches) == at_batch:
            signal.raise_signal(number)
        return prepare(day, batch)

    stop_on_signal(service.should_stop)
    if not at_batch:
        signal.raise_signal(number)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Day, "prepare", prepare_and_signal)
        async with service:
            await soon(service.should_stop.wait())
    stop_on_signal(asyncio.Event())  # as a new process, which has had no signal
    return len(batches)


@pytest.mark.parametrize(
    ("number", "at_batch"), [(signal.SIGTERM, 3), (signal.SIGINT, 3), (signal.SIGTERM, 0)]
)
async def test_a_signal_ends_the_replay_and_the_next_start_recovers(crashed, log, number, at_batch):
    journal = crashed.journal.read_bytes()
    assert await interrupt_replay(crashed, number, at_batch) == at_batch
    assert [line["event"] for line in log[-2:]] == ["replay_interrupted", "stopped"]
    assert crashed.journal.read_bytes() == journal
    await crashed.start()
    assert await reason_for(await crashed.client("BRKA"), Cancel("B19")) is None


async def test_a_journal_that_has_lost_steps_is_still_found_out_afterwards(crashed):
    """In format 1, only a whole replay finds that out."""
    await crashed.begin_again(version=1)
    broker = await crashed.client("BRKA")
    await asyncio.gather(*(broker.send(order(f"E{number}")) for number in range(2000)))
    await crashed.restart()  # there is now a snapshot, which the streams are cut back to
    broker = await crashed.client("BRKA")
    await broker.send(order("C"))
    size = crashed.journal.stat().st_size
    await asyncio.gather(*(broker.send(order(f"D{number}")) for number in range(2000)))
    await crashed.crash()
    os.truncate(crashed.journal, size)
    await interrupt_replay(crashed, at_batch=1)
    with pytest.raises(PixlError, match=f"{DAY}.streams goes further"):
        await crashed.start()


async def test_a_clusters_node_stops_too(crashed, log):
    with ExitStack() as stack:
        section = f'[cluster]\nservers = ["{reserved_address(stack)}"]\n'
        crashed.config.write_text(crashed.config.read_text() + section)
        assert await interrupt_replay(crashed) == 3
    assert not lines(log, "trading_stopped")
