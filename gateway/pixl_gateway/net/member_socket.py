"""A member's socket, under any protocol: TLS, a fair share of the event loop, and a safe close.

One thread serves every connection and runs the engine. A member who sends a flood must not delay
the other members, or the end of an auction. So the work done for one connection in one turn of the
loop has a bound:

1. Bytes that arrive are added to `_unread`.
2. `Turns` calls `_take_turn` as soon as the connection's share of the loop has time left. That
   decrypts the bytes and hands them to the protocol's `received`, a slice at a time. It stops when
   the connection has had TURN_BYTES, or the share's time is up.
3. If bytes are left, another turn is scheduled and the socket is not read meanwhile. The kernel's
   buffer then fills, and TCP slows the sender. Nothing is dropped.

Three other things make input wait in the same manner. The input gate may be shut, which stops every
connection. The user may be over its message rate. Or the protocol may have called `hold_input`, as
it does while a password is checked.

There are two kinds of close. `close` shuts the socket in both directions. `half_close` shuts only
the sending half, so that the peer can still read our last messages. Both abort the connection after
a time limit. However a connection ends, the protocol's `on_closed` is called exactly once.
"""

import asyncio
import fcntl
import struct
import termios
from abc import ABC, abstractmethod
from functools import partial
from ssl import SSLContext
from typing import Final, cast

from pixl_engine.messages.vocabulary import MILLISECOND
from pixl_gateway.net.address import Address
from pixl_gateway.net.clock import Clock
from pixl_gateway.net.input_gate import InputGate
from pixl_gateway.net.tls import Tls
from pixl_gateway.net.turns import Claim, Share, Turns
from pixl_gateway.wire.errors import PeerError

# In one turn of the loop a connection is read slice by slice, up to this limit.
SLICE_BYTES: Final = 4096
TURN_BYTES: Final = 64 * 1024
THROTTLE_NS: Final = 10 * MILLISECOND  # the shortest pause for a connection that is over its rate
_LINGER_SECONDS: Final = 1  # how long the peer has to read our last bytes after `close`
_FINISH_SECONDS: Final = 15  # how long the peer has to close its own half after `half_close`
# A program that dies may end thousands of connections at once.
_ENDINGS: Final = Share("endings", grows=True)


