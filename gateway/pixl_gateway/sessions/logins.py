"""Users and their roles, and the password check, which slows down guessing."""

import asyncio
from collections import OrderedDict
from collections.abc import Iterable
from functools import partial
from typing import Final, Literal
from weakref import WeakValueDictionary

from msgspec import Struct

from pixl_engine.messages.controls import DEFAULT_USER, SelfTrade
from pixl_engine.messages.vocabulary import Cancellable, Sender
from pixl_gateway.net.clock import Clock, wait_until
from pixl_gateway.sessions.password_queue import Caller, PasswordQueue
from pixl_gateway.sessions.passwords import DECOY_HASH, verify_password

Role = Literal["trader", "drop_copy", "feed", "market_data", "stock_broker", "operator"]
MEMBER_ROLES: Final = "trader", "drop_copy"

# A caller may fail this many times without delay. After that it gets one check per `failure_ns`.
FREE_FAILURES: Final = 5


class User(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A user's entry in the configuration."""

    name: str
    firm: str = ""
    role: Role = "trader"
    password_hash: str
    cancel_on_disconnect: tuple[Cancellable, ...] = DEFAULT_USER.cancel_on_disconnect
    self_trade: SelfTrade | None = None
    self_trade_group: str = ""
    liquidity_flag: bool = False  # whether its FIX fills have LiquidityFlag (9882)

    @property
    def sender(self) -> Sender:
        """The sender of this user's commands, as the engine sees it.

        Only traders and drop copies act for a firm. The other roles act for the venue, even if they
        name the firm that runs them.
        """
        return Sender(self.firm if self.role in MEMBER_ROLES else "", self.name)


class Logins:
    """Checks passwords, and delays callers who keep failing.

    Failures are counted for an IP address and a name together, so someone who guesses at one user's
    password slows no other user on the same host. A name that no user has is treated like any
    other, so neither a delay nor the lack of one shows which names exist.
    """

    def __init__(self, users: Iterable[User], clock: Clock, failure_ns: int) -> None:
        self._users = {user.name.upper(): user for user in users}
        self._clock = clock
        self._failure_ns = failure_ns
        self._passwords = PasswordQueue(clock)
        self._locks: WeakValueDictionary[tuple[str, Caller], asyncio.Lock] = WeakValueDictionary()
        # When each caller's failures will all have expired. The latest caller to try is last.
        self._forgiven_at: OrderedDict[Caller, int] = OrderedDict()

    async def authenticate(
        self, name: str, password: str, host: str, listener: str = "console"
    ) -> User | None:
        """Return the user if the name and the password are right, or else None.

        A try counts as a failure from its start until it succeeds. So a caller gains no more
        guesses by opening more connections, or by hanging up before the answer.
        """
        caller = Caller(host, name.upper())
        user = self._users.get(caller.name)
        verify = partial(verify_password, password, user.password_hash if user else DECOY_HASH)
        async with self._locks.setdefault((listener, caller), asyncio.Lock()):
            while (allowed_at := self._next_try_at(caller)) > self._clock.now():
                await wait_until(self._clock, allowed_at)
            expires_at = self._note_failure(caller)
            if not await self._passwords.check(listener, caller, password, verify):
                return None
            if (unexpired_ns := min(self._failure_ns, expires_at - self._clock.now())) > 0:
                self._forgiven_at[caller] = self._forgiven_at.get(caller, 0) - unexpired_ns
            return user

    def is_delayed(self, name: str, host: str) -> bool:
        """Return whether this caller must wait because of its failures."""
        return self._next_try_at(Caller(host, name.upper())) > self._clock.now()

    def _next_try_at(self, caller: Caller) -> int:
        return self._forgiven_at.get(caller, 0) - (FREE_FAILURES - 1) * self._failure_ns

    def _note_failure(self, caller: Caller) -> int:
        """Count a failure, and return when it will have expired."""
        now, forgiven_at = self._clock.now(), self._forgiven_at
        expires_at = forgiven_at[caller] = max(now, forgiven_at.pop(caller, 0)) + self._failure_ns
        while forgiven_at and forgiven_at[oldest := next(iter(forgiven_at))] <= now:
            del forgiven_at[oldest]
        return expires_at

    def refusal_to_log(self, name: str) -> tuple[str | None, str]:
        """Return the user name and the cause to log for a failed login.

        An unknown name is left out, because it may be a password typed in the wrong field.
        """
        return (name, "wrong password") if name.upper() in self._users else (None, "unknown user")

    def close(self) -> None:
        self._passwords.close()
