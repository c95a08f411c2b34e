"""The feeds over real UDP sockets, on loopback."""

import asyncio
import errno
import shutil
from random import Random

import pytest

from pixl import Cancel, SystemEvent, UdpFeed
from pixl.config.loader import load_config
from pixl.errors import PixlError
from pixl_engine.messages.vocabulary import SECOND
from pixl_feeds.mold.packets import FRAMINGS, Request
from pixl_feeds.orders.decoding import OrdersDecoder
from pixl_gateway.wire.packets import payloads
from tests.udp import channel
from tests.venue import MIDNIGHT, OTHER_SYMBOL, SYMBOL, lines, order, soon, take, write_config

CHANNELS = [(feed, framing) for feed in ("orders", "top") for framing in FRAMINGS]


async def trade(venue, rounds, prefix=""):
    broker = await venue.client("BRKA")
    for number in range(rounds):
        ids = [f"{prefix}{number}-{each}" for each in range(number % 4 + 1)]
        await asyncio.gather(*(broker.send(order(id_)) for id_ in ids))
        await broker.send(Cancel(ids[0]))
    await broker.close()


@pytest.mark.parametrize(("feed", "name"), CHANNELS)
async def test_udp_carries_the_tcp_stream_in_packets_that_fit(venue, tap, feed, name):
    ears, framing = [await tap(), await tap()], FRAMINGS[name]
    settings = f'framing = "{name.upper()}"\nmtu = 576'
    await venue.restart(udp=channel(feed, *(ear.address for ear in ears), more=settings))
    await trade(venue, 30)
    venue.clock.advance(MIDNIGHT - venue.clock.now())  # every order is cancelled at once
    heard = [await ears[0].next()]
    while not framing.read(heard[-1]).ends_session:
        heard.append(await ears[0].next())
    packets = list(map(framing.read, heard))
    _, stream = await venue.whole_stream("FEED", f"{feed}_feed", packets[0].session)
    assert [m for packet in packets for m in packet.messages] == stream[packets[0].first - 1 :]
    assert packets[-1].first == len(stream) + 1
    assert max(map(len, heard)) <= 576 - 28
    assert feed == "top" or max(map(len, heard)) > 500
    assert [await ears[1].next() for _ in heard] == heard


@pytest.mark.parametrize(("feed", "name"), [("orders", "moldudp"), ("top", "moldudp64")])
async def test_heartbeats_and_the_repeated_end_in_each_feeds_own_framing(venue, tap, feed, name):
    ear, framing = await tap(), FRAMINGS[name]
    await venue.restart(udp=channel(feed, ear.address))
    session, stream = await venue.whole_stream("FEED", f"{feed}_feed")
    venue.clock.advance(SECOND)
    assert [await ear.next(), await ear.next()] == 2 * [framing.heartbeat(session, len(stream) + 1)]
    venue.clock.advance(MIDNIGHT - venue.clock.now())
    packets = []
    while sum(packet.ends_session for packet in packets) < 4:
        packets.append(framing.read(await ear.next()))
        venue.clock.advance(SECOND)
    assert {packet.session for packet in packets if packet.ends_session} == {session}
    assert next(p.first for p in packets if p.session != session) == 1


@pytest.mark.parametrize(("feed", "name"), CHANNELS)
async def test_a_lossy_subscriber_ends_with_the_tcp_stream(venue, tap, stack, feed, name):
    """A third of all packets are lost, answers too; others come twice, or late."""
    rng, fates, late, lost = Random(1), [], [], []
    network, middle = await tap(), await tap()

    def spoil(via, data, address):
        fates[:] = fates or rng.sample(["lost", "lost", "late", "twice", "once", "once"], 6)
        if (fate := fates.pop()) == "lost":
            lost.append(data)
        elif fate == "late":
            late.append((via, data, address))
        else:
            for each in [(via, data, address)] * (2 if fate == "twice" else 1) + late:
                each[0].send(*each[1:])
            late.clear()

    def relay(data, sender):
        sender, server = "{}:{}".format(*sender), venue.addresses.get(f"{feed}_requests")
        if sender == server:
            spoil(middle, data, askers[-1])
        elif server:
            askers.append(sender)
            middle.send(data, server)

    askers = []
    subscriber = UdpFeed(":0", requests=middle.address, feed=feed, framing=name, sequence=1)
    await stack.enter_async_context(subscriber)
    network.on_datagram = lambda data, _: spoil(network, data, subscriber.address)
    middle.on_datagram = relay
    await venue.restart(udp=channel(feed, network.address, more=f'framing = "{name}"'))
    got = []

    async def read():
        async for message in subscriber.messages():
            got.append(message)

    reader = asyncio.create_task(read())
    await trade(venue, 12)
    await venue.restart()
    over_tcp = (await venue.feed(feed=feed, sequence=1, retry_seconds=5)).messages()
    await trade(venue, 12, "later")
    venue.clock.advance(MIDNIGHT - venue.clock.now())
    expected = []
    while [m.event for m in expected if isinstance(m, SystemEvent)].count("Q") < 2:
        expected += await take(over_tcp, 1)
    async with asyncio.timeout(30):
        while len(got) < len(expected) and not reader.done():
            venue.clock.advance(SECOND)
            await asyncio.sleep(0.02)
    await subscriber.close()
    await reader
    assert got[: len(expected)] == expected
    assert len(expected) > 80
    assert len(lost) > 15


