"""Reads a job's messages, and checks afterwards that they were the right ones."""

import select
import socket
import time
from collections import Counter
from collections.abc import Mapping
from typing import Final

from benchmarks.delays.jobs import Expected
from pixl import Cancelled, Rejected
from pixl_gateway.wire import packets
from pixl_gateway.wire.json_codec import decode_report
from pixl_gateway.wire.packets import Framer

PATIENCE_SECONDS: Final = 60
_READ_BYTES: Final = 1 << 16


class Reader:
    """Keeps a connection's messages, or only those that begin with `prefix`, without decoding."""

    def __init__(self, name: str, connection: socket.socket, prefix: bytes = b"") -> None:
        self.name, self.connection, self._prefix = name, connection, prefix
        self._framer = Framer(packets.FROM_SERVER)
        self.messages: list[bytes] = []
        self._farewell = ""

    def fileno(self) -> int:
        return self.connection.fileno()

    def read(self) -> int:
        """Return the number of bytes read. Raises ConnectionError if the service has hung up."""
        if not (data := self.connection.recv(_READ_BYTES)):
            count = len(self.messages)
            raise ConnectionError(f"{self.name} was dropped at message {count:,}{self._farewell}")
        self._framer.feed(data)
        for kind, payload in self._framer.packets():
            if kind == packets.SEQUENCED and payload.startswith(self._prefix):
                self.messages.append(payload)
            elif kind == packets.DEBUG:
                self._farewell = f": {payload.decode()}"
        return len(data)

    def take_kinds(self) -> Counter[str]:
        """Count the reports by kind, and forget them."""
        reports, self.messages = filter(None, map(decode_report, self.messages)), []
        return Counter(
            one.reason if isinstance(one, Cancelled | Rejected) else str(one.__struct_config__.tag)
            for one in reports
        )

    def check(self, expected: Expected) -> None:
        if (kinds := dict(self.take_kinds())) != expected:
            raise AssertionError(f"{self.name} was sent {kinds}, and not {expected}")


def read_until(counts: Mapping[Reader, int], bits_a_second: int = 0) -> None:
    """Read until each reader holds so many messages, and no faster than any rate given."""
    heard_at = due = time.monotonic()
    while waiting := [reader for reader, count in counts.items() if len(reader.messages) < count]:
        for reader in select.select(waiting, [], [], 1)[0]:
            before, size = len(reader.messages), reader.read()
            if len(reader.messages) > before:
                heard_at = time.monotonic()
            if bits_a_second:
                # Time spent waiting for the service earns no more than one read's credit.
                due = max(due + 8 * size / bits_a_second, time.monotonic())
                time.sleep(max(0, due - time.monotonic()))
        if time.monotonic() - heard_at > PATIENCE_SECONDS:
            name, got, count = waiting[0].name, len(waiting[0].messages), counts[waiting[0]]
            raise TimeoutError(f"{name} was sent only {got:,} of {count:,} messages")
