"""Decides what a login to each listener grants: a stream, a connection limit and order entry."""

import asyncio

from pixl.trading.daily_cycle import Trading
from pixl_feeds.names import FeedName
from pixl_feeds.streams import stream_of
from pixl_gateway.fix.inbound.translator import Translator
from pixl_gateway.fix.server import FixGrant
from pixl_gateway.sessions.connection import LoginGrant
from pixl_gateway.sessions.logins import User
from pixl_gateway.soup.outbox import reports_of
from pixl_gateway.streams.stream import Streams


class LoginGrants:
    """Makes the grant for a user who has logged in to the gateway, a feed or FIX.

    A blank `session` means today's. For an unknown session, the methods return None.
    """

    def __init__(self, trading: Trading, connections_per_user: int) -> None:
        self._trading, self._most = trading, connections_per_user

    async def gateway(self, user: User, session: str) -> LoginGrant | None:
        """Grant reports and order entry. A trader or a stock broker has only one connection."""
        session, streams = await self._find(session)
        if streams is None:
            return None
        stream = reports_of(streams, user.sender.firm, user.name)
        connections = 1 if user.role in ("trader", "stock_broker") else self._most
        limit_key = "gateway", user.name, session
        return LoginGrant(
            session, stream, limit_key, connections, self._trading.admission_for(user)
        )

    async def feed(self, feed: FeedName, user: User, session: str) -> LoginGrant | None:
        """Grant a feed's stream, with no order entry."""
        session, streams = await self._find(session)
        if streams is None:
            return None
        return LoginGrant(session, stream_of(streams, feed), (feed, user.name, session), self._most)

    async def _find(self, session: str) -> tuple[str, Streams | None]:
        # A new day's session name must not be sent to anyone until it is durable.
        if not await self._trading.flush():
            await _until_closed()
        session = session or self._trading.day.session
        return session, self._trading.streams_of(session)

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
