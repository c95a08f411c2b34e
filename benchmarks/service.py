"""Durable acknowledgements a second over TCP, with the load coming from this other process."""

import json
import select
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Final

import msgspec

from benchmarks.workload import SYMBOL, Op, Workload
from engine.prices import PENNY
from gateway.address import LOOPBACK, Address, parse_address
from gateway.soup import packets
from gateway.soup.packets import Framer, Login, packet
from gateway.wire import decode_report
from pixl import Cancel, Fill, Order, Rejected
from pixl.starter import write_venue

BURST: Final = 500  # commands in one write
IN_FLIGHT: Final = 2_000
_ANSWER: Final = b'ed","at"'  # in accepted, cancelled and rejected, and in no fill
_FEED_PACKET_BYTES: Final = 3 + 49
_PATIENCE_SECONDS: Final = 30


def _encode(op: Op) -> bytes:
    oid, buy, price, qty = op
    order = Order(f"{oid}", SYMBOL, "buy" if buy else "sell", qty, "customer", price * PENNY)
    return packet(packets.UNSEQUENCED, msgspec.json.encode(order if qty else Cancel(order.id)))


def _drive(
    ops: Sequence[Op],
    gateway: socket.socket,
    feed: socket.socket | None = None,
    feed_bytes: int = 0,
) -> tuple[float, bytes, bytes]:
    """Give the rate, and what came back. Replies are only counted while the clock runs."""
    bursts = [b"".join(map(_encode, ops[i : i + BURST])) for i in range(0, len(ops), BURST)]
    received: dict[socket.socket | None, bytearray] = {gateway: bytearray(), feed: bytearray()}
    sockets = [gateway] if feed is None else [gateway, feed]
    sent = answered = 0
    start = time.perf_counter()
    while answered < len(ops) or len(received[feed]) < feed_bytes:
        while sent < len(bursts) and sent * BURST - answered < IN_FLIGHT:
            gateway.sendall(bursts[sent])
            sent += 1
        ready, _, _ = select.select(sockets, [], [], _PATIENCE_SECONDS)
        if not ready or time.perf_counter() - start > 10 * _PATIENCE_SECONDS:
            raise TimeoutError("the server has stopped answering")
        for source in ready:
            if not (data := source.recv(1 << 20)):
                raise ConnectionError("the server closed the connection")
            counted = max(0, len(received[source]) - len(_ANSWER) + 1)
            received[source] += data
            if source is gateway:
                answered += received[source].count(_ANSWER, counted)
    rate = len(ops) / (time.perf_counter() - start)
    return rate, bytes(received[gateway]), bytes(received[feed])


def _messages(data: bytes) -> list[bytes]:
    framer = Framer(packets.FROM_SERVER)
    framer.feed(data)
    return [payload for kind, payload in framer.packets() if kind == packets.SEQUENCED]


@contextmanager
def _running(*arguments: str) -> Iterator[IO[bytes]]:
    command = [sys.executable, "-m", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        try:
            assert process.stdout is not None
            yield process.stdout
        finally:
            process.kill()


def _connect(address: str, login: Login | None = None) -> socket.socket:
    connection = socket.create_connection(parse_address(address))
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if login is not None:
        connection.sendall(login.encode())
        if connection.recv(33, socket.MSG_WAITALL)[2] != packets.LOGIN_ACCEPTED:
            raise ConnectionError("the login was refused")
    return connection


def measure_acknowledger(workload: Workload) -> float:
    ops = workload.prefill + workload.ops
    with _running("benchmarks.acknowledger") as out, _connect(out.readline().decode()) as server:
        rate, replies, _ = _drive(ops, server)
    if [json.loads(reply)["id"] for reply in _messages(replies)] != [f"{op[0]}" for op in ops]:
        raise AssertionError("the acknowledgements differ from the commands")
    return rate


def measure_service(workload: Workload) -> float:
    """A new `pixl serve`. Its journal is under the current folder, as /tmp may be in memory."""
    ops = workload.prefill + workload.ops
    book_changes = len(ops) - workload.takers + len(workload.fills)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix=".bench-", dir=".")))
        passwords = write_venue(folder, Address(LOOPBACK, 0), Address(LOOPBACK, 0))
        config = folder / "pixl.toml"
        no_limits = "messages_per_second = 0\nsilence_seconds = 600"
        config.write_text(config.read_text().replace("messages_per_second = 20000", no_limits))
        log = stack.enter_context(_running("pixl", "serve", "--config", str(config)))
        ready = next(line for line in map(json.loads, log) if line["event"] == "ready")
        gateway, feed = (
            stack.enter_context(_connect(ready[name], Login(user, passwords[user], "", 10**9)))
            for name, user in (("gateway", "BRKA"), ("orders_feed", "FEED"))
        )
        rate, replies, shown = _drive(ops, gateway, feed, book_changes * _FEED_PACKET_BYTES)

    reports = [decode_report(message) for message in _messages(replies)]
    fills = [report for report in reports if isinstance(report, Fill)]
    makers = [
        min(bought, sold, key=lambda fill: int(fill.id or 0))
        for bought, sold in zip(fills[::2], fills[1::2], strict=True)
    ]
    if [(int(fill.id or 0), fill.price // PENNY, fill.qty) for fill in makers] != workload.fills:
        raise AssertionError("the service's fills differ from the reference book's")
    if any(isinstance(report, Rejected) for report in reports):
        raise AssertionError("the service rejected a command")
    if len(_messages(shown)) != book_changes:
        raise AssertionError("the feed did not show each change to the book once")
    return rate
