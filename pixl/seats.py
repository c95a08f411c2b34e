"""What a user gets by logging in to each listener."""

from feeds.names import FeedName, stream_of
from gateway.connection import Seat
from gateway.fix.server import Desk
from gateway.fix.translator import Translator
from gateway.logins import User
from gateway.outbox import reports_of
from pixl.trading import Trading


class Seats:
    """A blank `session` is today's. For an unknown one there is no seat."""

    def __init__(self, trading: Trading, connections_per_user: int) -> None:
        self._trading, self._most = trading, connections_per_user

    def gateway(self, user: User, session: str) -> Seat | None:
        session = session or self._trading.day.session
        if (streams := self._trading.streams_of(session)) is None:
            return None
        stream = reports_of(streams, user.sender.firm, user.name)
        connections = 1 if user.role in ("trader", "stock_broker") else self._most
        place = "gateway", user.name, session
        return Seat(session, stream, place, connections, self._trading.admission_for(user))

    def feed(self, feed: FeedName, user: User, session: str) -> Seat | None:
        session = session or self._trading.day.session
        if (streams := self._trading.streams_of(session)) is None:
            return None
        return Seat(session, stream_of(streams, feed), (feed, user.name, session), self._most)

    def fix(self, user: User) -> Desk:
        """A trader has one connection, here or to the gateway, so its end means what it says."""
        self._trading.settle()  # the numbers must count all that its last connection did
        day, admission = self._trading.day, self._trading.admission_for(user)
        numbers, stream = day.fix.lines.find(user.sender)
        place = "gateway" if user.role == "trader" else "fix", user.name, day.session
        translator = Translator(day.exchange, user.firm, day.fix.state.day_began_at or 0)
        return Desk(Seat(day.session, stream, place, 1, admission), admission, numbers, translator)
