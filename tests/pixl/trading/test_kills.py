"""`kill -9` on a real service, while the Python clients keep it busy."""

import asyncio
from collections import Counter
from contextlib import AsyncExitStack, suppress
from itertools import count
from random import Random

import msgspec
import pytest

from pixl import Accepted, Client, Feed, Fill, RejectedError, Replace, Replaced
from tests.processes import PIXL, run
from tests.venue import OTHER_SYMBOL, Relay, order, pixl, take

pytestmark = pytest.mark.slow

KILLS = 6
TRADERS = {"BRKA": "buy", "MM1A": "sell"}
SENDERS = 20  # for each trader, so that commands are always on their way


class Load:
    def __init__(self):
        self.rng = Random(1)
        self.numbers = count(1)
        self.is_over = False
        self.answered = Counter()
        self.refusals = set()

    async def send(self, client, command):
        try:
            await client.send(command)
            self.answered[command.id, type(command) is Replace] += 1
        except RejectedError as error:
            self.refusals.add(error.report.reason)

    async def trade(self, client, side):
        while not self.is_over:
            id, price = f"O{next(self.numbers)}", 100 * self.rng.randint(98, 102)
            await self.send(client, order(id, side, self.rng.randint(1, 9), price))
            await self.send(client, Replace(id, f"{id}R", price, 10))

    async def run_auctions(self, client):
        while not self.is_over:
            id = f"A{next(self.numbers)}"
            ticket = await client.enter(
                msgspec.structs.replace(pixl(id, f"{id}I"), symbol=OTHER_SYMBOL)
            )
            assert sum(fill.qty for fill in await ticket.fills()) == 100

    async def goes_on_for(self, commands):
        goal = len(self.answered) + commands
        while len(self.answered) < goal:
            await asyncio.sleep(0.001)


async def collect(messages, into):
    async for message in messages:
        into.append(message)


async def test_kills_under_load_lose_nothing_and_repeat_nothing(site):
    def restart():
        site.server.kill()
        site.ready = {}
        site.server.wait()
        site.serve()

    def connect(kind, address, user):
        return stack.enter_async_context(kind(address, user, site.passwords[user], sequence=1))

    site.edit("auction_ms = 1000", "auction_ms = 100\nsnapshot_kib = 64")
    site.edit("messages_per_second = 20000", "messages_per_second = 0")
    restart()
    load, seen = Load(), {user: [] for user in (*TRADERS, "MM2A", "FEED")}
    async with AsyncExitStack() as stack, asyncio.timeout(120):
        # Each start has new ports, so the clients go through relays, whose ports stay.
        gateway = await Relay.open(stack, lambda: site.ready.get("gateway"))
        orders_feed = await Relay.open(stack, lambda: site.ready.get("orders_feed"))
        clients = {
            user: await connect(Client, gateway.address, user) for user in (*TRADERS, "MM2A")
        }
        feed = await connect(Feed, orders_feed.address, "FEED")
        watching = asyncio.create_task(collect(feed.messages(), seen["FEED"]))
        async with asyncio.TaskGroup() as group:
            group.create_task(load.run_auctions(clients["MM2A"]))
            for user, side in [*TRADERS.items()] * SENDERS:
                group.create_task(load.trade(clients[user], side))
            for _ in range(KILLS):
                await load.goes_on_for(load.rng.randint(500, 1500))
                await asyncio.to_thread(restart)
            load.is_over = True
        watching.cancel()
        with suppress(asyncio.CancelledError):
            await watching
        for user, client in clients.items():
            await client.flush()
            await client.close()
            await collect(client.reports(), seen[user])

        # With no snapshot, the streams are made again from the journal alone.
        data = site.config.parent / "data"
        assert "snapshot and the streams agree" in run(*PIXL, "journal", "verify", data).stdout
        site.server.terminate()
        site.server.wait()
        next(data.glob("*.snapshot")).unlink()
        restart()
        for user in clients:
            client, stored = await connect(Client, site.ready["gateway"], user), []
            await client.close()
            await collect(client.reports(), stored)
            assert stored == seen[user]
        feed = await connect(Feed, site.ready["orders_feed"], "FEED")
        assert await take(feed.messages(), len(seen["FEED"])) == seen["FEED"]

    reports = [report for user in TRADERS for report in seen[user]]
    answers = [r for r in reports if isinstance(r, Accepted | Replaced)]
    assert Counter((r.id, type(r) is Replaced) for r in answers) == load.answered
    assert load.refusals == {"unknown_order"}  # a replace of an order that had filled
    bought, sold = ([(r.trade, r.qty) for r in seen[user] if type(r) is Fill] for user in TRADERS)
    assert bought == sold
    assert len(set(bought)) == len(bought) > 100
    assert len(seen["FEED"]) > 1000
