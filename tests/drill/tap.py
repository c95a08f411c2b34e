"""What each client receives, from which node, and when.

It listens inside the clients' loop. A relay would accept connections that a standby refuses.
"""

import asyncio
from typing import NamedTuple

from pixl import Accepted
from pixl_gateway.net.address import parse_address
from pixl_gateway.wire.json_codec import SYNC_PREFIX, decode_report
from tests.fix import take_message
from tests.simulator.promises import Wiretap


class Receipt(NamedTuple):
    at: int
    node: str
    user: str  # as `promises.stream_for` takes it
    sequence: int
    report: object = None  # only from the native gateway

    def __str__(self):
        return f"{self.user}'s message {self.sequence} from node {self.node}"

    @property
    def is_acknowledgement(self):
        """Of a member's own command, and not of a client's ping."""
        return isinstance(self.report, Accepted) and not self.report.id.startswith(SYNC_PREFIX)


class Tap(Wiretap):
    def __init__(self, now):
        super().__init__({})
        self._now, self._nodes = now, {}
        self.receipts = []

    def watch(self, node, listener, address):
        port = parse_address(address).port
        self._nodes[port], self.listeners[port] = node, listener

    def __call__(self, port):
        if self.listeners[port] != "fix":
            return super().__call__(port)
        unread = b""

        def from_server(data):
            nonlocal unread
            unread += data
            while (taken := take_message(unread))[0]:
                fields, unread = dict(taken[0]), taken[1]
                if fields["35"] in ("8", "9"):
                    self._receive(port, f"fix {fields['56']}", int(fields["34"]))

        return len, from_server

    def note(self, port, user, session, sequence, payload):
        super().note(port, user, session, sequence, payload)
        report = decode_report(payload) if self.listeners[port] == "gateway" else None
        self._receive(port, user, sequence, report)

    def _receive(self, port, *what):
        self.receipts.append(Receipt(self._now(), self._nodes[port], *what))


class TappedLoop(asyncio.SelectorEventLoop):
    def __init__(self, tap):
        super().__init__()
        self._tap = tap

    async def create_connection(self, factory, host=None, port=None, **options):
        """The client speaks first, so nothing has passed by the time that it is connected."""
        transport, protocol = await super().create_connection(factory, host, port, **options)
        if int(port or 0) in self._tap.listeners:
            from_client, from_server = self._tap(int(port))
            transport.write = _showing(from_client, transport.write)
            protocol.data_received = _showing(from_server, protocol.data_received)
        return transport, protocol


def _showing(see, carry):
    def both(data):
        see(data)
        carry(data)

    return both
