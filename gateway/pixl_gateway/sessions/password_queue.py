"""The queue of passwords that wait to be hashed.

A hash takes about 50 ms on purpose, and there is one thread for it, so that it cannot crowd out the
loop. 500 users who log in at once therefore make a queue of 25 s. Two things shorten the wait:

- The listeners take turns, and so do the IP addresses at each. A trader at the gateway waits for
  one check from each other listener, however many subscribers wait at a feed. The order never
  depends on the user's name or role, because it would then show which names exist.
- A password that has been found right is remembered, as a digest under a key that exists only in
  this process's memory. It is not hashed again.

The memory must not help a guesser, who could take the lack of a quick answer for a refusal. So a
password is compared with it only at the head of the queue, and a wrong one then takes a whole hash.
The exception is an address from which that user has already logged in, which need not queue.
"""

import asyncio
import hmac
import secrets
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Final, NamedTuple

from pixl_engine.messages.vocabulary import MILLISECOND, SECOND
from pixl_gateway.net.clock import Clock
from pixl_gateway.net.fair_queue import FairQueue

# A login costs the loop some work too. So after a burst of 2,000, a user's logins are hashed again
# if they come more often than this, which slows a program that logs in and out in a loop.
_QUICK_LOGIN_NS: Final = 50 * MILLISECOND
_QUICK_BURST_NS: Final = 100 * SECOND
_MOST_KNOWN_HOSTS: Final = 1000  # for each user


class Caller(NamedTuple):
    """An IP address, and the name that it tries to log in as, whether or not a user has it."""

    host: str
    name: str


class _Check(NamedTuple):
    caller: Caller
    digest: bytes
    verify: Callable[[], bool]
    is_right: asyncio.Future[bool]


class _Proof:
    """What is remembered of a user whose password has been found right."""

    def __init__(self, digest: bytes) -> None:
        self.digest = digest
        self.hosts: set[str] = set()
        self.charged_until = 0


class PasswordQueue:
    """Checks passwords one at a time, off the event loop and in a fair order."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._hasher = ThreadPoolExecutor(max_workers=1, thread_name_prefix="passwords")
        self._key = secrets.token_bytes(32)
        self._proofs: dict[str, _Proof] = {}
        self._queue: FairQueue[_Check] = FairQueue()
        self._checks_of: defaultdict[Caller, list[_Check]] = defaultdict(list)
        self._is_busy = self._is_closed = False

    async def check(
        self, listener: str, caller: Caller, password: str, verify: Callable[[], bool]
    ) -> bool:
        """Return whether the password is right. `verify` is the slow way to find that out."""
        digest = hmac.digest(self._key, f"{caller.name} {password.upper()}".encode(), "sha256")
        check = _Check(caller, digest, verify, asyncio.get_running_loop().create_future())
        if self._is_remembered(check, from_any_host=False):
            return True
        self._queue.add(owner := (listener, caller.host), check)
        self._checks_of[caller].append(check)
        try:
            if not self._is_busy:
                self._begin_next()
            return await check.is_right
        finally:
            self._queue.discard(owner, check)
            self._checks_of[caller].remove(check)
            if not self._checks_of[caller]:
                del self._checks_of[caller]

    def _is_remembered(self, check: _Check, from_any_host: bool) -> bool:
        """Return whether the password is known to be right, and if so count a quick login."""
        proof, now = self._proofs.get(check.caller.name), self._clock.now()
        if proof is None or not (from_any_host or check.caller.host in proof.hosts):
            return False
        is_too_often = proof.charged_until >= now + _QUICK_BURST_NS
        if is_too_often or not hmac.compare_digest(proof.digest, check.digest):
            return False
        proof.charged_until = max(proof.charged_until, now) + _QUICK_LOGIN_NS
        return True

    def _begin_next(self) -> None:
        self._is_busy = bool(self._queue) and not self._is_closed
        if not self._is_busy:
            return
        check, loop = self._queue.pop(), asyncio.get_running_loop()
        if self._is_remembered(check, from_any_host=True):
            self._accept(check)
            loop.call_soon(self._begin_next)
        else:
            # The hash runs to its end even if the caller leaves, so leaving gains no more guesses.
            hashing = loop.run_in_executor(self._hasher, check.verify)
            hashing.add_done_callback(partial(self._finish, check))

    def _finish(self, check: _Check, hashing: asyncio.Future[bool]) -> None:
        if hashing.cancelled():
            return
        if (error := hashing.exception()) is None and hashing.result():
            self._accept(check)
        elif not check.is_right.done():
            if error is None:
                check.is_right.set_result(False)
            else:
                check.is_right.set_exception(error)
        self._begin_next()

    def _accept(self, check: _Check) -> None:
        """Remember a right password, and let its caller in at every listener where it waits."""
        proof = self._proofs.setdefault(check.caller.name, _Proof(check.digest))
        if len(proof.hosts) < _MOST_KNOWN_HOSTS:
            proof.hosts.add(check.caller.host)
        for other in self._checks_of.get(check.caller, ()):
            if hmac.compare_digest(other.digest, check.digest) and not other.is_right.done():
                other.is_right.set_result(True)

    def close(self) -> None:
        self._is_closed = True
        self._hasher.shutdown(wait=False, cancel_futures=True)
