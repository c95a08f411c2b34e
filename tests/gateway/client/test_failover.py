"""Clients with several addresses. Two nodes in front of one venue play a primary and a standby."""

import asyncio
import socket

import pytest

from pixl import Cancel, Client, Feed, LoginError, Ping, Quote
from pixl_gateway.client import soup_socket
from pixl_gateway.client.link import HistoryChangedError
from pixl_gateway.wire.packets import LoginAccepted
from tests.venue import MIDNIGHT, PASSWORD, SYMBOL, lines, order, soon, take, until


class Node:
    """It refuses connections until it listens. Its port stays ours throughout."""

    def __init__(self, stack, target):
        self._stack, self._target = stack, target
        self._socket = stack.enter_context(socket.socket())
        self._socket.bind(("127.0.0.1", 0))
        self.address = "{}:{}".format(*self._socket.getsockname())
        self.accepted = []  # the reader of each connection that it has accepted
        self._writers = []
        self._awake = asyncio.Event()
        self.freeze, self.thaw = self._awake.clear, self._awake.set
        self.answer = None  # what it says before it hangs up, in place of the venue
        stack.callback(self.die)

    async def listen(self, is_frozen=False):
        if not is_frozen:
            self.thaw()
        server = await asyncio.start_server(self._serve, sock=self._socket.dup())
        self._stack.callback(server.close)

    async def _serve(self, from_client, to_client):
        self.accepted.append(from_client)
        self._writers.append(to_client)
        await self._awake.wait()
        if self.answer is not None:
            await from_client.read(100)
            to_client.write(self.answer)
            to_client.close()
            return
        from_venue, to_venue = await asyncio.open_connection(*self._target.split(":"))
        self._writers.append(to_venue)
        self.to_venue = to_venue
        await asyncio.gather(self._copy(from_client, to_venue), self._copy(from_venue, to_client))

    async def _copy(self, reader, writer):
        while data := await reader.read(65536):
            await self._awake.wait()
            if not writer.is_closing():
                writer.write(data)
        writer.close()

    def die(self):
        self.answer = b""
        self.thaw()
        while self._writers:
            self._writers.pop().close()


@pytest.fixture
def nodes(venue, stack):
    def make(listener="gateway"):
        pair = [Node(stack, venue.addresses[listener]) for _ in range(2)]
        return *pair, [node.address for node in pair]

    return make


@pytest.fixture(autouse=True)
def probes(monkeypatch):
    """The addresses probed. The venue's clock stands still, so it sends no heartbeats."""
    probed, is_serving = [], soup_socket._is_serving

    async def noting(address, tls):
        probed.append(str(address))
        return await is_serving(address, tls)

    monkeypatch.setattr(soup_socket, "_is_serving", noting)
    monkeypatch.setattr(soup_socket, "_SILENCE_SECONDS", 600)  # no test passes by outwaiting a hang
    monkeypatch.setattr(soup_socket, "_PROBE_AFTER_SECONDS", 600)
    monkeypatch.setattr(soup_socket, "_PROBE_PAUSE_SECONDS", 0.005)
    monkeypatch.setattr("pixl_gateway.client.link._FAILOVER_PAUSE_SECONDS", 0.005)
    return probed


@pytest.fixture
def doubting(probes, monkeypatch):
    monkeypatch.setattr(soup_socket, "_PROBE_AFTER_SECONDS", 0.02)


@pytest.mark.parametrize("kind", [Client, Feed])
@pytest.mark.parametrize(
    ("address", "message"), [([], "is empty"), ([":1", "two"], "'two' is not an address")]
)
def test_a_bad_list_is_named(kind, address, message):
    with pytest.raises(ValueError, match=message):
        kind(address, "BRKA", PASSWORD)


async def test_it_connects_past_a_standby(venue, nodes):
    _, primary, addresses = nodes()
    await primary.listen()
    await soon((await venue.client("BRKA", addresses)).flush())