async def test_two_readers_share_a_multicast_group_on_loopback(venue, stack):
    first = await stack.enter_async_context(UdpFeed("239.192.0.9:0"))
    second = await stack.enter_async_context(UdpFeed(first.address))
    await venue.restart(udp=channel("orders", first.address, more="ttl = 0"))
    await trade(venue, 1)
    for reader in first, second:
        assert [shown.status for shown in await take(reader.messages(), 2)] == ["open", "cancelled"]


async def test_a_late_reader_of_topo_asks_for_the_directory_and_the_second(venue, tap, stack):
    network = await tap()
    await venue.restart(udp=channel("top", network.address))
    await trade(venue, 3)
    over_tcp = await venue.feed(feed="top")
    reader = UdpFeed(":0", requests=venue.addresses["top_requests"], feed="top")
    await stack.enter_async_context(reader)
    network.on_datagram = lambda data, _: network.send(data, reader.address)
    await trade(venue, 1, "later")
    assert await take(reader.messages(), 2) == await take(over_tcp.messages(), 2)


@pytest.mark.parametrize("feed", ["orders", "top"])
async def test_the_directory_comes_on_a_quiet_feed_and_after_the_days_end(venue, tap, stack, feed):
    network = await tap()
    await venue.restart(udp=channel(feed, network.address))
    await network.next()
    where = {"requests": venue.addresses[f"{feed}_requests"], "feed": feed}
    quiet, slow = [await stack.enter_async_context(UdpFeed(":0", **where)) for _ in range(2)]
    network.on_datagram = lambda data, _: [network.send(data, r.address) for r in (quiet, slow)]
    venue.clock.advance(SECOND)
    assert [entry.symbol for entry in await soon(quiet.directory())] == [SYMBOL, OTHER_SYMBOL]
    over_tcp = (await venue.feed(feed=feed)).messages()
    await trade(venue, 1)
    expected, first_session = await take(over_tcp, 2), quiet.session
    venue.clock.advance(MIDNIGHT - venue.clock.now())
    async for _ in quiet.messages():
        if slow.session != first_session:
            break
    assert await take(slow.messages(), 2) == expected


