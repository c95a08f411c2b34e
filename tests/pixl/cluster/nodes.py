"""Services of one cluster in this process, each reaching real NATS servers by its own cable."""

import asyncio
import os
import socket
import struct
from contextlib import AsyncExitStack, suppress

from pixl.cluster.jetstream import JournalStream
from pixl.cluster.nats_connection import NatsConnection
from pixl.cluster.resolver import Resolver
from pixl.config.loader import load_config
from pixl_gateway.net.address import parse_addresses
from tests.venue import Venue, VirtualClock, until, write_config


def socket_of(writer):
    return socket.socket(fileno=os.dup(writer.get_extra_info("socket").fileno()))


def reset(writer):
    """Close with RST, as a firewall or a crashed peer does."""
    if not writer.is_closing():
        with socket_of(writer) as raw:
            raw.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        writer.transport.abort()


async def send_and_reset(writer, data, turns):
    if not writer.is_closing():
        with socket_of(writer) as raw, suppress(OSError):
            raw.send(data)  # the writer would keep it until the end of the turn
    for _ in range(turns):
        await asyncio.sleep(0)
    reset(writer)


class Cable:
    """While a direction is not flowing, its bytes wait. `cut` loses them.

    Each pair in `resets` resets one new connection: after so many of the server's writes, and then
    so many turns of the loop.
    """

    def __init__(self, target):
        self._target, self._writers = target, []
        self.up, self.down = asyncio.Event(), asyncio.Event()
        self.is_unplugged = False
        self.resets = []
        self.flow()

    async def open(self, stack):
        server = await asyncio.start_server(self._serve, "127.0.0.1", 0)
        stack.callback(self.unplug)
        stack.callback(server.close)
        self.address = f"127.0.0.1:{server.sockets[0].getsockname()[1]}"

    async def _serve(self, from_node, to_node):
        if self.is_unplugged:
            to_node.close()
            return
        from_nats, to_nats = await asyncio.open_connection(*self._target.split(":"))
        self._writers += to_node, to_nats
        await asyncio.gather(
            self._copy(from_node, to_nats, self.up),
            self._copy(from_nats, to_node, self.down, *(self.resets.pop() if self.resets else ())),
        )

    async def _copy(self, reader, writer, flowing, writes=-1, turns=0):
        with suppress(ConnectionError):
            while data := await reader.read(1 << 16):
                await flowing.wait()
                if (writes := writes - 1) == 0:
                    await send_and_reset(writer, data, turns)
                elif not writer.is_closing():
                    writer.write(data)
        writer.close()

    def flow(self):
        self.is_unplugged = False
        self.up.set()
        self.down.set()

    def cut(self):
        while self._writers:
            self._writers.pop().close()
        self.flow()

    def reset(self):
        while self._writers:
            reset(self._writers.pop())

    def unplug(self):
        self.cut()
        self.is_unplugged = True


class Node(Venue):
    @property
    def node_status(self):
        return self.service.node_status

    async def becomes(self, role):
        def has():
            assert not self.service.should_stop.is_set(), self.service._failure
            return self.node_status.role == role

        await until(has)

    async def fails(self):
        """Give the message with which it stops."""
        await until(self.service.should_stop.is_set)
        try:
            await self.stop()
        except Exception as error:
            return str(error)

    async def die(self):
        """It can say nothing more to NATS, and so neither hands over nor ends its auctions."""
        self.cable.unplug()
        await self.stop()
        self.cable.flow()

    def journals(self):
        return {path.name: path.read_bytes() for path in self.data.glob("*.journal")}

    def configure(self, settings="", **cluster):
        self.config = write_config(self.folder, settings, **self.more)
        usual = {"name": self.cluster.name, "node": self.name, "servers": [self.cable.address]}
        section = self.cluster.jetstream.section(**usual | cluster)
        self.config.write_text(self.config.read_text() + section)


class Cluster(AsyncExitStack):
    def __init__(self, jetstream, folder, name):
        super().__init__()
        self.jetstream, self._folder, self.name = jetstream, folder / name, name
        self.clock = VirtualClock()

    async def node(self, name, settings="", udp="", **cluster):
        """One that has not been started."""
        (folder := self._folder / name).mkdir(parents=True)
        node = Node(folder)
        node.cluster, node.name, node.clock, node.more = self, name, self.clock, {"udp": udp}
        node.cable = Cable(self.jetstream.addresses["nats-1" if name == "a" else "nats-2"])
        await node.cable.open(self)
        self.push_async_callback(node.close)
        node.configure(settings, **cluster)
        self._config = node.config
        return node

    async def started(self, name, role, **options):
        node = await self.node(name, **options)
        await node.start()
        await node.becomes(role)
        return node

    async def pair(self, **options):
        primary = await self.started("a", "primary", **options)
        return primary, await self.started("b", "standby", **options)

    def stream(self):
        """The test's own hold on it."""
        access = load_config(self._config).cluster
        direct = parse_addresses(list(self.jetstream.addresses.values()))
        connection = NatsConnection(access._replace(servers=direct), Resolver(direct), "test")
        self.push_async_callback(connection.aclose)
        return JournalStream(connection, access)


async def level(standby, primary):
    await until(lambda: standby.journals() == primary.journals())