class MemberSocket(asyncio.Protocol, ABC):
    """The socket of one member's connection. A subclass supplies the protocol."""

    input_claim: Claim  # who pays for reading this connection; the subclass sets it in `opened`

    def __init__(
        self, clock: Clock, input_gate: InputGate, turns: Turns, tls: SSLContext | None
    ) -> None:
        self.clock, self._input_gate, self._turns = clock, input_gate, turns
        self.loop = asyncio.get_running_loop()
        self.is_blocked = False  # the socket's send buffer is full
        self.is_closed = False
        self.waits_for_gate = False
        self.lost = asyncio.Event()
        self._tls = None if tls is None else Tls(tls)
        self.read_at = 0  # when input was last handled
        self.received_bytes = self._written_bytes = 0
        self._unread = b""
        self._decrypted = b""  # the rest of a TLS record that was longer than a slice
        self._is_held = False
        self._is_turn_due = False

    @abstractmethod
    def opened(self) -> None:
        """Handle a new connection. `host` and `peer` are set by now."""

    @abstractmethod
    def received(self, data: bytes, now: int) -> None:
        """Handle decrypted bytes from the peer. Raises PeerError if they break the protocol."""

    @abstractmethod
    def throttled_until(self) -> int | None:
        """Return the soonest time to read again if the user is over its rate, or else None."""

    @abstractmethod
    def writable(self) -> None:
        """Send whatever is waiting. This is called when a full socket has room again."""

    @abstractmethod
    def drop(self, error: PeerError) -> None:
        """Close the connection for the peer's fault, and send the reason if possible."""

    @abstractmethod
    def on_closed(self, cause: str) -> None:
        """Handle the end of the connection. This is called once, and nothing more is read."""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        peer = transport.get_extra_info("peername")
        self.host: str = peer[0] if peer else ""
        self.peer = peer and str(Address(*peer[:2]))
        self.opened()

    def data_received(self, data: bytes) -> None:
        if self.is_closed:
            return
        self._unread += data
        self.received_bytes += len(data)
        if not (self._is_turn_due or self._is_held):
            self._ask_for_turn()

    def _ask_for_turn(self) -> None:
        self._is_turn_due, self.waits_for_gate = True, False
        if not (self._turns.run(self.input_claim, self._take_turn) or self._is_ending):
            self._transport.pause_reading()

    @property
    def _is_ending(self) -> bool:
        return self.is_closed or self._transport.is_closing()

    def _take_turn(self) -> None:
        """Process one turn's share of the input, and arrange when to process the rest.

        The rest waits in `_unread` and then in the socket, which slows the sender.
        """
        self._is_turn_due = False
        slices = self._process_slices()
        if self._is_held or self._is_ending:
            return
        now, until = self.clock.now(), self.throttled_until()
        if until is not None and (until > now or slices > 1):
            self.clock.call_at(max(until, now + THROTTLE_NS), self._ask_for_turn)
        elif not (self._unread or self._decrypted):
            self._transport.resume_reading()
            return
        elif self._input_gate.is_open:
            self._turns.run_later(self.input_claim, self._take_turn)
        else:
            self.waits_for_gate = True
            self._input_gate.call_when_open(self._ask_for_turn)
        self._is_turn_due = True
        self._transport.pause_reading()

    def _process_slices(self) -> int:
        """Hand slices to the protocol until a limit is reached, and return how many."""
        unread, taken, slices, input_gate = self._unread, 0, 0, self._input_gate
        now = self.read_at = self.clock.now()
        ends_at = now + self._turns.time_left(self.input_claim.share)
        try:
            while (taken < len(unread) or self._decrypted) and input_gate.is_open:
                if self._is_held or self.is_closed:
                    break
                if slices and (slices * SLICE_BYTES >= TURN_BYTES or self.clock.now() >= ends_at):
                    break
                if not (data := self._decrypted):
                    data = self._decrypt(unread[taken : taken + SLICE_BYTES])
                    taken += SLICE_BYTES
                self._decrypted, slices = data[SLICE_BYTES:], slices + 1
                self.received(data[:SLICE_BYTES], now)
        except PeerError as error:
            self.drop(error)
        self._unread = unread[taken:]
        return slices

    def _decrypt(self, data: bytes) -> bytes:
        if self._tls is not None:
            data = self._tls.decrypt(data)
            self.write(b"")
        return data

    def has_input_waiting(self) -> bool:
        """Return whether bytes have arrived that we have not handled, here or in the kernel."""
        return bool(self._unread or self._decrypted or self._kernel_count(termios.FIONREAD))

    def delivered_bytes(self) -> int:
        """Return how many of the bytes written so far the peer's machine has acknowledged."""
        waiting = self._transport.get_write_buffer_size() + self._kernel_count(termios.TIOCOUTQ)
        return self._written_bytes - waiting

    def _kernel_count(self, request: int) -> int:
        """Return the size of one of the socket's queues in the kernel, or 0 if it has none."""
        if self._is_ending or (sock := self._transport.get_extra_info("socket")) is None:
            return 0
        try:
            return int(struct.unpack("i", fcntl.ioctl(sock.fileno(), request, bytes(4)))[0])
        except OSError:
            return 0

    def hold_input(self) -> None:
        """Stop processing input until `release_input` is called."""
        self._is_held = True
        self._transport.pause_reading()

    def release_input(self) -> None:
        """Process input again.

        `received` is first called with no data, so that the protocol can handle the messages that
        it has already buffered.
        """
        self._is_held = False
        try:
            if not self.is_closed:
                self.received(b"", self.clock.now())
        except PeerError as error:
            self.drop(error)
        if not self._is_turn_due:
            self._ask_for_turn()

    def write(self, data: bytes) -> None:
        # A write to a closed uvloop transport raises, which would cost other readers their turn.
        if not (self.is_closed or self._transport.is_closing()):
            if self._tls is not None:
                data = self._tls.encrypt(data)
            self._written_bytes += len(data)
            self._transport.write(data)

    def pause_writing(self) -> None:
        self.is_blocked = True

    def resume_writing(self) -> None:
        self.is_blocked = False
        self.writable()

    def close(self, cause: str) -> None:
        """Close the socket in both directions. `cause` is handed to `on_closed`."""
        self._leave(cause)
        self._transport.close()
        self.loop.call_later(_LINGER_SECONDS, self._abort)

    def half_close(self, cause: str) -> None:
        """Close only the sending half of the socket, and discard any further input.

        A full close would answer the peer's next write with a TCP reset, and the peer could then
        lose messages that it had not yet read.
        """
        self._leave(cause)
        if not self._transport.is_closing():
            self._transport.write_eof()
            self._transport.resume_reading()
        self.loop.call_later(_FINISH_SECONDS, self._abort)

    def _abort(self) -> None:
        if not self.lost.is_set():
            self._transport.abort()

    def _leave(self, cause: str) -> None:
        if self.is_closed:
            return
        self.is_closed = True
        if self._tls is not None and not self._transport.is_closing():
            self._transport.write(self._tls.close())
        self.on_closed(cause)

    def eof_received(self) -> bool:
        self._turns.run(Claim(_ENDINGS, (self.input_claim.share,)), self._transport.close)
        return True  # the transport must leave the closing to that job

    def connection_lost(self, exc: Exception | None) -> None:
        cause = str(exc or "the peer closed the connection")
        self._turns.run(Claim(_ENDINGS, (self.input_claim.share,)), partial(self.on_lost, cause))

    def on_lost(self, cause: str) -> None:
        """Finish with a connection whose socket is gone."""
        self._leave(cause)
        self.lost.set()
