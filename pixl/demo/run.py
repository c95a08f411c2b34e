"""Sets the demo's venue up, and runs it."""

import asyncio
import shlex
import shutil
import sys
from contextlib import AsyncExitStack, suppress
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from rich.console import Console

from pixl import Client, Feed
from pixl.config.loader import load_config
from pixl.config.new_venue import write_venue
from pixl.demo import members, stock_broker
from pixl.display.notation import counted
from pixl.display.transcript import Transcript
from pixl.service.service import Service
from pixl.signals import stop_on_signal
from pixl.trading.sequencer import Observer
from pixl_engine.messages.prices import money
from pixl_gateway.net.clock import SteadyClock

_MAKERS = ("MM1A", "MM2A", "MM3A")


async def run_demo(seconds: float, console: Console) -> None:
    """Run the demo for `seconds`, or until it is interrupted if `seconds` is 0."""
    transcript = Transcript(console)
    with TemporaryDirectory(prefix="pixl-demo-") as folder:
        passwords = write_venue(Path(folder), on_free_ports=True)
        config = load_config(Path(folder, "pixl.toml"))
        observers: list[Observer] = [lambda batch: transcript.print_auctions(batch.steps)]
        async with Service(config, SteadyClock(), observers) as service:
            stop_on_signal(service.should_stop)
            _introduce(console, service.addresses, passwords, seconds)
            market = members.Market(Random())
            await _trade(service, passwords, market, seconds)
    auctions = counted(transcript.auctions, "auction")
    console.print(
        f"\nIn {auctions}, customers saved {money(transcript.improvement)}.", style="bold"
    )


def _introduce(
    console: Console, addresses: dict[str, str], passwords: dict[str, str], seconds: float
) -> None:
    length = f"It runs for {seconds:g} s; with --seconds 0," if seconds else "It runs"
    pixl = "pixl" if shutil.which("pixl") else f"{shlex.quote(sys.executable)} -m pixl"
    console.print(
        f"A pixl venue is live: gateway {addresses['gateway']}, "
        f"Orders feed {addresses['orders_feed']}.\n"
        "A simulated broker auctions options, spreads and buy-writes, and three market makers "
        f"answer.\n{length} until Ctrl-C.\n"
        f"The console is at http://{addresses['console']}/ "
        f"(user OPS, password {passwords['OPS']}).\n"
        "To see the feed from another terminal:\n"
        f"  PIXL_PASSWORD={passwords['FEED']} {pixl} watch --user FEED "
        f"--address {addresses['orders_feed']}",
        soft_wrap=True,
        markup=False,
    )


async def _trade(
    service: Service, passwords: dict[str, str], market: members.Market, seconds: float
) -> None:
    """Connect the simulated members, and let them trade until the time is up or a signal comes."""
    gateway, orders_feed = service.addresses["gateway"], service.addresses["orders_feed"]
    async with AsyncExitStack() as stack:
        enter = stack.enter_async_context
        clients = {
            user: await enter(Client(gateway, user, passwords[user]))
            for user in ("SIP", "BRKA", *_MAKERS)
        }
        feeds = {user: await enter(Feed(orders_feed, user, passwords[user])) for user in _MAKERS}
        stock_client = await enter(Client(gateway, "STOCK", passwords["STOCK"], sequence=1))
        await members.publish_away_prices(clients["SIP"], market)
        async with asyncio.TaskGroup() as group:
            others = [
                group.create_task(members.make_markets(clients[user], feeds[user], market, wider))
                for wider, user in enumerate(_MAKERS, 1)
            ]
            answering = stock_broker.answer_trades(stock_client, members.cross_stock)
            others.append(group.create_task(answering))
            others.append(group.create_task(members.repeat_away_prices(clients["SIP"], market)))
            broker = group.create_task(
                members.bring_orders(clients["BRKA"], clients["MM3A"], market)
            )
            with suppress(TimeoutError):
                await asyncio.wait_for(service.should_stop.wait(), seconds or None)
            broker.cancel()
            if not service.should_stop.is_set():
                await asyncio.sleep(1.1)  # let the last auction run its full length
            for member in others:
                member.cancel()
