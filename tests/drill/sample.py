"""A small record with no breach, from one service on a virtual clock that plays both nodes."""

import asyncio
import shutil
from collections import defaultdict
from itertools import count
from types import SimpleNamespace

import structlog

from pixl_engine.messages.vocabulary import MILLISECOND, SECOND
from pixl_feeds.orders.decoding import OrdersDecoder
from pixl_gateway.wire.json_codec import SYNC_PREFIX, decode_report
from tests.drill.evidence import Evidence, Fault, Outage
from tests.drill.nodes import LISTENERS
from tests.drill.tap import Tap, TappedLoop
from tests.fix import FixPeer, new_order
from tests.venue import Venue, order, pixl


def sample(folder):
    """Node a leads, pauses and is killed. Then node b leads."""
    play = _Play(venue := Venue(folder))
    with (
        structlog.testing.capture_logs(),
        asyncio.Runner(loop_factory=lambda: TappedLoop(play.tap)) as runner,
    ):
        runner.run(play.run())
    folders = [venue.data, shutil.copytree(venue.data, folder / "standby")]
    tap = SimpleNamespace(sent=play.tap.sent, changed=[], receipts=play.tap.receipts)
    return Evidence(folders, play.log, tap, play.members, play.fix_broker, play.faults)


class _Play:
    def __init__(self, venue):
        self.venue, self.now, self.tap = venue, venue.clock.now, Tap(venue.clock.now)
        self.members = SimpleNamespace(sent=[], reports={}, feed_messages={})
        self.fix_broker = SimpleNamespace(sent=defaultdict(dict), reports=defaultdict(dict))
        self.log, self.faults = [], []
        self._numbers, self._fix_next = count(1), 1

    async def run(self):
        await self._take_over("a", 1)
        await self._trade()
        self._lose_the_quorum()
        await self._trade()
        self.faults.append(Fault("killed", self.now(), ""))
        await self.venue.crash()
        self.venue.clock.advance(2 * SECOND)
        await self._take_over("b", 2)
        await self._trade()
        await self.venue.crash()

    def _log(self, event, node, **more):
        self.log.append({"event": event, "level": "info", "node": node, "at": self.now(), **more})
        return self.log[-1]

    async def _take_over(self, node, epoch):
        self._log("taking_over", node, epoch=epoch)
        await self.venue.start()
        for listener in LISTENERS:
            self.tap.watch(node, listener, self.venue.addresses[listener])

    def _lose_the_quorum(self):
        start = self.now()
        self.venue.clock.advance(SECOND // 2)
        self.venue.service._trading.interrupt_auctions()
        health = {"status": "paused", "cause": "JetStream has no quorum"}
        metrics = ['role{role="paused"}', 'trouble{kind="no_quorum"}']
        metrics = [f"pixl_cluster_{name} 1.0" for name in metrics]
        log = [self._log("trading_paused", "a", trouble="no_quorum")]
        self.venue.clock.advance(3 * SECOND)
        self.faults.append(
            Fault("quorum", start, "", Outage(start, self.now(), health, metrics, log))
        )

    async def _trade(self):
        """It leaves an auction running."""
        self.venue.clock.advance(2 * SECOND)
        n = next(self._numbers)
        await self._send("BRKA", order(f"A{n}", qty=30))
        for user in "MM1A", "MM2A":
            await self._send(user, order(f"M{n}", "sell", capacity="market_maker"))
        await self._sell_by_fix(f"F{n}")
        await self._send("BRKB", pixl(f"P{n}", f"I{n}"))
        await self.venue.whole_stream("FEED", "top_feed")
        session, messages = await self.venue.whole_stream("FEED", "orders_feed")
        self.members.feed_messages["orders", session] = list(map(OrdersDecoder().decode, messages))
        session, messages = await self.venue.whole_stream("BRKA")
        sync = SYNC_PREFIX.encode()
        reports = [decode_report(message) for message in messages if sync not in message]
        self.members.reports["BRKA", session] = reports
        self.venue.clock.advance(MILLISECOND)

    async def _send(self, user, command):
        client = await self.venue.client(user)
        await client.send(command)
        await client.close()
        self.members.sent.append((user, command, True))

    async def _sell_by_fix(self, id_):
        peer = await FixPeer.log_on(self.venue, "BRKF", self._fix_next)
        session = self.venue.service._trading.day.session
        self.fix_broker.sent[session][peer.next_out] = "D", (fields := new_order(id_, side=2))
        for report in await peer.ask("D", fields):
            self.fix_broker.reports[session][int(report[34])] = report
        await peer.log_out()
        self._fix_next = peer.next_out
