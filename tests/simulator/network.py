"""An event loop whose time is virtual, and whose connections are delayed, split and cut."""

import asyncio
import selectors
from collections import deque
from types import SimpleNamespace

from pixl_engine.messages.vocabulary import SECOND


class _Skipper(selectors.SelectSelector):
    """Where a loop would wait, this moves its time on."""

    ns = 0

    def select(self, timeout=None):
        assert timeout is not None, "everything is waiting, and nothing is due"
        self.ns += 1000 + int(timeout * SECOND)
        return []


class FakeLoop(asyncio.SelectorEventLoop):
    def __init__(self, rng, tap):
        self._skipper = _Skipper()
        super().__init__(self._skipper)
        self.rng = rng
        self.tap = tap  # makes a pair of functions that see what each end writes
        self.listeners = {}
        self.server_ends = {}

    def monotonic_ns(self):
        return self._skipper.ns

    def time(self):
        return self._skipper.ns / SECOND

    def run_in_executor(self, executor, function, *arguments):
        return self.create_task(asyncio.sleep(self.rng.random() / 20, function(*arguments)))

    async def create_server(self, factory, host, port, start_serving=True, backlog=None):
        if start_serving:
            self.listeners[port] = factory
        socket = SimpleNamespace(getsockname=lambda: (host, port))
        return SimpleNamespace(sockets=[socket], close=lambda: self.listeners.pop(port, None))

    async def create_connection(self, factory, host, port, **options):
        await asyncio.sleep(self.rng.random() / 500)
        if port not in self.listeners:
            raise ConnectionRefusedError
        from_client, from_server = self.tap(port)
        client = _End(self, factory(), from_client)
        server = _End(self, self.listeners[port](), from_server)
        client.peer, server.peer = server, client
        self.server_ends[server] = None
        for end in server, client:
            end.protocol.connection_made(end)
        return client, client.protocol

    def cut(self, end):
        """Each side learns of it in its own time, and some of what is on its way still arrives."""
        for side in end, end.peer:
            side.is_cut = True
            self.call_later(self.rng.choice([0, 0.001, 0.3]), side.lose, ConnectionResetError())

    def cut_all(self):
        self.listeners.clear()
        for end in list(self.server_ends):
            self.cut(end)


class _End(asyncio.Transport):
    def __init__(self, loop, protocol, tap):
        super().__init__({"peername": ("127.0.0.1", 1)})
        self.loop, self.protocol, self.tap = loop, protocol, tap
        self.arriving = deque()  # chunks, and then None for the end
        self.is_cut = self._is_closing = self._is_lost = self._is_paused = self._is_full = False
        self._delivery = None

    def write(self, data):
        assert not self._is_closing, "uvloop would raise here"
        if self.is_cut:
            return
        self.tap(data)
        split = self.loop.rng.randint(0, len(data))
        self.peer.arriving += filter(None, [data[:split], data[split:]])
        self.peer.deliver_soon()
        if len(self.peer.arriving) > 8 and not self._is_full:
            self._is_full = True
            self.protocol.pause_writing()

    def write_eof(self):
        if not self.is_cut:
            self.peer.arriving.append(None)
            self.peer.deliver_soon()

    def deliver_soon(self):
        if self._delivery is None and self.arriving:
            delay = self.loop.rng.choice([0, 0.0001, 0.002, 0.002, 0.02])
            self._delivery = self.loop.call_later(delay, self._deliver)

    def _deliver(self):
        self._delivery = None
        if self._is_paused or self._is_closing:
            return
        if self.arriving[0] is None:
            self.arriving.clear()
            if not self.protocol.eof_received():
                self.close()
            return
        data = self.arriving.popleft()
        while self.arriving and self.arriving[0] and self.loop.rng.random() < 0.7:
            data += self.arriving.popleft()
        self.protocol.data_received(data)
        self.deliver_soon()
        if self.peer._is_full and not self.arriving and not self.peer._is_lost:
            self.peer._is_full = False
            self.peer.protocol.resume_writing()

    def pause_reading(self):
        self._is_paused = True

    def resume_reading(self):
        self._is_paused = False
        self.deliver_soon()

    def is_closing(self):
        return self._is_closing

    def close(self):
        if not self._is_closing:
            self._is_closing = True
            self.write_eof()
            self.loop.call_soon(self.lose, None)

    abort = close

    def lose(self, error):
        if not self._is_lost:
            self._is_lost = self._is_closing = True
            self.loop.server_ends.pop(self, None)
            self.protocol.connection_lost(error)
