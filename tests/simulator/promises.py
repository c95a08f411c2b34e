"""What must hold after any run. Each check raises AssertionError."""

from collections import Counter, defaultdict

import msgspec

from pixl import Bust, Fill, Quotes
from pixl.journal.days import list_days
from pixl.journal.file import Journal
from pixl.journal.verify import verify_day
from pixl.scenario.player import play
from pixl.scenario.reader import read_scenario
from pixl.scenario.recording import as_scenario
from pixl.trading.day import Day
from pixl_engine.messages import events
from pixl_engine.messages.directives import BreakTrades, Interrupt, Recover, Refuse, SetRules
from pixl_engine.messages.vocabulary import MILLISECOND
from pixl_feeds.orders.decoding import OrdersDecoder
from pixl_feeds.streams import stream_of
from pixl_feeds.top.decoding import TopDecoder
from pixl_gateway.soup.outbox import reports_of
from pixl_gateway.streams.batch import Batch
from pixl_gateway.streams.fix_memos import CancelOrReplace, NewOrders
from pixl_gateway.wire import packets
from pixl_gateway.wire.json_codec import decode_report
from pixl_gateway.wire.packets import Framer, Login, LoginAccepted
from tests.engine.at_once import events_at_once, outcome
from tests.fix import SOH
from tests.pixl.scenario.recorded import trades_in
from tests.simulator.disk import Drive, FakeDisk
from tests.simulator.fix_broker import USER
from tests.venue import USERS, firm_of

# A feed's name stands for the user, as every reader gets the same.
_DECODERS = {"orders": OrdersDecoder, "top": TopDecoder}


def stream_for(streams, user):
    """`fix BRKF` is that user's FIX session. A user who is not in `USERS` is the broker's."""
    if user in _DECODERS:
        return stream_of(streams, user)
    name = user.removeprefix("fix ")
    firm = firm_of(name) if name in USERS else "BRK"
    return reports_of(streams, firm, user) if name == user else streams[f"{user}/{firm}"]


class Wiretap:
    """Every sequenced message that the venue has put on a wire, whether or not it arrived."""

    def __init__(self, listeners):
        self.listeners = listeners  # their names, by port
        self.sent = defaultdict(dict)  # by user and session, and then by sequence number
        self.changed = []

    def __call__(self, port):
        if (listener := self.listeners[port]) == "fix":  # its broker keeps its own record
            return len, len
        up, down = Framer(packets.FROM_CLIENT), Framer(packets.FROM_SERVER)
        user = session = sequence = None

        def from_client(data):
            nonlocal user
            up.feed(data)
            for kind, payload in up.packets():
                if kind == packets.LOGIN:
                    feed = listener.removesuffix("_feed")
                    user = feed if feed in _DECODERS else Login.decode(payload).user

        def from_server(data):
            nonlocal session, sequence
            down.feed(data)
            for kind, payload in down.packets():
                if kind == packets.LOGIN_ACCEPTED:
                    session, sequence = LoginAccepted.decode(payload)
                elif kind == packets.SEQUENCED:
                    self.note(port, user, session, sequence, payload)
                    sequence += 1

        return from_client, from_server

    def note(self, port, user, session, sequence, payload):
        if self.sent[user, session].setdefault(sequence, payload) != payload:
            self.changed.append((user, session, sequence))


class Record:
    """The journals, and the streams that they alone give, with no snapshot and no restart."""

    def __init__(self, disk, rng):
        self.steps, self.streams, self.steps_in, self.batches_in = [], {}, {}, {}
        for name in list_days(disk):
            verify_day(disk, name, replay=True, on_progress=lambda done: None)
            day = Day(FakeDisk(Drive(rng)), name)
            batches = list(Journal(disk, name).batches())
            steps = [step for batch in batches for step in batch]
            self.batches_in[steps[0].command.session] = batches
            day.publish(day.prepare(Batch(steps)))
            self.steps += steps
            self.streams[steps[0].command.session] = day.streams
            self.steps_in[steps[0].command.session] = steps

    def messages(self, user, session):
        assert session in self.streams, f"session {session} has vanished"
        return self._all_of(stream_for(self.streams[session], user))

    def fix_reports(self, user, session):
        """By MsgSeqNum."""
        stored = enumerate(self.messages(f"fix {user}", session), 1)
        split = ((number, message.decode().split(SOH)) for number, message in stored)
        return {
            number: {int(tag): value for tag, _, value in (f.partition("=") for f in fields)}
            for number, (kind, _, *fields, _) in split
            if kind in "89"
        }

    def _all_of(self, stream):
        framer, sequence = Framer(packets.FROM_SERVER), 1
        while sequence < stream.next_sequence:
            data, sequence = stream.read(sequence, 1 << 20)
            framer.feed(data)
        return [payload for _, payload in framer.packets()]

    def events(self, kind):
        return [event for step in self.steps for event in step.events if type(event) is kind]


def nothing_sent_is_lost_or_changed(record, wiretap):
    assert not wiretap.changed, f"a number was sent with other bytes: {wiretap.changed[0]}"
    for (user, session), sent in wiretap.sent.items():
        stored = dict(enumerate(record.messages(user, session), 1))
        for sequence, message in sent.items():
            assert stored.get(sequence) == message, f"{user}'s {sequence} is lost: {message}"


