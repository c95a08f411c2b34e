"""The cluster and its clients, and waiting for them to get somewhere."""

import asyncio
import inspect
import time
from bisect import bisect_left
from random import Random

from benchmarks.jetstream import JetStream
from benchmarks.venue import hours_away
from pixl_engine.messages.vocabulary import SECOND
from tests.drill.evidence import PARTIES
from tests.drill.nodes import LISTENERS, Node
from tests.drill.traders import Traders
from tests.simulator.fix_broker import FixBroker

STREAM, LEASE = "pixl_pixl", "KV_pixl_pixl"
_PATIENCE_SECONDS = 45
_FIX_PATIENCE_SECONDS = 3
_TRADING_SECONDS = 3


class Stage:
    def __init__(self, folder, tap, stack):
        self.tap, self.jetstream = tap, stack.enter_context(JetStream(folder / "nats"))
        day_ends = hours_away()
        self.nodes = [Node(name, folder / name, self.jetstream, day_ends, stack) for name in "ab"]
        for node in self.nodes:
            for listener in LISTENERS:
                tap.watch(node.name, listener, node.addresses[listener])
        addresses = {one: [node.addresses[one] for node in self.nodes] for one in LISTENERS}
        self.members = Traders(Random(), addresses)
        self.fix_broker = FixBroker(Random(), self._today, addresses["fix"], _FIX_PATIENCE_SECONDS)

    def _today(self):
        return self.members.clients["BRKA"].session, time.time_ns()

    async def open(self, group):
        for node in self.nodes:
            node.start()
        await self.roles()
        self._traders = await self.members.run(group)
        self._fix = group.create_task(self.fix_broker.run())

    async def close(self):
        """The primary is killed, as a clean stop would add to its journal and hand over."""
        self.members.is_trading = self.fix_broker.is_trading = False
        await self.until("every command is answered", lambda: all(t.done() for t in self._traders))
        await self.until("the reports end", self._is_quiet)
        self._fix.cancel()
        await asyncio.sleep(0.5)  # its going is journalled
        primary, standby = await self.roles()
        await self.until("the standby is level", self._is_level)
        process, standby.process = standby.process, None
        process.terminate()
        assert await asyncio.to_thread(process.wait, 20) == 0, f"{standby} did not stop cleanly"
        primary.kill()
        for task in self.members.listeners:
            task.cancel()
        for member in (*self.members.clients.values(), *self.members.feeds.values()):
            await member.close()

    def _is_quiet(self):
        """For longer than an auction."""
        return time.time_ns() - self.tap.receipts[-1].at > 1.5 * SECOND

    def _is_level(self):
        a, b = ([one.stat().st_size for one in node.data.glob("*.journal")] for node in self.nodes)
        return a == b

    async def until(self, what, look, seconds=_PATIENCE_SECONDS):
        """Give what `look` finds."""
        give_up_at = time.monotonic() + seconds
        while not (found := await look() if inspect.iscoroutinefunction(look) else look()):
            for node in self.nodes:
                assert not node.process or node.process.poll() is None, f"{node} has exited"
            assert time.monotonic() < give_up_at, f"waited {seconds} s in vain until {what}"
            await asyncio.sleep(0.1)
        return found

    async def roles(self):
        """The primary and the standby, once there is one of each."""

        async def look():
            nodes = {(await node.health())["status"]: node for node in self.nodes}
            return nodes.keys() == {"ok", "standby"} and (nodes["ok"], nodes["standby"])

        return await self.until("one node is the primary and the other the standby", look)

    async def leader_of(self, stream):
        return (await self.jetstream.healthy(stream, _PATIENCE_SECONDS)).cluster.leader

    async def overflow(self):
        async def look():
            if (await self.jetstream.healthy(STREAM)).state.first_seq > 1:
                return True
            return await asyncio.sleep(1)

        await self.until("the stream overflows", look, 2 * _PATIENCE_SECONDS)

    def _receipts_since(self, at):
        receipts = self.tap.receipts
        return receipts[bisect_left(receipts, at, key=lambda receipt: receipt.at) :]

    async def first_acknowledgement(self, since, but_from=None):
        """Of a command that was taken after `since`."""

        def look():
            new = (one for one in self._receipts_since(since) if one.node != but_from)
            return next((r for r in new if r.is_acknowledgement and r.report.at > since), None)

        return await self.until("a command is acknowledged", look)

    async def all_hear(self):
        since = time.time_ns()
        await self.until(
            "every client hears from the venue",
            lambda: {receipt.user for receipt in self._receipts_since(since)} >= PARTIES,
        )

    async def settle(self):
        """Until all is whole again, and has traded for a while. Give the roles."""
        await self.all_hear()
        await asyncio.sleep(_TRADING_SECONDS)
        for stream in STREAM, LEASE:
            await self.leader_of(stream)
        return await self.roles()
