"""Shares each turn of the event loop among those who have work for it.

A bound for each connection is not enough, because one member may have a hundred connections and one
feed may have thousands. So connections do all their work as short jobs, and each job is charged to
a share, such as one firm's input or one feed's output. A share has a fixed time in each turn.

A job runs at once if its share has time left, so a quiet member never waits in a queue. Otherwise
it waits for a later turn, in rotation with the share's other owners. Between turns the loop polls
its sockets and runs its timers.
"""

import asyncio
from collections.abc import Callable
from typing import NamedTuple

from pixl_engine.messages.vocabulary import MILLISECOND
from pixl_gateway.net.clock import Clock
from pixl_gateway.net.fair_queue import FairQueue, Owner

Job = Callable[[], None]


class Share(NamedTuple):
    """A kind of work, and whose it is. Equal shares are one share."""

    work: str
    whose: str = ""
    ns: int = MILLISECOND  # its time in each turn
    # A share that serves all members must grow when many of them are busy and the turns are long.
    # It then gets a quarter of the time that the members' own shares took in the last turn.
    grows: bool = False


class Claim(NamedTuple):
    """The share that pays for a job, and the job's owner within that share."""

    share: Share
    owner: Owner = ()


class Turns:
    """Runs jobs now or in a later turn, so that no share has more than its time in any turn."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._spent: dict[Share, int] = {}  # in this turn
        self._queues: dict[Share, FairQueue[Job]] = {}
        self._put_off: list[tuple[Claim, Job]] = []  # these join the queues at the next turn
        self._grown_ns = 0
        self._is_turn_due = False

    def time_left(self, share: Share) -> int:
        ns = max(share.ns, self._grown_ns) if share.grows else share.ns
        return ns - self._spent.get(share, 0)

    def run(self, claim: Claim, job: Job) -> bool:
        """Run `job` as soon as its share allows, and return whether that was at once."""
        share = claim.share
        if share in self._queues or (share in self._spent and self.time_left(share) <= 0):
            self._enqueue(claim, job)
            return False
        self._run(share, job)
        return True

    def run_later(self, claim: Claim, job: Job) -> None:
        """Run `job` in the next turn at the earliest."""
        self._put_off.append((claim, job))
        self._expect_turn()

    def charge(self, share: Share, ns: int) -> None:
        self._spent[share] = self._spent.get(share, 0) + ns
        self._expect_turn()

    def _enqueue(self, claim: Claim, job: Job) -> None:
        if claim.share not in self._queues:
            self._queues[claim.share] = FairQueue()
        self._queues[claim.share].add(claim.owner, job)

    def _run(self, share: Share, job: Job) -> None:
        began = self._clock.now()
        try:
            job()
        finally:
            self.charge(share, self._clock.now() - began)

    def _expect_turn(self) -> None:
        if not self._is_turn_due:
            self._is_turn_due = True
            asyncio.get_running_loop().call_soon(self._begin_turn)

    def _begin_turn(self) -> None:
        spent, self._spent, self._is_turn_due = self._spent, {}, False
        if not (self._queues or self._put_off):
            self._grown_ns = 0
            return
        self._grown_ns = sum(min(ns, one.ns) for one, ns in spent.items() if not one.grows) // 4
        put_off, self._put_off = self._put_off, []
        for claim, job in put_off:
            self._enqueue(claim, job)
        for share, queue in list(self._queues.items()):
            while queue and self.time_left(share) > 0:
                self._run(share, queue.pop())
            if not queue:
                del self._queues[share]
