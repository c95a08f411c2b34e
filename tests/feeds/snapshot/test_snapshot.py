"""A reader who joins late has what one who has read the whole day has."""

import asyncio
from contextlib import suppress
from random import Random

import pytest
from msgspec import structs

from pixl import (
    BestQuote,
    BookOrder,
    Cancel,
    ComplexBookOrder,
    ComplexTradingAction,
    Halt,
    MassCancel,
    Order,
    Pan,
    Quote,
    RejectedError,
    Replace,
    Resume,
    TradingAction,
    UdpFeed,
)
from pixl_engine.messages.vocabulary import SECOND
from tests.udp import channel
from tests.venue import (
    DAY,
    MIDNIGHT,
    OTHER_SYMBOL,
    STRADDLE,
    SYMBOL,
    order,
    pixl,
    soon,
    take,
    until,
)

ADDED = "XYZ271217C00060000"
feeds = pytest.mark.parametrize("feed", ["orders", "top"])


def picture(messages):
    """What these messages leave standing, worked out without the product's own folding."""
    facts = {}
    for one in messages:
        fields = structs.asdict(one)
        del fields["time_ns"]
        if type(one) is BestQuote:
            for side in "bid", "ask":
                if fields[side] is not None:
                    facts[one.symbol, side] = fields[side] and (fields[side], fields[f"{side}_qty"])
        elif type(one) in (BookOrder, ComplexBookOrder):
            facts[one.order] = one.status == "open" and fields
        elif type(one) in (TradingAction, ComplexTradingAction):
            facts[one.symbol, "halted"] = one.halted
        elif "underlying" in fields or "is_open" in fields:
            facts[one.symbol, type(one)] = fields
    return {key: fact for key, fact in facts.items() if fact}


async def churn(clients, rng, numbers):
    broker, maker, operator = clients
    for number in numbers:
        symbol, side = (
            rng.choice([SYMBOL, OTHER_SYMBOL, ADDED, STRADDLE]),
            rng.choice(["buy", "sell"]),
        )
        price = (20_000 if symbol == STRADDLE else 10_000) + rng.randint(-1, 9) * (
            -100 if side == "buy" else 100
        )
        earlier, trader = f"O{number - rng.randint(1, 20)}", rng.choice([broker, maker])
        client, command = rng.choice(
            [
                *[(trader, Order(f"O{number}", symbol, side, rng.randint(1, 9), "customer", price))]
                * 5,
                (trader, Cancel(earlier)),
                (trader, Replace(earlier, f"O{number}", price, 9)),
                (maker, Quote(symbol, 9600, rng.randint(0, 2), 10_400, rng.randint(0, 2))),
                (operator, rng.choice([Halt, Resume, Resume])(OTHER_SYMBOL)),
            ]
        )
        with suppress(RejectedError):
            await client.send(command)


async def up_to_the_pan(reader):
    messages = []
    while (
        type(message := await soon(anext(reader.messages()))) is not Pan
        and getattr(message, "qty", 0) != 77
    ):
        messages.append(message)
    return messages


@pytest.fixture
async def late_reader(venue, tap, stack):
    async def connect(feed, transport):
        if transport == "tcp":
            return await venue.feed(feed=feed)
        reader = UdpFeed(":0", requests=venue.addresses[f"{feed}_requests"], feed=feed)
        await stack.enter_async_context(reader)
        networks[feed].on_datagram = lambda data, _: networks[feed].send(data, reader.address)
        venue.clock.advance(SECOND)  # a heartbeat shows the reader where the feed is
        return reader

    networks = {feed: await tap() for feed in ("orders", "top")}
    await venue.restart(udp="".join(channel(feed, one.address) for feed, one in networks.items()))
    assert (await venue.ctl("add-series", ADDED)).exit_code == 0
    return connect


