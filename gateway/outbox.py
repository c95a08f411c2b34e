"""Turns the engine's events into each user's stream of reports."""

from collections import defaultdict
from collections.abc import Sequence

import msgspec

from engine import events
from engine.events import Step
from engine.terms import Side
from gateway.reports import Accepted, Cancelled, Fill, Rejected, Replaced, Report
from gateway.soup.stream import Stream

_encode = msgspec.json.Encoder().encode


class Outbox:
    """The streams depend on the steps alone, so replaying the journal rebuilds them exactly."""

    def __init__(self) -> None:
        self.streams: defaultdict[str, Stream] = defaultdict(Stream)  # by user
        self._unsent: set[Stream] = set()

    def publish(self, steps: Sequence[Step]) -> None:
        for step in steps:
            for event in step.events:
                self._report(event, step.sender.user)
        while self._unsent:
            self._unsent.pop().wake_readers()

    def _report(self, e: events.Event, asker: str) -> None:
        """A user who cancels or replaces a colleague's order gets the answer as well."""
        report: Report
        if type(e) is events.Accepted:
            self._post(e.user, Accepted(e.at, e.firm, e.id, e.auction))
        elif type(e) is events.Cancelled:
            report = Cancelled(e.at, e.firm, e.id, e.qty, e.reason, e.symbol, e.side, e.quote)
            self._post(e.user, report)
            if asker != e.user and e.reason == "requested":
                self._post(asker, report)
        elif type(e) is events.Trade:
            self._fill(e, e.buy_user, e.buy_id, "buy", e.buy_leaves, e.buy_quote)
            self._fill(e, e.sell_user, e.sell_id, "sell", e.sell_leaves, e.sell_quote)
        elif type(e) is events.Replaced:
            report = Replaced(e.at, e.firm, e.id, e.new_id, e.price, e.qty, e.leaves)
            self._post(e.user, report)
            if asker != e.user:
                self._post(asker, report)
        elif type(e) is events.Rejected:
            self._post(e.user, Rejected(e.at, e.firm, e.id, e.reason, e.text))

    def _fill(
        self, e: events.Trade, user: str, id_: str | None, side: Side, leaves: int, quote: bool
    ) -> None:
        fill = Fill(e.at, id_, e.trade, e.symbol, side, e.price, e.qty, leaves, e.auction, quote)
        self._post(user, fill)

    def _post(self, user: str, report: Report) -> None:
        stream = self.streams[user]
        stream.append(_encode(report))
        self._unsent.add(stream)
