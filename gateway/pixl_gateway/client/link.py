"""The client's side of SoupBinTCP: one session after another, over any number of connections.

A `Link` delivers each sequenced message once and in order, however often the connection drops. It
remembers the session's name, the next sequence number and the last message that it delivered. When
`receive` raises, the caller calls `reopen`, which does this:

1. It connects again, with growing pauses between tries, for up to `retry_seconds`. Several
   addresses are all tried at once, and the first login to be accepted is kept.
2. It logs in to the same session by name, and asks for the last message that it already has. After
   messages 1 to 41, for example, it asks for 41.
3. It compares that message with its own copy, discards it, and carries on from 42.

The comparison detects a venue that has lost history, as after a restore from an older backup. The
same sequence numbers would then mean other messages, so the link raises HistoryChangedError and
does not try again.

When a session ends, the link forgets the session's name and the last message. Its next login starts
at message 1 of the venue's current session.

Messages to the venue have no sequence numbers, so they can be lost with a connection. `Client`
works out which commands to send again.
"""

import asyncio
import operator
from collections.abc import Sequence
from datetime import date
from ssl import SSLContext
from typing import Final

from pixl_gateway.client.soup_socket import SoupSocket
from pixl_gateway.net.address import Address, parse_addresses
from pixl_gateway.wire import packets
from pixl_gateway.wire.errors import PeerError
from pixl_gateway.wire.packets import Login, LoginAccepted, check_credential, packet
from pixl_gateway.wire.session_names import day_in

_PAST_THE_END: Final = 10**packets.SEQUENCE_WIDTH - 1
_FIRST_PAUSE_SECONDS: Final = 0.05
_LONGEST_PAUSE_SECONDS: Final = 1
_FAILOVER_PAUSE_SECONDS: Final = 0.25  # the longest pause when there are several addresses

_Failures = dict[Address, ConnectionError]


class LoginError(ConnectionError):
    """The venue refused the login.

    The user name or password is wrong, the user already has all the connections that it may, or the
    venue has no session of the name that was asked for.
    """


class NoSessionError(LoginError):
    """The password was right, but there is no such session or no room for another connection."""


class SessionEndedError(ConnectionError):
    """Every message of the session has arrived. `reopen` goes on to the venue's current one."""


class HistoryChangedError(ConnectionError):
    """The venue no longer has messages that it sent, as after a restore from an older backup."""


