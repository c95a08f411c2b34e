"""No check is one that cannot fail: each breach is planted in a sound record, and is caught."""

import copy
import shutil

import pytest
from msgspec import json
from msgspec.structs import replace

from pixl import Accepted
from pixl.errors import PixlError
from pixl_engine.messages import events
from pixl_engine.messages.directives import Interrupt, Recover, Tick
from pixl_engine.messages.vocabulary import SECOND
from tests.drill import checks
from tests.drill.evidence import GHOST
from tests.drill.sample import sample
from tests.drill.tap import Tap

BREACHES = []


def caught_by(check, symptom):
    def add(plant):
        BREACHES.append(pytest.param(plant, check, symptom, id=plant.__name__))
        return plant

    return add


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return sample(tmp_path_factory.mktemp("sound"))


@pytest.fixture
def evidence(sound, tmp_path):
    evidence = copy.deepcopy(sound)
    evidence.folders = [shutil.copytree(one, tmp_path / one.name) for one in sound.folders]
    return evidence


def only(values):
    [value] = values
    return value


def journal_in(folder):
    return only(folder.glob("*.journal"))


def wire_of(evidence, user):
    return only(sent for (name, _), sent in evidence.tap.sent.items() if name == user)


def step_of(evidence, kind):
    return only(step for step in evidence.record.steps if type(step.command) is kind)


def change_last(evidence, kind, steps=None, **fields):
    *_, (step, index) = (
        (step, index)
        for step in steps or evidence.record.steps
        for index, event in enumerate(step.events)
        if type(event) is kind
    )
    step.events[index] = replace(step.events[index], **fields)


def receive(evidence, **fields):
    """Node b's last acknowledgement comes again, changed."""
    *_, last = (receipt for receipt in evidence.tap.receipts if receipt.is_acknowledgement)
    evidence.tap.receipts.append(last._replace(**fields))


def outage_of(evidence):
    return evidence.faults[0].outage


@caught_by(checks.both_journals_are_the_same_and_replay, "differ")
def a_standby_that_is_behind(evidence):
    path = journal_in(evidence.folders[1])
    path.write_bytes(path.read_bytes()[:-1])


@caught_by(checks.both_journals_are_the_same_and_replay, "torn")
def two_torn_journals(evidence):
    for path in map(journal_in, evidence.folders):
        path.write_bytes(path.read_bytes()[:-1])


@caught_by(checks.both_journals_are_the_same_and_replay, "damaged")
def two_damaged_journals(evidence):
    for path in map(journal_in, evidence.folders):
        path.write_bytes(path.read_bytes().replace(b"\xfe0", b"\xfeF", 1))


@caught_by(checks.no_report_was_lost_or_changed, "is lost")
def a_report_that_the_journal_lacks(evidence):
    wire = wire_of(evidence, "BRKA")
    wire[max(wire) + 1] = wire[1]


@caught_by(checks.no_report_was_lost_or_changed, "is lost")
def a_changed_feed_message(evidence):
    wire_of(evidence, "top")[2] += b"!"


@caught_by(checks.no_report_was_lost_or_changed, "other bytes")
def a_number_that_two_nodes_used_differently(evidence):
    evidence.tap = Tap(now=int)
    for port, node in enumerate("ab", 1):
        evidence.tap.watch(node, "top_feed", f":{port}")
        evidence.tap.note(port, "top", "today", 1, node.encode())


@caught_by(checks.clients_saw_no_gap_and_no_repeat, "BRKA did not see")
def a_gap(evidence):
    del only(evidence.members.reports.values())[2]


@caught_by(checks.clients_saw_no_gap_and_no_repeat, "feed's reader did not see")
def a_repeat(evidence):
    (seen := only(evidence.members.feed_messages.values())).append(seen[-1])


@caught_by(checks.each_command_was_taken_once, "taken 2 times")
def a_command_taken_twice(evidence):
    _, command, _ = evidence.members.sent[0]
    evidence.record.steps += [step for step in evidence.record.steps if step.command == command]


@caught_by(checks.each_command_was_taken_once, "taken 0 times")
def an_answered_command_that_is_lost(evidence):
    _, command, _ = evidence.members.sent[0]
    evidence.record.steps = [step for step in evidence.record.steps if step.command != command]


@caught_by(checks.the_fix_session_carried_on, "FIX report is lost")
def a_fix_report_with_a_new_number(evidence):
    seen = only(evidence.fix_broker.reports.values())
    seen[1] = seen.pop(max(seen))


@caught_by(checks.the_fix_session_carried_on, "FIX order is lost")
def a_lost_fix_order(evidence):
    only(evidence.fix_broker.sent.values())[99] = "D", ""


@caught_by(checks.no_trade_was_made_or_reported_twice, "missing or repeated")
def a_trade_number_used_twice(evidence):
    change_last(evidence, events.Trade, trade=1)


@caught_by(checks.no_trade_was_made_or_reported_twice, "2 times")
def a_fill_reported_twice(evidence):
    wire = wire_of(evidence, "BRKA")
    wire[max(wire) + 1] = next(one for one in wire.values() if json.decode(one)["type"] == "fill")