@feeds
@pytest.mark.parametrize("transport", ["tcp", "udp"])
@pytest.mark.parametrize("seed", range(3))
async def test_a_snapshot_made_while_the_market_moves_is_exact(
    venue, late_reader, monkeypatch, feed, transport, seed
):
    monkeypatch.setattr("pixl_feeds.snapshot.writing.SLICE", 1)
    clients, rng = [await venue.client(user) for user in ("BRKA", "MM1A", "OPS")], Random(seed)
    whole_day = await venue.feed(feed=feed, sequence=1)
    await churn(clients, rng, range(150))
    reader = await late_reader(feed, transport)
    state, _ = await soon(asyncio.gather(reader.snapshot(), churn(clients, rng, range(150, 300))))
    await clients[0].send(MassCancel(SYMBOL))
    await clients[1].send(MassCancel(SYMBOL))
    await clients[0].send(structs.replace(pixl(), qty=77))
    venue.clock.advance(SECOND)
    later, everything = await up_to_the_pan(reader), await up_to_the_pan(whole_day)
    assert picture(state + later) == picture(everything)
    changes = [one for one in later if type(one) not in (Pan,) and not hasattr(one, "trade")]
    before = [one for one in everything if not hasattr(one, "trade")][: -len(changes)]
    assert picture(state) == picture(before)  # it was exact at one moment
    assert len(picture(state)) >= len(state) > 6


async def test_orders_come_in_time_order_whatever_their_firms(venue):
    broker, maker = await venue.client("BRKA"), await venue.client("MM1A")
    for number, client in enumerate([maker, broker, maker, broker], 1):
        await client.send(order(f"O{number}", qty=number))
    await maker.send(Replace("O1", "O5", 10000, 5))
    first = await (await venue.feed()).snapshot()
    await broker.send(Replace("O2", "O6", 10000, 6))
    second = await (await venue.feed()).snapshot()  # the same snapshot, brought up to date
    sizes = [[one.qty for one in state if type(one) is BookOrder] for state in (first, second)]
    assert sizes == [[2, 3, 4, 5], [3, 4, 5, 6]]


async def test_a_pan_from_before_the_snapshot_is_still_delivered(venue):
    feed, broker = await venue.feed(), await venue.client("BRKA")
    await broker.send(order("B"))
    await broker.send(pixl())
    assert [one.qty for one in await feed.snapshot() if type(one) is BookOrder] == [10]
    assert [type(one) for one in await take(feed.messages(), 1)] == [Pan]


@pytest.mark.parametrize("transport", ["tcp", "udp"])
@pytest.mark.parametrize("short_day", [0, 2000])
async def test_a_series_added_since_the_morning_has_its_name(
    venue, late_reader, monkeypatch, transport, short_day
):
    monkeypatch.setattr("pixl_feeds.subscriber.reader.SHORT_DAY", short_day)
    orders, top = await late_reader("orders", transport), await late_reader("top", transport)
    assert [one.symbol for one in await soon(orders.directory())] == [SYMBOL, OTHER_SYMBOL, ADDED]
    await (await venue.client("MM1A")).send(Quote(ADDED, 100, 1, 200, 1))
    assert (await soon(anext(top.messages()))).symbol == ADDED


async def test_a_late_readers_directory_does_not_replay_the_day(venue, monkeypatch):
    monkeypatch.setattr("pixl_feeds.subscriber.reader.SHORT_DAY", 100)
    broker = await venue.client("BRKA")
    await asyncio.gather(*(broker.send(order(f"O{number}")) for number in range(500)))
    await broker.send(MassCancel())
    await broker.flush()
    assert len(await (await venue.feed()).directory()) == 2
    assert (await venue.metrics())["pixl_sent_bytes_total orders_feed"] < 1000


async def test_an_ended_day_has_no_snapshot_but_still_has_a_directory(venue, monkeypatch):
    monkeypatch.setattr("pixl_feeds.subscriber.reader.SHORT_DAY", 0)
    venue.clock.advance(MIDNIGHT - venue.clock.now())
    await until(lambda: (venue.data / "2026-06-17.journal").exists())
    feed = await venue.feed(session=DAY, sequence=8)
    with pytest.raises(ConnectionError, match="has ended, so it has no snapshot"):
        await feed.snapshot()
    assert len(await feed.directory()) == 2
