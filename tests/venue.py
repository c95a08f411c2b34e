"""A real service on free ports and a virtual clock, and a bare-socket peer to talk to it."""

import asyncio
import json
import shutil
import struct
import tomllib
from contextlib import AsyncExitStack, ExitStack
from functools import partial
from pathlib import Path

import aiohttp
import msgspec
import pytest
from click.testing import CliRunner
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.jetstream import reserved_address
from pixl import Client, Feed, Order, Pixl, RejectedError
from pixl.cli import main
from pixl.config.loader import load_config
from pixl.journal.disk import Disk
from pixl.journal.file import Journal
from pixl.service.service import Service
from pixl.trading.day import Day
from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.sessions.passwords import hash_password, new_password

ROOT = Path(__file__).parent.parent
SYMBOL = "XYZ271217C00050000"
OTHER_SYMBOL = "XYZ271217P00050000"
STRADDLE = f"+1 {SYMBOL} +1 {OTHER_SYMBOL}"
BUY_WRITE = f"+100 XYZ -1 {SYMBOL}"
PASSWORD = new_password()
START = 1_781_616_600 * SECOND  # 2026-06-16 09:30 in New York
DAY = "2026-06-16"
MIDNIGHT = START + (14 * 3600 + 30 * 60) * SECOND

USERS = {
    "BRKA": 'firm = "BRK"',
    "BRKB": 'firm = "BRK"',
    "BRKF": 'firm = "BRK"',
    "MM1A": 'firm = "MM1"',
    "MM2A": 'firm = "MM2"',
    "SIP": 'role = "market_data"',
    "OPS": 'role = "operator"',
    "FEED": 'role = "feed"',
    "STOCK": 'role = "stock_broker"',
    "DROP": 'firm = "BRK"\nrole = "drop_copy"',
}


FIRMS = {
    "BRK": "stock_agreement = true",
    "MM1": 'stock_agreement = true\nmakes = ["XYZ"]',
    "MM2": 'makes = ["XYZ"]',
}


def firm_of(user):
    return tomllib.loads(USERS[user]).get("firm", "")


def write_config(folder, settings="", limits="messages_per_second = 0", **more):
    """`more` has further lines for firms and users, by name, and any `udp` channels."""
    text = f"""{settings}
[listen]
gateway = "127.0.0.1:0"
fix = "127.0.0.1:0"
orders_feed = "127.0.0.1:0"
top_feed = "127.0.0.1:0"
console = "127.0.0.1:0"
[limits]
{limits}
"""
    text += more.get("udp", "") + "\n"
    for name, lines in FIRMS.items():
        text += f'[[firms]]\nname = "{name}"\n{lines}\n{more.get(name, "")}\n'
    for name, lines in USERS.items():
        text += f'[[users]]\nname = "{name}"\n{lines}\n{more.get(name, "")}\n'
        text += f'password_hash = "{hash_password(PASSWORD, cost=4)}"\n'
    (folder / "series.csv").write_text(f"symbol\n{SYMBOL}\n{OTHER_SYMBOL}\n")
    (folder / "pixl.toml").write_text(text)
    return folder / "pixl.toml"


def order(id, side="buy", qty=10, price=10000, capacity="customer"):
    return Order(id, SYMBOL, side, qty, capacity, price)


def pixl(id="A", contra_id="I", **terms):
    return Pixl(id, contra_id, SYMBOL, "buy", 100, "customer", "broker_dealer", stop=10200, **terms)


def lines(log, event):
    return [
        {key: value for key, value in line.items() if key not in ("event", "log_level")}
        for line in log
        if line["event"] == event
    ]


async def soon(awaitable):
    """A guard against hanging, not a measure of speed."""
    return await asyncio.wait_for(awaitable, 20)


async def until(condition):
    async with asyncio.timeout(20):
        while not condition():
            await asyncio.sleep(0.005)


async def logged(log, event, count=1):
    """Wait for lines that a forked process or a thread brings about."""
    await until(lambda: len(lines(log, event)) >= count)
    return lines(log, event)


async def reason_for(client, command):
    try:
        await client.send(command)
    except RejectedError as error:
        return error.report.reason


async def take(iterator, count):
    return [await soon(anext(iterator)) for _ in range(count)]


