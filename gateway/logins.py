"""Who may log in."""

import asyncio
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Literal

from msgspec import Struct

from gateway.passwords import DECOY_HASH, verify_password

Role = Literal["trader", "drop_copy", "feed", "market_data", "stock_broker", "operator"]


class User(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    name: str
    firm: str = ""
    role: Role = "trader"
    password_hash: str


class Logins:
    def __init__(self, users: Iterable[User]) -> None:
        self._users = {user.name.upper(): user for user in users}
        # One thread: hashing is slow on purpose, and must not crowd out the loop.
        self._hasher = ThreadPoolExecutor(max_workers=1, thread_name_prefix="passwords")

    async def authenticate(self, name: str, password: str) -> User | None:
        user = self._users.get(name.upper())
        password_hash = DECOY_HASH if user is None else user.password_hash
        loop = asyncio.get_running_loop()
        is_right = await loop.run_in_executor(
            self._hasher, verify_password, password, password_hash
        )
        return user if is_right else None

    def knows(self, name: str) -> bool:
        return name.upper() in self._users

    def close(self) -> None:
        self._hasher.shutdown(wait=False, cancel_futures=True)