@caught_by(checks.interrupted_auctions_ended_by_t3, "did not end by T3")
def another_price_at_a_takeover(evidence):
    change_last(evidence, events.Trade, [step_of(evidence, Recover)], price=100)


@caught_by(checks.interrupted_auctions_ended_by_t3, "did not end by T3")
def another_share_at_a_pause(evidence):
    change_last(evidence, events.Trade, [step_of(evidence, Interrupt)], qty=40)


@caught_by(checks.interrupted_auctions_ended_by_t3, "against T3")
def an_auction_that_outlives_an_interrupt(evidence):
    step_of(evidence, Interrupt).events.clear()


@caught_by(checks.interrupted_auctions_ended_by_t3, "through a pause")
def a_pause_with_no_interrupt(evidence):
    (step := step_of(evidence, Interrupt)).command = Tick()
    at = evidence.record.events(events.AuctionStarted)[0].at + SECOND
    change_last(evidence, events.AuctionEnded, [step], reason="timer", at=at)


@caught_by(checks.interrupted_auctions_ended_by_t3, "no auction was running at a pause")
def no_auction_at_a_pause(evidence):
    step_of(evidence, Interrupt).command = Tick()


@caught_by(checks.interrupted_auctions_ended_by_t3, "no auction was running at a takeover")
def no_auction_at_a_takeover(evidence):
    step_of(evidence, Recover).command = Tick()


@caught_by(checks.never_two_primaries_acknowledged, "is of epoch 2, and that node's was 1")
def an_acknowledgement_from_the_old_primary(evidence):
    receive(evidence, node="a")


@caught_by(checks.never_two_primaries_acknowledged, "that node's was 0")
def an_acknowledgement_from_the_standby(evidence):
    receive(evidence, sequence=1, at=outage_of(evidence).start)


@caught_by(checks.never_two_primaries_acknowledged, "in no epoch")
def an_acknowledgement_of_another_history(evidence):
    receive(evidence, sequence=999)


@caught_by(checks.never_two_primaries_acknowledged, "claimed out of turn")
def two_nodes_in_one_epoch(evidence):
    evidence.logged("taking_over")[1]["epoch"] = 1


@caught_by(checks.the_woken_primary_took_no_order, "answers it")
def an_answer_from_the_woken_primary(evidence):
    receive(evidence, report=Accepted(0, "BRK", GHOST))


@caught_by(checks.the_woken_primary_took_no_order, "in the journal")
def an_order_that_the_woken_primary_stored(evidence):
    step_of(evidence, Interrupt).command = replace(evidence.members.sent[0][1], id=GHOST)


@caught_by(checks.nothing_was_acknowledged_without_a_quorum, "0.10 s into the loss")
def a_new_command_acknowledged_at_once(evidence):
    at = outage_of(evidence).start + SECOND // 10
    receive(evidence, at=at, report=Accepted(at, "BRK", "A"))


@caught_by(checks.nothing_was_acknowledged_without_a_quorum, "3.00 s into the loss")
def a_message_too_late_to_have_been_in_flight(evidence):
    receive(evidence, at=outage_of(evidence).start + 3 * SECOND, report=None)


@caught_by(checks.the_primary_said_why_it_paused, "/healthz")
def good_health_with_no_quorum(evidence):
    outage_of(evidence).health["status"] = "ok"


@caught_by(checks.the_primary_said_why_it_paused, "/healthz")
def another_cause(evidence):
    outage_of(evidence).health["cause"] = "JetStream has not answered yet"


@caught_by(checks.the_primary_said_why_it_paused, "/metrics")
def no_trouble_in_the_metrics(evidence):
    outage_of(evidence).metrics.pop()


@caught_by(checks.the_primary_said_why_it_paused, "the log")
def a_silent_log(evidence):
    outage_of(evidence).log.clear()


@caught_by(checks.no_node_logged_an_error, "tail_dropped")
def a_dropped_tail(evidence):
    evidence.log.append({"event": "tail_dropped", "level": "error"})


@caught_by(checks.everyone_traded_in_every_phase, "fix BRKF heard nothing after 'killed'")
def a_client_that_never_moved_over(evidence):
    tap = evidence.tap
    tap.receipts = [one for one in tap.receipts if (one.user, one.node) != ("fix BRKF", "b")]


@caught_by(checks.everyone_traded_in_every_phase, "nothing traded on the book after 'killed'")
def a_phase_with_no_trade(evidence):
    record = evidence.record
    record.steps = [step for step in record.steps if step.at <= evidence.faults[-1].at]


@pytest.mark.parametrize(("plant", "check", "symptom"), BREACHES)
def test_a_planted_breach_is_caught(evidence, plant, check, symptom):
    plant(evidence)
    with pytest.raises((AssertionError, PixlError), match=symptom):
        check(evidence)


def test_every_check_has_a_planted_breach():
    assert {breach.values[1] for breach in BREACHES} == set(checks.CHECKS)


def test_one_breach_fails_the_drill(evidence, capsys):
    assert checks.check_all(evidence), capsys.readouterr().out
    a_gap(evidence)
    assert not checks.check_all(evidence)
    assert capsys.readouterr().out.count("BREACH") == 1
