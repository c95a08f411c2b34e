"""Decides what a login to each listener grants: a stream, a connection limit and order entry."""

import asyncio
from collections.abc import Mapping

import structlog

from pixl.service.feed_snapshots import FeedSnapshots
from pixl.trading.daily_cycle import Trading
from pixl_feeds.mold.requests import NotReadyError
from pixl_feeds.names import FeedName
from pixl_feeds.streams import stream_of
from pixl_gateway.fix.inbound.translator import Translator
from pixl_gateway.fix.server import FixGrant
from pixl_gateway.sessions.connection import LoginGrant
from pixl_gateway.sessions.logins import MEMBER_ROLES, User
from pixl_gateway.soup.outbox import reports_of, statement_of
from pixl_gateway.streams.stream import Stream, Streams
from pixl_gateway.wire.session_names import SNAPSHOT, SNAPSHOT_PREFIX, STATEMENT, day_of

log = structlog.get_logger()


class LoginGrants:
    """Makes the grant for a user who has logged in to the gateway, a feed or FIX.

    A blank `session` means today's, and a date means that day's. For an unknown session, the
    methods return None.
    """

    def __init__(
        self,
        trading: Trading,
        snapshots: Mapping[FeedName, FeedSnapshots],
        connections_per_user: int,
    ) -> None:
        self._trading, self._snapshots, self._most = trading, snapshots, connections_per_user

    async def gateway(self, user: User, session: str) -> LoginGrant | None:
        """Grant reports and order entry. A trader or a stock broker has only one connection."""
        if session.startswith(STATEMENT):
            return await self._statement(user, session.removeprefix(STATEMENT))
        session, streams = await self._find(session)
        if streams is None:
            return None
        stream = reports_of(streams, user.sender.firm, user.name)
        connections = 1 if user.role in ("trader", "stock_broker") else self._most
        limit_key = "gateway", user.name, session
        return LoginGrant(
            session, stream, limit_key, connections, self._trading.admission_for(user)
        )

    async def _statement(self, user: User, yymmdd: str) -> LoginGrant | None:
        """Grant a firm's fills and breaks, with no order entry.

        If the day has no such stream, grant the user's own reports under the day's usual name.
        """
        session, streams = await self._find(yymmdd and day_of(yymmdd))
        if streams is None or user.role not in MEMBER_ROLES:
            return None
        try:
            stream = statement_of(streams, user.firm)
        except OSError as error:
            log.error("stream_unreadable", cause=error.strerror)
            return None
        limit_key = "statement", user.name
        if stream is None:
            own = reports_of(streams, user.firm, user.name)
            return LoginGrant(session, own, limit_key, self._most)
        return LoginGrant(STATEMENT + session[:6], stream, limit_key, self._most)

    async def feed(self, feed: FeedName, user: User, session: str) -> LoginGrant | None:
        """Grant a feed's stream or a snapshot of it, with no order entry."""
        if session == SNAPSHOT:
            if (snapshot := await self._snapshots[feed].recent()) is None:
                return None
            limit_key = feed, user.name, snapshot.header.session
            return LoginGrant(snapshot.name, snapshot.stream, limit_key, self._most)
        session, streams = await self._find(session)
        if streams is None:
            return None
        return LoginGrant(session, stream_of(streams, feed), (feed, user.name, session), self._most)

    def re_request(self, feed: FeedName, session: str) -> tuple[str, Stream] | None:
        """Return the name and the stream of the session that a UDP re-request names.

        Raises NotReadyError while a snapshot is being made.
        """
        snapshots = self._snapshots[feed]
        if session.startswith(SNAPSHOT_PREFIX):
            snapshot = snapshots.ready() if session == SNAPSHOT else snapshots.named(session)
            if snapshot is None and session == SNAPSHOT:
                raise NotReadyError
            return snapshot and (snapshot.name, snapshot.stream)
        found = self._trading.find_session(session) if session else None
        return found and (found[0], stream_of(found[1], feed))

    async def _find(self, session: str) -> tuple[str, Streams | None]:
        # A new day's session name must not be sent to anyone until it is durable.
        if not await self._trading.flush():
            await _until_closed()
        return self._trading.find_session(session or self._trading.day.session) or (session, None)

    async def fix(self, user: User) -> FixGrant:
        """Grant the user's FIX session for today.

        A trader has one connection in all, by FIX or to the gateway. So when that connection ends,
        the trader really has disconnected.
        """
        # Nothing may be pending: the sequence numbers must count every step so far, and the Logon
        # must be the next message.
        if not await self._trading.drain():
            await _until_closed()
        day, admission = self._trading.day, self._trading.admission_for(user)
        numbers, stream = day.fix.sessions.find(user.sender)
        limit_key = "gateway" if user.role == "trader" else "fix", user.name, day.session
        translator = Translator(day.exchange, user.firm, day.fix.day_began_at or 0)
        return FixGrant(
            LoginGrant(day.session, stream, limit_key, 1, admission), admission, numbers, translator
        )


async def _until_closed() -> None:
    """Wait forever. Trading has stopped, so the listener will close and cancel the login."""
    await asyncio.Event().wait()
