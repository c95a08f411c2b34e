"""The service's orders and cancels, with both feeds sent by UDP and not read by TCP."""

import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Final

from benchmarks.costs import Cost
from benchmarks.flood import Received, flood, messages_in
from benchmarks.service import bursts_of
from benchmarks.venue import Venue
from benchmarks.workload import Workload
from pixl_feeds.mold.packets import FRAMINGS, USUAL_FRAMING
from pixl_feeds.names import FeedName

_BUFFER_BYTES: Final = 64 << 20  # the system may allow less
_QUIET_SECONDS: Final = 0.5  # less than the time between heartbeats
_CHANNEL: Final = '\n[[udp]]\nfeed = "{}"\nto = ["127.0.0.1:{}"]\n'


def _listen() -> socket.socket:
    listener = socket.socket(type=socket.SOCK_DGRAM)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
    listener.bind(("127.0.0.1", 0))
    listener.settimeout(_QUIET_SECONDS)
    return listener


def _read_until_quiet(listener: socket.socket) -> list[bytes]:
    datagrams = []
    with suppress(TimeoutError):
        while True:
            datagrams.append(listener.recv(2048))
    return datagrams


def measure(workload: Workload) -> Cost:
    bursts, commands = bursts_of(workload), len(workload.prefill + workload.ops)
    with _listen() as orders, _listen() as top, ThreadPoolExecutor(2) as pool:
        listeners: dict[FeedName, socket.socket] = {"orders": orders, "top": top}
        channels = (_CHANNEL.format(feed, one.getsockname()[1]) for feed, one in listeners.items())
        with Venue(more="".join(channels)) as venue:
            venue.serve()
            gateway, cpu = venue.log_in("BRKA"), venue.cpu()
            readers = {feed: pool.submit(_read_until_quiet, one) for feed, one in listeners.items()}
            cost = Cost.of(commands, flood({gateway: bursts}).seconds, venue.cpu().since(cpu))
            for feed, reader in readers.items():
                _check(venue, feed, reader.result())
    return cost


def _check(venue: Venue, feed: FeedName, datagrams: list[bytes]) -> None:
    """Each datagram must hold the messages that TCP gives under its numbers, and few be lost."""
    received = Received([source := venue.log_in("FEED", f"{feed}_feed", sequence=1)])
    heard_at = time.monotonic()
    while time.monotonic() < heard_at + _QUIET_SECONDS:
        if list(received.wait(_QUIET_SECONDS)):
            heard_at = time.monotonic()
    sent, arrived = messages_in(bytes(received[source])), 0
    for packet in map(FRAMINGS[USUAL_FRAMING[feed]].read, datagrams):
        if packet.messages != sent[packet.first - 1 : packet.end - 1]:
            raise AssertionError(f"the {feed} feed differs by UDP at message {packet.first}")
        arrived += len(packet.messages)
    if arrived < 0.9 * len(sent):
        raise AssertionError(f"only {arrived:,} of {len(sent):,} arrived: raise net.core.rmem_max")
