"""Operators' logins to the console."""

import secrets
from collections import OrderedDict
from dataclasses import dataclass
from typing import Final

import structlog

from pixl.console.messages import Login, LoginToken, RefusedError
from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.net.address import Address
from pixl_gateway.sessions.listener import ListenerContext, LoggedInUser
from pixl_gateway.sessions.logins import User

log = structlog.get_logger()

IDLE_NS: Final = 5 * 60 * SECOND  # a login lapses after this long unused; an open page polls


@dataclass(slots=True)
class _ActiveLogin:
    """One operator's login: where it came from, when it began, and when it was last used."""

    user: User
    peer: str
    since: int
    seen_at: int


class Tokens:
    """The console's active logins, each known by a bearer token.

    The token travels in a header and not in a cookie, so no other site can make a browser send it.
    """

    def __init__(self, context: ListenerContext, most_each: int) -> None:
        self._context, self._most_each = context, most_each
        # Keyed by token, with the longest-idle login first.
        self._logins: OrderedDict[str, _ActiveLogin] = OrderedDict()
        self.logins_refused = 0

    async def log_in(self, login: Login, peer: Address) -> LoginToken:
        """Authenticate an operator and return a new token, or raise RefusedError.

        A user who already has `most_each` logins loses the longest-idle of them.
        """
        logins, name = self._context.logins, login.user.strip()
        if (user := await logins.authenticate(name, login.password, peer.host)) is None:
            self._note_refusal(peer, *logins.refusal_to_log(name))
            raise RefusedError(401, "wrong user or password")
        if user.role != "operator":
            self._note_refusal(peer, user.name, "not an operator")
            raise RefusedError(403, f"{user.name} has the role {user.role}: log in as an operator")
        theirs = [token for token, active in self._logins.items() if active.user is user]
        if len(theirs) >= self._most_each:
            self.log_out(theirs[0], "too many logins")
        token, now = secrets.token_urlsafe(), self._context.clock.now()
        self._logins[token] = _ActiveLogin(user, str(peer), now, now)
        log.info("login", listener="console", peer=str(peer), user=user.name, role=user.role)
        return LoginToken(user.name, token)

    def _note_refusal(self, peer: Address, user: str | None, cause: str) -> None:
        self.logins_refused += 1
        log.warning("login_refused", listener="console", peer=str(peer), user=user, cause=cause)

    def user_of(self, token: str) -> User | None:
        """Return the token's user, or None if it is not valid. A use restarts its idle time."""
        self._expire()
        if (active := self._logins.get(token)) is None:
            return None
        active.seen_at = self._context.clock.now()
        self._logins.move_to_end(token)
        return active.user

    def log_out(self, token: str, cause: str) -> None:
        if (one := self._logins.pop(token, None)) is not None:
            log.info("logout", listener="console", peer=one.peer, user=one.user.name, cause=cause)

    def logged_in_users(self) -> list[LoggedInUser]:
        self._expire()
        return [
            LoggedInUser(
                one.user.name, one.user.firm, one.user.role, "console", one.peer, one.since
            )
            for one in self._logins.values()
        ]

    def _expire(self) -> None:
        oldest = self._context.clock.now() - IDLE_NS
        while self._logins and self._logins[token := next(iter(self._logins))].seen_at < oldest:
            self.log_out(token, "idle")
