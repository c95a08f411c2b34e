"""Loads a server as fast as it will answer."""

import select
import socket
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Final, NamedTuple

import msgspec

from benchmarks.costs import Cost, Cpu
from benchmarks.venue import Venue
from pixl import Command, Order, Rejected, Report
from pixl_engine.messages.prices import MAX_PRICE
from pixl_gateway.wire import packets
from pixl_gateway.wire.json_codec import decode_report
from pixl_gateway.wire.packets import Framer, packet

IN_FLIGHT: Final = 2_000  # orders, cancels or quotes, over all connections
ANSWER: Final = b'ed","at"'  # in accepted, cancelled and rejected, and in no fill
_PATIENCE_SECONDS: Final = 30
# An order at this price is the last thing sent. A feed that shows it has shown all the rest.
_LAST_PRICE: Final = MAX_PRICE.to_bytes(4)


class Burst(NamedTuple):
    """One write."""

    commands: int
    data: bytes


class Outcome(NamedTuple):
    seconds: float
    replies: list[bytes]  # for each sender
    feeds: list[bytes]
    cpu: Cpu  # the service's, if its feeds were read

    def cost(self, messages: int) -> Cost:
        return Cost.of(messages, self.seconds, self.cpu)


def framed(command: Command) -> bytes:
    return packet(packets.UNSEQUENCED, msgspec.json.encode(command))


def in_bursts(messages: Iterable[bytes], size: int = IN_FLIGHT // 4) -> list[Burst]:
    every = list(messages)
    groups = (every[start : start + size] for start in range(0, len(every), size))
    return [Burst(len(group), b"".join(group)) for group in groups]


def messages_in(data: bytes) -> list[bytes]:
    framer = Framer(packets.FROM_SERVER)
    framer.feed(data)
    return [payload for kind, payload in framer.packets() if kind == packets.SEQUENCED]


def reports_in(data: bytes) -> list[Report]:
    reports = list(filter(None, map(decode_report, messages_in(data))))
    if reject := next((report for report in reports if isinstance(report, Rejected)), None):
        raise AssertionError(f"the service rejected a command: {reject.text}")
    return reports


class _Sender:
    def __init__(self, server: socket.socket, bursts: Sequence[Burst], window: int) -> None:
        self._server, self._window = server, window
        self._unsent = list(reversed(bursts))
        self.unanswered = 0

    def send(self) -> None:
        while self._unsent and self.unanswered < self._window:
            self._server.sendall((burst := self._unsent.pop()).data)
            self.unanswered += burst.commands


class Received(dict[socket.socket, bytearray]):
    """All that some sockets have received."""

    def __init__(self, sources: Iterable[socket.socket]) -> None:
        super().__init__((source, bytearray()) for source in sources)
        self._counted: dict[tuple[socket.socket, bytes], tuple[int, int]] = {}

    def wait_for(self, source: socket.socket, text: bytes, times: int) -> None:
        """Read every socket until `source` has received `text` that many times in all."""
        seen, searched = self._counted.get((source, text), (0, 0))
        give_up_at = time.monotonic() + _PATIENCE_SECONDS
        while (seen := seen + self.count(source, text, searched)) < times:
            if time.monotonic() > give_up_at:
                raise TimeoutError(f"{text!r} came only {seen:,} times, and not {times:,}")
            searched = len(self[source])
            list(self.wait())
        self._counted[source, text] = seen, len(self[source])

    def count(self, source: socket.socket, text: bytes, new: int) -> int:
        """Count the copies of `text` that end in the bytes from `new` on."""
        return self[source].count(text, max(0, new - len(text) + 1))

    def wait(self, seconds: float = _PATIENCE_SECONDS) -> Iterable[tuple[socket.socket, int]]:
        """Read what has come, and give each socket with where its new bytes start."""
        ready, _, _ = select.select(self, [], [], seconds)
        for source in ready:
            if not (data := source.recv(1 << 20)):
                raise ConnectionError("the server closed the connection")
            self[source] += data
            yield source, len(self[source]) - len(data)


def _last_order() -> Order:
    return Order(f"{time.time_ns()}", "XYZ271217P00045000", "sell", 1, "customer", MAX_PRICE)


def flood(
    load: Mapping[socket.socket, Sequence[Burst]],
    feeds_of: Venue | None = None,
    subscribers: int = 1,
    in_flight: int = IN_FLIGHT,
    answer: bytes = ANSWER,
) -> Outcome:
    """The clock runs until every command is answered and every subscriber has it all.

    Replies are only counted while it runs. Of the feeds given back, TOPO is the last.
    """
    feeds, last_sender = [], None
    if feeds_of is not None:
        names = [*["orders_feed"] * subscribers, "top_feed"]
        feeds = [feeds_of.log_in("FEED", name) for name in names]
        last_sender = feeds_of.log_in("MM3A")
    window = max(1, in_flight // len(load))
    senders = {server: _Sender(server, bursts, window) for server, bursts in load.items()}
    received = Received([*load, *feeds])
    unanswered = sum(burst.commands for bursts in load.values() for burst in bursts)
    cpu = feeds_of.cpu() if feeds_of else Cpu()
    start = heard_at = time.perf_counter()
    for sender in senders.values():
        sender.send()
    while unanswered or any(_LAST_PRICE not in received[feed][-64:] for feed in feeds):
        for source, new in received.wait():
            if source in senders and (answers := received.count(source, answer, new)):
                heard_at, unanswered = time.perf_counter(), unanswered - answers
                senders[source].unanswered -= answers
                senders[source].send()
                if last_sender is not None and not unanswered:
                    last_sender.sendall(framed(_last_order()))
        if time.perf_counter() - heard_at > _PATIENCE_SECONDS:
            raise TimeoutError("the server has stopped answering")
    seconds, cpu = time.perf_counter() - start, feeds_of.cpu().since(cpu) if feeds_of else cpu
    for connection in filter(None, [*feeds, last_sender]):
        connection.close()
    everything = list(map(bytes, received.values()))
    return Outcome(seconds, everything[: len(load)], everything[len(load) :], cpu)
