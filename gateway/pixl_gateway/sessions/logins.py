"""Users and their roles, and the password check, which slows down guessing."""

import asyncio
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Final, Literal
from weakref import WeakValueDictionary

from msgspec import Struct

from pixl_engine.messages.controls import DEFAULT_USER, SelfTrade
from pixl_engine.messages.vocabulary import Cancellable, Sender
from pixl_gateway.net.clock import Clock, wait_until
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

    @property
    def sender(self) -> Sender:
        """The sender of this user's commands, as the engine sees it.

        Only traders and drop copies act for a firm. The other roles act for the venue, even if they
        name the firm that runs them.
        """
        return Sender(self.firm if self.role in MEMBER_ROLES else "", self.name)


# An IP address, and the user that it tries to log in as. Failures are counted for the two together,
# so someone who guesses at one user's password slows no other user on the same host.
_Caller = tuple[str, str]


class Logins:
    """Checks passwords off the event loop, and delays callers who keep failing."""

    def __init__(self, users: Iterable[User], clock: Clock, failure_ns: int) -> None:
        self._users = {user.name.upper(): user for user in users}
        self._clock = clock
        self._failure_ns = failure_ns
        # One thread: hashing is slow on purpose, and must not crowd out the loop.
        self._hasher = ThreadPoolExecutor(max_workers=1, thread_name_prefix="passwords")
        self._locks: WeakValueDictionary[_Caller, asyncio.Lock] = WeakValueDictionary()
        # When each caller's failures will all have expired. The latest caller to fail is last.
        self._forgiven_at: dict[_Caller, int] = {}

    async def authenticate(self, name: str, password: str, host: str) -> User | None:
        """Return the user if the name and the password are right, or else None.

        A caller's checks run one at a time, so opening more connections gains it no more guesses.
        """
        user = self._users.get(name.upper())
        caller = host, "" if user is None else user.name
        async with self._locks.setdefault(caller, asyncio.Lock()):
            forgiven_at = self._forgiven_at.get(caller, 0)
            await wait_until(self._clock, forgiven_at - (FREE_FAILURES - 1) * self._failure_ns)
            password_hash = DECOY_HASH if user is None else user.password_hash
            loop = asyncio.get_running_loop()
            if await loop.run_in_executor(self._hasher, verify_password, password, password_hash):
                return user
            self._note_failure(caller)
            return None

    def _note_failure(self, caller: _Caller) -> None:
        now, forgiven_at = self._clock.now(), self._forgiven_at
        forgiven_at[caller] = max(now, forgiven_at.pop(caller, 0)) + self._failure_ns
        while forgiven_at and forgiven_at[oldest := next(iter(forgiven_at))] <= now:
            del forgiven_at[oldest]

    def refusal_to_log(self, name: str) -> tuple[str | None, str]:
        """Return the user name and the cause to log for a failed login.

        An unknown name is left out, because it may be a password typed in the wrong field.
        """
        return (name, "wrong password") if name.upper() in self._users else (None, "unknown user")

    def close(self) -> None:
        self._hasher.shutdown(wait=False, cancel_futures=True)