class VirtualTimer:
    def __init__(self, at, callback):
        self.at, self.callback = at, callback

    def cancel(self):
        self.callback = None


class VirtualClock:
    def __init__(self, now=START):
        self._now = now
        self._timers = []
        self.ahead_by = 0  # of the system's clock

    def now(self):
        return self._now

    def drift(self):
        return self.ahead_by

    def skip_to(self, at):
        self._now = max(self._now, at)

    def call_at(self, at, callback):
        self._timers.append(timer := VirtualTimer(at, callback))
        return timer

    def advance(self, ns):
        self._now += ns
        due = [timer for timer in self._timers if timer.at <= self._now]
        self._timers = [timer for timer in self._timers if timer.at > self._now]
        for timer in sorted(due, key=lambda timer: timer.at):
            if timer.callback:
                timer.callback()


class Peer:
    """SoupBinTCP written out again from its specification, sharing no code with the product."""

    def __init__(self, reader, writer):
        self.reader, self.writer = reader, writer

    def write(self, kind, payload=b""):
        self.writer.write(struct.pack(">H", len(payload) + 1) + kind + payload)

    def write_login(self, user, password=PASSWORD, session="", sequence=1):
        self.write(b"L", f"{user:<6}{password:<10}{session:>10}{sequence:>20}".encode())

    def send(self, **command):
        self.write(b"U", json.dumps(command).encode())

    async def read(self):
        """The next packet's type and payload, or None once the server has closed."""
        try:
            (length,) = struct.unpack(">H", await soon(self.reader.readexactly(2)))
            data = await soon(self.reader.readexactly(length))
        except (asyncio.IncompleteReadError, ConnectionResetError):
            return None
        return data[:1], data[1:]

    async def log_out(self):
        self.write(b"O")
        await self.read_to_end()

    async def read_to_end(self):
        """Every packet but heartbeats, until the server closes."""
        packets = []
        while packet := await self.read():
            packets.append(packet)
        return [packet for packet in packets if packet[0] != b"H"]

    async def message(self):
        while (packet := await self.read())[0] == b"H":
            pass
        assert packet[0] == b"S"
        return packet[1]

    async def report(self):
        return json.loads(await self.message())


