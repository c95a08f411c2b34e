"""Sends a feed's stream over UDP. A packet is built once, however many addresses get it."""

import asyncio
from collections import deque
from collections.abc import Sequence
from typing import Final, cast

import structlog

from pixl_engine.messages.vocabulary import SECOND
from pixl_feeds.mold.packets import Framing
from pixl_gateway.net.address import Address, cause_of
from pixl_gateway.net.clock import Clock, Timer
from pixl_gateway.net.input_gate import InputGate
from pixl_gateway.streams.stream import SendBudget, Stream
from pixl_gateway.wire.packets import payloads

log = structlog.get_logger()

HEARTBEAT_NS: Final = SECOND
END_REPEATS: Final = 3  # how many more times an end of session is sent, in case it is lost
_TURN_BYTES: Final = 64 * 1024
_WARNING_NS: Final = 60 * SECOND  # the least time between two warnings of a failed send


class Broadcast(asyncio.DatagramProtocol):
    """Sends one feed to the addresses in `to`, session after session, with heartbeats.

    `max_packet_bytes` is the largest packet's size in bytes.
    """

    def __init__(
        self,
        to: Sequence[Address],
        framing: Framing,
        max_packet_bytes: int,
        clock: Clock,
        input_gate: InputGate,
    ) -> None:
        self._input_gate = input_gate
        self._to, self._framing, self._max_packet_bytes, self._clock = (
            to,
            framing,
            max_packet_bytes,
            clock,
        )
        # The first session is being sent, and any later ones wait for it to end.
        self._sessions: deque[tuple[str, Stream]] = deque()
        self._next_sequence = 1
        self._send_budget = SendBudget()
        self._end_packets: list[bytes] = []
        self._is_blocked = False
        self._next_turn: asyncio.Handle | None = None
        self._heartbeat_timer: Timer | asyncio.Handle | None = None
        self._sent_at = self._warn_at = 0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.DatagramTransport, transport)

    def follow(self, session: str, stream: Stream) -> None:
        """Send the messages added to `stream` from now on, after any earlier session's."""
        if not self._sessions:
            self._next_sequence = stream.next_sequence
        self._sessions.append((session, stream))
        stream.readers[self._send_new_messages] = None
        if self._heartbeat_timer is None:
            self._heartbeat_timer = asyncio.get_running_loop().call_soon(self._send_heartbeat)

    def _send_new_messages(self) -> None:
        """Send one turn's worth of messages, and the end of session once an ended stream is out."""
        if self._is_blocked or self._next_turn or not self._sessions:
            return
        session, stream = self._sessions[0]
        extra = self._send_budget.extra_bytes(stream) - self._send_some(session, stream)
        while extra >= 0 and self._next_sequence < stream.next_sequence and not self._is_blocked:
            extra -= self._send_some(session, stream)
        if self._next_sequence == stream.next_sequence:
            if not stream.has_ended:
                return
            self._send(end_packet := self._framing.end_of_session(session, self._next_sequence))
            self._end_packets = [end_packet] * END_REPEATS
            del stream.readers[self._send_new_messages], self._sessions[0]
            self._next_sequence = 1
        self._next_turn = asyncio.get_running_loop().call_soon(self._take_turn)

    def _send_some(self, session: str, stream: Stream) -> int:
        """Send about `_TURN_BYTES` of the stream, and return how many bytes were read from it."""
        first = self._next_sequence
        try:
            data, self._next_sequence = stream.read(first, _TURN_BYTES)
        except OSError as error:  # skip ahead: readers see a gap, but still get later messages
            log.error("stream_unreadable", cause=error.strerror)
            data, self._next_sequence = b"", stream.next_sequence
        for packet in self._framing.data(session, first, payloads(data), self._max_packet_bytes):
            self._send(packet)
            self._sent_at = self._clock.now()
        return len(data)

    def _take_turn(self) -> None:
        self._next_turn = None
        self._send_new_messages()

    def _send_heartbeat(self) -> None:
        now = self._clock.now()
        if self._end_packets:
            self._send(self._end_packets.pop())
        if now >= self._sent_at + HEARTBEAT_NS:
            self._sent_at = now
            # A session with no message yet may not be durable, so its name must not be sent.
            has_session = self._sessions and self._sessions[0][1].size
            if has_session and not (self._is_blocked or self._input_gate.is_paused):
                self._send(self._framing.heartbeat(self._sessions[0][0], self._next_sequence))
        self._heartbeat_timer = self._clock.call_at(
            self._sent_at + HEARTBEAT_NS, self._send_heartbeat
        )

    def _send(self, packet: bytes) -> None:
        for address in self._to:
            if not self._transport.is_closing():
                self._transport.sendto(packet, address)

    def pause_writing(self) -> None:
        self._is_blocked = True

    def resume_writing(self) -> None:
        self._is_blocked = False
        self._send_new_messages()

    def error_received(self, exc: Exception) -> None:
        if (now := self._clock.now()) >= self._warn_at:
            self._warn_at = now + _WARNING_NS
            cause = cause_of(exc) if isinstance(exc, OSError) else str(exc)
            log.warning("udp_send_failed", to=", ".join(map(str, self._to)), cause=cause)

    def close(self) -> None:
        """Send the remaining messages, and close the socket.

        Closing does not end the session, because a restart continues it.
        """
        if self._heartbeat_timer is not None:
            self._heartbeat_timer.cancel()
        while self._next_turn is not None:
            self._next_turn.cancel()
            self._take_turn()
        self._sessions.clear()
        self._transport.close()
