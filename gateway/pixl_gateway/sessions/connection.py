"""What every member's connection does, under any protocol: log in, and deliver a stream.

A peer is never timed out for a delay of ours. The protocol keeps the timers, for the login and for
silence, and `tick` excuses the peer for any time in which its input was waiting for us. That covers
a stalled or stopped process, a busy share of the loop, a throttle and a shut input gate alike.
"""

import asyncio
from abc import abstractmethod
from collections.abc import Coroutine
from typing import Final, NamedTuple

import structlog

from pixl_engine.messages.vocabulary import MILLISECOND, SECOND
from pixl_gateway.net.member_socket import MemberSocket
from pixl_gateway.net.turns import Claim, Share
from pixl_gateway.sessions.admission import Admission
from pixl_gateway.sessions.listener import CHECK_NS, Listener, LoggedInUser
from pixl_gateway.sessions.logins import User
from pixl_gateway.sessions.reading_pace import ReadingPace
from pixl_gateway.streams.stream import SendBudget, Stream
from pixl_gateway.wire.errors import PeerError

log = structlog.get_logger()

INPUT_NS: Final = 3 * MILLISECOND  # a member's input in one turn; these commands share one sync
_FEED_NS: Final = 2 * MILLISECOND
_LOGINS: Final = Share("logins", grows=True)  # for all who are not logged in, and their handshakes
_LOGIN_NS: Final = MILLISECOND // 4  # roughly what a login's task costs the loop, outside any job
# No login needs more bytes than this. A peer that sends more cannot gain time by keeping us busy.
_MOST_LOGIN_BYTES: Final = 128 * 1024


class LoginGrant(NamedTuple):
    """What a user gets by logging in."""

    session: str
    stream: Stream
    limit_key: tuple[str, ...]  # connections with the same key count towards one limit
    max_connections: int  # the most connections that may have that key at once
    admission: Admission | None = None  # None for a feed or a statement, which takes no commands


