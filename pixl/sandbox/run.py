"""Runs a sandbox: the venue, its simulated members and its checklist."""

import asyncio
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Final, Protocol

from pixl.config.loader import Config, load_config
from pixl.config.new_venue import PORTS
from pixl.demo.brokers import bring_orders
from pixl.demo.crowd import Crowd
from pixl.demo.market import Market
from pixl.display.checklist import Checklist, Item
from pixl.errors import PixlError
from pixl.sandbox import cases, logins
from pixl.sandbox.chains import live_chains
from pixl.sandbox.folder import SandboxFolder
from pixl.sandbox.logins import Welcome
from pixl.service.service import Service
from pixl_engine.messages.symbols import Listing
from pixl_feeds.times import EASTERN
from pixl_gateway.net.clock import SteadyClock

_LAST_HOUR: Final = 23


class Screen(Protocol):
    """What shows a sandbox's progress to its user."""

    def welcome(self, welcome: Welcome, checklist: list[Item]) -> None: ...

    def tick(self, item: Item, checklist: list[Item]) -> None: ...


async def run_sandbox(
    path: Path | None, seed: int, screen: Screen, stop_by: Callable[[asyncio.Event], None]
) -> None:
    """Run until the event that `stop_by` is given is set. With no `path`, nothing is kept."""
    now = datetime.now(EASTERN)
    # A test that runs just before midnight should not have its orders cancelled by the day's end.
    day_ends = "12:00" if path is None and now.hour == _LAST_HOUR else "00:00"
    market = Market(live_chains(now.date()), seed)
    with ExitStack() as stack:
        path = path or Path(stack.enter_context(TemporaryDirectory(prefix="pixl-sandbox-")))
        folder = stack.enter_context(SandboxFolder(path))
        run = folder.begin_run(_listings(market), day_ends)
        config = _checked(load_config(folder.config), folder.config)

        def on_tick(item: Item) -> None:
            with suppress(OSError):  # neither a full disk nor a closed screen should stop trading
                folder.tick(item.name)
                screen.tick(item, checklist.items())

        checklist = Checklist(logins.PARTS, folder.done, on_tick)
        service = Service(config, SteadyClock(), checklist=checklist)
        stop_by(service.should_stop)
        async with service, Crowd(service, folder.passwords, market, seed, run) as crowd:
            if service.should_stop.is_set():  # it was stopped while it replayed the day
                return
            await _fill(crowd, market, config.settings.auction_ms / 1000)
            welcome = folder.welcome(
                service.addresses, config.settings.fix_comp_id, config.day_ends
            )
            screen.welcome(welcome, checklist.items())
            await service.should_stop.wait()


def _listings(market: Market) -> list[Listing]:
    chains = market.chains.values()
    live = [Listing(symbol, one.ticker, one.increments) for one in chains for symbol in one.years]
    return cases.LISTINGS + live


def _checked(config: Config, path: Path) -> Config:
    """Refuse the edits to the configuration that the simulated members could not work with."""
    if missing := PORTS.keys() - config.listen.keys():
        raise PixlError(f"{path}: in [listen], {min(missing)} is missing: a sandbox needs it")
    if config.tls or config.cluster:
        raise PixlError(f"{path}: a sandbox has no [tls] or [cluster]: use pixl serve for those")
    users = {user.name for user in config.settings.users}
    if missing := {user.name for user in logins.SIMULATED_USERS} - users:
        raise PixlError(f"{path}: the user {min(missing)} is missing: a sandbox needs it")
    return config


async def _fill(crowd: Crowd, market: Market, auction_seconds: float) -> None:
    """Connect every simulated member, and return once the market has its prices."""
    await crowd.add_away_source("SIP", cases.AWAY_PRICES)
    await crowd.add_stock_broker("STOCK", cases.execute_stock)
    await crowd.add_makers(logins.MAKERS, auction_seconds)
    first, second = logins.CASE_MAKERS
    actors = await crowd.member(first), await crowd.quiet_member(second)
    operator = await crowd.quiet_member("SIMOPS")
    await cases.Cases(*actors, operator, auction_seconds).join(
        crowd, await crowd.feed("FEED", "top")
    )
    await crowd.begin("FEED")
    auctioning, ordering = [await crowd.quiet_member(user) for user in logins.BROKERS]
    crowd.start_auctions(auctioning, ordering)
    crowd.spawn(bring_orders(ordering, market))
