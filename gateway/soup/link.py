"""The client's side of SoupBinTCP: one session after another, over any number of connections."""

import asyncio
from collections import deque
from ssl import SSLContext
from typing import Final

from gateway.address import cause_of, parse_address
from gateway.soup import packets
from gateway.soup.packets import Framer, Login, LoginAccepted, PeerError, check_credential, packet

_PAST_THE_END: Final = 10**packets.SEQUENCE_WIDTH - 1
_HEARTBEAT_SECONDS: Final = 1
_SILENCE_SECONDS: Final = 15
_READ_BYTES: Final = 256 * 1024


class LoginError(ConnectionError):
    """The venue refused the login."""


class SessionEndedError(ConnectionError):
    """Every message of the session has arrived. `reopen` goes on to the venue's current one."""


class HistoryChangedError(ConnectionError):
    """The venue no longer has what it sent, as after a restore from an older backup."""


class Link:
    def __init__(
        self,
        address: str,
        user: str,
        password: str,
        session: str,
        sequence: int | None,
        retry_seconds: float,
        tls: SSLContext | None,
    ) -> None:
        if session:
            check_credential("a session's name", session, packets.SESSION_WIDTH)
        check_credential("a user name", user, packets.USER_WIDTH)
        check_credential("a password", password, packets.PASSWORD_WIDTH)
        if sequence is not None and not 0 <= sequence <= _PAST_THE_END:
            raise ValueError("sequence must be 0 or more, and have at most 20 digits")
        self._address = parse_address(address)
        self._user, self._password = user, password
        self.retry_seconds = retry_seconds
        self._tls = tls
        self._wanted_session = session
        self._inbox: deque[tuple[int, bytes]] = deque()
        self._writer: asyncio.StreamWriter | None = None
        self._heartbeat: asyncio.TimerHandle | None = None
        self._last_words = ""  # the server's debug text, which says why it hung up
        self._last_message: bytes | None = None
        # While connections bring nothing new: when to give up, and the pause before the next try.
        self._retrying: tuple[float, float] | None = None
        self.is_open = False
        self.session = session
        self.next_sequence = _PAST_THE_END if sequence is None else sequence

    async def open(self) -> None:
        """Connect and log in, once. Raises ConnectionError."""
        self._hang_up()
        self._retrying = None
        await self._attempt()
        self.is_open = True

    async def _attempt(self) -> None:
        try:
            await self._connect()
            await self._log_in()
        except BaseException:
            self._hang_up()
            raise

    async def _connect(self) -> None:
        try:
            async with asyncio.timeout(_SILENCE_SECONDS):
                self._reader, self._writer = await asyncio.open_connection(
                    *self._address, ssl=self._tls
                )
        except OSError as error:
            cause = cause_of(error)
            raise ConnectionError(f"cannot connect to {self._address}: {cause}") from error
        self._framer = Framer(packets.FROM_SERVER)
        self._inbox.clear()
        self._last_words = ""

    async def _log_in(self) -> None:
        """It asks again for the last message that it has, to see that the history is the same."""
        session, first = self._wanted_session, self.next_sequence - (self._last_message is not None)
        self._write(Login(self._user, self._password, session, first).encode())
        kind, payload = await self._next_packet()
        while kind == packets.SERVER_HEARTBEAT:
            kind, payload = await self._next_packet()
        if (kind, payload) == (packets.LOGIN_REJECTED, packets.NOT_AUTHORIZED):
            raise LoginError(f"{self._address} refused {self._user}: wrong user or password")
        if kind == packets.LOGIN_REJECTED:
            cause = "is already logged in" + (f", or has no session {session}" if session else "")
            raise LoginError(f"{self._address} refused {self._user}, which {cause}")
        if kind != packets.LOGIN_ACCEPTED:
            raise PeerError(f"{self._address} did not answer the login")
        self.session, granted = LoginAccepted.decode(payload)
        self._wanted_session = self.session
        self._beat()
        if self._last_message is None:
            is_same = granted == first or not self.is_open
        else:  # if the venue has that message, it comes before any heartbeat
            again = packets.SEQUENCED, self._last_message
            is_same = granted == first and await self._next_packet() == again
        if not is_same:
            raise HistoryChangedError(
                f"{self._address} has lost messages that it had sent, from number {first} or "
                "before: ask its operator, and read the session again from 1"
            )
        self.next_sequence = granted + (self._last_message is not None)

    async def reopen(self, loss: ConnectionError) -> None:
        """Resume from the next message, trying for `retry_seconds`. Raises ConnectionError.

        A refusal is tried again too: the venue may not have noticed yet that we were cut off.
        """
        self._hang_up()
        if self.is_open and not self.retry_seconds:
            cause = (
                f"was lost ({loss})" if self._wanted_session else "has ended with the trading day"
            )
            raise ConnectionError(f"the connection to {self._address} {cause}")
        while self.is_open:
            await self._pause_after(loss)
            try:
                await self._attempt()
                break
            except HistoryChangedError:
                raise
            except ConnectionError as error:
                loss = error
        if not self.is_open:  # closed meanwhile
            self._hang_up()

    async def _pause_after(self, loss: ConnectionError) -> None:
        now = asyncio.get_running_loop().time()
        give_up_at, pause = self._retrying or (now + self.retry_seconds, 0)
        if now + pause >= give_up_at:
            raise loss
        self._retrying = give_up_at, min(2 * pause, 1) or 0.05
        await asyncio.sleep(pause)

    async def receive(self) -> bytes:
        """The next sequenced message. Raises ConnectionError when the connection is lost."""
        kind = packets.SERVER_HEARTBEAT
        while kind == packets.SERVER_HEARTBEAT:
            kind, payload = await self._next_packet()
            self._retrying = None
        if kind == packets.END_OF_SESSION:
            self._wanted_session, self.next_sequence, self._last_message = "", 1, None
            raise SessionEndedError(f"{self._address} ended the session")
        if kind != packets.SEQUENCED:
            raise PeerError(f"{self._address} answered a login twice")
        self.next_sequence += 1
        self._last_message = payload
        return payload

    async def _next_packet(self) -> tuple[int, bytes]:
        while not self._inbox:
            try:
                async with asyncio.timeout(_SILENCE_SECONDS):
                    data = await self._reader.read(_READ_BYTES)
            except OSError as error:
                cause = f"has stopped answering{self._last_words}"
                raise ConnectionError(f"{self._address} {cause}") from error
            if not data:
                raise ConnectionError(f"{self._address} closed the connection{self._last_words}")
            self._framer.feed(data)
            for kind, payload in self._framer.packets():
                if kind == packets.DEBUG:
                    self._last_words = f": {payload[:200].decode('ascii', 'replace')}"
                else:
                    self._inbox.append((kind, payload))
        return self._inbox.popleft()

    def send(self, message: bytes) -> None:
        """Send an unsequenced message. Like any such, it is lost if the connection is."""
        self._write(packet(packets.UNSEQUENCED, message))

    def _beat(self) -> None:
        self._write(packet(packets.CLIENT_HEARTBEAT))
        self._heartbeat = asyncio.get_running_loop().call_later(_HEARTBEAT_SECONDS, self._beat)

    def _write(self, data: bytes) -> None:
        if self._writer is not None and not self._writer.is_closing():
            self._writer.write(data)

    def close(self) -> None:
        self.is_open = False
        self._write(packet(packets.LOGOUT))
        self._hang_up()

    def _hang_up(self) -> None:
        if self._heartbeat is not None:
            self._heartbeat.cancel()
        if self._writer is not None:
            self._writer.close()
        self._writer = None