def members_saw_each_message_once(record, members):
    def reports_in(user, session):
        reports = map(decode_report, record.messages(user, session))
        return [r for r in reports if not str(getattr(r, "id", "")).startswith("~sync-")]

    for (user, session), seen in members.reports.items():
        expected = reports_in(user, session)
        # If a day ends while a client is catching up, it is read only once the next has begun.
        earlier = [day for day in record.streams if day < session]
        while len(expected) < len(seen) and earlier and (user, earlier[-1]) not in members.reports:
            expected = reports_in(user, earlier.pop()) + expected
        assert seen == expected, f"{user} did not see session {session} as it was"
    for (feed, session), seen in members.feed_messages.items():
        expected = list(filter(None, map(_DECODERS[feed]().decode, record.messages(feed, session))))
        assert seen == expected, f"the {feed} feed's reader did not see session {session} as it was"


def each_command_was_taken_once(record, members):
    def key(user, command):
        is_bust = isinstance(command, Bust | BreakTrades)
        is_bulk = isinstance(command, Quotes | Refuse)  # a rejected bulk is kept as its reject
        return user, command.id if is_bust or is_bulk else msgspec.json.encode(command)

    taken = Counter(key(step.sender.user, step.command) for step in record.steps)
    answered = Counter(key(user, command) for user, command, was in members.sent if was)
    for user, command, _ in members.sent:
        times = taken[key(user, command)]
        assert times == answered[key(user, command)], f"{user}'s {command} was taken {times} times"


def auctions_end_once_and_by_rule(record):
    running, length = {}, None
    for step in record.steps:
        if isinstance(step.command, SetRules):
            length = step.command.rules.auction_ms * MILLISECOND
        for event in step.events:
            if isinstance(event, events.AuctionStarted):
                running[event.auction] = event, []
            elif isinstance(event, events.Trade) and event.auction:
                running[event.auction][1].append(event)
            elif isinstance(event, events.AuctionEnded):
                start, fills = running.pop(event.auction)
                assert not event.unfilled
                assert event.reason != "timer" or event.at == start.at + length
                # One that has run its length by the time of a pause ends as usual.
                is_cut_short = isinstance(step.command, Interrupt) and event.reason != "timer"
                if is_cut_short or isinstance(step.command, Recover):
                    ending = event.reason, [(f.basis, f.qty, f.price) for f in fills]
                    by_t3 = "recovery", [("guarantee", start.qty, event.stop)]
                    assert ending == by_t3, f"auction {event.auction} did not end by T3: {ending}"
            elif isinstance(event, events.DayStarted):
                assert not running, "an auction outlived its day"
        if isinstance(step.command, Recover | Interrupt | SetRules):
            assert not running, f"auction {min(running)} ran on after {step.command}, against T3"


def slices_changed_no_outcome(record):
    """Nothing that was purged has traded, and every cancel was reported once."""
    for session, steps in record.steps_in.items():
        sliced = outcome(event for step in steps for event in step.events)
        assert sliced == outcome(events_at_once(steps)), f"slices changed session {session}"


def each_day_plays_again_as_a_scenario(record):
    for session, steps in record.steps_in.items():
        text = "\n".join(as_scenario(session, record.batches_in[session]))
        played = trades_in(play(read_scenario(text, session)))
        assert played == trades_in(steps), f"the scenario of session {session} has other trades"


def trades_are_numbered_without_a_gap(record):
    numbers = [trade.trade for trade in record.events(events.Trade)]
    assert numbers == list(range(1, len(numbers) + 1)), "a trade's number is missing or repeated"


def the_fix_broker_and_the_venue_missed_nothing(record, broker):
    """Only the last day has had time to catch up."""
    *_, today = record.streams
    for session, sent in broker.sent.items():
        stored, seen = record.fix_reports(USER, session), broker.reports[session]
        assert list(seen) == list(stored)[: None if session == today else len(seen)], (
            "a FIX report is lost"
        )
        for number, report in seen.items():
            assert stored[number].items() <= report.items(), f"{number} came with other bytes"
        memos = (step.fix for step in record.steps_in[session])
        taken = [
            memo.next_in - 1 for memo in memos if isinstance(memo, NewOrders | CancelOrReplace)
        ]
        orders = [number for number, (kind, _) in sent.items() if kind not in ("A", "0", "2")]
        due = orders[: None if session == today else len(taken)]
        assert taken == due, "a FIX order is lost or taken twice"


def execution_reports_add_up(record):
    """The drop copy has all of its firm's, and they agree with the native reports."""
    for session in record.streams:
        reports = list(record.fix_reports("DROP", session).values())
        assert len({report[17] for report in reports}) == len(reports)
        filled, broken = Counter(), Counter()
        for report in (one for one in reports if one[37] != "NONE"):
            key, last = (report[37], report.get(654)), int(report.get(32, 0))
            filled[key] += last if report[20] == "0" else -last
            broken[key] += last if report[20] == "1" else 0
            if report.get(442) != "3":
                assert int(report[14]) == filled[key], report
                assert int(report[151]) in (0, int(report[38]) - filled[key] - broken[key]), report
        native = map(decode_report, record.messages("DROP", session))
        fills = [part.qty for fill in native if type(fill) is Fill for part in fill.legs or [fill]]
        assert [int(one[32]) for one in reports if 32 in one and one[20] == "0"] == fills
