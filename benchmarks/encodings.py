"""Counts the feeds' encodings, with the service in this process and under a profiler.

A profiler cannot see compiled code, so run this in an interpreted process.
"""

import asyncio
import cProfile
from contextlib import AsyncExitStack
from typing import NamedTuple

import uvloop
from structlog.testing import capture_logs

from benchmarks.venue import Venue
from benchmarks.workload import Workload, command_for
from pixl import Client, Close, Feed, SystemEvent
from pixl.config.loader import load_config
from pixl.service.service import Service
from pixl_feeds.names import TITLES
from pixl_feeds.orders import encoding as orders_encoding
from pixl_feeds.top import encoding as top_encoding
from pixl_gateway.net.clock import SteadyClock


class Count(NamedTuple):
    encodings: int  # calls of any function of the two encoders, but for TOPO's timestamps
    delivered: int  # messages, to all subscribers


def count(workload: Workload, subscribers: int) -> Count:
    """There are that many subscribers on each feed."""
    with Venue() as venue, capture_logs(), cProfile.Profile() as profile:
        delivered = uvloop.run(_trade(venue, workload, subscribers))
    calls = (
        entry.callcount
        for entry in profile.getstats()
        if not isinstance(entry.code, str)
        and entry.code.co_name != "timestamp"
        and entry.code.co_filename in (orders_encoding.__file__, top_encoding.__file__)
    )
    return Count(sum(calls), delivered)


async def _trade(venue: Venue, workload: Workload, subscribers: int) -> int:
    async with AsyncExitStack() as stack:
        enter, passwords = stack.enter_async_context, venue.passwords
        service = await enter(Service(load_config(venue.folder / "pixl.toml"), SteadyClock()))
        readers = []
        for name in [*TITLES] * subscribers:
            address = service.addresses[f"{name}_feed"]
            feed = await enter(Feed(address, "FEED", passwords["FEED"], sequence=1, feed=name))
            readers.append(asyncio.create_task(_read_to_the_close(feed)))
        broker = await enter(Client(service.addresses["gateway"], "BRKA", passwords["BRKA"]))
        await asyncio.gather(*(broker.send(command_for(op)) for op in workload.prefill))
        operator = await enter(Client(service.addresses["gateway"], "OPS", passwords["OPS"]))
        await operator.send(Close())
        return sum(await asyncio.gather(*readers))


async def _read_to_the_close(feed: Feed) -> int:
    messages = 0
    async for message in feed.messages():
        messages += 1
        if isinstance(message, SystemEvent) and message.event == "N":
            break
    return messages
