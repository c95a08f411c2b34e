from collections import Counter
from contextlib import nullcontext
from functools import cache, partial

import pytest

from pixl.journal.file import Journal
from pixl.trading.day import Day
from pixl_engine import snapshot
from pixl_engine.matching import clearing
from pixl_engine.state.priority import Draw
from pixl_gateway.client.client import Client
from pixl_gateway.fix.outbound.session_store import SessionStore
from pixl_gateway.fix.outbound.state import SequenceNumbers
from tests.simulator.disk import FakeDisk
from tests.simulator.run import simulate

SEEDS = range(16)
tally_of = cache(simulate)
in_compiled_code = partial(pytest.param, marks=pytest.mark.interpreted)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_promises_hold(seed):
    assert tally_of(seed)["steps"] > 100


def test_a_seed_repeats_exactly():
    assert simulate(0) == tally_of(0) != tally_of(1)


def test_the_seeds_meet_every_misfortune():
    tally = sum(map(tally_of, SEEDS), Counter())
    wanted = "kill", "power cut", "disk fault", "stop", "torn_record_dropped", "snapshot"
    for name in (
        *wanted,
        "day_ended",
        "day ended first",
        "ended: recovery",
        "trade_broken",
        "away_prices_dropped",
        "fix reports",
        "purges in slices",
        "killed with a backlog",
    ):
        assert tally[name] > 5, name


def sending_before_the_sync(patch):
    real = Day.prepare
    patch.setattr(Day, "prepare", lambda day, steps: day.publish(real(day, steps)) or [])


def never_syncing_the_journal(patch):
    def committing(self, payload):
        return nullcontext(self.append(payload))

    patch.setattr(Journal, "committing", committing)


def never_syncing_the_streams(patch):
    real = FakeDisk.sync
    patch.setattr(FakeDisk, "sync", lambda self, name: name.endswith("streams") or real(self, name))


def appending_after_a_torn_record(patch):
    patch.setattr(Journal, "drop_torn", lambda self: None)


def restoring_the_draw_from_its_start(patch):
    patch.setattr(snapshot, "Draw", lambda seed, count: Draw(seed))


def restoring_queues_backwards(patch):
    real = snapshot._restore_book

    def restore_book(venue, book, saved):
        saved.resting.reverse()
        return real(venue, book, saved)

    patch.setattr(snapshot, "_restore_book", restore_book)


def trading_with_purged_interest(patch):
    patch.setattr(clearing, "clear_top", lambda *_, **__: False)


def forgetting_purges_at_a_restart(patch):
    patch.setattr(snapshot, "_restore_backlog", lambda venue, saved: None)


def sending_again_without_asking(patch):
    patch.setattr(Client, "_start_sync", Client._finish_sync)


def forgetting_what_a_fix_broker_has_sent(patch):
    real = SessionStore.find

    def find(lines, sender):
        numbers, stream = real(lines, sender)
        return SequenceNumbers(max(1, numbers.next_in - 1), numbers.first_out), stream

    patch.setattr(SessionStore, "find", find)


@pytest.mark.parametrize(
    ("bug", "symptom"),
    [
        (
            sending_before_the_sync,
            "other bytes|is lost|has lost messages|no session|goes further|used twice",
        ),
        (never_syncing_the_journal, "other bytes|is lost|has lost messages|it ends at|damaged"),
        (never_syncing_the_streams, r"\.streams: "),
        (appending_after_a_torn_record, "is damaged|are not those"),
        in_compiled_code(restoring_the_draw_from_its_start, "other events|its books are not"),
        in_compiled_code(restoring_queues_backwards, "other events|its books are not"),
        in_compiled_code(trading_with_purged_interest, "slices changed"),
        in_compiled_code(forgetting_purges_at_a_restart, "other events|its books are not|KeyError"),
        (sending_again_without_asking, "was taken [2-9] times"),
        in_compiled_code(
            forgetting_what_a_fix_broker_has_sent, "a FIX order is lost or taken twice"
        ),
    ],
)
def test_a_planted_bug_is_caught_with_its_seed(monkeypatch, bug, symptom):
    bug(monkeypatch)
    with pytest.raises(AssertionError, match=rf"^seed \d+ failed: .*({symptom})"):
        list(map(simulate, range(100)))
