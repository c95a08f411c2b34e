"""A timeout round `anext` ends neither `reports()` nor `messages()` nor `pans()`."""

import asyncio
import socket
import time
from contextlib import aclosing, closing, suppress

import pytest
import uvloop

from pixl import BookOrder, Quote, UdpFeed
from pixl_gateway.client import soup_socket
from pixl_gateway.net.address import Address
from tests.udp import channel
from tests.venue import SYMBOL, order, pixl, soon


async def time_out(iterator):
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(anext(iterator), 0.01)


async def impatiently(iterator, count):
    """Take items, giving up each wait at the very next turn of the loop."""
    items = []
    async with asyncio.timeout(20):
        while len(items) < count:
            with suppress(TimeoutError):
                async with asyncio.timeout(0):
                    items.append(await anext(iterator))
    return items


async def test_reports_go_on(venue):
    broker = await venue.client("BRKA")
    async with aclosing(broker.reports()) as reports:
        await time_out(reports)
        sending = asyncio.gather(*(broker.send(order(f"B{n}")) for n in range(50)))
        assert [one.id for one in await impatiently(reports, 50)] == [f"B{n}" for n in range(50)]
        await sending
    assert await anext(reports, None) is None


async def test_pans_go_on_until_the_feed_is_closed(venue):
    feed, broker = await venue.feed(), await venue.client("BRKA")
    await time_out(pans := feed.pans())
    await broker.send(order("B"))
    await time_out(pans)
    await broker.send(pixl())
    assert (await soon(anext(pans))).auction == 1
    await time_out(pans)
    await feed.close()
    assert await anext(pans, None) is None


async def test_they_do_not_break_off_a_reconnect(venue):
    relay, broker = await venue.relay("orders_feed"), await venue.client("BRKA")
    messages = (await venue.feed(relay.address)).messages()
    for number in range(1, 4):
        await time_out(messages)
        relay.cut()
        await broker.send(order(f"B{number}"))
        assert [one.order for one in await impatiently(messages, 1)] == [number]


async def test_nor_a_late_readers_search_for_the_directory(venue):
    messages = (await venue.feed(feed="top")).messages()
    await (await venue.client("MM1A")).send(Quote(SYMBOL, 9900, 1, 10100, 1))
    assert [one.symbol for one in await impatiently(messages, 1)] == [SYMBOL]


async def test_nor_hide_a_venue_that_has_fallen_silent(venue, monkeypatch):
    relay = await venue.relay("orders_feed")
    feed = await venue.feed(relay.address, retry_seconds=0)
    monkeypatch.setattr(soup_socket, "_SILENCE_SECONDS", 0.05)
    relay.losing = "reports"
    with pytest.raises(ConnectionError, match="has stopped answering"):
        await impatiently(feed.messages(), 1)


@pytest.mark.parametrize("loop_factory", [asyncio.SelectorEventLoop, uvloop.new_event_loop])
def test_the_programs_own_stall_is_not_the_venues_silence(monkeypatch, loop_factory):
    monkeypatch.setattr(soup_socket, "_SILENCE_SECONDS", 0.1)

    async def stall_while_reading(listener):
        client = soup_socket.SoupSocket(Address(*listener.getsockname()), None)
        await client.connect()
        with closing(client), listener.accept()[0] as venue:
            reading = asyncio.create_task(client.next_packet())
            await asyncio.sleep(0)
            venue.sendall(b"\x00\x01H")
            time.sleep(0.15)
            return await reading

    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        asyncio.Runner(loop_factory=loop_factory) as runner,
    ):
        assert runner.run(stall_while_reading(listener)) == (ord("H"), b"")


async def test_over_udp(venue):
    async with UdpFeed(":0", sequence=1) as feed:
        await time_out(messages := feed.messages())
        await venue.stop()
        for path in venue.data.iterdir():
            path.unlink()
        await venue.restart(udp=channel("orders", feed.address))
        await (await venue.client("BRKA")).send(order("B"))
        assert type((await impatiently(messages, 8))[-1]) is BookOrder
