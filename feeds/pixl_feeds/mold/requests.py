"""The re-request server, which resends a UDP feed's messages to a reader that missed them.

An answer is far larger than its request, so an open server could be used to flood someone else.
This one answers only the allowed networks, and only at a limited rate.
"""

import asyncio
from collections import Counter
from collections.abc import Callable, Sequence
from ipaddress import IPv4Address, IPv4Network
from typing import Final, NamedTuple, cast

import structlog

from pixl_engine.messages.vocabulary import SECOND
from pixl_feeds.mold.packets import Framing, Request
from pixl_gateway.net.clock import Clock, Timer
from pixl_gateway.streams.stream import Stream
from pixl_gateway.wire.packets import payloads

log = structlog.get_logger()

# A source address is easily forged, so the total rate is limited too, to this many addresses' rate.
SHARES: Final = 4
# The most time spent on answers in each second, because this thread also runs the market.
_MOST_SPENT_NS: Final = SECOND // 5
_SUMMARY_NS: Final = 5 * SECOND


class Policy(NamedTuple):
    """The networks that may send re-requests, and how often."""

    networks: Sequence[IPv4Network]
    requests_per_second: int  # from one address


class NotReadyError(Exception):
    """A request cannot be answered yet. The reader will repeat it."""


class _RefusedError(Exception):
    """A request gets no answer. The protocol has no reject, so the cause goes only to the log."""


class RequestServer(asyncio.DatagramProtocol):
    """Answers each re-request with one packet of at most `max_packet_bytes` bytes.

    `find` returns a session's own name and its stream, or None if the session is unknown. It raises
    NotReadyError for a snapshot that is being made.
    """

    def __init__(
        self,
        find: Callable[[str], tuple[str, Stream] | None],
        framing: Framing,
        max_packet_bytes: int,
        policy: Policy,
        clock: Clock,
    ) -> None:
        self._find, self._framing, self._max_packet_bytes = find, framing, max_packet_bytes
        self._policy, self._clock = policy, clock
        self._second = self._total = self._spent_ns = 0
        self._counts: Counter[str] = Counter()  # requests admitted in `_second`, by address
        self._refusals: dict[str, tuple[int, str]] = {}  # by cause: how many, and the last address
        self._summary: Timer | None = None
        self._is_blocked = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.DatagramTransport, transport)

    def pause_writing(self) -> None:
        self._is_blocked = True

    def resume_writing(self) -> None:
        self._is_blocked = False

    def datagram_received(self, data: bytes, addr: tuple[str, int]) -> None:
        try:
            self._admit(addr[0], now := self._clock.now())
            try:
                self._transport.sendto(self._answer(self._read(data)), addr)
            finally:
                self._spent_ns += self._clock.now() - now
        except NotReadyError:
            pass
        except _RefusedError as refusal:
            count, _ = self._refusals.get(cause := str(refusal), (0, ""))
            self._refusals[cause] = count + 1, addr[0]
            if self._summary is None:
                self._summary = self._clock.call_at(self._clock.now() + _SUMMARY_NS, self._log)

    def _admit(self, host: str, now: int) -> None:
        """Count a request against the limits. Raises _RefusedError if it may not be answered."""
        address = IPv4Address(host)
        if not any(address in network for network in self._policy.networks):
            raise _RefusedError("its network is not in allow")
        if (second := now // SECOND) != self._second:
            self._second, self._total, self._spent_ns = second, 0, 0
            self._counts.clear()
        most = self._policy.requests_per_second
        if self._counts[host] >= most or self._total >= SHARES * most or self._is_blocked:
            raise _RefusedError("over requests_per_second")
        if self._spent_ns >= _MOST_SPENT_NS:
            raise _RefusedError("answers have had their share of this second")
        self._counts[host] += 1
        self._total += 1

    def _read(self, data: bytes) -> Request:
        try:
            return self._framing.read_request(data)
        except ValueError:
            raise _RefusedError("not a request in this channel's framing") from None

    def _answer(self, request: Request) -> bytes:
        """Return one packet, with as many of the requested messages as fit.

        If there are none to send, the packet is a heartbeat or the end of session. Either shows how
        far the session goes.
        """
        _, first, wanted = request
        if (found := self._find(request.session)) is None:
            raise _RefusedError("no such session")
        session, stream = found
        if not (wanted and 0 < first < stream.next_sequence):
            tell = self._framing.end_of_session if stream.has_ended else self._framing.heartbeat
            return tell(session, stream.next_sequence)
        data, sequence = b"", first
        try:
            # Read more than a packet holds, as a stream's framing is one byte a message longer
            # than Mold's. One read may stop short, at the end of a stored block.
            while len(data) < 2 * self._max_packet_bytes and sequence < stream.next_sequence:
                more, sequence = stream.read(sequence, 2 * self._max_packet_bytes)
                data += more
        except OSError:
            raise _RefusedError("the stream cannot be read from the disk") from None
        return next(
            self._framing.data(session, first, payloads(data)[:wanted], self._max_packet_bytes)
        )

    def _log(self) -> None:
        """Log one line for each cause of refusal since the last summary."""
        for cause, (count, host) in self._refusals.items():
            log.warning("requests_refused", cause=cause, count=count, last_from=host)
        self._refusals.clear()
        self._summary = None

    def close(self) -> None:
        if self._summary is not None:
            self._summary.cancel()
        self._log()
        self._transport.close()
