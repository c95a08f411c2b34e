"""What a user gets by logging in to each listener."""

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
    """A blank `session` is today's. For an unknown one there is no seat."""

    def __init__(self, trading: Trading, connections_per_user: int) -> None:
        self._trading, self._most = trading, connections_per_user

    async def gateway(self, user: User, session: str) -> LoginGrant | None:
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
        session, streams = await self._find(session)
        if streams is None:
            return None
        return LoginGrant(session, stream_of(streams, feed), (feed, user.name, session), self._most)

    async def _find(self, session: str) -> tuple[str, Streams | None]:
        if not await self._trading.flush():  # a new day's name is told only once it is durable
            await _until_closed()
        session = session or self._trading.day.session
        return session, self._trading.streams_of(session)

    async def fix(self, user: User) -> FixGrant:
        """A trader has one connection, here or to the gateway, so its end means what it says."""
        # The numbers must count all that has been done, and the Logon must be the next message.
        if not await self._trading.drain():
            await _until_closed()
        day, admission = self._trading.day, self._trading.admission_for(user)
        numbers, stream = day.fix.sessions.find(user.sender)
        limit_key = "gateway" if user.role == "trader" else "fix", user.name, day.session
        translator = Translator(day.exchange, user.firm, day.fix.state.day_began_at or 0)
        return FixGrant(
            LoginGrant(day.session, stream, limit_key, 1, admission), admission, numbers, translator
        )


async def _until_closed() -> None:
    """Trading has stopped, so the listener is about to close, which cancels the login."""
    await asyncio.Event().wait()
