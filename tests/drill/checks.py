"""What must hold after a drill. Each check raises AssertionError, or says how much it saw."""

import math
from collections import Counter
from itertools import pairwise

from pixl import Fill
from pixl.errors import PixlError
from pixl.journal.days import list_days
from pixl.journal.disk import Disk
from pixl.journal.verify import verify_day
from pixl_engine.messages import events
from pixl_engine.messages.directives import Interrupt, Recover
from pixl_engine.messages.vocabulary import SECOND
from pixl_gateway.wire.json_codec import decode_report
from tests.drill.epochs import SLACK, Epochs
from tests.drill.evidence import GHOST, PARTIES
from tests.simulator import promises

# JetStream's answer may die with a server. The primary then asks again, while its lease lasts.
_IN_FLIGHT = 2 * SECOND


def both_journals_are_the_same_and_replay(evidence):
    a, b = (
        {path.name: path.read_bytes() for path in folder.glob("*.journal")}
        for folder in evidence.folders
    )
    assert a == b, "the two nodes' journals differ"
    for disk in map(Disk, evidence.folders):
        for day in list_days(disk):
            verdict = verify_day(disk, day, replay=True, on_progress=lambda done: None)
            assert not verdict.torn_bytes, f"{disk.path}: the journal is torn"
            assert verdict.streams_damaged_at is None, f"{disk.path}: the streams are damaged"
    return f"{len(evidence.record.steps):,} steps"


def no_report_was_lost_or_changed(evidence):
    promises.nothing_sent_is_lost_or_changed(evidence.record, evidence.tap)
    return f"{sum(map(len, evidence.tap.sent.values())):,} reports and feed messages"


def clients_saw_no_gap_and_no_repeat(evidence):
    members = evidence.members
    promises.members_saw_each_message_once(evidence.record, members)
    return f"{len(members.reports)} clients and {len(members.feed_messages)} feeds"


def each_command_was_taken_once(evidence):
    promises.each_command_was_taken_once(evidence.record, evidence.members)
    return f"{len(evidence.members.sent):,} commands"


def the_fix_session_carried_on(evidence):
    broker = evidence.fix_broker
    promises.the_fix_broker_and_the_venue_missed_nothing(evidence.record, broker)
    promises.execution_reports_add_up(evidence.record)
    return f"{sum(map(len, broker.reports.values())):,} reports"


def no_trade_was_made_or_reported_twice(evidence):
    """It reads what was on the wires, where a trade made twice would have two places."""
    promises.trades_are_numbered_without_a_gap(evidence.record)
    fills = Counter(
        (user, report.trade, report.side)
        for (user, _), sent in evidence.tap.sent.items()
        if user not in ("orders", "top")
        for report in map(decode_report, sent.values())
        if isinstance(report, Fill)
    )
    for (user, trade, _), times in fills.items():
        assert times == 1, f"{user} was told of trade {trade} {times} times"
    return f"{len(evidence.record.events(events.Trade)):,} trades, {len(fills):,} fills"


def interrupted_auctions_ended_by_t3(evidence):
    record, epochs = evidence.record, Epochs(evidence)
    promises.auctions_end_once_and_by_rule(record)
    started = {start.auction: start.at for start in record.events(events.AuctionStarted)}
    for pause in evidence.logged("trading_paused"):
        if epochs.claim_at(at := pause["at"])["node"] == pause["node"]:  # not one that was deposed
            for end in record.events(events.AuctionEnded):
                ran_on = started[end.auction] < at - SLACK and end.at > at + SLACK
                assert end.reason == "recovery" or not ran_on, f"{end} ran on through a pause"
    ended_by = Counter(
        type(step.command)
        for step in record.steps
        for event in step.events
        if isinstance(event, events.AuctionEnded) and event.reason == "recovery"
    )
    assert ended_by[Recover], "no auction was running at a takeover"
    assert ended_by[Interrupt], "no auction was running at a pause"
    return f"{ended_by[Recover]} at takeovers, {ended_by[Interrupt]} at pauses, of {len(started):,}"