class Connection(MemberSocket):
    """A member's connection, from login to logout. SoupBinTCP and FIX each have a subclass."""

    def __init__(self, listener: Listener) -> None:
        context = self._context = listener.context
        super().__init__(context.clock, context.input_gate, context.turns, listener.tls)
        self._listener = listener
        self._grant: LoginGrant | None = None
        self._login: asyncio.Task[None] | None = None
        self._name = ""  # the user name in the login, which may be false
        self._ticked_at = self._opened_at = self.clock.now()
        self._excused_ns = 0
        self._is_write_due = False
        self._pace: ReadingPace | None = None  # set while the reader is too far behind
        # The stream's size at login plus the bytes sent since, but never more than its size now.
        # Old messages count too, so a long replay falls behind only if the stream grows faster.
        self._kept_up = 0
        self._send_budget = SendBudget()

    @abstractmethod
    def hang_up(self, why: str) -> None:
        """Send the peer the reason, if the protocol allows for that, and close the connection."""

    @abstractmethod
    def _send_some(self, stream: Stream) -> tuple[int, bool]:
        """Send the next part of the stream. Raises OSError if the stream cannot be read.

        Returns how many of the stream's bytes were sent, and whether more are waiting.
        """

    @abstractmethod
    def _keep_alive(self, now: int) -> None:
        """Send a heartbeat if one is due. Raises PeerError if the peer has timed out."""

    @abstractmethod
    def _excuse(self, ns: int, now: int) -> None:
        """Leave `ns` out of the time that the peer has taken to log in, or has been silent."""

    @abstractmethod
    def _next_numbers(self) -> dict[str, int]:
        """Return the next sequence numbers, which are logged at the logout."""

    def logged_in_user(self) -> LoggedInUser | None:
        if self._grant is None:
            return None
        user, since = self._logged_in
        place = self._listener.name, self.peer
        return LoggedInUser(user.name, user.firm, user.role, *place, since, self._unread_bytes())

    def _unread_bytes(self) -> int:
        """Return how far the reader has fallen behind, or 0 unless its socket is full."""
        return self._grant.stream.size - self._kept_up if self._grant and self.is_blocked else 0

    def opened(self) -> None:
        self._log = log.bind(listener=self._listener.name, peer=self.peer)
        self.input_claim = Claim(_LOGINS, (self._listener.name, self.host))
        self._listener.add(self)

    def throttled_until(self) -> int | None:
        admission = self._grant.admission if self._grant else None
        return admission.throttled_until if admission and admission.is_over_rate else None

    def _begin_login(self, login: Coroutine[None, None, None]) -> None:
        """Run `login` as a task. Input is held until that task releases it."""
        self.hold_input()
        self._listener.waiting.note_login(self)
        self._turns.charge(_LOGINS, _LOGIN_NS)
        self._login = self.loop.create_task(login)

    async def _authenticate(self, name: str, password: str) -> User | None:
        logins, self._name = self._context.logins, name
        user = await logins.authenticate(name, password, self.host, self._listener.name)
        if user is None:
            self._log_refusal(*logins.refusal_to_log(name))
        return user

    def _log_refusal(self, user: str | None, cause: str) -> None:
        self._listener.logins_refused += 1
        self._log.warning("login_refused", user=user, cause=cause)

    def _complete_login(self, user: User, grant: LoginGrant, resumes: bool, **logged: int) -> bool:
        """Log the user in, unless it is at its limit of connections. Return whether it is in.

        `resumes` means that the login asks for the stream from a place of the user's choosing.
        """
        if self._context.connection_counts[grant.limit_key] >= grant.max_connections:
            self._log_refusal(user.name, "already logged in")
            return False
        self._grant, self._kept_up = grant, grant.stream.size
        self._logged_in = user, self.clock.now()
        self._send_budget.extra_bytes(grant.stream)
        self._choose_shares(user, is_feed=grant.admission is None)
        self._listener.waiting.leave(self)
        self._context.connection_counts[grant.limit_key] += 1
        self._log = self._log.bind(user=user.name)
        self._log.info("login", firm=user.firm, role=user.role, session=grant.session, **logged)
        grant.stream.readers[self.writable] = None
        if grant.admission is not None and self._context.on_login is not None:
            self._context.on_login(user, resumes)
        return True

    def _choose_shares(self, user: User, is_feed: bool) -> None:
        """Decide who pays for this connection's work, now that its user is known.

        A firm has one share for input and one for output, however many users and connections it
        has. A feed's subscribers have theirs in common, and those who are catching up have a share
        apart, so that they do not delay new messages to the rest.
        """
        owner, listener = (user.name,), self._listener.name
        if is_feed:
            self.input_claim = Claim(Share("feed input"), owner)
            self._live_claim = Claim(Share("feed", listener, _FEED_NS, grows=True))
            self._backlog_claim = Claim(Share("feed backlog", listener, grows=True), owner)
        else:
            member = user.sender.firm or f"user {user.name}"
            self.input_claim = Claim(Share("input", member, INPUT_NS), owner)
            self._live_claim = self._backlog_claim = Claim(Share("output", member), owner)

    def writable(self) -> None:
        """Send the stream's next part as soon as this connection's share of the loop allows."""
        if not (self._grant is None or self.is_blocked or self._is_write_due):
            self._is_write_due = True
            self._turns.run(self._live_claim, self.send_waiting)

    def resume_writing(self) -> None:
        self.is_blocked = False
        if self._grant is not None and not self._is_write_due:
            # What the stream gained while the socket was full is a backlog, to be sent in parts.
            self._send_budget.extra_bytes(self._grant.stream)
            self._is_write_due = True
            self._turns.run(self._backlog_claim, self.send_waiting)

    def send_waiting(self) -> None:
        """Send one turn's part of the stream, and ask for another turn for the rest."""
        self._is_write_due = False
        if self._grant is None or self.is_blocked:
            return
        stream = self._grant.stream
        extra = self._send_budget.extra_bytes(stream)
        try:
            sent, has_more = self._send_some(stream)
            while has_more and sent <= extra and not (self.is_blocked or self.is_closed):
                more, has_more = self._send_some(stream)
                sent += more
        except OSError as error:
            self._log.error("stream_unreadable", cause=error.strerror)
            self.hang_up("the venue cannot read your next message from its disk")
            return
        self._kept_up = min(stream.size, self._kept_up + sent)
        self._listener.sent_bytes += sent
        if has_more and not self.is_blocked:
            self._is_write_due = True
            self._turns.run_later(self._backlog_claim, self.send_waiting)

    def tick(self, now: int) -> None:
        """Drop a peer that is too slow or has timed out, and send a heartbeat if one is due."""
        if self.is_closed:
            return
        is_gated = self._input_gate.is_paused or self.waits_for_gate
        if ours_ns := now - self._ticked_at if is_gated else self._our_delay(now):
            self._excused_ns += ours_ns
            self._excuse(ours_ns, now)
        self._ticked_at = now
        try:
            if self._grant is not None:
                self._check_pace(self._grant.stream.size - self._kept_up, now)
            if not is_gated:
                self._keep_alive(now)
                if self._grant is None:
                    self._check_waiting(now)
        except PeerError as error:
            self.drop(error)

    def _our_delay(self, now: int) -> int:
        """Return for how much of the time since the last tick the peer's input may have waited."""
        is_logged_in = self._grant is not None
        if not is_logged_in and self.received_bytes > _MOST_LOGIN_BYTES:
            return 0
        # No limit on silence is under a second, so a peer that was just read needs no system call.
        is_just_read = is_logged_in and now - self.read_at < SECOND and not self._is_turn_due
        if not is_just_read and self.has_input_waiting():
            return now - self._ticked_at
        # After a stall, the input may have been read before this tick.
        unread_ns = self.read_at - self._ticked_at
        return unread_ns if unread_ns > 2 * CHECK_NS else 0

    def _check_pace(self, behind: int, now: int) -> None:
        """Raise PeerError if the reader is too far behind, and is not catching up."""
        if behind <= (most := self._context.limits.unsent_bytes):
            self._pace = None
        elif self._pace is None:
            self._pace = ReadingPace(now, behind, self.delivered_bytes())
        elif fault := self._pace.fault(now, behind, self.delivered_bytes(), self.is_blocked):
            self._listener.dropped_as_slow += 1
            raise PeerError(f"over {most:,} bytes are unread, and {fault}: log in again and resume")

    def _check_waiting(self, now: int) -> None:
        """Count a connection as idle, or drop it if its caller's failed logins hold it back."""
        waited_ns, login_ns = now - self._opened_at, self._context.limits.login_ns
        if self._login is None:
            if 2 * (waited_ns - self._excused_ns) >= login_ns:
                self._listener.note_idle(self)
        elif waited_ns >= login_ns and self._context.logins.is_delayed(self._name, self.host):
            raise PeerError("too many logins have failed for this user and address: try again")

    def drop(self, error: PeerError) -> None:
        self._log.warning("connection_dropped", cause=str(error))
        self.hang_up(str(error))

    def on_closed(self, cause: str) -> None:
        self._listener.waiting.leave(self)
        # The cancelled task's traceback refers to this connection, and would make a cycle.
        login, self._login = self._login, None
        if login is not None:
            login.cancel()
        # The grant refers to the day's stream. A lingering socket must not keep that in memory.
        grant, self._grant = self._grant, None
        if grant is not None:
            del grant.stream.readers[self.writable]
            self._context.connection_counts[grant.limit_key] -= 1
            self._log.info("logout", cause=cause, **self._next_numbers())
            if grant.admission is not None and not grant.stream.has_ended:
                grant.admission.disconnect(self.clock.now())

    def on_lost(self, cause: str) -> None:
        super().on_lost(cause)
        self._listener.remove(self)
