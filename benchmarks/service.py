"""Durable acknowledgements a second over TCP, with the load coming from this other process."""

import json
from typing import Final

from benchmarks.driver import Venue, bursts_of, command_for, connect, drive, running
from benchmarks.workload import Workload
from engine.prices import PENNY
from gateway.soup import packets
from gateway.soup.packets import Framer
from gateway.wire import decode_report
from pixl import Fill, Rejected

_FEED_PACKET_BYTES: Final = 3 + 49


def _messages(data: bytes) -> list[bytes]:
    framer = Framer(packets.FROM_SERVER)
    framer.feed(data)
    return [payload for kind, payload in framer.packets() if kind == packets.SEQUENCED]


def measure_acknowledger(workload: Workload) -> float:
    ops = workload.prefill + workload.ops
    with running("benchmarks.acknowledger") as process:
        assert process.stdout is not None
        with connect(process.stdout.readline().decode()) as server:
            rate, replies, _ = drive(bursts_of(map(command_for, ops)), server)
    if [json.loads(reply)["id"] for reply in _messages(replies)] != [f"{op[0]}" for op in ops]:
        raise AssertionError("the acknowledgements differ from the commands")
    return rate


def measure_service(workload: Workload) -> float:
    ops = workload.prefill + workload.ops
    book_changes = len(ops) - workload.takers + len(workload.fills)
    with Venue() as venue:
        venue.serve()
        gateway, feed = venue.log_in("BRKA"), venue.log_in("FEED", "orders_feed")
        bursts = bursts_of(map(command_for, ops))
        rate, replies, shown = drive(bursts, gateway, feed, book_changes * _FEED_PACKET_BYTES)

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
