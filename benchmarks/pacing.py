"""Loads a server by a timetable, whether or not it keeps up."""

import gc
import select
import socket
import time
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import quantiles
from typing import NamedTuple

from pixl_engine.messages.vocabulary import MILLISECOND, SECOND
from pixl_gateway.wire import packets


class Due(NamedTuple):
    at: int  # in nanoseconds from the start
    server: socket.socket
    data: bytes


class Arrivals:
    """What one socket received, and when, in nanoseconds since the epoch."""

    def __init__(self) -> None:
        self.data = bytearray()
        self._ends: list[int] = []
        self._times: list[int] = []
        self.heard_at = 0  # of more than a heartbeat

    def read(self, source: socket.socket) -> None:
        if not (data := source.recv(1 << 16)):
            raise ConnectionError("the server closed the connection")
        self._times.append(time.time_ns())
        if len(data) > packets.HEADER_SIZE:
            self.heard_at = self._times[-1]
        self.data += data
        self._ends.append(len(self.data))

    def messages(self) -> Iterator[tuple[int, bytes]]:
        data, start = bytes(self.data), 0
        for end in packets.packet_ends(data):
            if data[start + 2] == packets.SEQUENCED:
                yield self._times[bisect_left(self._ends, end)], data[start + 3 : end]
            start = end


def play(
    timetable: Sequence[Due], sources: Sequence[socket.socket], quiet_ns: int, spin_ns: int = 0
) -> tuple[int, dict[socket.socket, Arrivals]]:
    """Give the time of the start, and what arrived until all had been quiet for `quiet_ns`.

    A sleep can overrun, so the last `spin_ns` before each message are spent awake.
    """
    arrivals = {source: Arrivals() for source in sources}
    times = [due.at for due in timetable]

    def read_until(at: int) -> None:
        while True:
            wait = max(0, at - time.time_ns() - spin_ns) / SECOND
            for source in select.select(sources, [], [], wait)[0]:
                arrivals[source].read(source)
            if time.time_ns() >= at:
                return

    gc.disable()  # a pause here would be laid to the server
    try:
        start = time.time_ns() + 10 * MILLISECOND
        sent = 0
        while sent < len(timetable):
            read_until(start + timetable[sent].at)
            # All that is due goes out together, so that a sender which is late can catch up.
            end = bisect_right(times, time.time_ns() - start, sent + 1)
            writes: defaultdict[socket.socket, list[bytes]] = defaultdict(list)
            for due in timetable[sent:end]:
                writes[due.server].append(due.data)
            for server, messages in writes.items():
                server.sendall(b"".join(messages))
            sent = end
        heard_at = time.time_ns()
        while time.time_ns() < heard_at + quiet_ns:
            read_until(heard_at + quiet_ns)
            heard_at = max(one.heard_at for one in arrivals.values())
    finally:
        gc.enable()
    return start, arrivals


class Spread(NamedTuple):
    """Of some times, in milliseconds."""

    median: float
    p99: float
    most: float

    @classmethod
    def of(cls, nanoseconds: Sequence[int]) -> "Spread":
        cuts = quantiles(nanoseconds, n=100, method="inclusive")
        return cls(cuts[49] / MILLISECOND, cuts[98] / MILLISECOND, max(nanoseconds) / MILLISECOND)

    def __str__(self) -> str:
        return f"{self.median:.3f} ms at the median, {self.p99:.2f} at 99%, {self.most:.1f} at most"