async def test_it_connects_past_a_frozen_node_and_hangs_up_on_it(venue, nodes):
    frozen, primary, addresses = nodes()
    await frozen.listen(is_frozen=True)
    await primary.listen()
    await venue.client("BRKA", addresses)
    await soon(frozen.accepted[0].read())


async def test_of_two_accepted_logins_one_is_kept(venue, nodes):
    *pair, addresses = nodes()
    for node in pair:
        await node.listen()
    await soon((await venue.client("OPS", addresses)).flush())
    await until(lambda: sum(node.accepted[0].at_eof() for node in pair) == 1)


async def test_a_connect_that_is_cancelled_leaves_no_connection(nodes):
    *pair, addresses = nodes()
    for node in pair:
        await node.listen(is_frozen=True)
    connecting = asyncio.create_task(Client(addresses, "BRKA", PASSWORD).connect())
    await until(lambda: all(node.accepted for node in pair))
    connecting.cancel()
    for node in pair:
        await soon(node.accepted[0].read())


async def test_a_refused_login_is_the_most_telling_error(nodes):
    _, primary, addresses = nodes()
    await primary.listen()
    with pytest.raises(LoginError, match=f"^{primary.address} refused BRKA: wrong user"):
        await soon(Client(addresses, "BRKA", "wrong").connect())


async def test_otherwise_each_cause_is_named(venue, nodes):
    standby, stranger, addresses = nodes()
    stranger.answer = b"HTTP/1.1 400"
    await stranger.listen()
    refused = f"cannot connect to {standby.address}: Connection refused"
    with pytest.raises(ConnectionError, match=f"^{refused}; {stranger.address}: packet type"):
        await venue.client("BRKA", addresses)
    with pytest.raises(ConnectionError, match=f"^{refused}$"):
        await venue.client("BRKA", [standby.address, standby.address])


@pytest.mark.parametrize("fate", ["die", "freeze"])
async def test_a_command_in_flight_at_a_failover_takes_effect_once(venue, nodes, doubting, fate):
    primary, standby, addresses = nodes()
    await primary.listen()
    maker, broker = await venue.client("MM1A", addresses), await venue.client("BRKA")
    await maker.send(Ping("before"))
    await broker.send(order("S", "sell", 100))
    getattr(primary, fate)()
    answer = asyncio.create_task(maker.send(Quote(SYMBOL, 10000, 10, 0, 0, id="Q")))
    await standby.listen()
    if fate == "freeze":  # the venue behind both nodes must see the old connection end
        await until(lambda: len(primary.accepted) > 1)
        primary.to_venue.close()
    await soon(answer)
    await soon(maker.send(Ping("after")))
    assert [report.id for report in await take(maker.reports(), 4)] == ["before", "Q", "Q", "after"]
    assert (await broker.send(Cancel("S"))).qty == 90


async def test_a_node_that_hangs_does_not_hold_up_the_tries_at_another(venue, nodes):
    primary, standby, addresses = nodes()
    await primary.listen()
    broker = await venue.client("BRKA", addresses)
    standby.answer = b""
    await standby.listen()
    primary.die()
    primary.freeze()
    await until(lambda: len(standby.accepted) > 3)
    standby.answer = None
    await soon(broker.flush())
    assert len(primary.accepted) == 2
    await soon(primary.accepted[1].read())


async def test_a_feed_moves_over_and_on_to_the_next_day(venue, nodes, doubting):
    primary, standby, addresses = nodes("orders_feed")
    await primary.listen()
    feed, direct = await venue.feed(addresses), await venue.feed(retry_seconds=5)
    messages, expected = feed.messages(), direct.messages()
    broker, first_day = await venue.client("BRKA"), feed.session
    await broker.send(order("1"))
    assert await take(messages, 1) == await take(expected, 1)
    primary.freeze()
    await broker.send(order("2"))
    await standby.listen()
    assert await take(messages, 1) == await take(expected, 1)
    venue.clock.advance(MIDNIGHT - venue.clock.now())
    while feed.session == first_day:
        assert await take(messages, 1) == await take(expected, 1)


