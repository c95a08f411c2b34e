"""The FIX listener, and its connections."""

from collections.abc import Awaitable, Callable
from ssl import SSLContext
from typing import Final, NamedTuple

from pixl_gateway.fix.codec.dictionary import ours
from pixl_gateway.fix.codec.framing import text_field
from pixl_gateway.fix.codec.parsing import Message
from pixl_gateway.fix.inbound.translator import MESSAGE_TYPES, Translator
from pixl_gateway.fix.outbound.session_store import Numbers
from pixl_gateway.fix.session.acceptor import LOGOUT, Line, Session
from pixl_gateway.fix.session.logon import Logon
from pixl_gateway.fix.session.writer import stored
from pixl_gateway.sessions.admission import Admission
from pixl_gateway.sessions.connection import Connection, Seat
from pixl_gateway.sessions.listener import House, Listener
from pixl_gateway.sessions.logins import MEMBER_ROLES, User
from pixl_gateway.streams.fix_memos import Heard, Said
from pixl_gateway.streams.stream import Stream

MOST_REMARKS: Final = 20  # in the log, for one connection
_UNSUPPORTED_TYPE: Final = 3  # BusinessRejectReason (380)
_DAY_IS_OVER: Final = "the trading day has ended: log on again, with both sequence numbers at 1"


class Desk(NamedTuple):
    """What a user gets by logging on."""

    seat: Seat
    admission: Admission
    numbers: Numbers
    translator: Translator


class FixServer(Listener):
    def __init__(
        self,
        name: str,
        house: House,
        tls: SSLContext | None,
        comp_id: str,
        desk_for: Callable[[User], Awaitable[Desk]],
    ) -> None:
        super().__init__(name, house, tls)
        self.comp_id, self.desk_for, self.dictionary = comp_id, desk_for, ours()

    def new_connection(self) -> "FixConnection":
        return FixConnection(self)

    def log_out_all(self, why: str) -> None:
        for connection in list(self._connections):
            if isinstance(connection, FixConnection):
                connection.log_out(why)


class FixConnection(Connection):
    def __init__(self, server: FixServer) -> None:
        super().__init__(server)
        self._server, login_ns = server, server.house.limits.login_ns
        self._session = Session(server.comp_id, server.dictionary, login_ns, self.clock.now())
        self._desk: Desk | None = None
        self._now = 0  # of the work in hand: a later step must never have an earlier time
        self._journaled_in = 0  # the `next_in` that the journal has
        self._has_spoken = False
        self._remarks = 0

    def received(self, data: bytes, now: int) -> None:
        session, self._now = self._session, now
        for item in session.receive(data, now):
            if isinstance(item, Message):
                self._take(item, now)
            elif isinstance(item, Logon):
                self._begin_login(self._log_on(item))
            elif self._remarks < MOST_REMARKS:
                self._remarks += 1
                self._log.warning("fix_fault", cause=item.text)
        if self._desk is not None and session.next_in != self._journaled_in:
            self._journaled_in = session.next_in
            self._desk.admission.note(Heard(session.next_in), now)
        self.writable()

    def _take(self, message: Message, now: int) -> None:
        assert self._desk is not None
        if message.type in MESSAGE_TYPES:
            self._journaled_in = next_in = self._session.next_in
            command, memo = self._desk.translator.translate(message, next_in, now)
            self._desk.admission.admit(command, message.size, now, memo)
        else:
            text = f"this venue takes only 35={', '.join(MESSAGE_TYPES)}"
            self._session.reject_business(message, _UNSUPPORTED_TYPE, text)

    def _say(self, kind: str, fields: str) -> None:
        """Even a heartbeat goes through the journal, so that no number is ever used twice."""
        if self._desk is not None:
            self._journaled_in = self._session.next_in
            resets, self._has_spoken = self._session.resets and not self._has_spoken, True
            self._desk.admission.note(Said(self._journaled_in, kind, fields, resets), self._now)

    async def _log_on(self, logon: Logon) -> None:
        if (user := await self._authenticate(logon.user, logon.password)) is None:
            self.hang_up("wrong SenderCompID (49) or password (554 or 96)")
        elif user.role not in MEMBER_ROLES:
            self._log_refusal(user.name, cause := "only a trader or a drop copy may use FIX")
            self.hang_up(cause)
        else:
            desk = await self._server.desk_for(user)
            if not self._sit(user, desk.seat, next_in=desk.numbers.next_in):
                self.close("refused")  # a Logout might be taken for the end of the live session
                return
            self._desk, self._now = desk, self.clock.now()
            line = Line(desk.numbers.next_in, desk.seat.stream, desk.numbers.first_out, self._say)
            self._session.accept(line, self._now)
            self.release_input()

    def _send_some(self, stream: Stream) -> tuple[int, bool]:
        sender, now = self._session.sender, self.clock.now()
        assert sender is not None
        before = sender.bytes_read
        if data := self._session.outgoing(now):
            self.write(data)
        if sender.has_logged_out:
            self.finish(self._session.logout_cause or "logged out")
        elif stream.has_ended and not sender.has_more:
            self.write(sender.last_word(stored(LOGOUT, now, text_field(_DAY_IS_OVER))))
            self.finish("the session has ended")
        return sender.bytes_read - before, sender.has_more

    def _keep_alive(self, now: int) -> None:
        self._now = now
        self._session.tick(now)

    def _next_numbers(self) -> dict[str, int]:
        assert self._session.sender is not None
        return {"next_in": self._session.next_in, "next_out": self._session.sender.last_sent + 1}

    def log_out(self, why: str) -> None:
        if self._desk is not None:
            self._now = self.clock.now()
            self._session.log_out(why)

    def hang_up(self, why: str) -> None:
        if self._desk is None:
            self.write(self._session.refuse(why, self.clock.now()))
        self.close("dropped")

    def left(self, cause: str) -> None:
        super().left(cause)
        self._session.close()
        self._desk = None
