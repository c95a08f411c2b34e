import asyncio

import pytest

from pixl import (
    BookOrder,
    Cancel,
    Close,
    Cross,
    DirectoryEntry,
    Halt,
    Improve,
    OpenState,
    Order,
    Pan,
    Quote,
    Response,
    Resume,
    SystemEvent,
    TradingAction,
)
from pixl_engine.messages.vocabulary import SECOND
from tests.venue import OTHER_SYMBOL, SYMBOL, order, pixl, soon, take

TIME = (9 * 3600 + 30 * 60) * SECOND
CALL, PUT = (TIME, 1, SYMBOL), (TIME, 2, OTHER_SYMBOL)


async def test_the_day_from_its_first_message_to_the_close(venue):
    messages = (await venue.feed(sequence=1)).messages()
    operator = await venue.client("OPS")
    for command in Halt("XYZ"), Halt(SYMBOL), Resume("XYZ"), Close():
        await operator.send(command)
    assert await take(messages, 13) == [
        SystemEvent(TIME, "O"),
        SystemEvent(TIME, "S"),
        DirectoryEntry(*CALL, "XYZ"),
        DirectoryEntry(*PUT, "XYZ"),
        SystemEvent(TIME, "Q"),
        OpenState(*CALL, True),
        OpenState(*PUT, True),
        TradingAction(*CALL, True),
        TradingAction(*PUT, True),
        TradingAction(*PUT, False),
        SystemEvent(TIME, "N"),
        OpenState(*CALL, False),
        OpenState(*PUT, False),
    ]


async def test_resting_orders_and_pans_are_shown_and_nothing_else(venue):
    messages = (await venue.feed()).messages()
    broker, maker = await venue.client("BRKA"), await venue.client("MM1A")
    await maker.send(Quote(SYMBOL, 9000, 5, 11000, 5))
    await broker.send(order("B", qty=10, price=9500, capacity="professional"))
    await maker.send(Order("S", SYMBOL, "sell", 4, "market_maker", 9500, tif="ioc"))
    await broker.send(Cross("X", "Y", SYMBOL, "buy", 5, 10000))
    await broker.send(pixl(nwt=9900))
    await maker.send(Response("R", 1, "sell", 10000, 50, "market_maker"))
    await broker.send(Improve("I", nwt=9800))
    await broker.send(Improve("I", stop=10100))
    venue.clock.advance(SECOND + 5)
    await broker.send(Cancel("B"))
    assert await take(messages, 5) == [
        BookOrder(*CALL, 1, "buy", 9500, 10, 10, "professional", "open"),
        BookOrder(*CALL, 1, "buy", 9500, 10, 6, "professional", "open"),
        Pan(*CALL, 1, "buy", 100, 10200),
        Pan(*CALL, 1, "buy", 100, 10100),
        BookOrder(TIME + SECOND + 5, 1, SYMBOL, 1, "buy", 9500, 10, 0, "professional", "cancelled"),
    ]


async def test_the_stop_can_be_hidden(venue):
    await venue.restart(settings="hide_stop = true")
    pans = (await venue.feed()).pans()
    await (await venue.client("BRKA")).send(pixl())
    assert await take(pans, 1) == [Pan(*CALL, 1, "buy", 100, None)]


async def test_a_reader_resumes_with_nothing_lost_or_repeated(venue):
    relay, broker = await venue.relay("orders_feed"), await venue.client("BRKA")
    messages = (await venue.feed(relay.address)).messages()
    await broker.send(order("1"))
    seen = await take(messages, 1)
    relay.losing = "reports"
    await broker.send(order("2"))
    await soon(relay.lost.wait())
    relay.cut()
    await broker.send(order("3"))
    assert [message.order for message in seen + await take(messages, 2)] == [1, 2, 3]


async def test_closing_ends_a_reader_that_is_trying_to_resume(venue):
    relay = await venue.relay("orders_feed")
    feed = await venue.feed(relay.address, retry_seconds=3600)
    reading = asyncio.ensure_future(anext(feed.messages(), "ended"))
    await venue.stop()
    await feed.close()
    assert await soon(reading) == "ended"


async def test_the_gateways_port_is_named_as_the_mistake(venue):
    with pytest.raises(ConnectionError, match="this is not the Orders feed"):
        await venue.feed(venue.addresses["gateway"])
    await venue.client("FEED")
    feed = await venue.feed(venue.addresses["gateway"], sequence=1)
    with pytest.raises(ConnectionError, match="may not be the Orders feed"):
        await take(feed.messages(), 1)
