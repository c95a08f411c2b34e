"""One seeded run: members trade while the venue is killed, loses power and changes day."""

import asyncio
from collections import Counter
from contextlib import contextmanager, suppress
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import pytest
import structlog

from pixl.config.loader import load_config
from pixl.errors import PixlError
from pixl.journal.days import list_days
from pixl.service.service import Service
from pixl.trading.day import Day
from pixl_engine.messages import events
from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.net.address import LOOPBACK, Address
from pixl_gateway.net.clock import SteadyClock
from tests.simulator import promises
from tests.simulator.disk import Drive, FakeDisk
from tests.simulator.fix_broker import FixBroker
from tests.simulator.members import Members
from tests.simulator.network import FakeLoop
from tests.venue import MIDNIGHT, write_config

_SLICE_PAUSE = "pixl.trading.sequencer.SLICE_PAUSE_SECONDS"
_DAY_NS = 24 * 3600 * SECOND
_PORTS = {"gateway": 9001, "orders_feed": 9003, "fix": 9002}  # on the fake network


def simulate(seed, lives=8):
    """Give a count of what happened. A broken promise raises AssertionError, with the seed."""
    try:
        with (
            TemporaryDirectory() as folder,
            pytest.MonkeyPatch.context() as patch,
            structlog.testing.capture_logs() as log,
        ):
            tally = World(Random(seed), Path(folder), patch).run(lives)
    except Exception as error:
        raise AssertionError(f"seed {seed} failed: {error!r}") from error
    return tally + Counter(line["event"] for line in log)


@contextmanager
def _excusing_faults_of(disk):
    """The service may blame the disk only after a fault that we made."""
    try:
        yield
    except PixlError as error:
        if not (disk.has_failed and "the disk failed" in str(error)):
            raise


