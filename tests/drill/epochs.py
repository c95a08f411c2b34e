"""Which node led when, and in whose epoch each message was made."""

from bisect import bisect_right
from itertools import pairwise
from random import Random

from pixl.trading.day import Day
from pixl_engine.messages.directives import Recover, StartDay
from pixl_engine.messages.vocabulary import MILLISECOND
from pixl_gateway.streams.batch import Batch
from tests.simulator.disk import Drive, FakeDisk
from tests.simulator.promises import stream_for

SLACK = 20 * MILLISECOND  # between the journal's steady clock and the wall clock


class Epochs:
    """A journal names no epochs, but each begins with a step that closely follows its log line."""

    def __init__(self, evidence):
        self.claims, steps = evidence.logged("taking_over"), evidence.record.steps
        starts = [n for n, step in enumerate(steps) if isinstance(step.command, StartDay | Recover)]
        self._epochs = [self.claim_at(steps[start].at + SLACK)["epoch"] for start in starts]
        self._ends = {receipt.user: [] for receipt in evidence.tap.receipts}
        day = Day(FakeDisk(Drive(Random(0))), "scratch")
        for start, end in pairwise([*starts, len(steps)]):
            day.publish(day.prepare(Batch(steps[start:end])))
            for user, ends in self._ends.items():
                ends.append(stream_for(day.streams, user).next_sequence)

    def claim_at(self, at, node=None):
        """The log line of the last takeover by then: by that node, or by any."""
        lines = [one for one in self.claims if one["at"] <= at and node in (None, one["node"])]
        return lines[-1] if lines else {"node": None, "epoch": 0}

    def made_in(self, receipt):
        """None, if it is in no epoch of the journal."""
        index = bisect_right(self._ends[receipt.user], receipt.sequence)
        return self._epochs[index] if index < len(self._epochs) else None