class Venue:
    def __init__(self, folder):
        self.folder = folder
        self.config = write_config(folder)
        self.data = folder / "data"
        self.journal = self.data / f"{DAY}.journal"
        self.clock = VirtualClock()
        self.service = None
        self._opened = AsyncExitStack()

    async def start(self):
        self.service = await Service(load_config(self.config), self.clock).__aenter__()
        self.addresses = self.service.addresses

    async def stop(self):
        service, self.service = self.service, None
        self.addresses = {}
        if service:
            await service.__aexit__()

    async def restart(self, **settings):
        await self.stop()
        if settings:
            write_config(self.folder, **settings)
        await self.start()

    async def crash(self):
        """Leave the folder as `kill -9` would now, with no last snapshot and no last steps."""
        left = {path: path.read_bytes() for path in self.data.iterdir()}
        await self.stop()
        shutil.rmtree(self.data)
        self.data.mkdir(mode=0o700)
        for path, data in left.items():
            path.write_bytes(data)

    def set_free_bytes(self, free):
        """Have the running service's disk say that it has this much room, and have it noticed."""
        self.service._disk.free_bytes = lambda: free
        self.service._trading.disk_space.check()

    def steps(self):
        """The first day's, from its journal."""
        return [step for batch in Journal(Disk(self.data), DAY).batches() for step in batch]

    async def begin_again(self, version):
        """Start on an empty folder, with a first day in that format."""
        await self.stop()
        shutil.rmtree(self.data)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("pixl.trading.daily_cycle.Day", partial(Day, version=version))
            await self.start()

    def journal_json(self):
        """The first day's steps as JSON, whose text and size do not depend on the compression."""
        return msgspec.json.encode(self.steps())

    async def whole_stream(self, user, listener="gateway", session=""):
        """The session's name, and every message so far."""
        end = await self.log_in(user, listener, session=session, sequence=10**9)
        await end.log_out()
        peer = await self.log_in(user, listener, session=session)
        messages = [await peer.message() for _ in range(end.sequence - 1)]
        await peer.log_out()
        return peer.session, messages

    async def close(self):
        await self._opened.aclose()
        await self.stop()

    async def client(self, user, address=None, **options):
        """Only one behind a relay tries to resume: a port that we have let go is not ours."""
        options.setdefault("retry_seconds", 30 if address else 0)
        client = Client(address or self.addresses["gateway"], user, PASSWORD, **options)
        return await soon(self._opened.enter_async_context(client))

    async def feed(self, address=None, **options):
        options.setdefault("retry_seconds", 30 if address else 0)
        address = address or self.addresses[f"{options.get('feed', 'orders')}_feed"]
        feed = Feed(address, "FEED", PASSWORD, **options)
        return await soon(self._opened.enter_async_context(feed))

    async def connect(self, listener="gateway", **options):
        peer = Peer(*await asyncio.open_connection(*self.addresses[listener].split(":"), **options))
        self._opened.callback(peer.writer.close)
        return peer

    async def log_in(self, user, listener="gateway", **login):
        peer = await self.connect(listener)
        peer.write_login(user, **login)
        kind, payload = await peer.read()
        assert kind == b"A"
        peer.session, peer.sequence = payload[:10].decode(), int(payload[10:])
        return peer

    async def http(self, method, path, body=None, **headers):
        """The console's status, and its answer: decoded, if it is JSON."""
        url = f"http://{self.addresses['console']}{path}"
        async with aiohttp.request(method, url, json=body, headers=headers) as response:
            is_json = response.content_type == "application/json"
            return response.status, await (response.json() if is_json else response.text())

    async def metrics(self):
        """By name, followed by the value of any label."""
        families = text_string_to_metric_families((await self.http("GET", "/metrics"))[1])
        samples = [sample for family in families for sample in family.samples]
        return {" ".join([one.name, *one.labels.values()]): one.value for one in samples}

    async def every_metric(self):
        """What `/metrics` gives on a venue alone, and on a node that reaches no NATS."""
        texts = [(await self.http("GET", "/metrics"))[1]]
        with ExitStack() as stack:
            section = f'[cluster]\nservers = ["{reserved_address(stack)}"]\n'
            self.config.write_text(self.config.read_text() + section)
            await self.restart()
            texts.append((await self.http("GET", "/metrics"))[1])
            await self.stop()
        return texts

    async def operator(self):
        """The header with which a request to the console is an operator's."""
        _, answer = await self.http("POST", "/api/login", {"user": "OPS", "password": PASSWORD})
        return {"Authorization": f"Bearer {answer['token']}"}

    async def ctl(self, *arguments, user="OPS", password=PASSWORD):
        login = "--user", user, "--address", self.addresses["console"]
        invoke = partial(CliRunner().invoke, env={"PIXL_PASSWORD": password})
        return await asyncio.to_thread(invoke, main, ["ctl", *login, *map(str, arguments)])

    async def relay(self, listener="gateway"):
        return await Relay.open(self._opened, lambda: self.addresses.get(listener))


class Relay:
    """Stands between a client and the venue, to lose bytes and cut the connection."""

    def __init__(self, target):
        self._target = target
        self._writers = []
        self.losing = None  # "commands" or "reports"
        self.lost = asyncio.Event()

    @classmethod
    async def open(cls, stack, target):
        relay = cls(target)
        server = await asyncio.start_server(relay.serve, "127.0.0.1", 0)
        relay.address = f"127.0.0.1:{server.sockets[0].getsockname()[1]}"
        stack.callback(relay.cut)
        stack.callback(server.close)
        return relay

    async def serve(self, from_client, to_client):
        self._writers.append(to_client)
        if not (target := self._target()):
            to_client.close()
            return
        try:
            from_venue, to_venue = await asyncio.open_connection(*target.split(":"))
            self._writers.append(to_venue)
            await asyncio.gather(
                self._copy(from_client, to_venue, "commands"),
                self._copy(from_venue, to_client, "reports"),
            )
        except ConnectionError:
            to_client.close()

    async def _copy(self, reader, writer, direction):
        while data := await reader.read(65536):
            if self.losing != direction and not writer.is_closing():
                writer.write(data)
            elif len(data) > 3:  # more than a heartbeat
                self.lost.set()
        writer.close()

    def cut(self):
        self.losing = None
        while self._writers:
            self._writers.pop().close()
