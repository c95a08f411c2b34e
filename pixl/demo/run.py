"""Sets the demo's venue up, and runs it."""

import asyncio
import secrets
import shlex
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from rich.console import Console

from pixl import StockTrade
from pixl.config.loader import load_config
from pixl.config.new_venue import SERIES, write_venue
from pixl.demo.crowd import Crowd
from pixl.demo.market import Chain, Market
from pixl.display.transcript import Transcript
from pixl.service.service import Service
from pixl.signals import stop_on_signal
from pixl.trading.sequencer import Observer
from pixl_engine.messages.prices import DOLLAR
from pixl_gateway.net.clock import SteadyClock

_MAKERS = ("MM1A", "MM2A", "MM3A")
_CHAIN = Chain("XYZ", 50 * DOLLAR, 0.14, "all_penny", dict.fromkeys(SERIES, 1.0))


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
            await _trade(service, passwords, seconds)
    transcript.print_total()
    console.print("To trade here with software of your own, run: pixl sandbox")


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


async def _trade(service: Service, passwords: dict[str, str], seconds: float) -> None:
    """Connect the simulated members, and let them trade until the time is up or a signal comes."""
    seed = secrets.randbits(32)
    async with Crowd(service, passwords, Market([_CHAIN], seed), seed) as crowd:
        await crowd.add_away_source("SIP", [])
        await crowd.add_stock_broker("STOCK", _cross_stock)
        makers = await crowd.add_makers(_MAKERS, auction_seconds=1)
        await crowd.begin("FEED")
        auctions = crowd.start_auctions(await crowd.quiet_member("BRKA"), makers[-1])
        with suppress(TimeoutError):
            await asyncio.wait_for(service.should_stop.wait(), seconds or None)
        auctions.cancel()
        if not service.should_stop.is_set():
            await asyncio.sleep(1.1)  # let the last auction run its full length


async def _cross_stock(trade: StockTrade) -> None:
    """Pretend to execute a stock trade. In the demo, that always succeeds."""