@pytest.mark.parametrize("other", ["refuses", "is frozen"])
async def test_a_pause_costs_no_connection(venue, nodes, doubting, probes, log, monkeypatch, other):
    primary, standby, addresses = nodes()
    await primary.listen()
    monkeypatch.setattr(soup_socket, "_PROBE_SECONDS", 0.02)
    if other == "is frozen":
        await standby.listen(is_frozen=True)
    maker = await venue.client("MM1A", addresses)
    primary.freeze()
    answer = asyncio.create_task(maker.send(Ping("P")))
    await until(lambda: len(probes) > 3)
    primary.thaw()
    await soon(answer)
    assert (len(primary.accepted), lines(log, "logout")) == (1, [])
    assert set(probes) == {standby.address}


async def test_a_probe_that_hangs_delays_no_data(venue, nodes, doubting, monkeypatch):
    began, ended = asyncio.Event(), asyncio.Event()

    async def hang(address, tls):
        began.set()
        try:
            await asyncio.Future()
        finally:
            ended.set()

    monkeypatch.setattr(soup_socket, "_is_serving", hang)
    primary, _, addresses = nodes()
    await primary.listen()
    broker = await venue.client("BRKA", addresses)
    await soon(began.wait())
    await soon(broker.flush())
    await soon(ended.wait())


async def test_a_long_silence_ends_the_connection(venue, nodes, doubting, monkeypatch):
    primary, _, addresses = nodes()
    await primary.listen()
    broker = await venue.client("BRKA", addresses)
    monkeypatch.setattr(soup_socket, "_SILENCE_SECONDS", 0.1)
    await soon(broker.flush())  # the read that was waiting had the old limit
    await until(lambda: len(primary.accepted) > 1)


async def test_with_no_retries_there_is_no_probe(venue, nodes, doubting, probes, monkeypatch):
    _, primary, addresses = nodes("orders_feed")
    await primary.listen()
    feed = await venue.feed(addresses, retry_seconds=0)
    monkeypatch.setattr(soup_socket, "_SILENCE_SECONDS", 0.1)
    with pytest.raises(ConnectionError, match=f"to {primary.address} was lost .* stopped answer"):
        await take(feed.messages(), 1)
    assert not probes


async def test_it_gives_up_in_spite_of_a_node_that_hangs(venue, nodes):
    primary, standby, addresses = nodes()
    await primary.listen()
    broker = await venue.client("BRKA", addresses, retry_seconds=0.5)
    primary.die()
    primary.freeze()
    causes = f"{primary.address} did not answer the login; cannot connect to {standby.address}"
    with pytest.raises(ConnectionError, match=causes):
        await soon(broker.flush())


async def test_it_will_not_move_to_a_node_with_another_history(venue, nodes):
    primary, standby, addresses = nodes()
    await primary.listen()
    broker = await venue.client("BRKA", addresses, retry_seconds=600)
    await broker.flush()
    standby.answer = LoginAccepted(broker.session, 1).encode()
    await standby.listen()
    primary.die()
    primary.freeze()
    with pytest.raises(HistoryChangedError, match=f"{standby.address} has lost messages"):
        await soon(broker.flush())


async def test_closing_a_feed_ends_its_tries(venue, nodes):
    primary, _, addresses = nodes("orders_feed")
    await primary.listen()
    feed = await venue.feed(addresses, retry_seconds=600)
    reading = asyncio.create_task(anext(feed.messages(), None))
    primary.die()
    primary.freeze()
    await until(lambda: len(primary.accepted) > 1)
    await feed.close()
    assert await soon(reading) is None
    await soon(primary.accepted[1].read())