async def test_a_session_that_never_reached_the_disk_is_not_announced(venue, tap, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    ear = await tap()
    await venue.stop()
    shutil.rmtree(venue.data)
    write_config(venue.folder, udp=channel("orders", ear.address))
    with monkeypatch.context() as patch:
        patch.setattr("pixl.journal.disk.Disk.append", fail)
        with pytest.raises(PixlError, match="No space"):
            await venue.start()
    await venue.start()
    session, _ = await venue.whole_stream("FEED", "orders_feed")
    assert FRAMINGS["moldudp"].read(await ear.next()).session == session


async def test_a_stop_sends_what_is_left(venue, tap, monkeypatch):
    monkeypatch.setattr("pixl_feeds.mold.broadcast._TURN_BYTES", 1)
    ear = await tap()
    await venue.restart(udp=channel("orders", ear.address), BRKA='cancel_on_disconnect=["orders"]')
    broker = await venue.client("BRKA")
    await asyncio.gather(*(broker.send(order(f"B{number}")) for number in range(100)))
    await venue.stop()
    heard = []
    while len(heard) < 200:
        heard += FRAMINGS["moldudp"].read(await ear.next()).messages
    assert OrdersDecoder().decode(heard[-1]).status == "cancelled"


class Asker:
    def __init__(self, venue, tap, session):
        self.venue, self.tap, self.session = venue, tap, session

    def ask(self, first, wanted, session=None):
        request = Request(self.session if session is None else session, first, wanted)
        self.tap.send(FRAMINGS["moldudp"].request(request), self.venue.addresses["orders_requests"])

    async def answer(self):
        return FRAMINGS["moldudp"].read(await self.tap.next())


@pytest.fixture
def asker(venue, tap):
    async def start(more="", host="127.0.0.1"):
        if more is not None:
            await venue.restart(udp=channel("orders", (await tap()).address, more=more))
        session, _ = await venue.whole_stream("FEED", "orders_feed")
        return Asker(venue, await tap(host), session)

    return start


async def test_an_answer_is_one_packet_from_anywhere_in_any_session(venue, asker, monkeypatch):
    monkeypatch.setattr("pixl_gateway.streams.stream.BLOCK_BYTES", 500)
    await trade(venue, 20)
    asking = await asker()
    venue.clock.advance(MIDNIGHT - venue.clock.now())
    await venue.restart()
    _, stream = await venue.whole_stream("FEED", "orders_feed", asking.session)
    for first, wanted, count in (1, 3, 3), (20, 60_000, 28), (len(stream), 9, 1):
        asking.ask(first, wanted)
        answer = await asking.answer()
        assert (answer.first, answer.messages) == (first, stream[first - 1 :][:count])
    asking.ask(len(stream) + 50, 1)
    assert (await asking.answer())[1:] == (len(stream) + 1, [], True)


async def test_only_the_allowed_networks_and_sound_requests_are_answered(venue, asker, log):
    allowed = await asker('allow = ["127.0.0.1/32"]')
    stranger = await asker(None, "127.0.0.2")
    stranger.ask(1, 1)
    allowed.ask(1, 1, "../../etc")
    allowed.ask(1, 1, "")
    allowed.tap.send(b"hello", venue.addresses["orders_requests"])
    allowed.ask(2, 1)
    assert (await allowed.answer()).first == 2
    assert stranger.tap.heard.empty()
    venue.clock.advance(5 * SECOND)
    assert [(line["cause"], line["count"]) for line in lines(log, "requests_refused")] == [
        ("its network is not in allow", 1),
        ("no such session", 2),
        ("not a request in this channel's framing", 1),
    ]


async def test_each_address_has_its_rate_and_all_together_four_times_that(venue, asker, log):
    askers = [await asker("requests_per_second = 2")]
    askers += [await asker(None, f"127.0.0.{host}") for host in range(2, 6)]
    for each in askers:
        for first in 1, 2, 3:
            each.ask(first, 1)
    for each in askers[:4]:
        assert [(await each.answer()).first for _ in range(2)] == [1, 2]
    await venue.whole_stream("FEED", "orders_feed")  # every request has been read by now
    venue.clock.advance(5 * SECOND)
    askers[0].ask(4, 1)
    assert (await askers[0].answer()).first == 4
    assert askers[4].tap.heard.empty()
    assert [line["count"] for line in lines(log, "requests_refused")] == [7]


async def test_answers_take_at_most_a_fifth_of_each_second(venue, asker, log, monkeypatch):
    def slowly(data):
        venue.clock.skip_to(venue.clock.now() + SECOND // 10)
        return payloads(data)

    asking = await asker()
    monkeypatch.setattr("pixl_feeds.mold.requests.payloads", slowly)
    for first in 1, 2, 3:
        asking.ask(first, 1)
    assert [(await asking.answer()).first for _ in range(2)] == [1, 2]
    await venue.whole_stream("FEED", "orders_feed")
    venue.clock.advance(5 * SECOND)
    assert ["their share" in line["cause"] for line in lines(log, "requests_refused")] == [True]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('feed = "topo"\nto = [":1"]', 'feed must be one of "orders", "top"'),
        ('feed = "top"\nto = []', "to is wrong: it must list addresses with their ports"),
        ('feed = "top"\nto = [":0"]', "to is wrong: it must list addresses with their ports"),
        ('feed = "top"\nto = [":1", "127.0.0.1:1"]', "127.0.0.1:1 is used twice"),
        ('feed = "top"\nto = ["[::1]:9"]', "IPv4 only"),
        (
            'feed = "top"\nto = [":1"]\nallow = ["10.0.0.1/8"]',
            "allow is wrong: 10.0.0.1/8 has host",
        ),
        ('feed = "top"\nto = [":1"]\ninterface = "eth0"', "interface is wrong: .*IP address"),
        ('feed = "top"\nto = [":1"]\nmtu = 100', "mtu must be a whole number from 576 to 9000"),
    ],
)
def test_a_mistake_in_a_channel_is_named(tmp_path, lines, message):
    with pytest.raises(PixlError, match=rf"in \[\[udp\]\] number 1, .*{message}"):
        load_config(write_config(tmp_path, udp=f"[[udp]]\n{lines}"))


def test_only_a_multicast_group_may_be_used_again_from_another_interface(tmp_path):
    def load(to):
        tables = (f'[[udp]]\nfeed = "top"\nto = ["{to}"]\ninterface = "127.0.0.{n}"' for n in "12")
        return load_config(write_config(tmp_path, udp="\n".join(tables)))

    assert len(load("239.192.0.1:9").channels) == 2
    with pytest.raises(PixlError, match="is used twice"):
        load("127.0.0.1:9")