class Link:
    """A SoupBinTCP login that outlasts its connections.

    Several addresses are the nodes of one venue, of which only the primary accepts a login.
    """

    def __init__(
        self,
        address: str | Sequence[str],
        user: str,
        password: str,
        session: str | date,
        sequence: int | None,
        retry_seconds: float,
        tls: SSLContext | None,
    ) -> None:
        session = f"{session:%Y-%m-%d}" if isinstance(session, date) else session
        if session:
            check_credential("a session's name", session, packets.SESSION_WIDTH)
            day_in(session)  # this raises ValueError for a date that does not exist
        check_credential("a user name", user, packets.USER_WIDTH)
        check_credential("a password", password, packets.PASSWORD_WIDTH)
        if sequence is not None and not 0 <= sequence <= _PAST_THE_END:
            raise ValueError("sequence must be 0 or more, and have at most 20 digits")
        self._addresses = parse_addresses(address)
        self._has_standby = len(self._addresses) > 1
        self._user, self._password = user, password
        self.retry_seconds = retry_seconds
        self._tls = tls
        self._wanted_session = session
        self._socket = SoupSocket(self._addresses[0], tls)
        self._tries: dict[Address, asyncio.Task[bool]] = {}
        self._queued_at: Address | None = None  # a venue that says it is still checking our login
        self._last_message: bytes | None = None
        # The time at which to give up reconnecting, and the pause before the next try. A login
        # in `reopen` does not clear this, so logins that drop at once cannot go on for ever.
        self._retrying: tuple[float, float] | None = None
        self.is_open = False
        self.session = session
        self.next_sequence = _PAST_THE_END if sequence is None else operator.index(sequence)

    async def open(self) -> None:
        """Connect and log in, with one try at each address. Raises ConnectionError."""
        self._hang_up()
        self._retrying = None
        await self._connect_to_any(None)
        self.is_open = True

    async def _connect_to_any(self, seconds: float | None) -> None:
        """Try every address at once, and keep the first connection that logs in.

        Each address is tried repeatedly for `seconds`, or only once if `seconds` is None. A login
        that is in the venue's queue when the time is up keeps its place, and is waited for.
        """
        failures = {
            address: ConnectionError(f"{address} did not answer the login")
            for address in self._addresses
        }
        tries = self._tries = {
            address: asyncio.create_task(self._try(address, failures, seconds is not None))
            for address in self._addresses
        }
        try:
            ended, trying = await asyncio.wait(tries.values(), timeout=seconds)
            while trying and self._queued_at is not None:
                ended, trying = await asyncio.wait(tries.values(), timeout=_FIRST_PAUSE_SECONDS)
            if not any(one.result() for one in ended if not one.cancelled()):
                raise _combined_error(failures)
        except BaseException:
            self._hang_up()
            raise

    async def _try(self, address: Address, failures: _Failures, persists: bool) -> bool:
        """Try one address, repeatedly if `persists`, and return whether the login succeeded."""
        pause = 0.0
        while True:
            try:
                await self._attempt(SoupSocket(address, self._tls))
            except HistoryChangedError:
                self._stop_tries(but=address)
                raise
            except ConnectionError as error:
                failures[address] = error
            else:
                self._stop_tries(but=address)
                return True
            if not persists:
                return False
            await asyncio.sleep(pause := self._longer(pause))

    def _stop_tries(self, but: Address | None = None) -> None:
        for address, task in self._tries.items():
            if address != but:
                task.cancel()

    async def _attempt(self, socket: SoupSocket) -> None:
        try:
            await socket.connect()
            self.session, self.next_sequence = await self._log_in(socket)
        except BaseException:
            socket.close()
            raise
        finally:
            if self._queued_at == socket.address:
                self._queued_at = None
        self._socket, self._wanted_session = socket, self.session
        if self.retry_seconds:
            socket.standbys = [address for address in self._addresses if address != socket.address]

    async def _log_in(self, socket: SoupSocket) -> tuple[str, int]:
        """Log in, and return the session's name and the next message's sequence number.

        The login asks again for the last message received, to check that the history is unchanged.
        """
        session, first = self._wanted_session, self.next_sequence - (self._last_message is not None)
        socket.write(Login(self._user, self._password, session, first).encode())
        kind, payload = await socket.next_packet()
        while kind == packets.SERVER_HEARTBEAT:
            self._queued_at = socket.address
            kind, payload = await socket.next_packet()
        if (kind, payload) == (packets.LOGIN_REJECTED, packets.NOT_AUTHORIZED):
            raise LoginError(f"{socket.address} refused {self._user}: wrong user or password")
        if kind == packets.LOGIN_REJECTED:
            cause = "is already logged in" + (f", or has no session {session}" if session else "")
            raise NoSessionError(f"{socket.address} refused {self._user}, which {cause}")
        if kind != packets.LOGIN_ACCEPTED:
            raise PeerError(f"{socket.address} did not answer the login")
        session, granted = LoginAccepted.decode(payload)
        socket.send_heartbeats()
        if self._last_message is None:
            is_same = granted == first or not self.is_open
        else:  # if the venue has that message, it comes before any heartbeat
            again = packets.SEQUENCED, self._last_message
            is_same = granted == first and await socket.next_packet() == again
        if not is_same:
            raise HistoryChangedError(
                f"{socket.address} has lost messages that it had sent, from number {first} or "
                "before: ask its operator, and read the session again from 1"
            )
        return session, granted + (self._last_message is not None)

    async def reopen(self, loss: ConnectionError) -> None:
        """Resume from the next message, trying for `retry_seconds`. Raises ConnectionError.

        A refused login is tried again too, because the venue may not yet have noticed that the old
        connection is gone.
        """
        self._hang_up()
        if self.is_open and not self.retry_seconds:
            cause = (
                f"was lost ({loss})" if self._wanted_session else "has ended with the trading day"
            )
            raise ConnectionError(f"the connection to {self._socket.address} {cause}")
        while self.is_open:
            seconds_left = await self._pause_after(loss)
            try:
                if self.is_open:  # the link may have been closed during the pause
                    await self._connect_to_any(seconds_left if self._has_standby else None)
                return
            except HistoryChangedError:
                raise
            except ConnectionError as error:
                loss = error

    async def _pause_after(self, loss: ConnectionError) -> float:
        """Wait before the next try, and return the seconds left. Raises `loss` if time is up."""
        now = asyncio.get_running_loop().time()
        give_up_at, pause = self._retrying or (now + self.retry_seconds, 0)
        if now + pause >= give_up_at:
            raise loss
        self._retrying = give_up_at, self._longer(pause)
        await asyncio.sleep(pause)
        return give_up_at - now - pause

    def _longer(self, pause: float) -> float:
        longest = _FAILOVER_PAUSE_SECONDS if self._has_standby else _LONGEST_PAUSE_SECONDS
        return min(2 * pause or _FIRST_PAUSE_SECONDS, longest)

    @property
    def has_message(self) -> bool:
        """Whether `receive` would return a message without waiting."""
        return self._socket.has_message

    async def receive(self) -> bytes:
        """Return the next sequenced message. Raises ConnectionError if the connection is lost."""
        kind = packets.SERVER_HEARTBEAT
        while kind == packets.SERVER_HEARTBEAT:
            kind, payload = await self._socket.next_packet()
            self._retrying = None
        if kind == packets.END_OF_SESSION:
            self._wanted_session, self.next_sequence, self._last_message = "", 1, None
            raise SessionEndedError(f"{self._socket.address} ended the session")
        if kind != packets.SEQUENCED:
            raise PeerError(f"{self._socket.address} answered a login twice")
        self.next_sequence += 1
        self._last_message = payload
        return payload

    def send(self, message: bytes) -> None:
        """Send an unsequenced message, which may be lost if the connection drops."""
        self._socket.write(packet(packets.UNSEQUENCED, message))

    def close(self) -> None:
        self.is_open = False
        self._socket.write(packet(packets.LOGOUT))
        self._hang_up()

    def _hang_up(self) -> None:
        self._stop_tries()
        self._socket.close()


def _combined_error(failures: _Failures) -> ConnectionError:
    """Return one error for the failures at all the addresses.

    A refused login comes from the primary, so it is returned alone and the others are ignored.
    """
    for error in failures.values():
        if isinstance(error, LoginError) or len(failures) == 1:
            return error
    causes = (
        str(error) if str(address) in str(error) else f"{address}: {error}"
        for address, error in failures.items()
    )
    return ConnectionError("; ".join(causes))
