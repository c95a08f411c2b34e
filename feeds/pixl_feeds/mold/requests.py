"""The re-request server. An answer is far larger than its request, so not everyone gets one."""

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

# All addresses together get this many times what one does, since an address is easily forged.
SHARES: Final = 4
_MOST_SPENT_NS: Final = SECOND // 5  # of each second: this thread also runs the market
_SUMMARY_NS: Final = 5 * SECOND


class Policy(NamedTuple):
    networks: Sequence[IPv4Network]
    requests_per_second: int  # from one address


class _RefusedError(Exception):
    """UDP has no way to say so, and only the log hears why."""


class RequestServer(asyncio.DatagramProtocol):
    """`find` gives a session's stream, or None for an unknown one."""

    def __init__(
        self,
        find: Callable[[str], Stream | None],
        framing: Framing,
        room: int,
        policy: Policy,
        clock: Clock,
    ) -> None:
        self._find, self._framing, self._room = find, framing, room
        self._policy, self._clock = policy, clock
        self._second = self._total = self._spent_ns = 0
        self._counts: Counter[str] = Counter()  # in that second, by address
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
        except _RefusedError as refusal:
            count, _ = self._refusals.get(cause := str(refusal), (0, ""))
            self._refusals[cause] = count + 1, addr[0]
            if self._summary is None:
                self._summary = self._clock.call_at(self._clock.now() + _SUMMARY_NS, self._log)

    def _admit(self, host: str, now: int) -> None:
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
        """One packet. Where there is nothing to send, it says how far the session goes."""
        session, first, wanted = request
        if (stream := self._find(session)) is None:
            raise _RefusedError("no such session")
        if not (wanted and 0 < first < stream.next_sequence):
            tell = self._framing.end_of_session if stream.has_ended else self._framing.heartbeat
            return tell(session, stream.next_sequence)
        data, sequence = b"", first
        try:
            # A stream's framing is a byte longer than ours, and it may stop at a block's end.
            while len(data) < 2 * self._room and sequence < stream.next_sequence:
                more, sequence = stream.read(sequence, 2 * self._room)
                data += more
        except OSError:
            raise _RefusedError("the stream cannot be read from the disk") from None
        return next(self._framing.data(session, first, payloads(data)[:wanted], self._room))

    def _log(self) -> None:
        for cause, (count, host) in self._refusals.items():
            log.warning("requests_refused", cause=cause, count=count, last_from=host)
        self._refusals.clear()
        self._summary = None

    def close(self) -> None:
        if self._summary is not None:
            self._summary.cancel()
        self._log()
        self._transport.close()