def never_two_primaries_acknowledged(evidence):
    """A primary also sends what it has inherited, but never what was made after its own epoch."""
    epochs = Epochs(evidence)
    for before, after in pairwise(epochs.claims):
        assert before["epoch"] < after["epoch"], f"epoch {after['epoch']} was claimed out of turn"
    for receipt in evidence.tap.receipts:
        made_in, own = epochs.made_in(receipt), epochs.claim_at(receipt.at, receipt.node)["epoch"]
        assert made_in is not None, f"{receipt} is in no epoch of the journal"
        assert made_in <= own, f"{receipt} is of epoch {made_in}, and that node's was {own}"
    return f"{len(evidence.tap.receipts):,} messages in {len(epochs.claims)} epochs"


def the_woken_primary_took_no_order(evidence):
    for receipt in evidence.tap.receipts:
        assert getattr(receipt.report, "id", None) != GHOST, f"{receipt} answers it"
    for step in evidence.record.steps:
        assert getattr(step.command, "id", None) != GHOST, "it is in the journal"
    return "1 order"


def nothing_was_acknowledged_without_a_quorum(evidence):
    start, end, *_ = _outage(evidence)
    during = [receipt for receipt in evidence.tap.receipts if start < receipt.at < end]
    for receipt in during:
        is_older = receipt.report is None or receipt.report.at < start + SLACK
        was_in_flight = is_older and receipt.at < start + _IN_FLIGHT
        assert was_in_flight, f"{receipt} came {(receipt.at - start) / SECOND:.2f} s into the loss"
    return f"{len(during)} messages were in flight"


def the_primary_said_why_it_paused(evidence):
    *_, health, metrics, log = _outage(evidence)
    assert health["status"] == "paused", f"/healthz said {health}"
    assert "no quorum" in health["cause"], f"/healthz said {health}"
    for name in 'role{role="paused"}', 'trouble{kind="no_quorum"}':
        assert f"pixl_cluster_{name} 1.0" in metrics, f"/metrics said {metrics}"
    assert any(line["trouble"] == "no_quorum" for line in log), f"the log said {log}"
    return "/healthz, /metrics and the log"


def no_node_logged_an_error(evidence):
    for line in evidence.log:
        assert line["level"] != "error", f"the log has {line}"
    return f"{len(evidence.log):,} lines"


def everyone_traded_in_every_phase(evidence):
    """A phase runs from one fault to the next. What was in flight at its start does not count."""
    faults, trades, counts = evidence.faults, evidence.record.events(events.Trade), []
    names = ["before the first fault", *(f"after '{fault.name}'" for fault in faults)]
    times = [0, *(fault.at for fault in faults), math.inf]
    for name, (fault_at, end) in zip(names, pairwise(times), strict=True):
        start = fault_at + _IN_FLIGHT
        heard = {receipt.user for receipt in evidence.tap.receipts if start < receipt.at < end}
        assert heard >= PARTIES, f"{', '.join(sorted(PARTIES - heard))} heard nothing {name}"
        counts.append(sum(start < trade.at < end and not trade.auction for trade in trades))
        assert counts[-1], f"nothing traded on the book {name}"
    return f"at least {min(counts):,} trades in each of {len(counts)}"


def _outage(evidence):
    [outage] = (fault.outage for fault in evidence.faults if fault.outage)
    return outage


CHECKS = (
    both_journals_are_the_same_and_replay,
    no_report_was_lost_or_changed,
    clients_saw_no_gap_and_no_repeat,
    each_command_was_taken_once,
    the_fix_session_carried_on,
    no_trade_was_made_or_reported_twice,
    interrupted_auctions_ended_by_t3,
    never_two_primaries_acknowledged,
    the_woken_primary_took_no_order,
    nothing_was_acknowledged_without_a_quorum,
    the_primary_said_why_it_paused,
    no_node_logged_an_error,
    everyone_traded_in_every_phase,
)


def check_all(evidence):
    """Print a line for each, and say whether all held."""
    breaches = 0
    for check in CHECKS:
        name = check.__name__.replace("_", " ").replace("fix", "FIX").replace("t3", "T3")
        try:
            print(f"  ok      {name}: {check(evidence)}")
        except (AssertionError, PixlError) as error:
            print(f"  BREACH  {name}: {error}")
            breaches += 1
    return not breaches
