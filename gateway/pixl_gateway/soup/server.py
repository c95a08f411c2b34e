"""A SoupBinTCP listener, for the gateway and for the feeds, and its connections."""

from collections.abc import Awaitable, Callable, Iterator
from ssl import SSLContext
from typing import Final

from pixl_gateway.sessions.admission import Unfinished
from pixl_gateway.sessions.connection import Connection, LoginGrant
from pixl_gateway.sessions.listener import Listener, ListenerContext
from pixl_gateway.sessions.logins import User
from pixl_gateway.soup.session import Logout, ServerSession, Timeouts
from pixl_gateway.streams.stream import Stream
from pixl_gateway.wire import packets
from pixl_gateway.wire.errors import PeerError
from pixl_gateway.wire.json_codec import client_name
from pixl_gateway.wire.packets import Login, packet

_WRITE_BYTES: Final = 256 * 1024  # about the most to send in one write
_RETRY_SECONDS: Final = 0.005  # the pause before more is done on an unfinished command

_Client = tuple[str, str]  # a user, and the name that its program gives itself


class SoupServer(Listener):
    """A SoupBinTCP listener.

    `grant_for` takes a user and the session that its login names. It returns the user's grant, or
    None if there is no such session.
    """

    def __init__(
        self,
        name: str,
        context: ListenerContext,
        tls: SSLContext | None,
        grant_for: Callable[[User, str], Awaitable[LoginGrant | None]],
    ) -> None:
        super().__init__(name, context, tls)
        self.grant_for = grant_for
        self._newest: dict[_Client, SoupConnection] = {}

    def new_connection(self) -> "SoupConnection":
        return SoupConnection(self)

    def supersede(self, client: _Client, connection: "SoupConnection") -> None:
        """Close the older connection of the client that has made `connection`.

        The client is about to resend its unanswered commands. One that was still in transit on an
        old connection would otherwise be taken twice.
        """
        if (older := self._newest.get(client)) is not None:
            older.close("its client has connected again")
        self._newest[client] = connection

    def forget(self, client: _Client) -> None:
        self._newest.pop(client, None)


class SoupConnection(Connection):
    """One SoupBinTCP connection, which joins a `ServerSession` to a socket and a stream."""

    def __init__(self, server: SoupServer) -> None:
        super().__init__(server)
        self._server, limits = server, server.context.limits
        self._session = ServerSession(
            Timeouts(limits.login_ns, limits.silence_ns), self.clock.now()
        )
        self._user = ""
        self._client: _Client | None = None  # the first command sets this
        self._next_sequence = 1
        # A command that is not finished, and the messages that were read after it.
        self._unfinished: Unfinished | None = None
        self._put_off: Iterator[bytes | Login | Logout] | None = None

    def received(self, data: bytes, now: int) -> None:
        take = self._command_handler()
        rest = None if take is _ignore_command else self._unfinished
        if rest is not None and not (self._input_gate.is_open and rest(now)):
            self._pause()
            return
        self._unfinished = None
        messages, self._put_off = self._put_off or self._session.receive(data, now), None
        for message in messages:
            if type(message) is bytes:
                if self._client is None:
                    self._identify(message)
                if (unfinished := take(message, now)) is not None:
                    # Answers come in the order of their commands, so all that follows waits too.
                    self._unfinished, self._put_off = unfinished, messages
                    self._pause()
                    return
            elif isinstance(message, Login):
                self._begin_login(self._log_in(message))
            else:
                self.close("logged out")

    def _pause(self) -> None:
        self.hold_input()
        self.loop.call_later(_RETRY_SECONDS, self.release_input)

    def _identify(self, first_message: bytes) -> None:
        self._client = self._user, (name := client_name(first_message))
        if name and not self.is_closed:
            self._server.supersede(self._client, self)

    def _command_handler(self) -> Callable[[bytes, int], Unfinished | None]:
        """Return the function that handles this connection's commands at present."""
        if self._grant is None or self._grant.admission is None:
            return _refuse_command
        return _ignore_command if self._grant.stream.has_ended else self._grant.admission.receive

    async def _log_in(self, login: Login) -> None:
        if (user := await self._authenticate(login.user, login.password)) is None:
            self._refuse(packets.NOT_AUTHORIZED)
        elif (grant := await self._server.grant_for(user, login.session)) is None:
            self._log_refusal(user.name, "no such session")
            self._refuse(packets.SESSION_UNAVAILABLE)
        elif not self._complete_login(
            user,
            grant,
            resumes=login.sequence <= grant.stream.next_sequence,
            from_sequence=(start := grant.stream.start_for(login.sequence)),
        ):
            self._refuse(packets.SESSION_UNAVAILABLE)
        else:
            self._user, self._next_sequence = user.name, start
            self.write(self._session.accept(grant.session, start, self.clock.now()))
            self.writable()
            self.release_input()

    def _refuse(self, code: bytes) -> None:
        self.write(packet(packets.LOGIN_REJECTED, code))
        self.close("refused")

    def _send_some(self, stream: Stream) -> tuple[int, bool]:
        data, self._next_sequence = stream.read(self._next_sequence, _WRITE_BYTES)
        if data:
            self.write(data)
            self._session.sent(self.clock.now())
        has_more = self._next_sequence < stream.next_sequence
        if stream.has_ended and not has_more:
            self.write(packet(packets.END_OF_SESSION))
            self.half_close("the session has ended")
        return len(data), has_more

    def _keep_alive(self, now: int) -> None:
        if (heartbeat := self._session.tick(now)) and not self.is_blocked:
            self.write(heartbeat)

    def _excuse(self, ns: int, now: int) -> None:
        self._session.excuse(ns, now)

    def _next_numbers(self) -> dict[str, int]:
        return {"next_sequence": self._next_sequence}

    def hang_up(self, why: str) -> None:
        self.write(packet(packets.DEBUG, why.encode()))
        self.close("dropped")

    def on_closed(self, cause: str) -> None:
        super().on_closed(cause)
        self._unfinished = self._put_off = None
        if self._client is not None:
            self._server.forget(self._client)


def _refuse_command(message: bytes, now: int) -> None:
    raise PeerError("this is a feed: send commands to the gateway")


def _ignore_command(message: bytes, now: int) -> None:
    """Discard a command for a session that has ended.

    The end-of-session packet shows the client that none of its unanswered commands was taken.
    """