class World:
    def __init__(self, rng, folder, patch):
        self.rng, self.folder, self.patch = rng, folder, patch
        addresses = {listener: [f":{port}"] for listener, port in _PORTS.items()}
        self.wiretap = promises.Wiretap({port: listener for listener, port in _PORTS.items()})
        self.drive, self.members = Drive(rng), Members(rng, addresses)
        self.loop = FakeLoop(rng, self.wiretap)
        self.fix_broker = FixBroker(rng, self._today, addresses["fix"])
        self.tally = Counter()
        self.faults = []
        self.wall_offset = MIDNIGHT - rng.randint(3, 20) * SECOND
        clock = SimpleNamespace(monotonic_ns=self.loop.monotonic_ns, time_ns=self._wall_ns)
        chance = SimpleNamespace(
            token_hex=lambda n: rng.randbytes(n).hex(), randbits=rng.getrandbits
        )
        for module in "pixl_gateway.net.clock", "pixl_gateway.client.client":
            patch.setattr(f"{module}.time", clock)
        for module in "pixl.trading.day_names", "pixl_gateway.client.client":
            patch.setattr(f"{module}.secrets", chance)
        patch.setattr("pixl_gateway.streams.stream.BLOCK_BYTES", 1024)
        patch.setattr("pixl_gateway.net.member_socket.SLICE_BYTES", 100)
        patch.setattr("pixl_gateway.net.member_socket.TURN_BYTES", 200)
        patch.setattr("pixl.trading.reference_data.MOST_AT_ONCE", rng.choice([1, 1, 300]))
        if rng.random() < 0.25:  # a venue that was upgraded on its first day
            patch.setattr("pixl.trading.daily_cycle.Day", _first_day_in_format_1)
        patch.setattr(_SLICE_PAUSE, rng.choice([0.001, 0.2, 1]))

    def _wall_ns(self):
        return self.wall_offset + self.loop.monotonic_ns()

    def _today(self):
        trading = self.service._trading
        return trading.day.session, trading._clock.now()

    def run(self, lives):
        self.loop.set_exception_handler(lambda loop, context: self.faults.append(context))
        with asyncio.Runner(loop_factory=lambda: self.loop) as runner:
            runner.run(asyncio.wait_for(self._trade(lives), 120 + 60 * lives))
            assert not self.faults, self.faults[0]
        record = promises.Record(FakeDisk(self.drive), self.rng)
        promises.nothing_sent_is_lost_or_changed(record, self.wiretap)
        promises.members_saw_each_message_once(record, self.members)
        promises.each_command_was_taken_once(record, self.members)
        promises.slices_changed_no_outcome(record)
        promises.each_day_plays_again_as_a_scenario(record)
        promises.auctions_end_once_and_by_rule(record)
        promises.the_fix_broker_and_the_venue_missed_nothing(record, self.fix_broker)
        promises.execution_reports_add_up(record)
        self.tally["fix reports"] = sum(map(len, self.fix_broker.reports.values()))
        promises.trades_are_numbered_without_a_gap(record)
        self.tally["steps"] = len(record.steps)
        self.tally["purges in slices"] = len(record.events(events.PurgeBegun))
        self.tally["trades"] = len(record.events(events.Trade))
        self.tally.update(f"ended: {end.reason}" for end in record.events(events.AuctionEnded))
        self.tally.update(f"cancelled: {one.reason}" for one in record.events(events.Cancelled))
        self.tally["day ended first"] = sum(not answered for *_, answered in self.members.sent)
        return self.tally

    async def _trade(self, lives):
        members = self.members
        async with asyncio.TaskGroup() as group:
            arrival = group.create_task(members.run(group))
            members.listeners.append(group.create_task(self.fix_broker.run()))
            for _ in range(lives):
                await self._live_and_die()
                await asyncio.sleep(self.rng.choice([0, 0.2, 3]))
                self._step_the_wall_clock()
            with _excusing_faults_of(disk := FakeDisk(self.drive)):
                async with self._new_service(disk):
                    traders = await arrival
                    members.is_trading = self.fix_broker.is_trading = False
                    await asyncio.gather(*traders)
                    self.patch.setattr(_SLICE_PAUSE, 0.001)
                    await asyncio.sleep(60)  # everyone catches up
                    self._kill(disk, with_power_cut=True)
                    for task in members.listeners:
                        task.cancel()
                    for member in (*members.clients.values(), *members.feeds.values()):
                        await member.close()

    def _new_service(self, disk):
        self.service = Service(self._config(), SteadyClock(), disk=disk)
        return self.service

    def _kill(self, disk, with_power_cut):
        """The service runs on to its end, but with no disk and no links."""
        if not disk.is_dead:
            disk.is_dead = True
            day = getattr(self.service._trading, "day", None)
            self.tally["killed with a backlog"] += bool(day and day.exchange.has_backlog)
            self.loop.cut_all()
            if with_power_cut:
                self.drive.lose_power()

    def _config(self):
        """It is edited between runs, which must change nothing that has happened."""
        rng, modes = self.rng, ["decrement", "cancel_oldest", "cancel_newest"]
        path = write_config(
            self.folder,
            f"snapshot_kib = {rng.choice([4, 40, 4000])}\nauction_ms = {rng.choice([300, 1000])}\n"
            + rng.choice(["", "away_stale_seconds = 1"]),
            MM1=f'self_trade = "{rng.choice(modes)}"',
            BRK=rng.choice(["", "max_qty = 50\nprice_band = 0.02"]),
            BRKA=rng.choice(["", 'cancel_on_disconnect = ["orders"]']),
        )
        listen = {
            **{listener: Address(LOOPBACK, port) for listener, port in _PORTS.items()},
            **rng.choice([{}, {"top_feed": Address(LOOPBACK, 9004)}]),
        }
        return load_config(path)._replace(listen=listen)

    async def _live_and_die(self):
        rng = self.rng
        fate = rng.choice(["kill", "kill", "power cut", "power cut", "disk fault", "stop"])

        def die():
            if fate in ("kill", "power cut"):
                self._kill(disk, with_power_cut=fate == "power cut")

        # A short fuse falls in the recovery, or in the roll of the day.
        fuse = rng.choice([rng.randint(0, 30), rng.randint(0, 600), rng.randint(0, 600)])
        disk = FakeDisk(self.drive, None if fate == "stop" else fuse, die)
        self.tally[fate] += 1
        with _excusing_faults_of(disk):
            async with self._new_service(disk) as service:
                for _ in range(rng.randint(1, 8)):
                    with suppress(TimeoutError):
                        await asyncio.wait_for(service.should_stop.wait(), 2 * rng.random())
                    if self.loop.server_ends:
                        self.loop.cut(rng.choice(list(self.loop.server_ends)))
                die()

    def _step_the_wall_clock(self):
        to_midnight = (MIDNIGHT - self._wall_ns()) % _DAY_NS
        steps = [0, 0, 0, -5 * SECOND, to_midnight - 2 * SECOND, to_midnight + SECOND]
        self.wall_offset += self.rng.choice(steps)


def _first_day_in_format_1(disk, name):
    return Day(disk, name) if list_days(disk) else Day(disk, name, version=1)
