import asyncio

from pixl_engine.messages.vocabulary import MILLISECOND
from pixl_gateway.net.fair_queue import FairQueue
from pixl_gateway.net.turns import Claim, Share, Turns
from tests.venue import VirtualClock


def test_owners_take_turns_at_every_level():
    queue = FairQueue()
    for item in "ax1", "ax2", "ax3", "ay1", "az1", "bx1", "bx2":
        queue.add(tuple(item[:2]), item)
    queue.discard(("a", "z"), "az1")
    queue.discard(("c", "z"), "absent")
    assert [queue.pop() for _ in range(6)] == ["ax1", "bx1", "ay1", "bx2", "ax2", "ax3"]
    assert not queue


class Work:
    """Jobs that take a millisecond each."""

    def __init__(self):
        self.clock, self.done = VirtualClock(), []
        self.turns = Turns(self.clock)

    def ask(self, share, name, count=1):
        for _ in range(count):
            self.turns.run(Claim(share, (name,)), lambda: self._do(name))

    def _do(self, name):
        self.clock.advance(MILLISECOND)
        self.done.append(name)

    async def next_turn(self):
        self.done.clear()
        await asyncio.sleep(0)
        return "".join(self.done)


async def test_a_spent_share_waits_and_another_does_not():
    work, busy = Work(), Share("input", "A", 3 * MILLISECOND)
    work.ask(busy, "a", 8)
    work.ask(busy, "b")
    work.ask(Share("input", "C"), "c")
    assert work.done == list("aaac")
    assert [await work.next_turn() for _ in range(3)] == ["aba", "aaa", ""]


async def test_a_common_share_grows_with_the_members_that_are_busy():
    work = Work()
    for member in range(20):
        work.ask(Share("input", f"{member}"), "m")
    work.ask(Share("feed", grows=True), "f", 100)
    assert [await work.next_turn() for _ in range(2)] == ["fffff", "f"]


async def test_a_job_that_fails_strands_no_other():
    work, faults = Work(), []
    asyncio.get_running_loop().set_exception_handler(lambda _, fault: faults.append(fault))
    work.ask(share := Share("input"), "a")
    work.turns.run(Claim(share, ("b",)), lambda: 1 / 0)
    work.ask(share, "c")
    assert ([await work.next_turn() for _ in range(2)], len(faults)) == (["", "c"], 1)
